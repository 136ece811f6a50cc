"""Finding a table's header among titles, notes, sheets and separators."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from rejsched.files.options import TableOptions, flag, note, say
from rejsched.files.rows import HEADER_WITHIN, Grid, Row, text_of
from rejsched.files.spreadsheet.cells import is_value
from rejsched.files.spreadsheet.headers import Column, Header, is_no_time, is_unit, read_header
from rejsched.files.spreadsheet.table import rows_text, title
from rejsched.files.spreadsheet.units import heading
from rejsched.model.errors import RejschedError, shown

Rows = Iterator[tuple[int, Row]]


class Found(NamedTuple):
    """A grid's most likely header, and the rows around it."""

    grid: Grid
    header: Header
    row: int | None  # None if the table has no header
    above: list[tuple[int, Row]]
    body: Rows
    missing: list[Column]
    rank: tuple[int, ...]
    fault: RejschedError | None = None
    by_position: bool = False


def find_header(
    grids: Sequence[Grid], columns: Sequence[Column], options: TableOptions, sheet_option: str
) -> Found:
    """The one place that has these columns, each of them once."""
    candidates = [_candidate(grid, columns, options) for grid in grids]
    best = max(candidates, key=lambda candidate: candidate.rank)
    rivals = [c for c in candidates if not c.missing and c.header.guessed <= best.header.guessed]
    sheets = [repr(c.grid.sheet) for c in rivals if c.grid.sheet]
    if len(sheets) > 1:
        raise RejschedError(
            f"the sheets {', '.join(sheets)} each have such a table. "
            f"Choose one with {flag(sheet_option, 'NAME')}"
        )
    if best.missing:
        raise best.fault or RejschedError(_missing(best))
    _check_unique(best, columns)
    if best.fault:
        raise best.fault
    _say_where(best, [best.header.matches[c.key][0] for c in columns if c.required])
    return best


def _say_where(found: Found, required: list[int]) -> None:
    if found.header.guessed:
        note(
            f"column {shown(found.header.cells[required[0]])} is taken for the processing time, as "
            "no other that could be has a unit of time. If it is not, use "
            + flag("time_column", "HEADER")
        )
    if found.grid.sheet:
        say(f"sheet {shown(found.grid.sheet)}")
    above = [(number, row) for number, row in found.above if any(map(text_of, row))]
    like_data = [
        number for number, row in above if all(k < len(row) and is_value(row[k]) for k in required)
    ]
    if like_data:
        note(f"left out for being above the header in row {found.row}: {rows_text(like_data)}")
    if found.row is None:
        say("no header, so columns count from 1")
    elif not found.grid.headed and (above or found.by_position):
        say(f"the header is row {found.row}")
    if above:
        say(f"left out above the table: {rows_text([number for number, _ in above])}")


def _candidate(grid: Grid, columns: Sequence[Column], options: TableOptions) -> Found:
    rows: Rows = enumerate(grid.rows, grid.first_row)
    if skipped := options.skip_rows:
        rows = (pair for pair in rows if pair[0] not in skipped)
    needed = [column for column in columns if column.required or column.chosen is not None]
    best = Found(grid, Header([], {}), 0, [], rows, needed, (-len(needed), 0, 0))
    by_position = not grid.headed and all(c.position is not None for c in needed if c.required)
    seen: list[tuple[int, Row]] = []
    try:
        for number, row in islice(rows, 1 if grid.headed else HEADER_WITHIN):
            seen.append((number, row))
            if by_position and (found := _by_position(best, seen, columns)):
                return found
            header = read_header(row, columns)
            missing = [c for c in needed if by_position or c.key not in header.matches]
            matches = len(header.matches) - len(columns) * header.guessed
            rank = (-len(missing), matches, sum(map(bool, header.cells)))
            # A title of one word can pass for a header, so such a match waits for a better one.
            is_wider = missing and min(rank[2], 2) > best.rank[2] and rank > best.rank
            if rank[:2] > best.rank[:2] or is_wider:
                best = Found(grid, header, number, seen[:-1], rows, missing, rank)
            if not best.missing and best.rank[2] > 1 and not best.header.guessed:
                break
    except RejschedError as fault:  # perhaps only because this is the wrong separator
        return best._replace(fault=fault)
    return best._replace(body=chain(seen[len(best.above) + 1 :], rows))


