"""Numbers, names and costs as people read them."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext

from rejsched.files.spreadsheet.legend import Legend
from rejsched.files.spreadsheet.units import HOUR, Unit
from rejsched.model.instance import Instance
from rejsched.model.numbers import Number, exact, rounded
from rejsched.model.schedule import Schedule
from rejsched.problems import problem_of

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def one_line(name: str) -> str:
    """A name with its control characters spelt out, so that they cannot act on a screen."""
    return _UNPRINTABLE.sub(lambda char: repr(char[0])[1:-1], name)


def amount(number: object) -> str:
    """A number for a reader: whole ones in full, and others to ten digits."""
    return str(number) if isinstance(number, int) else f"{float(str(number)):.10g}"


def bound_text(bound: float, cost: float) -> str:
    """A lower bound as an `amount`, rounded down unless it is the cost itself."""
    if bound == cost or isinstance(bound, int):
        return amount(bound)
    with localcontext(prec=10, rounding=ROUND_FLOOR):
        return amount(+Decimal(repr(bound)))


def gap_text(ratio: float) -> str:
    """How far a ratio is above 1, in percent, rounded up so that it is never understated."""
    with localcontext(prec=3, rounding=ROUND_CEILING):
        percent = (Decimal(repr(max(ratio, math.nextafter(1, 2)))) - 1) * 100
    return f"{percent.normalize():f} %"


def price_text(price: float) -> str:
    return amount(float(f"{price:.3g}"))


def brief(number: Number, unit: object) -> str:
    """To two decimals or three digits if it has a unit, as a workshop's numbers do."""
    if not unit or isinstance(number, int):
        return amount(number)
    return amount(round(float(number), 2)) if number >= 1 else price_text(float(number))


def with_unit(number: Number, unit: Unit | None) -> str:
    """A `brief` number and its unit, or hours and minutes where two decimals are too few."""
    if unit == HOUR and round(number, 2) != number and number * 60 >= 1:
        hours, minutes = divmod(round(number * 60), 60)
        return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes))
    return f"{brief(number, unit)} {unit or ''}".rstrip()


def cents(money: Number) -> str:
    return f"{money:.2f}".removesuffix(".00") if money >= 0.01 else price_text(float(money))


def saving_unit(legend: Legend) -> str:
    """Of the cost per unit of energy saved."""
    return f"{legend.cost}/{legend.energy}" if legend.cost and legend.energy else ""


def machine_text(instance: Instance, machine: int, legend: Legend) -> str:
    """A machine's rate as it was given, and its speed if the instance has speeds."""
    given = amount(rounded(exact(instance.rates[machine]) / legend.rate_factor))
    rate = f"{given} {legend.power or ''}".rstrip()
    speed = f", speed {amount(instance.speeds[machine])}" if instance.speeds else ""
    return f"rate {rate}{speed}"


def money_text(time: Number, legend: Legend) -> str:
    return f"{cents(legend.money(time))} {legend.currency or 'in money'}"


def cost_text(schedule: Schedule, legend: Legend, in_money: bool = False) -> str:
    """The cost as the sum of its terms."""

    def shown(time: Number) -> str:
        return money_text(time, legend) if in_money else with_unit(time, legend.cost)

    terms = problem_of(schedule.instance).objective.terms.items()
    parts = (f"{title} {shown(getattr(schedule, key))}" for key, title in terms)
    return f"{shown(schedule.cost)} = {' + '.join(parts)}"


def energy_text(schedule: Schedule, legend: Legend) -> str:
    budget, used = schedule.instance.energy_budget, with_unit(schedule.energy, legend.energy)
    if budget is None:
        return f"{used} (no budget)"
    return f"{used} of a budget of {with_unit(budget, legend.energy)}"
