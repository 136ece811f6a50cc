"""A schedule as people read it: with names, and with start and end times."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rejsched.model.instance import Instance, integer_form
from rejsched.model.integer_instance import REJECTED
from rejsched.model.numbers import exact, rounded
from rejsched.model.schedule import Schedule

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


class Slot(NamedTuple):
    job: int
    start: int | float
    end: int | float


def job_labels(instance: Instance) -> tuple[str, ...]:
    return instance.job_names or tuple(f"J{j}" for j in range(1, instance.n + 1))


def machine_labels(instance: Instance) -> Sequence[str]:
    return instance.machine_names or [f"M{i}" for i in range(1, instance.m + 1)]


def lanes(schedule: Schedule) -> list[list[Slot]]:
    """Each machine's jobs, back to back from time 0 in the order of the instance."""
    problem = integer_form(schedule.instance)
    slots: list[list[Slot]] = [[] for _ in range(problem.m)]
    loads = [0] * problem.m
    for job, (machine, p) in enumerate(zip(schedule.assignment, problem.p.tolist(), strict=True)):
        if machine != REJECTED:
            loads[machine] += p
            start = slots[machine][-1].end if slots[machine] else 0
            slots[machine].append(Slot(job, start, rounded(loads[machine] * problem.unit)))
    return slots


def machine_energies(schedule: Schedule) -> list[Fraction]:
    problem = integer_form(schedule.instance)
    loads = problem.loads(np.array(schedule.assignment, dtype=np.int64))
    rates = schedule.instance.rates
    return [exact(rate) * load * problem.unit for rate, load in zip(rates, loads, strict=True)]


def one_line(name: str) -> str:
    """A name with its control characters spelt out, so that they cannot act on a screen."""
    return _UNPRINTABLE.sub(lambda char: repr(char[0])[1:-1], name)


def amount(number: object) -> str:
    """A number for a reader: whole ones in full, and others to ten digits."""
    return str(number) if isinstance(number, int) else f"{float(str(number)):.10g}"


def gap_text(ratio: float) -> str:
    """How far a ratio is above 1, in percent, rounded up so that it is never understated."""
    with localcontext(prec=3, rounding=ROUND_CEILING):
        percent = (Decimal(repr(max(ratio, math.nextafter(1, 2)))) - 1) * 100
    return f"{percent.normalize():f} %"


def price_text(price: float) -> str:
    return amount(float(f"{price:.3g}"))
