"""Bringing times, penalties, rates and the budget to units in which they can be added."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from rejsched.files.options import TableOptions, flag, note, say
from rejsched.files.spreadsheet import units
from rejsched.files.spreadsheet.cells import Measured, times
from rejsched.files.spreadsheet.legend import Legend
from rejsched.files.spreadsheet.quantities import Stated, quantities
from rejsched.files.spreadsheet.table import Table
from rejsched.files.spreadsheet.units import ENERGY, HOUR, KWH, MONEY, TIME, Unit
from rejsched.model.errors import RejschedError, shown
from rejsched.model.instance import MOST_JOBS
from rejsched.model.numbers import Number, checked, decimal_text, exact, listed

_SPARE_DIGITS = 20


def convert(
    fields: dict[str, Any], options: TableOptions, energy: Unit | None = None
) -> tuple[dict[str, Any], Legend]:
    """The arguments of `Instance` as plain numbers, and the units that they are in.

    The fields may be `Stated`, or lists of numbers and texts. `energy` is the unit to use for it.
    """
    if not isinstance(budget := fields.get("energy_budget"), Stated):
        fields = fields | {"energy_budget": [math.inf if budget is None else budget]}
    released = ["release_times"] * (fields.get("release_times") is not None)
    stated = _stated(fields, ["processing_times", "penalties", *released], options)
    for key in ["rates", "energy_budget"] + ["speeds"] * (fields.get("speeds") is not None):
        stated |= _stated(fields, [key], TableOptions(decimal=options.decimal))
    p, e, legend = _jobs(stated["processing_times"], stated["penalties"], options)
    rates, budget, legend = _energy(stated["rates"], stated["energy_budget"], energy, legend)
    own = _time_unit(stated["processing_times"])
    if legend.time and own and own.size != legend.time.size and not legend.power:
        note(f"the rates state no unit of time, and are taken to be per {legend.time}")
    if legend.energy:
        say(f"energy and budget in {legend.energy}")
    in_time = {"processing_times": p, "penalties": e}
    if released:
        in_time["release_times"] = _releases(stated["release_times"], own, legend.time, options)
    numbers = dict(zip(in_time, _decimals(*in_time.values()), strict=True))
    numbers["rates"] = _decimals(rates)[0]
    if speeds := stated.get("speeds"):
        scale = speeds.unit and speeds.unit.size  # of a per cent
        numbers["speeds"] = _multiplied(speeds.numbers, scale or Fraction(1))
        if Fraction in map(type, numbers["speeds"]):
            # Their ratio is the energy for a unit of work, which must stay exact.
            numbers["rates"], numbers["speeds"] = _decimals(rates, numbers["speeds"])
    return fields | numbers | {"energy_budget": budget}, legend


def _stated(fields: dict[str, Any], keys: list[str], options: TableOptions) -> dict[str, Stated]:
    """These fields, which share a decimal mark."""
    if isinstance(fields[keys[0]], Stated):
        return {key: fields[key] for key in keys}
    lists = {key: listed(fields[key], key, MOST_JOBS) for key in keys}
    typed = any({str, Measured} & set(map(type, items)) for items in lists.values())
    if typed or (options.time_cost and "penalties" in keys):
        return quantities(Table.of_lists(lists), options)
    # Instance checks these. It takes a Fraction that is no decimal as the nearest float.
    return {
        key: Stated([checked(n, key) if type(n) is Fraction else n for n in items], None, key)
        for key, items in lists.items()
    }


def _time_unit(column: Stated) -> Unit | None:
    return column.unit.numerator if column.unit and column.unit.kind == TIME else None


def _refuse_multiple(column: Stated, examples: str) -> None:
    """To ignore a unit such as 1000 € would put the column off by that factor."""
    if units.is_multiple(column.remark):
        raise RejschedError(
            f"{column.source}: {shown(column.remark)} is no known unit. "
            f"Give the column in a plain unit, such as {examples}"
        )


def _jobs(p: Stated, e: Stated, options: TableOptions) -> tuple[list[Any], list[Any], Legend]:
    """Times and penalties in one unit of time."""
    default, price = options.unit_of_time, options.price
    own, other = (s.unit.numerator if s.unit and s.unit.symbol else None for s in (p, e))
    for column in (c for c in (p, e) if c.remark and not c.unit and p.remark != e.remark):
        if own or other or price or options.quantity_column:
            _refuse_multiple(column, "h or €")
        advice = f". If it is money, use {flag('time_cost', 'PRICE')}" * (column is e and not price)
        note(f"{column.source}: {shown(column.remark)} is no known unit, so it is ignored{advice}")
    if e.unit and e.unit.period:
        note(f"{e.source} is per {e.unit.period}, but a rejected job pays its penalty once")
    own = _time_unit(p) or default
    in_time = other.kind == TIME if other else price is None
    if in_time:
        other = other or default
        unit = units.common_unit(known) if (known := [u for u in (own, other) if u]) else None
        if unit and not other and p.from_cells:
            advice = f"If not, use {flag('time_unit', 'UNIT')} or --time-cost"
            note(f"{e.source} states no unit, and is taken to be in {unit}. {advice}")
        penalties = _in(unit, e.numbers, other, e.source)
    else:
        unit, penalties = own, e.numbers
    if price is None:
        if not in_time:
            note(
                f"{e.source} is in {other}, and is added to times as if 1 {unit or 'unit of time'} "
                f"cost 1 {other}. Give the real price with {flag('time_cost', 'PRICE')}"
            )
        legend = Legend(unit, comparable=in_time)
    else:
        legend = _priced(price, unit, None if in_time else other)
        if not in_time and legend.price:
            penalties = _in(units.unit_named(legend.currency), penalties, other, e.source)
            penalties = _multiplied(penalties, 1 / legend.price)
    return _in(unit, p.numbers, own, p.source), penalties, legend


def _releases(
    releases: Stated, of_jobs: Unit | None, unit: Unit | None, options: TableOptions
) -> list[Any]:
    """Release times in `unit`. Those that state none are in `of_jobs`, as the processing times."""
    if not any(releases.numbers):
        return releases.numbers
    source = releases.source
    own = releases.unit.numerator if releases.unit and releases.unit.symbol else None
    if own and not unit:
        raise RejschedError(
            f"{source} is in {own}, but the processing times state no unit. "
            f"Give theirs with {flag('time_unit', 'UNIT')}"
        )
    if not own and releases.remark:
        _refuse_multiple(releases, "h or min")
        note(f"{source}: {shown(releases.remark)} is no known unit, so it is ignored")
    own = own or options.unit_of_time
    if not own and unit:
        own = of_jobs or unit
        note(f"{source} states no unit, and is taken to be in {own}, as the processing times are")
    return _in(unit, releases.numbers, own, source)


def _priced(price: tuple[Number, Unit | None], unit: Unit | None, money: Unit | None) -> Legend:
    """The legend with the price of one `unit` of time, in the penalties' currency."""
    amount, stated = exact(price[0]), price[1]
    if stated and stated.symbol:
        if money and units.factor(stated.numerator, money) is None:
            raise RejschedError(f"time_cost: it is in {stated}, but the penalties are in {money}")
        money = money if money and units.factor(stated.numerator, money) == 1 else stated.numerator
    if stated and stated.period:
        unit = unit or stated.period
        amount *= _factor(unit, stated.period, "time_cost")
    legend = Legend(unit, price=amount, currency=money.symbol if money else "")
    worth = f"1 {unit or 'unit of time'} costs {legend.money(1):.10g} "
    worth += legend.currency or "in money"
    if unit in (None, HOUR) or (stated and stated.period):
        say(worth)
    else:
        note(f"{worth}. For a price per hour, use {flag('time_cost', f'{price[0]}/h')}")
    return legend


