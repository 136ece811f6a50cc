"""Rows of cells, as every table format delivers and takes them."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from rejsched.model.instance import MOST_JOBS

#: Text, a number, whatever else a spreadsheet holds, or "" if empty.
Row = Sequence[Any]

#: The cell of a formula for which the file holds no value.
UNCALCULATED = object()

HEADER_WITHIN = 1000
MOST_ROWS = MOST_JOBS + HEADER_WITHIN


@dataclass(frozen=True)
class Grid:
    """A sheet, a DataFrame, or a text split at one separator."""

    rows: Iterable[Row]
    separator: str | None = None
    sheet: str | None = None
    first_row: int = 1
    last_row: int = 0  # if that is known before the rows are read
    headed: bool = False  # whether the first row is sure to be the header


def text_of(cell: object) -> str:
    """A cell as a name: trimmed, with ordinary spaces and composed accents."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return text.strip().strip("\x00")