def _by_position(
    blank: Found, seen: list[tuple[int, Row]], columns: Sequence[Column]
) -> Found | None:
    """The table that starts at the last row seen, if that has a number where one is wanted."""
    number, row = seen[-1]
    wanted = [c.position for c in columns if c.required and c.position is not None]
    values = sum(k < len(row) and is_value(row[k]) for k in wanted)
    counting = list(filter(None, map(text_of, row)))
    above = [pair for pair in seen[:-1] if any(map(text_of, pair[1]))]
    is_numbering = len(counting) > 2 and counting == list(map(str, range(len(counting))))
    if not values or max(wanted) >= len(row):
        return None
    start = [seen[-1]]
    if is_numbering and not above:  # the header that pandas gives to columns with no names
        above.append(start.pop())
    elif above and all(k < len(above[-1][1]) and is_unit(above[-1][1][k]) for k in wanted):
        start.insert(0, above.pop())
    if above and all(k < len(above[-1][1]) and text_of(above[-1][1][k]) for k in wanted):
        at, cells = above.pop()
        header = read_header(cells, columns)
    else:
        matches = {c.key: [k] for c in columns if (k := c.position) is not None and k < len(row)}
        at, header = None, Header([str(k + 1) for k in range(len(row))], matches)
    missing = [column for column in blank.missing if column.key not in header.matches]
    rank = (-len(missing), len(columns) + values, -number)
    return Found(blank.grid, header, at, above, chain(start, blank.body), missing, rank, None, True)


def _missing(found: Found) -> str:
    column = max(found.missing, key=lambda column: column.position or 0)
    cells = [cell for cell in found.header.cells if cell]
    if not cells:
        return "no table: the file is empty"
    seen = f"Row {found.row} has {', '.join(map(shown, cells[:12]))}"
    if found.row is None:
        seen = f"The table has no header, and {len(cells)} columns"
    if found.grid.sheet:
        seen += f" on sheet {shown(found.grid.sheet)}"
    if column.position is not None:
        return f"no column {column.chosen} for the {title(column.key)}. {seen}"
    if column.chosen is not None:
        return f"no column {shown(column.chosen)}. {seen}"
    usual = ", ".join(map(repr, column.synonyms[0].split(", ")[:3]))
    sentences = [f"no header for the {title(column.key)}, such as {usual}", seen]
    if column.is_duration:
        lengths = [c for c in cells if is_no_time(head := heading(c)) and head.stem == "length"]
        sentences += [f"The unit of {shown(cell)} is no time" for cell in lengths]
    if column.option and any(map(is_value, cells)):
        position = flag(column.option, "NUMBER")
        sentences.append(f"If the table has no header, count its columns from 1: {position}")
    elif column.option:
        sentences.append(f"Name the column with {flag(column.option, 'HEADER')}")
    if column.is_duration and found.grid.separator and re.fullmatch(r"[\d.,; ]+", "".join(cells)):
        sentences.append(f"If it is a list of job lengths, use {flag('format', 'lengths')}")
    return ". ".join(sentences + [c.advice for c in found.missing if c.advice])


def _check_unique(found: Found, columns: Sequence[Column]) -> None:
    cells, matches, _ = found.header
    for column in columns:
        if column.required and not column.leftmost and (positions := matches[column.key])[1:]:
            headers = [shown(cells[k]) for k in positions]
            advice = "Rename one"
            if column.option and len(set(headers)) > 1:
                advice = f"Choose one with {flag(column.option, 'HEADER')}"
            raise RejschedError(
                f"row {found.row}: {' and '.join(headers)} could each be the "
                f"{title(column.key)}. {advice}"
            )
