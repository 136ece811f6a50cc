"""A set of accepted jobs to be placed, and the bounds that need no search."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rejsched.bounds.capacity import FluidCapacity
from rejsched.model.integer_instance import Floats, Indices, Wholes, loads_of


class Machines(FluidCapacity):
    """Rates and budget, with each machine's rate above the lowest."""

    def __init__(self, rates: Sequence[int], budget: int) -> None:
        super().__init__(rates, budget)
        self.extra = [rate - rates[0] for rate in rates]
        self.extra_float: Floats = np.array(self.extra, dtype=float)


class MakespanProblem:
    """Jobs of positive length, longest first, whose total the machines can afford."""

    def __init__(self, times: Wholes, machines: Machines) -> None:
        self.p, self.machines, self.n, self.m = times, machines, len(times), machines.m
        self.work = int(times.sum())
        #: The energy left after running everything at the lowest rate.
        self.spare = machines.budget - machines.rates[0] * self.work
        self.budget_binds = machines.extra[-1] * self.work > self.spare
        #: More than the relative error of any sum of floats here; 0 if they are exact.
        exact = max(1, machines.extra[-1]) * self.work < 2**53
        self.margin = 0.0 if exact else (self.n + 16) * 2.0**-51

    @cached_property
    def p_float(self) -> Floats:
        return self.p.astype(float)

    @cached_property
    def grain(self) -> int:
        """Every load is a multiple of this."""
        return math.gcd(*self.p.tolist()) or 1

    @cached_property
    def _totals(self) -> Wholes:
        """The work of the k longest jobs, for k from 0."""
        return np.concatenate([self.p[:1] * 0, np.cumsum(self.p)])

    def round_up(self, makespan: int) -> int:
        return -(-makespan // self.grain) * self.grain

    def quick_bound(self) -> int:
        """The fluid bound, and the load that some machine must get from the longest jobs."""
        if not self.n:
            return 0
        # Of the k·m + 1 longest jobs some machine has k + 1, at best the shortest of them.
        totals = self._totals
        k = np.arange((self.n - 1) // self.m + 1)
        crowded = (totals[k * self.m + 1] - totals[k * self.m - k]).max()
        return self.round_up(max(int(crowded), self.machines.makespan(self.work)))

    def rules_out(self, target: int) -> bool:
        """Whether counting jobs shows that no schedule within budget meets `target`.

        What the k cheapest machines cannot take is at least some number of whole jobs, and so at
        least as much work as that many of the shortest. Each rise in the rate is paid on it.
        """
        longest, rates = self._totals, self.machines.rates
        shortest = self.work - longest[::-1]
        per_machine = int(np.searchsorted(shortest, target, side="right")) - 1
        energy = 0
        for k in range(1, self.m):
            if rates[k] > rates[k - 1]:
                left = max(0, self.work - k * target)
                jobs = max(int(np.searchsorted(longest, left)), self.n - k * per_machine)
                energy += (rates[k] - rates[k - 1]) * max(left, int(shortest[jobs]))
        return energy > self.spare or self.m * per_machine < self.n

    def scored(self, machine: Indices) -> tuple[Indices, int | None]:
        """The schedule with its larger loads on cheaper machines, and its exact makespan.

        The makespan is None if the schedule is over budget.
        """
        loads = loads_of(self.p, machine, self.m)
        order = sorted(range(self.m), key=loads.__getitem__, reverse=True)
        used = sum(extra * loads[i] for extra, i in zip(self.machines.extra, order, strict=True))
        return np.argsort(order)[machine], loads[order[0]] if used <= self.spare else None

    def poured(self, target: int) -> Indices:
        """Fill machines in order, each until the total passes its share, as in Lemma 2.

        At the fluid makespan or above, this is within budget and below target + longest job,
        up to rounding.
        """
        starts = np.cumsum(self.p_float) - self.p_float
        return np.minimum(starts // float(target), self.m - 1).astype(np.int64)
