"""Rows of cells, as every table format delivers and takes them."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from rejsched.model.instance import MOST_JOBS

#: Text, a number, whatever else a spreadsheet holds, or "" if empty.
Row = Sequence[Any]
#: What to write: by title, a header and its rows.
Sheets = dict[str, Iterable[Row]]

#: The cell of a formula for which the file holds no value.
UNCALCULATED = object()

HEADER_WITHIN = 1000
MOST_ROWS = MOST_JOBS + HEADER_WITHIN
MOST_COLUMNS = 16_384


class Covered(str):
    """A cell that is merged with the one above. It is empty, and knows the value that they show."""

    value: Any


@dataclass(frozen=True)
class Grid:
    """A sheet, a DataFrame, or a text split at one separator."""

    rows: Iterable[Row]
    separator: str | None = None
    sheet: str | None = None
    first_row: int = 1
    last_row: int = 0  # if that is known before the rows are read
    headed: bool = False  # whether the first row is sure to be the header
    #: The rows that are "hidden" or "struck out", known once the rows have been read.
    marked: dict[str, set[int]] = field(default_factory=dict)


def text_of(cell: object) -> str:
    """A cell as a name: trimmed, with ordinary spaces and composed accents."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return text.strip().strip("\x00").strip()
