"""The units of an instance's numbers, for all that shows them."""

from fractions import Fraction
from typing import Any, NamedTuple

from rejsched.files.timetable import amount
from rejsched.files.units import Unit
from rejsched.model.numbers import Number, exact, rounded
from rejsched.model.schedule import Schedule


class Legend(NamedTuple):
    """What the input stated. `Instance` itself has no units."""

    time: Unit | None = None
    comparable: bool = True  # whether the penalties are in that unit too
    price: Fraction | None = None  # of one unit of time
    currency: str = ""
    energy: Unit | None = None
    power: Unit | None = None  # of the rates as they were given
    rate_factor: Fraction = Fraction(1)  # from those to the instance's rates

    @property
    def cost(self) -> Unit | None:
        return self.time if self.comparable else None

    def money(self, time: Number) -> int | float:
        """What a time is worth, to the 15 digits that survive a time held as a float."""
        worth = exact(time) * (self.price or 0)
        return rounded(worth if worth.denominator == 1 else Fraction(f"{float(worth):.15g}"))

    def money_text(self, time: Number) -> str:
        return f"{amount(self.money(time))} {self.currency or 'in money'}"

    def rate_text(self, rate: Number) -> str:
        return with_unit(rounded(exact(rate) / self.rate_factor), self.power)

    def cost_text(self, schedule: Schedule, in_money: bool = False) -> str:
        cost, makespan, penalty = (
            self.money_text(part) if in_money else with_unit(part, self.cost)
            for part in (schedule.cost, schedule.makespan, schedule.penalty)
        )
        return f"{cost} = makespan {makespan} + penalties {penalty}"

    def energy_text(self, schedule: Schedule) -> str:
        budget = schedule.instance.energy_budget
        used = with_unit(schedule.energy, self.energy)
        if budget is None:
            return f"{used} (no budget)"
        return f"{used} of a budget of {with_unit(budget, self.energy)}"

    def saving_unit(self) -> str:
        """Of the cost per unit of energy saved."""
        return f"{self.cost}/{self.energy}" if self.cost and self.energy else ""

    def units(self) -> dict[str, str]:
        """The units that are known, as written files name them."""
        currency = self.currency if self.price else ""
        known = {"time_unit": self.time, "energy_unit": self.energy, "currency": currency}
        return {key: str(unit) for key, unit in known.items() if unit}

    def fields(self, key: str, time: Number) -> dict[str, Any]:
        """What a written record gains: its `key` in money, and the units."""
        return ({f"{key}_in_money": self.money(time)} if self.price else {}) | self.units()


NO_UNITS = Legend()


def with_unit(number: object, unit: Unit | None) -> str:
    return f"{amount(number)} {unit or ''}".rstrip()


def titled(title: str, unit: object) -> str:
    return f"{title} ({unit})" if unit else title
