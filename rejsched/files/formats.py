"""Telling formats apart: by content when reading, and by suffix when writing."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rejsched.files import delimited, disk
from rejsched.files.decoding import decode
from rejsched.files.grid import Grid, Row
from rejsched.files.options import TableOptions, say
from rejsched.model.errors import RejschedError

TABLES = (".csv", ".tsv", ".xlsx")
DATA = (*TABLES, ".json")

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[-\d\]{\["n])')
_FOREIGN = {
    b"\x1f\x8b": "a compressed file. Unpack it first",
    b"%PDF": "a PDF file. Give the table as .xlsx or CSV",
}


def content(path: Path, options: TableOptions) -> str | list[Grid]:
    """A workbook's sheets, or any other file's text."""
    data = disk.load(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from rejsched.files import workbook  # openpyxl is slow to import

        return workbook.grids(data, options.sheet)
    for start, what in _FOREIGN.items():
        if data.startswith(start):
            raise RejschedError(f"this is {what}")
    text = decode(data, options.encoding)
    if not text or text.isspace():
        raise RejschedError("the file is empty")
    return text


def is_json(path: Path, text: str) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".json" or (suffix not in TABLES and bool(_JSON.match(text)))


@contextmanager
def guessing(what: str, guessed: bool) -> Iterator[None]:
    """Name a format that only the content suggests: in any error, or else as a statement."""
    try:
        yield
    except RejschedError as error:
        raise (RejschedError(f"taken for {what}: {error}") if guessed else error) from None
    if guessed:
        say(f"taken for {what}, by its content")


def grids(content: str | list[Grid], spaces: bool = False) -> list[Grid]:
    """With `spaces`, these may separate the cells of a text too."""
    return delimited.grids(content, spaces) if isinstance(content, str) else content


def write_table(rows: Sequence[Row], path: Path, title: str) -> None:
    """Write a header and its rows in the format of the path's suffix."""
    if disk.kind(path, TABLES) == ".xlsx":
        from rejsched.files import workbook

        workbook.write(rows, path, title)
    else:
        delimited.write(rows, path)
