"""The numbers of a table: one decimal mark throughout, and one unit in each column."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from rejsched.files.options import DECIMAL_MARKS, TableOptions, flag, note
from rejsched.files.rows import Covered
from rejsched.files.spreadsheet import units
from rejsched.files.spreadsheet.cells import CLOCK, TO_PLAIN, Meaning, meaning, plain_number, times
from rejsched.files.spreadsheet.table import QUANTITIES, Table
from rejsched.files.spreadsheet.units import HOUR, MINUTE, MONEY, TIME, Unit, heading
from rejsched.model.errors import RejschedError, shown
from rejsched.model.numbers import checked


class Stated(NamedTuple):
    """Checked numbers, which may be fractions, with the unit that the input states."""

    numbers: list[Any]
    unit: Unit | None
    source: str  # as messages name it
    remark: str = ""  # what the header has in brackets, if that is no known unit
    from_cells: bool = False  # whether only the cells state the unit


_MARK_NAMES = {".": "point", ",": "comma"}
# Texts of one shape fit the same decimal marks, so a long column needs few to be parsed.
_TO_SHAPE = str.maketrans("12345678", "9" * 8)
_BARE_SHAPE = re.compile(r"[09][09.,]{0,28}")
_BATCH = 2000


def quantities(table: Table, options: TableOptions) -> dict[str, Stated]:
    """The numbers of all columns that measure something."""
    table.check_calculated()
    columns, stated = [], {}
    for key in (key for key in QUANTITIES if key in table.cells):
        with table.reading(key):
            columns.append(_NumberColumn(table, key, options))
    mark = _decimal_mark(columns, DECIMAL_MARKS.get(options.decimal or ""))
    for column in columns:
        with table.reading(column.key):
            stated[column.key] = column.stated(mark)
    return stated


class _NumberColumn:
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
        unit = units.minutes_if_timed(unit, self.header)
        if unit and unit.kind == units.UNKNOWN and self.key != "speeds":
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

    def stated(self, mark: str) -> Stated:
        shapes = [shape for shape, bare in self.is_bare.items() if bare]
        parse: Callable[[str], Any] = float if all(len(s) < 16 for s in shapes) else plain_number
        if not any(mark in shape for shape in shapes):
            parse = int
        numbers: list[Any] = []
        for text in self.texts:
            numbers += map(parse, text.translate(TO_PLAIN[mark]).split())
        for index in self.others:
            numbers[index] = self.cells[index]
        rows: dict[Unit, list[int]] = {}
        for index, (values, unit) in self.meanings.items():
            numbers[index] = values[mark]
            if unit:
                rows.setdefault(unit, []).append(index)
        _, _, own, remark = heading(self.header)
        if own in (HOUR, MINUTE) and re.search(r"\w:\w", self.header) and parse is not int:
            note(f"{self.source}: a number such as 1{mark}30 is read as a decimal, not as 1:30")
        if self.remark:
            note(f"{self.source}: {shown(self.remark)} in the cells' format is ignored")
        unit = self._convert(numbers, rows, own) if rows else own
        return Stated(numbers, unit, self.source, remark, from_cells=bool(rows) and not own)

    def _convert(self, numbers: list[Any], rows: dict[Unit, list[int]], own: Unit | None) -> Unit:
        """Bring the cells with a unit to the header's, or else to a common one, and return it."""
        per = own.per if own else None
        if own and not own.symbol:  # "Time per piece"
            own = None
        if CLOCK in rows:
            clocks = rows.pop(CLOCK)
            rows.setdefault(self._clock_unit(clocks[0], own), []).extend(clocks)
        target = own or self._unit_of_bare_cells(numbers, rows) or units.common_unit(rows)
        seen = [target]
        for unit, indices in rows.items():
            multiplier = units.factor(unit, target)
            if multiplier is None or not all(units.factor(unit, other) for other in seen):
                what = "currency" if unit.kind == target.kind == MONEY else "unit"
                others = ", ".join(str(other) for other in seen if other != unit)
                raise self.error(indices[0], f"is in another {what} than its column ({others})")
            seen.append(unit)
            if multiplier != 1:
                product = cache(lambda number, by=multiplier: times(number, by))
                for index in indices:
                    numbers[index] = product(numbers[index])
                note(f"{self.source}: {conversion_text(unit, target)}")
        return target._replace(per=target.per or per)

    def _other_units(self) -> set[Unit]:
        """The units of time in the headers of the table's other columns."""
        found = (heading(header).unit for header in self.table.headers.values())
        return {unit.numerator for unit in found if unit and unit.kind == TIME}

    def _clock_unit(self, index: int, own: Unit | None) -> Unit:
        if self.key in ("release_times", "start", "end"):  # no option changes what a clock shows
            return MINUTE if own == MINUTE else HOUR
        said = self.options.unit_of_time or (own and own.numerator)
        if said is None and self._other_units() == {HOUR}:
            said = HOUR
        if said is None or said not in (HOUR, MINUTE):
            advice = f"Say which with --time-unit h or {flag('time_unit', 'min')}"
            raise self.error(index, f"could be hours:minutes or minutes:seconds. {advice}")
        if not self.options.time_unit and not (own and said == HOUR):
            parts = "hours:minutes" if said == HOUR else "minutes:seconds"
            advice = f"If not, use {flag('time_unit', 'min' if said == HOUR else 'h')}"
            note(str(self.error(index, f"is read as {parts}. {advice}")))
        return said

    def _unit_of_bare_cells(self, numbers: list[Any], rows: dict[Unit, list[int]]) -> Unit | None:
        """Where only some cells have a unit and the header has none."""
        marked = {index for indices in rows.values() for index in indices}
        bare = (k for k, n in enumerate(numbers) if k not in marked and 0 < n < math.inf)
        if (index := next(bare, None)) is None:
            return None
        first = next(iter(rows))
        if first.kind == TIME and self.options.unit_of_time:
            return self.options.unit_of_time
        is_clear = self._other_units() == {first} if first.kind == TIME else first.symbol != "%"
        if first.kind == MONEY or (len(rows) == 1 and is_clear):
            return first
        advice = f", or use {flag('time_unit', 'UNIT')}" * (first.kind == TIME)
        raise self.error(index, f"has no unit, but other cells are in {first}. Add one{advice}")

    def error(self, index: int, problem: str) -> RejschedError:
        return RejschedError(self.table.about(self.key, index, problem))


