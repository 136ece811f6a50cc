"""The cells of one column as numbers, quickly enough for millions of rows."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import Any

from rejsched.files.options import TableOptions, note
from rejsched.files.rows import Covered
from rejsched.files.spreadsheet.cells import TO_PLAIN, Meaning, meaning, plain_number
from rejsched.files.spreadsheet.table import QUANTITIES, Table
from rejsched.files.spreadsheet.units import HOUR, MINUTE, TIME, UNKNOWN, heading, minutes_if_timed
from rejsched.model.errors import RejschedError, shown
from rejsched.model.numbers import checked

# Texts of one shape fit the same decimal marks, so a long column needs few to be parsed.
_TO_SHAPE = str.maketrans("12345678", "9" * 8)
_BARE_SHAPE = re.compile(r"[09][09.,]{0,28}")
_BATCH = 2000


class NumberColumn:
    """Checks its cells at once, and gives their numbers once the decimal mark is known."""

    def __init__(self, table: Table, key: str, options: TableOptions) -> None:
        self.table, self.key, self.quantity, self.options = table, key, QUANTITIES[key], options
        self.cells, self.header = table.cells[key], table.headers[key]
        self.source = key if table.is_lists else f"column {shown(self.header)}"
        self.shows: dict[str, int] = {}  # the first cell that fits only this mark
        self.open: dict[bool, int] = {}  # the first that fits both, with a comma and without
        self.others: list[int] = []  # the cells that are not a text of digits and marks alone
        self.meanings: dict[int, Meaning] = {}  # of those that are no ordinary number either
        self.is_bare: dict[str, bool] = {}  # of each shape
        self.remark = ""  # what the cells' format shows, if that is no known unit
        self.texts = [self._scan(start) for start in range(0, len(self.cells), _BATCH)]
        self._interpret_others()

    def _scan(self, start: int) -> str:
        """Sort a batch of cells by shape. Return a line for each, with 0 for the `others`."""
        cells = self.cells[start : start + _BATCH]
        text = _lines(cells)
        shapes = text.translate(_TO_SHAPE).split("\n")
        distinct = set(shapes)
        for shape in sorted(distinct.difference(self.is_bare), key=shapes.index):
            values = meaning(shape).values if _BARE_SHAPE.fullmatch(shape) else {}
            self.is_bare[shape] = bool(values)
            if values:
                self._record(values, shape, start + shapes.index(shape))
        if all(map(self.is_bare.get, distinct)):
            return text
        for k in (k for k, shape in enumerate(shapes) if not self.is_bare[shape]):
            self.others.append(start + k)
            cells[k] = "0"
        return "\n".join(cells)

    def _interpret_others(self) -> None:
        known: dict[str, Meaning] = {}
        for index in self.others:
            cell = self.cells[index]
            if isinstance(cell, str):
                self.meanings[index] = known[cell] = known.get(cell) or self._meaning(index)
            elif type(cell) not in (int, float) or not (cell == 0 or 1e-9 < cell < 1e15):
                self.meanings[index] = self._meaning(index)

    def _meaning(self, index: int) -> Meaning:
        cell = self.cells[index]
        if isinstance(cell, date):
            raise self.error(index, "is a date. Give a number, or format a duration as [h]:mm")
        values, unit = meaning(cell)
        if not values:
            raise self._no_number(index)
        unit = minutes_if_timed(unit, self.header)
        if unit and unit.kind == UNKNOWN and self.key != "speeds":
            self.remark, unit = unit.symbol, None
        if unit and unit.kind not in self.quantity.kinds:
            raise self.error(index, f"is in {unit}, so it is not {self.quantity.noun}")
        if isinstance(cell, str):
            self._record(values, cell, index)
        where = self.table.where(self.key, index)
        for mark, value in values.items():
            number = checked(value, where, infinite=self.quantity.infinite)
            values[mark] = value if value is not cell and isinstance(value, Fraction) else number
        return Meaning(values, unit)

    def _record(self, values: dict[str, Any], text: str, index: int) -> None:
        """Keep what a cell shows of the decimal mark."""
        if len(values) == 1:
            self.shows.setdefault(next(iter(values)), index)
        elif values["."] != values[","]:
            self.open.setdefault("," in text, index)

    def _no_number(self, index: int) -> RejschedError:
        cell, advice = self.cells[index], "Give a number"
        if self.quantity.kinds == (TIME,):
            advice += " or a time such as 90 min"
        if self.key == "penalties":
            advice += " (inf if the job must be accepted)"
        if self.key == "release_times" and not self.table.is_lists:
            advice += ", a time of day, or a date such as 2026-03-02"
        if self.options.skip_rows is not None and not self.table.has_a_value(index):
            advice += f". If the row is no job, {self.options.skipping(self.table.rows[index])}"
        if cell:
            return self.error(index, f"is not a number. {advice}")
        state = "merged with the one above" if isinstance(cell, Covered) else "empty"
        return RejschedError(f"{self.table.where(self.key, index)}: the cell is {state}. {advice}")

    def numbers(self, mark: str) -> list[Any]:
        """The number of each cell, still in that cell's own unit."""
        shapes = [shape for shape, bare in self.is_bare.items() if bare]
        parse: Callable[[str], Any] = float if all(len(s) < 16 for s in shapes) else plain_number
        if not any(mark in shape for shape in shapes):
            parse = int
        numbers: list[Any] = []
        for text in self.texts:
            numbers += map(parse, text.translate(TO_PLAIN[mark]).split())
        for index in self.others:
            numbers[index] = self.cells[index]
        for index, (values, _) in self.meanings.items():
            numbers[index] = values[mark]
        is_clock = heading(self.header).unit in (HOUR, MINUTE) and re.search(r"\w:\w", self.header)
        if is_clock and parse is not int:
            note(f"{self.source}: a number such as 1{mark}30 is read as a decimal, not as 1:30")
        if self.remark:
            note(f"{self.source}: {shown(self.remark)} in the cells' format is ignored")
        return numbers

    def error(self, index: int, problem: str) -> RejschedError:
        return RejschedError(self.table.about(self.key, index, problem))


def _lines(cells: list[Any]) -> str:
    """A line per cell, which is empty if the cell is no text of one line."""
    with suppress(TypeError):
        if (text := "\n".join(cells)).count("\n") == len(cells) - 1:
            return text
    return "\n".join([cell if type(cell) is str and "\n" not in cell else "" for cell in cells])
