"""One cell as people type it: ``4,5``, ``€400``, ``4 kW``, ``1:30`` or ``2h 30min``."""

import math
import re
import unicodedata
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from rejsched.files.rows import text_of
from rejsched.files.spreadsheet import units
from rejsched.files.spreadsheet.units import HOUR, MINUTE, TIME, Unit, unit_named
from rejsched.model.errors import RejschedError, shown
from rejsched.model.numbers import Number, checked, exact

#: Of ``1:30``, which is one and a half of an hour or of a minute.
CLOCK = Unit(TIME, "clock")

_NUMBER = r"[-+]?[.,]?\d(?:[\d.,'’ ]*\d)?(?:[eE][-+]?\d+)?"
_WITH_UNIT = re.compile(rf"(-?)([^\d.,+-]*(?:(?<=[^\W\d])\. ?)?)({_NUMBER})(?:[.,][-–]+)?(\D*)")
_CLOCK = re.compile(
    r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))? ?([^\W\d]*\.?)"
)
_PART = re.compile(r"(\d{1,9}(?:[.,]\d{1,2})?) ?([^\W\d]*)\.?,? ?(?:(?:and|und|et) )?")
_FRACTION = re.compile(r"(?:(\d{1,9}) )?([13])[/⁄]([234]) ?([^\W\d]*\.?)")
_ISO = re.compile(r"P(?:(\d+D))?T((?:[\d.]+[HMS])+)")
_YES = {"yes", "y", "true", "1", "x", "✓", "must", "ja", "j", "wahr", "oui", "sí", "si"}
_NO = {"", "no", "n", "false", "0", "-", "nein", "falsch", "non"}
_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞", "must"}
_EITHER = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])(?:\d{{3}}(?P=gap))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    digits = rf"(?:{grouped}|{lakhs}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:e[-+]?\d{{1,4}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


class Measured(NamedTuple):
    """A number that comes with its unit, from a cell's format or from the command line."""

    number: Any
    unit: Unit

    def __str__(self) -> str:
        return text_of(self.number)


class Meaning(NamedTuple):
    """A cell's value under each decimal mark that it fits: none, if it is no number."""

    values: dict[str, Any]
    unit: Unit | None = None


