"""The units of an instance's numbers, for all that shows them."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from rejsched.files.spreadsheet.dates import Moment, without_zone
from rejsched.files.spreadsheet.units import Unit
from rejsched.model.errors import RejschedError
from rejsched.model.numbers import Number, exact, rounded


def titled(title: str, unit: object) -> str:
    return f"{title} ({unit})" if unit else title


class Legend(NamedTuple):
    """What the input stated. `Instance` itself has no units."""

    time: Unit | None = None
    comparable: bool = True  # whether the penalties are in that unit too
    price: Fraction | None = None  # of one unit of time
    currency: str = ""
    energy: Unit | None = None
    power: Unit | None = None  # of the rates as they were given
    rate_factor: Fraction = Fraction(1)  # from those to the instance's rates
    begin: Moment | None = None  # what time 0 stands for
    others: Sequence[tuple[str, list[Any]]] = ()  # the columns of the jobs that were not read
    ignored: str = ""  # the note that names those, and the machines' too

    @property
    def cost(self) -> Unit | None:
        return self.time if self.comparable else None

    @property
    def remark(self) -> dict[str, str]:
        return {"note": self.ignored} if self.ignored else {}

    def money(self, time: Number) -> int | float:
        """What a time is worth, to the 15 digits that survive a time held as a float."""
        worth = exact(time) * (self.price or 0)
        return rounded(worth if worth.denominator == 1 else Fraction(f"{float(worth):.15g}"))

    @property
    def step(self) -> Fraction:
        """What dates are rounded to, in the unit of time: a minute, unless that unit is smaller."""
        assert self.time and self.time.size
        return (60 if self.time.size >= 60 else 1) / self.time.size

    def moment(self, time: Number) -> Moment:
        """The date or time of day of a time."""
        assert self.begin is not None and self.time and self.time.size
        seconds = int((2 * exact(time) + self.step) // (2 * self.step) * self.step * self.time.size)
        try:
            return without_zone(self.begin + timedelta(seconds=seconds))
        except OverflowError:
            raise RejschedError(f"begin: {time} {self.time} later is past the year 9999") from None

    def fields(self, key: str, time: Number) -> dict[str, Any]:
        """What a written record gains: its `key` in money, and the units that are known."""
        units = {"time_unit": self.time, "energy_unit": self.energy, "currency": self.currency}
        money = {f"{key}_in_money": self.money(time)} if self.price else {}
        return money | {name: str(unit) for name, unit in units.items() if unit}
