"""Telling formats apart: by content when reading, and by suffix when writing."""

import re
from collections.abc import Callable
from pathlib import Path

from rejsched.files import delimited, disk
from rejsched.files.decoding import decode
from rejsched.files.options import TableOptions
from rejsched.files.rows import Grid, Sheets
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


def write(
    path: disk.PathLike, sheets: Sheets, json: Callable[[], str], every_digit: bool = False
) -> None:
    """Write the JSON, a workbook or the first sheet alone, as the path's suffix says."""
    with disk.about(path) as file:
        kind = disk.kind(file, DATA)
        with disk.replacing(file) as scratch:
            if kind == ".json":
                scratch.write_text(json(), encoding="utf-8")
            elif kind == ".xlsx":
                from rejsched.files import workbook

                workbook.write(sheets, scratch, every_digit)
            else:
                delimited.write(next(iter(sheets.values())), scratch)
