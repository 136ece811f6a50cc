"""The capacity of the machines when a load must be a sum of job lengths.

Two things make loads unreachable. Small sums are sparse, so a machine that the fluid barely uses
must take more. And if nearly all lengths are multiples of a step, only the machines with an odd
job can use the part of a makespan beyond the last whole step.
"""

import math
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Wholes
from rejsched.problems.makespan.bounds.capacity import FluidCapacity
from rejsched.problems.shared.subset_sums import lightest
from rejsched.runtime.kernel import kernel, subroutine

_MOST_ODD_JOBS = 10
_MOST_SMALL_LOADS = 2**14


class CommonStep(NamedTuple):
    """A length that divides all but a few jobs, the odd ones."""

    length: float
    odd_jobs: int
    remainders: Floats  # of the load of each subset of the odd jobs, rising
    total: float  # of the odd jobs' own remainders


class ReachableLoads(NamedTuple):
    """Loads are whole numbers below 2^52, so floats hold them exactly."""

    step: CommonStep
    small: Floats  # all sums of lengths up to the last one here, rising
    cheaper: Indices  # for each distinct rate, the number of cheaper machines
    rises: Floats  # and how far it is above the rate before
    machines: int
    budget: float  # raised by more than the rounding error of an energy


def reachable_loads(p: Wholes, capacity: FluidCapacity, thorough: bool = True) -> ReachableLoads:
    """For any subset of these jobs, whose total must be below 2^52.

    Unless `thorough`, it knows only the common divisor of all lengths, and saves milliseconds.
    """
    lengths, rates = np.sort(p[p > 0].astype(np.int64)), [0, *capacity.rates]
    cheaper = [k for k in range(capacity.m) if rates[k + 1] > rates[k]]
    return ReachableLoads(
        _step(lengths, min(_MOST_ODD_JOBS, len(lengths) // 4) if thorough else 0),
        lightest(lengths.astype(float), math.inf, _MOST_SMALL_LOADS if thorough else 1).loads,
        np.array(cheaper, dtype=np.int64),
        np.array([rates[k + 1] - rates[k] for k in cheaper], dtype=float),
        capacity.m,
        capacity.budget * (1 + (len(cheaper) + 16) * 2.0**-52),
    )


def _step(lengths: Indices, most_odd: int) -> CommonStep:
    """The longest step found. Of more groups than there are odd jobs, one holds none of them."""
    groups = most_odd + 1
    divisors = {int(np.gcd.reduce(lengths[k::groups])) or 1 for k in range(groups)}
    divisors |= {math.gcd(a, b) for a in divisors for b in divisors}
    step = max((d for d in divisors if np.count_nonzero(lengths % d) < groups), default=1)
    odd = (lengths % step)[lengths % step > 0].astype(float)
    sums = lightest(odd, math.inf, 2 ** len(odd)).loads
    return CommonStep(float(step), len(odd), np.sort(sums % step), float(odd.sum()))


@subroutine
def _most_held(step: CommonStep, machines: int, makespan: float) -> float:
    """An upper bound on the load of this many machines.

    A machine passes the last whole step only by the remainder of its own odd jobs, and no two
    machines have the same ones.
    """
    beyond = makespan % step.length
    fitting, gained = int(np.searchsorted(step.remainders, beyond + 1)), 0.0
    for k in range(max(0, fitting - min(machines, step.odd_jobs)), fitting):
        gained += step.remainders[k]
    return machines * (makespan - beyond) + min(gained, step.total)


@subroutine
def can_hold(loads: ReachableLoads, makespan: float, work: float) -> bool:
    """False only if no schedule within the budget has this much work and this makespan.

    What the cheaper machines cannot take is a sum of lengths, and pays each rise in the rate.
    """
    energy = 0.0
    for k in range(len(loads.cheaper)):
        left = max(0.0, work - _most_held(loads.step, loads.cheaper[k], makespan))
        if left < loads.small[-1]:
            left = loads.small[np.searchsorted(loads.small, left)]
        energy += loads.rises[k] * left
    return energy <= loads.budget and work <= _most_held(loads.step, loads.machines, makespan)


@kernel
def least_makespan(loads: ReachableLoads, work: float, low: float, high: float) -> float:
    """The least whole makespan from `low` that can hold the work, or `high` if none below can."""
    middle = low
    while low < high:
        if can_hold(loads, middle, work):
            high = middle
        else:
            low = middle + 1
        middle = np.floor((low + high) / 2)
    return low
