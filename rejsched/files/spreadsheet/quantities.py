"""The numbers of a table: one decimal mark throughout, and one unit in each column."""

import math
from functools import cache
from typing import Any, NamedTuple

from rejsched.files.options import DECIMAL_MARKS, TableOptions, flag, note
from rejsched.files.spreadsheet import units
from rejsched.files.spreadsheet.cells import CLOCK, meaning, times
from rejsched.files.spreadsheet.number_column import NumberColumn
from rejsched.files.spreadsheet.table import QUANTITIES, Table
from rejsched.files.spreadsheet.units import HOUR, MINUTE, MONEY, TIME, Unit, heading
from rejsched.model.errors import shown

_Rows = dict[Unit, list[int]]  # the indices of the cells that state each unit


class Stated(NamedTuple):
    """Checked numbers, which may be fractions, with the unit that the input states."""

    numbers: list[Any]
    unit: Unit | None
    source: str  # as messages name it
    remark: str = ""  # what the header has in place of a known unit
    from_cells: bool = False  # whether only the cells state the unit


def quantities(table: Table, options: TableOptions) -> dict[str, Stated]:
    """The numbers of all columns that measure something."""
    table.check_calculated()
    columns, stated = [], {}
    for key in (key for key in QUANTITIES if key in table.cells):
        with table.reading(key):
            columns.append(NumberColumn(table, key, options))
    mark = _decimal_mark(columns, DECIMAL_MARKS.get(options.decimal or ""))
    for column in columns:
        with table.reading(column.key):
            numbers, head = column.numbers(mark), heading(column.header)
            unit = _to_one_unit(column, numbers)
        from_cells = bool(unit) and not head.unit
        stated[column.key] = Stated(numbers, unit, column.source, head.remark, from_cells)
    return stated


def _decimal_mark(columns: list[NumberColumn], given: str | None) -> str:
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


def _to_one_unit(column: NumberColumn, numbers: list[Any]) -> Unit | None:
    """Convert `numbers` in place to the header's unit, or else to a common one, and return it."""
    rows: _Rows = {}
    for index, (_, unit) in column.meanings.items():
        if unit:
            rows.setdefault(unit, []).append(index)
    own = heading(column.header).unit
    if not rows:
        return own
    per = own.per if own else None
    if own and not own.symbol:  # "Time per piece"
        own = None
    if CLOCK in rows:
        clocks = rows.pop(CLOCK)
        rows.setdefault(_clock_unit(column, clocks[0], own), []).extend(clocks)
    target = own or _unit_of_bare_cells(column, numbers, rows) or units.common_unit(rows)
    seen = [target]
    for unit, indices in rows.items():
        multiplier = units.factor(unit, target)
        if multiplier is None or not all(units.factor(unit, other) for other in seen):
            what = "currency" if unit.kind == target.kind == MONEY else "unit"
            others = ", ".join(str(other) for other in seen if other != unit)
            raise column.error(indices[0], f"is in another {what} than its column ({others})")
        seen.append(unit)
        if multiplier != 1:
            product = cache(lambda number, by=multiplier: times(number, by))
            for index in indices:
                numbers[index] = product(numbers[index])
            note(f"{column.source}: {units.conversion_text(unit, target)}")
    return target._replace(per=target.per or per)


def _other_units(column: NumberColumn) -> set[Unit]:
    """The units of time in the headers of the table's other columns."""
    found = (heading(header).unit for header in column.table.headers.values())
    return {unit.numerator for unit in found if unit and unit.kind == TIME}


def _clock_unit(column: NumberColumn, index: int, own: Unit | None) -> Unit:
    if column.key in ("release_times", "start", "end"):  # no option changes what a clock shows
        return MINUTE if own == MINUTE else HOUR
    said = column.options.unit_of_time or (own and own.numerator)
    if said is None and _other_units(column) == {HOUR}:
        said = HOUR
    if said is None or said not in (HOUR, MINUTE):
        advice = f"Say which with --time-unit h or {flag('time_unit', 'min')}"
        raise column.error(index, f"could be hours:minutes or minutes:seconds. {advice}")
    if not column.options.time_unit and not (own and said == HOUR):
        parts = "hours:minutes" if said == HOUR else "minutes:seconds"
        advice = f"If not, use {flag('time_unit', 'min' if said == HOUR else 'h')}"
        note(str(column.error(index, f"is read as {parts}. {advice}")))
    return said


def _unit_of_bare_cells(column: NumberColumn, numbers: list[Any], rows: _Rows) -> Unit | None:
    """Where only some cells have a unit and the header has none."""
    marked = {index for indices in rows.values() for index in indices}
    bare = (k for k, n in enumerate(numbers) if k not in marked and 0 < n < math.inf)
    if (index := next(bare, None)) is None:
        return None
    first = next(iter(rows))
    if first.kind == TIME and column.options.unit_of_time:
        return column.options.unit_of_time
    is_clear = _other_units(column) == {first} if first.kind == TIME else first.symbol != "%"
    if first.kind == MONEY or (len(rows) == 1 and is_clear):
        return first
    advice = f", or use {flag('time_unit', 'UNIT')}" * (first.kind == TIME)
    raise column.error(index, f"has no unit, but other cells are in {first}. Add one{advice}")
