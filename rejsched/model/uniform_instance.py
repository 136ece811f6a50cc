"""An instance with speeds or release times as the algorithms see it: in whole numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from rejsched.model.errors import NotApplicableError
from rejsched.model.instance import Instance, integer_form
from rejsched.model.integer_instance import REJECTED, Indices, IntegerInstance, Mask, Wholes
from rejsched.model.numbers import Number, exact, whole_numbers

#: Times are counted in a unit that divides every p/s. This limits the digits that it adds.
MOST_PACE_DIGITS = 2_000


class JobArrays(NamedTuple):
    lengths: Wholes
    releases: Wholes
    penalties: Wholes  # 0 for a job that must run


@dataclass(frozen=True, eq=False)
class UniformInstance:
    """Job j takes ``lengths[j] * paces[i]`` on machine i, and uses ``lengths[j] * energies[i]``.

    Durations, release times and penalties share one unit, so costs are whole numbers. All are
    Python's integers, which may be too large for a float. Machines are by rising energy per unit
    of work, and among equals the faster comes first.
    """

    lengths: list[int]
    releases: list[int]
    penalties: list[Any]  # infinity where `must`
    must: Mask
    paces: list[int]  # time per unit of work
    energies: list[int]  # energy per unit of work
    budget: int  # never above the most that any schedule could use
    machines: Indices  # the caller's index of each machine
    unit: Fraction  # of times and penalties
    energy_unit: Fraction

    @classmethod
    def of(cls, instance: Instance) -> Self:
        jobs, rates, budget = integer_form(instance), instance.rates, instance.energy_budget
        p, e = jobs.p.tolist(), jobs.e.tolist()
        p_step, e_step = math.gcd(*p) or 1, math.gcd(*e)
        releases, release_unit = whole_numbers(instance.release_times or [0] * jobs.n)
        paces, pace_unit = _paces(instance.speeds or [1] * jobs.m)
        steps = [p_step * jobs.unit * pace_unit, e_step * jobs.unit, release_unit * any(releases)]
        unit = Fraction(
            math.gcd(*(step.numerator for step in steps)),
            math.lcm(*(step.denominator for step in steps)),
        )
        per_pace, per_penalty, per_release = (int(step / unit) for step in steps)

        whole_rates, rate_unit = whole_numbers(rates)
        energies = [rate * pace for rate, pace in zip(whole_rates, paces, strict=True)]
        energy_step = math.gcd(*energies) or 1
        energy_unit = steps[0] * rate_unit * energy_step
        most = max(energies) // energy_step * (sum(p) // p_step)
        order = sorted(range(jobs.m), key=lambda i: (energies[i], paces[i]))
        return cls(
            lengths=[length // p_step for length in p],
            releases=[release * per_release for release in releases],
            penalties=[
                math.inf if must else penalty // (e_step or 1) * per_penalty
                for penalty, must in zip(e, jobs.must.tolist(), strict=True)
            ],
            must=jobs.must,
            paces=[paces[i] * per_pace for i in order],
            energies=[energies[i] // energy_step for i in order],
            budget=most if budget is None else min(most, exact(budget) // energy_unit),
            machines=np.array(order),
            unit=unit,
            energy_unit=energy_unit,
        )

    @classmethod
    def of_paper(cls, problem: IntegerInstance) -> "UniformInstance":
        """The paper's problem, in the same units and with the same order of machines."""
        jobs = problem.lengths, [0] * problem.n, problem.penalties, problem.must
        machines = [1] * problem.m, list(problem.rates), problem.budget, problem.machines
        return cls(*jobs, *machines, problem.unit, problem.unit * problem.rate_unit)

    @property
    def n(self) -> int:
        return len(self.lengths)

    @property
    def m(self) -> int:
        return len(self.paces)

    @cached_property
    def arrays(self) -> JobArrays:
        """In 64 bits if those hold every cost and every energy."""
        p, e = self.lengths, [0 if x == math.inf else x for x in self.penalties]
        largest = self.horizon + sum(e) + max(self.paces) + (sum(p) + 1) * max(self.energies)
        kind = np.int64 if largest < 2**61 else object
        return JobArrays(*(np.array(column, kind) for column in (p, self.releases, e)))

    @cached_property
    def by_release(self) -> Indices:
        """The jobs in the order in which a machine runs them."""
        return np.argsort(self.arrays.releases, kind="stable")

    @cached_property
    def most_worth_first(self) -> list[int]:
        """The jobs by falling e/p. Those that must be accepted or take no time come first."""
        p, _, e = self.arrays
        # Two ratios that differ do so by at least 1 / longest², so this key sorts them exactly.
        fine = max(self.lengths, default=0) ** 2
        e = e if (int(e.max(initial=0)) + 1) * fine < 2**62 else e.astype(object)
        keys = e * fine // np.maximum(p, 1)
        keys[self.must | (p == 0)] = keys.max(initial=0) + 1
        return list(np.argsort(-keys, kind="stable").tolist())

    @cached_property
    def earliest_ends(self) -> Wholes:
        """When each job would end if it had the fastest machine to itself."""
        return np.asarray(self.arrays.releases + self.arrays.lengths * min(self.paces))

    @cached_property
    def horizon(self) -> int:
        """No schedule ends later."""
        return max(self.releases, default=0) + sum(self.lengths) * max(self.paces)

    def fallback(self) -> Indices:
        """Reject all that may be rejected, and run the rest on the cheapest machine."""
        return np.where(self.must, 0, REJECTED)

    def cost(self, assignment: Indices) -> int | None:
        """Makespan plus penalties, or None if the assignment is infeasible."""
        if self.must[assignment == REJECTED].any():
            return None
        (p, a, e), runs = self.arrays, self.by_release[assignment[self.by_release] != REJECTED]
        runs = runs[np.argsort(assignment[runs], kind="stable")]
        places, done = assignment[runs], p[runs].cumsum()
        if int((p[runs] * np.array(self.energies, p.dtype)[places]).sum()) > self.budget:
            return None
        # A machine ends no sooner than any job's release plus its work from that job on.
        tails = done[places.searchsorted(places, side="right") - 1] - done + p[runs]
        ends = a[runs] + tails * np.array(self.paces, p.dtype)[places]
        return int(ends.max(initial=0) + e[assignment == REJECTED].sum())


def _paces(speeds: Sequence[Number]) -> tuple[list[int], Fraction]:
    """The smallest whole numbers k, and the unit u, with k[i]·u equal to 1/speeds[i]."""
    wholes, unit = whole_numbers(speeds)
    multiple, limit = 1, 10**MOST_PACE_DIGITS
    for speed in set(wholes):
        if (multiple := math.lcm(multiple, speed)) > limit:
            raise NotApplicableError(
                f"speeds: exact times would need more than {MOST_PACE_DIGITS:,} digits. "
                "Round the speeds to three significant digits."
            )
    return [multiple // speed for speed in wholes], 1 / (unit * multiple)
