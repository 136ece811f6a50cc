"""What a user can say about a table, and how messages point to it."""

import logging
import warnings
from collections.abc import Collection, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, fields
from typing import Any

from rejsched.files.rows import text_of
from rejsched.files.spreadsheet.cells import typed_number
from rejsched.files.spreadsheet.dates import Moment, readings
from rejsched.files.spreadsheet.units import MONEY, TIME, Unit, unit_named
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.numbers import Number
from rejsched.model.objective import checked_objective

DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
FORMATS = ("lengths", "pcmax", "knapsack")
TOTALS, DATE_ORDERS = ("skip", "keep"), ("dmy", "mdy")
_CHOICES = {
    "decimal": DECIMAL_MARKS,
    "totals": TOTALS,
    "format": FORMATS,
    "date_order": DATE_ORDERS,
}
LOG = logging.getLogger("rejsched")

#: The file in hand, as notes begin.
SOURCE: ContextVar[str] = ContextVar("source", default="")


class FileNote(UserWarning):
    """Something that was assumed about a file, or that its user should know."""


@dataclass(frozen=True)
class TableOptions:
    """Each field is a keyword of `rejsched.read` and, with dashes, a command-line flag."""

    time_column: str | None = None
    penalty_column: str | None = None
    name_column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    totals: str | None = None
    skip_rows: Collection[int] | None = ()  # None for a file that the option does not reach
    quantity_column: str | None = None
    time_unit: str | None = None
    time_cost: str | None = None
    format: str | None = None
    release_column: str | None = None
    objective: str | None = None
    must_column: str | None = None
    begin: str | None = None
    date_order: str | None = None
    ignore_columns: Collection[str] = ()  # in lower case

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "TableOptions":
        known = [field.name for field in fields(cls)]
        for key in given:
            if key not in known:
                raise RejschedError(f"unknown option {shown(key)}. {did_you_mean(key, known)}")
        chosen: dict[str, Any] = {k: str(value) for k, value in given.items() if value is not None}
        for key, choices in _CHOICES.items():
            if key in chosen and chosen[key] not in choices:
                hint = did_you_mean(chosen[key], choices)
                raise RejschedError(f"{key}: cannot be {shown(given[key])}. {hint}")
        if "skip_rows" in chosen:
            if not all(type(row) is int for row in _several(given["skip_rows"])):
                raise RejschedError(f"skip_rows: {shown(given['skip_rows'])} are not row numbers")
            chosen["skip_rows"] = frozenset(_several(given["skip_rows"]))
        if "ignore_columns" in chosen:  # a text is one header, or several between commas
            texts = list(map(str, _several(given["ignore_columns"])))
            texts += ",".join(texts).split(",")
            chosen["ignore_columns"] = {text_of(text).casefold() for text in texts}
        if "objective" in chosen:
            chosen["objective"] = checked_objective(chosen["objective"]).key
        options = cls(**chosen)
        _ = options.unit_of_time, options.price, options.time_zero  # which check their texts
        return options

    @property
    def unit_of_time(self) -> Unit | None:
        if self.time_unit is None:
            return None
        if (unit := unit_named(self.time_unit)) is None or unit.kind != TIME or unit.per:
            raise RejschedError(f"time_unit: {shown(self.time_unit)} is none. Try h, min or s")
        return unit

    @property
    def price(self) -> tuple[Number, Unit | None] | None:
        """`time_cost` as a number and the unit that it states."""
        if self.time_cost is None:
            return None
        number, unit = typed_number(self.time_cost, "time_cost")
        unfit = unit and (unit.per != unit.period or (unit.symbol and unit.kind != MONEY))
        if not number or unfit:
            raise RejschedError(
                f"time_cost: {shown(self.time_cost)} is no price above 0, such as 100 or '100 €/h'"
            )
        return number, unit

    @property
    def time_zero(self) -> Moment | None:
        """`begin` as a date or a time of day."""
        if self.begin is None:
            return None
        fits = readings(self.begin)
        if len(meant := {fits[o] for o in fits if self.date_order in (None, o)}) != 1:
            problem = "is ambiguous" if meant else "is no date or time of day"
            raise RejschedError(
                f"begin: {shown(self.begin)} {problem}. Write it as '2026-03-02 06:00' or 22:00"
            )
        return meant.pop()

    def skipping(self, *rows: int) -> str:
        """Advice on how to leave out these rows as well."""
        if self.skip_rows is None or len(rows) > 50:
            return f"delete {'them' if rows[1:] else 'it'} from the file"
        return "use " + flag("skip_rows", ",".join(map(str, sorted({*self.skip_rows, *rows}))))


def _several(given: Any) -> Collection[Any]:
    return given if isinstance(given, Collection) and not isinstance(given, str) else [given]


def flag(option: str, value: object) -> str:
    """An option as the command line spells it, and as Python does where it has it."""
    text = f"--{option.replace('_', '-')} {value}"
    return f"{text} ({option}= in Python)" if hasattr(TableOptions, option) else text


def note(message: str) -> None:
    warnings.warn(SOURCE.get() + message, FileNote, stacklevel=2)


def say(message: str) -> None:
    """State how a file was read, where nothing had to be assumed."""
    LOG.info("%s%s", SOURCE.get(), message)