def meaning(cell: object) -> Meaning:
    """What a text, a time or a `Measured` says. Anything else is passed on, to be checked."""
    if isinstance(cell, str):
        return _text_meaning(cell)
    if isinstance(cell, time):
        cell = timedelta(0, 3600 * cell.hour + 60 * cell.minute + cell.second, cell.microsecond)
    if isinstance(cell, timedelta):
        return _certain(Fraction(cell // timedelta(microseconds=1), 3600 * 10**6), HOUR)
    return _certain(*cell) if isinstance(cell, Measured) else _certain(cell, None)


def typed_number(text: str, field: str, *, infinite: bool = False) -> tuple[Number, Unit | None]:
    """An option's number and unit. A comma is a decimal mark if it can mean nothing else."""
    values, unit = meaning("inf" if infinite and text.lower() == "none" else text)
    if not values:
        raise RejschedError(f"{field}: {shown(text)} is not a number")
    if "," in text and len(set(values.values())) > 1:
        raise RejschedError(
            f"{field}: {shown(text)} is ambiguous. Write {values['.']} or {values[',']}"
        )
    return checked(next(iter(values.values())), field, infinite=infinite), unit


def is_value(cell: object) -> bool:
    return not isinstance(cell, str) or bool(meaning(cell).values)


def is_yes(cell: object) -> bool | None:
    """None if it is neither a yes nor a no."""
    text = text_of(cell).lower()
    return True if text in _YES else False if text in _NO else None


def formatted(number: float, literal: str, per_cent: bool, divisor: int = 1) -> object:
    """A workbook's number with the text that its format shows beside it, as a CSV file has them."""
    unit = unit_named("%" if per_cent else literal)
    if not unit and any(map(str.isalpha, literal)):  # which may stand for the divisor, as in 4k
        return Measured(number, Unit(units.UNKNOWN, literal.strip()))
    if per_cent or divisor > 1:
        number = float(Decimal(str(number)) * (100 if per_cent else 1) / divisor)
    return Measured(number, unit) if unit else number


def _certain(value: object, unit: Unit | None) -> Meaning:
    return Meaning({".": value, ",": value}, unit)


def _text_meaning(text: str) -> Meaning:
    if len(text) > 200:
        return Meaning({})
    if not text.isascii():
        # Only spaces, fractions and full-width forms: folding all would turn 4² into 42.
        text = "".join(
            unicodedata.normalize("NFKC", char) if char >= "\uff00" or char in "¼½¾" else char
            for char in re.sub("(?=[¼½¾])", " ", text).replace("\u2212", "-")
        )
    if values := _spelling(text := " ".join(text.split())):
        return Meaning(values)
    if match := _WITH_UNIT.fullmatch(text):
        sign, before, number, after = (part.strip() for part in match.groups())
        unit = unit_named(f"{before} {after}")
        leads = unit and unit.kind == units.MONEY and re.match("$|/|per ", after)  # €100/h
        if unit and (leads or not before) and (values := _spelling(sign + number)):
            return Meaning(values, unit)
    return _clock(text) or _fraction(text) or _parts(text) or Meaning({})


def _spelling(text: str) -> dict[str, Number]:
    """The value of a bare number under each decimal mark that it fits."""
    if (text := text.lower()) in _INFINITE:
        return dict.fromkeys(_PATTERNS, math.inf)
    marks = (mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))
    return {mark: plain_number(text.translate(TO_PLAIN[mark])) for mark in marks}


def _clock(text: str) -> Meaning | None:
    """``1:30``, ``1:30 h``, ``1:30:00``, and ``1 days 02:00:00`` as pandas writes it."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    days, first, second, third, suffix = match.groups()
    value = 24 * int(days or 0) + int(first) + Fraction(int(second), 60)
    value += Fraction((third or "0").replace(",", ".")) / 3600
    unit = HOUR if days or third else CLOCK
    if suffix:
        named = unit_named(suffix)
        return _certain(value, named) if named == HOUR or (named, unit) == (MINUTE, CLOCK) else None
    return _certain(value, unit)


def _fraction(text: str) -> Meaning | None:
    """``1½``, ``1 1/2`` and ``3/4 h``. A bare ``1/2`` may be a date."""
    if not (match := _FRACTION.fullmatch(text)):
        return None
    whole, above, below, suffix = match.groups()
    unit = unit_named(suffix)
    if above < below and (unit if suffix else whole or "⁄" in text):
        return _certain(int(whole or 0) + Fraction(int(above), int(below)), unit)
    return None


def _parts(text: str) -> Meaning | None:
    """``2h 30min``, ``1h30`` and ISO 8601's ``PT1H30M``: times in falling units."""
    if iso := _ISO.fullmatch(text):
        text = (iso[1] or "") + iso[2].replace("M", "min")
    parts, start = list[tuple[str, Unit]](), 0
    while start < len(text):
        if not (match := _PART.match(text, start)):
            return None
        (number, word), start = match.groups(), match.end()
        before, unit = parts[-1][1] if parts else None, unit_named(word)
        bare_minutes = not word and before == HOUR and re.fullmatch(r"[0-5]\d", number)
        if unit == units.METRE or bare_minutes:
            unit = MINUTE
        if not (unit and unit.kind == TIME and unit.size):
            return None
        if before and unit.size >= (before.size or 0):
            return None
        parts.append((number.replace(",", "."), unit))
    if not parts:
        return None
    target = parts[0][1] if parts[0][1] == MINUTE else HOUR
    total = sum(Fraction(n) * (units.factor(unit, target) or 0) for n, unit in parts)
    return _certain(total, target)


def times(number: Number | Fraction, multiplier: Fraction) -> Number | Fraction:
    """The exact product. An infinite number stays as it is."""
    if number == math.inf or multiplier == 1:
        return number
    return (number if isinstance(number, Fraction) else exact(number)) * multiplier


def plain_number(text: str) -> Number:
    """A float where one stands for exactly this decimal, since floats are far cheaper."""
    if text.lstrip("+-").isdigit():
        return int(text)
    number, is_short = float(text), len(text) < 16 and "e" not in text.lower()
    return number if is_short or repr(number) == text else Decimal(text)


def unambiguous(number: Number) -> str:
    """1.234 as 1.2340, which no reader can take for a thousand and more."""
    text = str(number)
    return f"{text}0" if _EITHER.fullmatch(text) else text
