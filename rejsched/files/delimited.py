"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

from rejsched.files.options import note
from rejsched.files.rows import MOST_COLUMNS, MOST_ROWS, Grid, Row
from rejsched.files.spreadsheet.cells import unambiguous
from rejsched.files.spreadsheet.dates import Moment, moment_text
from rejsched.model.errors import RejschedError, shown

# The semicolon is first so that a table of one column keeps its decimal commas.
_SEPARATORS = ";,\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[^\r\n\w]*(?:\r\n?|\n)', re.IGNORECASE)
_FORMULA = re.compile(r"'*[=+@\t\r-].", re.DOTALL)
_BLOCK = MOST_COLUMNS // 2
_LEADING_ZERO = re.compile(r"0\d+")


def defused(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula. Reading drops it."""
    return f"'{text}" if _FORMULA.match(text) else text


def grids(text: str, spaces: bool = False) -> list[Grid]:
    """The text split at each separator that it may have. The header decides between them."""
    text = text.rstrip("\r\n")
    lines = 1 + max(text.count("\n"), text.count("\r"))
    if lines > MOST_ROWS:
        raise RejschedError(f"more than the limit of {MOST_ROWS:,} rows")
    separators, first = _SEPARATORS + " " * spaces, 1
    if (declared := _DECLARED.match(text)) and declared[1] not in '"\r':
        text, separators, first = text[declared.end() :], declared[1], 2
    # A line with too many columns covers a whole block, which is far quicker to look for.
    blocks = range(0, len(text) - _BLOCK, _BLOCK)
    if any(text.find("\n", start, start + _BLOCK) < 0 for start in blocks):
        long = re.findall(rf"(?<![^\r\n])[^\r\n]{{{MOST_COLUMNS},}}", text)
        if any(line.count(s) >= MOST_COLUMNS for line in long for s in separators):
            raise RejschedError(f"more than the limit of {MOST_COLUMNS:,} columns")
    data = text.encode(errors="surrogatepass")
    return [Grid(_rows(data, s, first), s, first_row=first, last_row=lines) for s in separators]


def _rows(data: bytes, separator: str, first: int) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "surrogatepass", newline="")
    if b'"' in data or b"'" in data or separator == " ":
        return _quoted_rows(lines, separator, first, b"'" in data)
    return map(str.split, lines, repeat(separator))  # thrice as quick; cells are stripped later


def _quoted_rows(lines: Iterable[str], separator: str, first: int, quoted: bool) -> Iterator[Row]:
    # Strict, since a stray quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 0
    try:
        for row in reader:
            line = reader.line_num
            row = [] if separator == " " and row[:1] == ["#"] else row  # a comment
            yield (
                [c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in row] if quoted else row
            )
    except csv.Error as error:
        raise RejschedError(
            f"line {line + first}: a quote is not closed at the end of its cell ({error})"
        ) from None


def write(rows: Iterable[Row], path: Path) -> None:
    tabs = path.suffix.lower() == ".tsv"

    def text(cell: Any) -> str:
        if cell is None or isinstance(cell, str):
            return defused(cell or "")
        if isinstance(cell, Moment):
            return moment_text(cell)
        return unambiguous(cell) if tabs else str(cell)

    rows = [list(map(text, row)) for row in rows]
    plain = all(cell.isascii() for row in rows for cell in row)
    # Excel needs the mark to see UTF-8.
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        csv.writer(file, delimiter="\t" if tabs else ",").writerows(rows)
    changed = (c for row in rows for c in row if _FORMULA.match(c) or _LEADING_ZERO.fullmatch(c))
    if risky := next(changed, None):
        note(
            f"a spreadsheet may show {shown(risky)} differently from its name; .xlsx keeps it text"
        )
