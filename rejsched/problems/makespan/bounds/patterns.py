"""The pattern relaxation: machines mix whole loads, so it sees that jobs cannot be split.

`column_generation` only suggests prices. Each bound is worked out here afresh, and holds for any
prices, so no tolerance of a solver can make it wrong (see docs/makespan.md).
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.makespan.bounds.master import Limits, Prices, Tallies
from rejsched.problems.makespan.bounds.pricing import earnings

#: Lengths are rounded down until the pricing table has at most this many cells.
_MOST_CELLS = 20_000_000
_MOST_LOADS = 100_000
#: With more kinds of job and of machine, or more jobs per machine, it is slow and gains little.
_MOST_KINDS = 1500
_MOST_PER_MACHINE = 40
#: More than the relative error of a sum over all jobs, or over all machines.
_MARGIN = 2.0**-35


def worthwhile(kinds: int, jobs: int, rates: Sequence[int]) -> bool:
    most_jobs = min(_MOST_PER_MACHINE * len(rates), 20 * _MOST_KINDS)
    return jobs <= most_jobs and kinds + len(set(rates)) <= _MOST_KINDS


class PatternRelaxation:
    """The least penalty of a makespan, for jobs in kinds of equal length and penalty.

    Makespans are counted in ticks: tick t stands for those from t·scale to (t + 1)·scale − 1.
    """

    def __init__(
        self,
        lengths: Sequence[int],
        penalties: Floats,
        counts: Indices,
        rates: Sequence[int],
        budget: int,
        longest_makespan: int,
        for_tree: bool = False,
    ) -> None:
        grain = math.gcd(*lengths) or 1
        ticks = max(100, min(_MOST_LOADS, _MOST_CELLS // int(counts.sum())))
        self.scale = grain * (longest_makespan // grain // ticks + 1)
        self.top = longest_makespan // self.scale
        self.size = np.array([min(p // self.scale, self.top + 1) for p in lengths], dtype=np.int64)
        self.counts, self.must = counts, np.isinf(penalties)
        self.penalties = np.where(self.must, 0, penalties)
        groups = Counter(rates)
        highest = max(rates) or 1
        self.rate = np.array([rate / highest for rate in groups])
        self.machines = np.array(list(groups.values()))
        self.budget = budget / (highest * self.scale)
        self.tallies = (Tallies.of if for_tree else Tallies.only_first)(self.size, len(groups))
        self.most_counted = (self.tallies.kinds @ counts).astype(np.int64)

    def whole(self) -> Limits:
        """The limits that rule out nothing."""
        most = np.where(self.must, 0, self.counts)
        return Limits(np.zeros_like(most), most, 0 * self.most_counted, self.most_counted)

    def bounds(self, prices: Prices, limits: Limits, top: int) -> Floats:
        """What these prices prove of the penalties, for each tick up to `top`. NaN becomes −∞."""
        if prices.energy < 0 or (prices.job < 0).any():  # the argument does not cover these
            return np.full(top + 1, -np.inf)
        earned = sum(
            earnings(self.size[kinds], profits, toll, machines, top)
            for kinds, profits, toll, machines in self._items(prices, top)
        )
        return np.asarray(np.fmax(self._owed(prices, limits) - earned * (1 + _MARGIN), -np.inf))

    def reduced_penalties(self, prices: Prices) -> Floats:
        """How much each further rejected job of a kind adds to the bound."""
        return self.penalties - prices.job - prices.tally @ self.tallies.kinds

    def _items(
        self, prices: Prices, tick: int
    ) -> Iterator[tuple[Indices, Floats, Floats, Indices]]:
        """For each run of groups that the tallies treat alike: the kind and profit of each job
        that a machine could gain by, and each group's toll and number of machines.

        Profits are raised by the margin here, because other terms can cancel nearly all of them.
        """
        toll, counted, groups = prices.energy * self.rate, self.tallies.kinds, self.tallies.groups
        fitting = np.minimum(self.counts, tick // np.maximum(self.size, 1))
        fitting = np.where(self.size == 0, self.counts, fitting)
        raised = prices.job + _MARGIN * (prices.job + abs(prices.tally).sum())
        for low, high in itertools.pairwise(sorted({0, len(toll), *groups[prices.tally != 0]})):
            profits = raised + (prices.tally * (groups <= low)) @ counted
            copies = np.where(profits <= toll[low] * self.size * (1 - 1e-15), 0, fitting)
            kinds = np.repeat(np.arange(len(copies)), copies)
            yield kinds, profits[kinds], toll[low:high], self.machines[low:high]

    def _owed(self, prices: Prices, limits: Limits) -> float:
        """The Lagrangian's terms other than the machines', less a margin for rounding."""
        reduced = self.reduced_penalties(prices)
        rejected = np.where(reduced > 0, limits.least, limits.most)
        count = prices.tally @ np.where(prices.tally > 0, limits.lowest, limits.highest)
        jobs, energy = float(prices.job @ self.counts), prices.energy * self.budget
        size = 2 * jobs + energy + self.penalties @ rejected
        size += 2 * abs(prices.tally).sum() * self.counts.sum()
        return float(jobs + reduced @ rejected + count - energy - _MARGIN * size)