def _energy(
    rates: Stated, budget: Stated, energy: Unit | None, legend: Legend
) -> tuple[list[Any], Any, Legend]:
    """Rates in energy per unit of the jobs' time, and the budget in that energy."""
    power, time, limit = rates.unit, legend.time, budget.numbers[0]
    if bool(power) != bool(budget.unit):
        _refuse_multiple(budget if power else rates, "kW or kWh")
    for given in filter(None, (budget.unit, energy)):
        if given.per:
            raise RejschedError(f"energy_budget: {given} is a rate, not an energy such as kWh")
    energy = energy or budget.unit
    if energy and budget.unit:
        converted = times(limit, _factor(budget.unit, energy, budget.source))
        limit = checked(converted, budget.source, infinite=True)
    if energy and energy.kind == ENERGY and not (power and power.symbol):
        if energy != KWH:
            raise RejschedError(f"the budget is in {energy}, so give the rates a unit, as in 4 kW")
        power = KWH._replace(per=(power and power.period) or HOUR)
        note(f"the rates state no unit, and are taken to be in {power}, as the budget is in kWh")
    if power is None or (power.kind not in (ENERGY, MONEY) and not power.period):
        return rates.numbers, limit, legend._replace(energy=energy)
    if time is None and not energy:  # nothing says what a rate times a time is
        return rates.numbers, limit, legend
    if time is None and power.period:
        advice = f"If not, use {flag('time_unit', 'UNIT')}"
        note(f"the times state no unit, and are taken to be in {power.period}. {advice}")
    multiplier = _factor(power.numerator, energy, rates.source) if energy else Fraction(1)
    if not power.period:
        note(f"the rates are in {power}, which is taken to be per {time or 'unit of time'}")
    elif time and time != power.period:
        multiplier *= _factor(time, power.period, rates.source)
        result = (energy or power.numerator).symbol or f"rate × {power.period}"
        note(f"the rates are in {power} and the times in {time}; energy and budget are in {result}")
    energy = energy or (power.numerator if power.symbol else None)
    legend = legend._replace(energy=energy, power=power, rate_factor=multiplier)
    return _multiplied(rates.numbers, multiplier), limit, legend


