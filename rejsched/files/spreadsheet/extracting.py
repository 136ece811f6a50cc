"""Taking the wanted columns from the rows below a header, and saying what is left out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, islice, zip_longest
from typing import Any

from rejsched.files import delimited
from rejsched.files.options import TableOptions, note, say
from rejsched.files.rows import Covered, Grid, Row, text_of
from rejsched.files.spreadsheet.cells import is_value
from rejsched.files.spreadsheet.finding import Found, find_header
from rejsched.files.spreadsheet.headers import Column, is_unit
from rejsched.files.spreadsheet.quantities import Stated
from rejsched.files.spreadsheet.table import NAME, Table, rows_text, title
from rejsched.model.errors import RejschedError, shown
from rejsched.model.instance import MOST_JOBS

#: Rows are turned into columns this many at a time, which is too few to wake the collector.
_BATCH = 250


def find_table(
    content: str | list[Grid], columns: Sequence[Column], options: TableOptions, sheet_option: str
) -> Table:
    """The one table with these columns, in a text or in sheets."""
    spaces = (options.time_column or "").isdecimal()
    grids = delimited.grids(content, spaces) if isinstance(content, str) else content
    columns = [c for c in columns if not c.is_left_out]
    found = find_header(grids, columns, options, sheet_option)
    if found.grid.last_row - (found.row or 0) - len(options.skip_rows or ()) > MOST_JOBS:
        raise RejschedError(f"more than the limit of {MOST_JOBS:,} rows")
    table = _without_units(_extract(found))
    for mark, marked in found.grid.marked.items():
        if rows := sorted(marked.intersection(table.rows)):
            advice = f"To leave that out, {options.skipping(*rows)}"
            note(f"{mark}, but read like any other: {rows_text(rows)}. {advice}")
    if not table.separator:
        # A merged duration or penalty may be meant for all its rows together.
        shared = table.columns("rates", *(c.key for c in columns if c.optional)).cells.values()
        for cells in (*shared, *(cells for _, cells in table.others)):
            cells[:] = [cell.value if isinstance(cell, Covered) else cell for cell in cells]
    optional = {c.key: c.option for c in columns if c.optional and c.option}
    for key in optional.keys() & table.cells.keys():
        if not _is_filled(table.cells[key]):
            del table.cells[key], table.headers[key]
    return replace(table, optional=optional)


def say_columns(table: Table, stated: Mapping[str, Stated]) -> None:
    """State each column that is used, with its unit, and the others."""
    used = []
    for key, header in table.headers.items():
        unit = f" in {stated[key].unit or 'no stated unit'}" if key in stated else ""
        used.append(f"{title(key)} from {shown(header)}{unit}")
    unused = ", ".join(map(shown, table.unused()[:20]))
    say(", ".join(used) + f"; not used: {unused}" * bool(unused))


def _is_filled(cells: list[Any]) -> bool:
    return cells.count("") < len(cells)


def _extract(found: Found) -> Table:
    header, separator = found.header.cells, found.grid.separator
    positions = {key: matches[0] for key, matches in found.header.matches.items()}
    width, read = len(header), set(positions.values())
    cells: dict[int, list[Any]] = {k: [] for k in read}
    table = Table({key: header[k] for key, k in positions.items()}, {}, [], [], separator)
    lengths: dict[int, int] = {}  # the first row of each length
    while batch := list(islice(found.body, _BATCH)):
        numbers, rows = zip(*batch, strict=True)
        columns = [_stripped(column, separator) for column in zip_longest(*rows, fillvalue="")]
        columns += [[""] * len(rows)] * (max(width, max(cells) + 1) - len(columns))
        if all("" in column for column in columns):
            kept = [row.count("") < len(row) for row in zip(*columns, strict=True)]
            numbers, rows = tuple(compress(numbers, kept)), tuple(compress(rows, kept))
            columns = [list(compress(column, kept)) for column in columns]
        if separator and not lengths.keys() >= set(map(len, rows)):
            for number, row in zip(numbers, rows, strict=True):
                lengths.setdefault(len(row), number)
        if separator and any(map(any, columns[width:])):
            k = next(k for k, row in enumerate(rows) if any(map(str.strip, row[width:])))
            raise RejschedError(_too_long(found, numbers[k], len(rows[k])))
        for k, column in enumerate(columns):
            if k not in cells and _is_filled(column):
                cells[k] = [""] * len(table.rows)
            cells.get(k, []).extend(column)
        others = (column for k, column in enumerate(columns) if k not in read)
        names = columns[positions[NAME]] if NAME in positions else [""] * len(rows)
        table.labels.extend(_labels(names if separator else list(map(str, names)), others))
        table.rows.extend(numbers)
    # A split cell can also push an empty last cell over the edge.
    if separator and width - 1 not in read and len(lengths) > 1 and max(lengths) > width:
        raise RejschedError(_too_long(found, lengths[max(lengths)], max(lengths)))
    titles = dict(enumerate(header))  # a column without one is called by its position
    unused = [(titles.get(k) or str(k + 1), cells[k]) for k in sorted(cells.keys() - read)]
    return replace(table, cells={key: cells[k] for key, k in positions.items()}, others=unused)


def _stripped(column: Row, separator: str | None) -> list[Any]:
    if separator:
        return list(map(str.strip, column))
    return [cell.strip() if type(cell) is str else cell for cell in column]


def _labels(labels: list[str], others: Iterable[list[Any]]) -> list[str]:
    for column in others:
        if all(labels):
            break
        pairs = zip(labels, column, strict=True)
        labels = [label or (cell if type(cell) is str else "") for label, cell in pairs]
    return labels


def _too_long(found: Found, number: int, length: int) -> str:
    first = "a first row" if found.row is None else "a header"
    return (
        f"row {number} has {length} cells under {first} of {len(found.header.cells)}. "
        f"Put quotes around a name or number that contains {found.grid.separator!r}"
    )


def _without_units(table: Table) -> Table:
    """Move a row of units into the header."""
    first = {key: column[0] for key, column in table.cells.items() if column}
    numeric = {key: cell for key, cell in first.items() if key != NAME and cell != ""}
    if not numeric or not all(cell in ("", "-") or is_unit(cell) for cell in first.values()):
        return table
    below = [cell for key in numeric for cell in table.cells[key][1:2]]
    if set(numeric.values()) != {"-"} and not any(map(is_value, below)):
        return table  # a column of names, such as machine M
    note(f"row {table.rows[0]} holds units, and is no job or machine")
    units = {key: f" ({text_of(c).strip('()[]')})" for key, c in numeric.items() if c != "-"}
    headers = {key: header + units.get(key, "") for key, header in table.headers.items()}
    return replace(table, headers=headers).without({0})
