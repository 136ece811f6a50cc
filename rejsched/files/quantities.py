"""The numbers of a table: one decimal mark throughout, and no row of totals among them."""

import math
import re
from bisect import bisect_left
from collections.abc import Collection, Sequence
from datetime import date, time, timedelta
from itertools import accumulate
from typing import Any

from rejsched.files.options import DECIMAL_MARKS, TableOptions, flag, note
from rejsched.files.spelling import PLAIN, plain_number, spelling
from rejsched.files.table import NAME, Table
from rejsched.model.errors import RejschedError, shown
from rejsched.model.numbers import Number, checked

Numbers = dict[str, list[Number]]

_TOTAL = r"(?:grand |sub-?)?total[es]?|sum|summe|gesamt(?:summe)?|somme|suma|totaal|итого|合计|合計"
_IS_TOTAL = re.compile(rf"\W*(?:{_TOTAL}|average|mean)\W*(?:\(.*\))?", re.IGNORECASE)
_MENTIONS_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
_MARK_NAMES = {".": "point", ",": "comma"}


def quantities(
    table: Table, keys: Sequence[str], options: TableOptions, infinite: Collection[str] = ()
) -> tuple[Table, Numbers]:
    """The table without its totals, and the checked numbers of these columns."""
    if options.totals != "keep":
        labelled = {k for k, label in enumerate(table.labels) if _IS_TOTAL.fullmatch(label)}
        table = table.only(_kept(table, labelled, options))
    numbers = _Reader(table, options, infinite).read(keys)
    if options.totals != "keep" and (sums := _sums(table, numbers)):
        kept = _kept(table, sums, options)
        return table.only(kept), {key: [numbers[key][k] for k in kept] for key in keys}
    return table, numbers


def _kept(table: Table, totals: set[int], options: TableOptions) -> Sequence[int]:
    if not totals:
        return range(len(table.rows))
    if options.totals != "skip":
        label = table.labels[first := min(totals)]
        raise RejschedError(
            f"row {table.rows[first]}{f' ({shown(label)})' * bool(label)} looks like a total of "
            f"other rows. Leave it out with {flag('totals', 'skip')}, or use --totals keep"
        )
    return [k for k in range(len(table.rows)) if k not in totals]


def _sums(table: Table, numbers: Numbers) -> set[int]:
    """Rows whose numbers show them to be totals, where the label alone does not."""
    columns = list(numbers.values())
    names = table.cells.get(NAME, ())
    named = any(names)
    suspects = [
        k
        for k, label in enumerate(table.labels)
        if k and ((named and k > 1 and names[k] == "") or _MENTIONS_TOTAL.search(label))
    ]
    found = set()
    if suspects:
        before = [0.0, *accumulate(map(float, columns[0]))]
        for k in suspects:  # is it the sum of the rows just above it?
            value = float(columns[0][k])
            start = bisect_left(before, before[k] - value * (1 + 1e-9), hi=k)
            if value and math.isclose(before[k] - before[start], value):
                found.add(k)
    if len(columns) > 1 and len(table.rows) > 3:
        totals = [(math.fsum(column[:-1]), column[-1]) for column in columns]
        if all(0 < last < math.inf and math.isclose(above, last) for above, last in totals):
            found.add(len(table.rows) - 1)
    return found


class _Reader:
    def __init__(self, table: Table, options: TableOptions, infinite: Collection[str]) -> None:
        self.table, self.infinite = table, infinite
        self.can_skip = options.skip_rows is not None
        self.given = DECIMAL_MARKS.get(options.decimal or "")
        self.shows: dict[str, tuple[str, int]] = {}  # the first cell that fits only this mark
        self.open: list[tuple[str, int]] = []  # cells whose value depends on the mark
        self.currencies: dict[str, str] = {}

    def read(self, keys: Sequence[str]) -> Numbers:
        numbers = {key: self.column(key) for key in keys}
        mark = self.mark()
        for key, index in self.open:
            value = spelling(self.table.cells[key][index]).values[mark]
            numbers[key][index] = self.checked(value, key, index)
        return numbers

    def column(self, key: str) -> list[Number]:
        numbers: list[Number] = []
        for index, cell in enumerate(self.table.cells[key]):
            if type(cell) is str and len(cell) < 30 and PLAIN.fullmatch(cell):
                if "." in cell and "." not in self.shows:
                    self.shows["."] = key, index
                numbers.append(plain_number(cell))
            else:
                numbers.append(self.unusual(cell, key, index))
        return numbers

    def unusual(self, cell: Any, key: str, index: int) -> Number:
        if not isinstance(cell, str):
            if isinstance(cell, date | time | timedelta):
                raise self.error(key, index, "is a date or a clock time. Give a plain number")
            return self.checked(cell, key, index)
        values, currency = spelling(cell)
        if not values:
            advice = "Give a number"
            if key in self.infinite:
                advice += " (inf if the job must be accepted)"
            if self.can_skip:
                advice += f", or leave the row out with {flag('skip_rows', self.table.rows[index])}"
            if not cell:
                raise RejschedError(f"{self.table.where(key, index)}: the cell is empty. {advice}")
            raise self.error(key, index, f"is not a number. {advice}")
        if currency and self.currencies.setdefault(key, currency) != currency:
            raise self.error(key, index, "is in another currency than the rows above")
        if len(values) == 1:
            self.shows.setdefault(next(iter(values)), (key, index))
        elif values["."] != values[","]:
            self.open.append((key, index))
        return self.checked(next(iter(values.values())), key, index)

    def mark(self) -> str:
        """The decimal mark: as given, or as the cells show, or as commas between cells imply."""
        if self.given:
            for mark, cell in self.shows.items():
                if mark != self.given:
                    raise self.error(*cell, f"does not fit a decimal {_MARK_NAMES[self.given]}")
            return self.given
        if len(self.shows) > 1:
            key, index = self.shows["."]
            point = f"{shown(self.table.cells[key][index])} in row {self.table.rows[index]}"
            problem = f"is written for a decimal comma, but {point} for a point. Use one of them"
            raise self.error(*self.shows[","], problem)
        if self.shows or not self.open:
            return next(iter(self.shows), ".")
        if self.table.separator != ",":
            key, index = self.open[0]
            values = spelling(self.table.cells[key][index]).values
            raise self.error(
                key,
                index,
                f"is {values['.']} with a decimal point and {values[',']} with a decimal comma. "
                f"Say which with --decimal point or {flag('decimal', 'comma')}",
            )
        for key, index in self.open:
            if "," in self.table.cells[key][index]:
                advice = f"For a decimal comma use {flag('decimal', 'comma')}"
                note(str(self.error(key, index, f"is read with a thousands comma. {advice}")))
                break
        return "."

    def checked(self, value: object, key: str, index: int) -> Number:
        if isinstance(value, int | float) and type(value) is not bool and 1e-9 < value < 1e15:
            return value  # the usual case, which needs no place spelt out
        return checked(value, self.table.where(key, index), infinite=key in self.infinite)

    def error(self, key: str, index: int, problem: str) -> RejschedError:
        cell = shown(self.table.cells[key][index])
        return RejschedError(f"{self.table.where(key, index)}: {cell} {problem}")