def _in(target: Unit | None, numbers: list[Any], unit: Unit | None, source: str) -> list[Any]:
    if not (target and unit) or target == unit:
        return numbers
    multiplier = _factor(unit, target, source)
    note(f"{source}: {units.conversion_text(unit, target)}")
    return _multiplied(numbers, multiplier)


def _factor(unit: Unit, target: Unit, source: str) -> Fraction:
    if (multiplier := units.factor(unit, target)) is None:
        raise RejschedError(f"{source}: {unit} cannot be converted to {target}. Use one unit")
    return multiplier


def _multiplied(numbers: list[Any], multiplier: Fraction) -> list[Any]:
    if multiplier == 1:
        return numbers
    product = cache(lambda n: times(n if type(n) is Fraction else _checked(n), multiplier))
    return list(map(product, numbers))


def _checked(number: object) -> Number:
    return checked(number, "a number to convert", infinite=True)


def _decimals(*columns: list[Any]) -> Sequence[list[Any]]:
    """The same numbers without fractions, in exactly the same proportions.

    100 min is no decimal number of hours. Rounding each number on its own could break a tie or
    a budget that is met exactly. So all are multiplied by one factor, within 1e-20 below 1, that
    makes them decimals. The best schedule stays the same, and no float shows the difference.
    """
    if not any(Fraction in map(type, column) for column in columns):
        return columns
    common = math.lcm(*{n.denominator for c in columns for n in c if type(n) is Fraction})
    odd = common // math.gcd(common, 10 ** common.bit_length())
    power = 10 ** (_SPARE_DIGITS + len(str(odd)))
    shrink = Fraction(power - power % odd, power)

    @cache
    def decimal(number: Any) -> Number:
        product = times(number, shrink)
        return _checked(Decimal(decimal_text(product)) if type(product) is Fraction else product)

    return [list(map(decimal, column)) for column in columns]
