"""Whether a table's numbers have a decimal point or a decimal comma."""

from rejsched.files.options import flag, note
from rejsched.files.spreadsheet.cells import meaning
from rejsched.files.spreadsheet.number_column import NumberColumn
from rejsched.model.errors import shown


def decimal_mark(columns: list[NumberColumn], given: str | None) -> str:
    """As given, or as the cells show, or as commas between cells imply."""
    shows = {mark: (c, index) for c in reversed(columns) for mark, index in c.shows.items()}
    if given:
        for mark, (column, index) in shows.items():
            if mark != given:
                name = "point" if given == "." else "comma"
                raise column.error(index, f"does not fit a decimal {name}")
        return given
    if len(shows) > 1:
        column, index = shows["."]
        point = f"{shown(column.cells[index])} in {column.table.where(column.key, index)}"
        column, index = shows[","]
        raise column.error(
            index, f"is written for a decimal comma, but {point} for a point. Use one of them"
        )
    if shows:
        return next(iter(shows))
    for column in columns:
        if column.open and column.table.separator != "," and not column.table.is_lists:
            values = meaning(column.cells[index := min(column.open.values())]).values
            raise column.error(
                index,
                f"is {values['.']} with a decimal point and {values[',']} with a decimal comma. "
                f"Say which with --decimal point or {flag('decimal', 'comma')}",
            )
        if True in column.open:
            advice = f"For a decimal comma use {flag('decimal', 'comma')}"
            note(str(column.error(column.open[True], f"is read with a thousands comma. {advice}")))
            break
    return "."