def _lines(cells: list[Any]) -> str:
    """A line per cell, which is empty if the cell is no text of one line."""
    with suppress(TypeError):
        if (text := "\n".join(cells)).count("\n") == len(cells) - 1:
            return text
    return "\n".join([cell if type(cell) is str and "\n" not in cell else "" for cell in cells])


def conversion_text(source: Unit, target: Unit) -> str:
    small, large = sorted((source, target), key=lambda unit: units.factor(unit, target) or 0)
    ratio = float(units.factor(large, small) or 0)
    return f"{source} is converted to {target}, at {ratio:.10g} {small} = 1 {large}"


def _decimal_mark(columns: list[_NumberColumn], given: str | None) -> str:
    """As given, or as the cells show, or as commas between cells imply."""
    shows = {mark: (c, index) for c in reversed(columns) for mark, index in c.shows.items()}
    if given:
        for mark, (column, index) in shows.items():
            if mark != given:
                raise column.error(index, f"does not fit a decimal {_MARK_NAMES[given]}")
        return given
    if len(shows) > 1:
        column, index = shows["."]
        point = f"{shown(column.cells[index])} in {column.table.where(column.key, index)}"
        column, index = shows[","]
        raise column.error(
            index, f"is written for a decimal comma, but {point} for a point. Use one of them"
        )
    if shows:
        return next(iter(shows))
    for column in columns:
        if column.open and column.table.separator != "," and not column.table.is_lists:
            values = meaning(column.cells[index := min(column.open.values())]).values
            raise column.error(
                index,
                f"is {values['.']} with a decimal point and {values[',']} with a decimal comma. "
                f"Say which with --decimal point or {flag('decimal', 'comma')}",
            )
        if True in column.open:
            advice = f"For a decimal comma use {flag('decimal', 'comma')}"
            note(str(column.error(column.open[True], f"is read with a thousands comma. {advice}")))
            break
    return "."
