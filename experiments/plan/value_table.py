"""Optima or best known values of files: a table, or lines of "name value"."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from rejsched.files import delimited, disk
from rejsched.files.decoding import decode
from rejsched.model.errors import RejschedError, shown

_NUMBER = re.compile(r"\d{1,40}(\.\d{1,60})?([eE][-+]?\d{1,2})?|\d{1,99}/[1-9]\d{0,99}")
#: With three digits after it, the comma might separate thousands.
_DECIMAL_COMMA = re.compile(r"0,\d+|\d{4,},\d+|\d+,(?!\d{3}$)\d+")
_FILE = ("file", "instance", "name")


class ValueTable:
    """Files are named by their path from the table's folder, or by their name alone."""

    def __init__(self, path: Path, column: str) -> None:
        self.path, self.column, self.hits = path, column, 0
        self._values: dict[str, Fraction] = {}
        with disk.about(path) as file:
            for line, name, value in _entries(decode(disk.load(file)), column):
                if value:
                    self._add(f"line {line}", name, value)

    def value(self, file: Path) -> str | None:
        """The file's value as an exact fraction, if the table has it."""
        relative = Path(os.path.relpath(file, self.path.parent)).as_posix()
        for name in (relative, file.name, file.stem):
            if name in self._values:
                self.hits += 1
                return str(self._values[name])
        return None

    def _add(self, where: str, file: str, text: str) -> None:
        if not _NUMBER.fullmatch(text):
            raise RejschedError(
                f"{where}: {self.column}: {shown(text)} is not a plain number such as 1234.5 or "
                "1234/3; leave the cell empty if it is unknown"
            )
        name, value = file.replace("\\", "/").removeprefix("./"), Fraction(text)
        if self._values.setdefault(name, value) != value:
            raise RejschedError(f"{where}: a second, different {self.column} for {shown(file)}")


def _entries(text: str, column: str) -> Iterator[tuple[int, str, str]]:
    """The number, the name and the value of each line."""
    for grid in delimited.grids(text):
        rows = enumerate(([cell.strip() for cell in row] for row in grid.rows), grid.first_row)
        headers = ([cell.lower().replace(" ", "_") for cell in row] for _, row in rows)
        header = None
        with suppress(RejschedError):  # its quotes may close at another separator
            header = next((row for row in headers if column in row and {*row} & {*_FILE}), None)
        if header:
            file = next(header.index(name) for name in _FILE if name in header)
            for number, row in rows:
                if any(row[len(header) :]):
                    raise RejschedError(f"line {number}: more cells than the header has")
                cells = row + [""] * len(header)
                value = cells[header.index(column)]
                if grid.separator != "," and _DECIMAL_COMMA.fullmatch(value):
                    value = value.replace(",", ".")
                yield number, cells[file], value
            return
    lines = [(k, line.strip()) for k, line in enumerate(text.splitlines(), 1)]
    lines = [(k, line) for k, line in lines if line and not line.startswith("#")]
    for number, line in lines:
        if len(words := line.split()) != 2:  # of several numbers, any might be a mere bound
            raise RejschedError(
                f'line {number}: expected "name value", or a header with the columns file and '
                f"{column}, got {shown(line)}"
            )
        if not (number == lines[0][0] and words[1].replace("_", "").isalpha()):  # a heading
            yield number, words[0], words[1]
