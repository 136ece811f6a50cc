"""Known optima: a table with the columns `file` and `optimum`, or lines of "name value"."""

import csv
import io
import os
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from rejsched.files import disk
from rejsched.files.decoding import decode
from rejsched.model.errors import RejschedError, shown

_NUMBER = re.compile(r"\d{1,40}(\.\d{1,60})?(e[-+]?\d{1,2})?", re.IGNORECASE)
_FILE = ("file", "instance", "name")


class OptimaTable:
    """Files are named by their path from the table's folder, or by their name alone."""

    def __init__(self, path: Path) -> None:
        self.path, self.hits = path, 0
        with disk.about(path) as file:
            try:
                self._optima = _parse(decode(disk.load(file)))
            except csv.Error as error:
                raise RejschedError(f"not a CSV table: {error}") from None

    def optimum(self, file: Path) -> str | None:
        """The file's optimum as an exact fraction, if the table has it."""
        relative = Path(os.path.relpath(file, self.path.parent)).as_posix()
        for name in (relative, file.name, file.stem):
            if name in self._optima:
                self.hits += 1
                return str(self._optima[name])
        return None


def _parse(text: str) -> dict[str, Fraction]:
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator)
        for header in ([cell.strip().lower() for cell in row] for row in reader):
            if "optimum" in header and (names := [name for name in _FILE if name in header]):
                file, optimum = header.index(names[0]), header.index("optimum")
                optima: dict[str, Fraction] = {}
                for row in reader:
                    where = f"line {reader.line_num}"
                    if any(cell.strip() for cell in row[len(header) :]):
                        raise RejschedError(f"{where}: more cells than the header has")
                    cells = [cell.strip() for cell in row] + [""] * len(header)
                    _add(optima, cells[file], cells[optimum], where)
                return optima
    return _parse_lines(text)


def _parse_lines(text: str) -> dict[str, Fraction]:
    """A name and a value on each line, after any comments and perhaps a heading."""
    optima: dict[str, Fraction] = {}
    lines = [(k, line.strip()) for k, line in enumerate(text.splitlines(), 1)]
    lines = [(k, line) for k, line in lines if line and not line.startswith("#")]
    for number, line in lines:
        words = line.split()
        if number == lines[0][0] and len(words) == 2 and words[1].isalpha():
            continue
        if len(words) != 2:  # of several numbers, any might be a mere bound
            raise RejschedError(
                f'line {number}: expected "name value", or a header with the columns file and '
                f"optimum, got {shown(line)}"
            )
        _add(optima, words[0], words[1], f"line {number}")
    return optima


def _add(optima: dict[str, Fraction], file: str, optimum: str, where: str) -> None:
    if not optimum:
        return
    if not _NUMBER.fullmatch(optimum):
        raise RejschedError(
            f"{where}: optimum: {shown(optimum)} is not a plain number such as 1234.5; "
            "leave the cell empty if the optimum is unknown"
        )
    name, value = file.replace("\\", "/").removeprefix("./"), Fraction(Decimal(optimum))
    if optima.setdefault(name, value) != value:
        raise RejschedError(f"{where}: a second, different optimum for {shown(file)}")
