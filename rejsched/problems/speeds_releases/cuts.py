"""The makespans that may still hold a better schedule, and the inequalities known for them.

`Cuts.add` only chooses prices. `record` and `record_tails` prove a cut from any prices, and are the
only ways in.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.earnings import SUM_ERROR, GroupPrices, Groups, machine_kinds
from rejsched.problems.speeds_releases.float_instance import FloatInstance
from rejsched.problems.speeds_releases.master import PatternMaster, Penalties
from rejsched.problems.speeds_releases.pricing import Pricing
from rejsched.problems.speeds_releases.tails import TailPrices, Tails
from rejsched.runtime.deadline import Deadline

_MOST_STEPS = 4096  # more tell makespans apart sooner, and make every bound slower
_MOST_CUTS, _MOST_PRICES = 128, 1_000_000  # more are sought again less often, at the same cost
_UNDERFLOW = 1e-290  # more than rounding loses on prices too small for a relative margin


class Detail(NamedTuple):
    """How closely a cut looks."""

    whole_jobs: int  # of the latest. So are half as many of the earliest, and of the last to end.
    ticks: int  # of the sketch that suggests its prices


class Cuts:
    """Step g holds the makespans from `lows[g]` to `highs[g]`.

    Cut c says that a set which meets `highs[g]` has ``prices[c] @ set <= capacities[c, g]``.
    """

    def __init__(
        self, problem: UniformInstance, jobs: FloatInstance, longest: int, deadline: Deadline
    ) -> None:
        self.problem, self.jobs = problem, jobs
        self.deadline = replace(deadline, count_work=self.count)
        self.work = 0.0  # in about a microsecond
        self.most = min(_MOST_CUTS, 4 + _MOST_PRICES // max(1, problem.n))  # that are kept
        self.prices, self.capacities = np.zeros((1, problem.n)), np.zeros((1, 1))
        self.energy_prices, self.last_used = np.zeros(1), np.zeros(1)
        self.critical: list[float] = []  # the starts of the last cut's tails, dearest first
        #: Every total penalty is a multiple of this. NaN turns off rounding to a useless one.
        grain = math.gcd(*problem.arrays.penalties.tolist()) / jobs.scale
        self.grain = grain if grain >= 1 else math.nan
        self.lows, self.highs = [0], [min(longest, problem.horizon)]
        self._divide(np.zeros(1, np.int64))

    def count(self, work: float) -> None:
        self.work += work

    def refine(self, cutoff: float) -> bool:
        """Drop the steps whose bound is above the cutoff, if that makes room to halve the rest."""
        live = np.flatnonzero(~(self.root_bounds()[0] > cutoff))
        if has_room := 0 < 2 * len(live) <= _MOST_STEPS:
            self._divide(live)
        return has_room

    def _divide(self, steps: Indices) -> None:
        ranges = [(g, self.lows[g], self.highs[g]) for g in steps.tolist()]
        width = max(high - low for _, low, high in ranges) // (_MOST_STEPS // len(steps)) + 1
        parts = [
            (g, start, min(start + width - 1, high))
            for g, low, high in ranges
            for start in range(low, high + 1, width)
        ]
        wholes, self.lows, self.highs = map(list, zip(*parts, strict=True))
        self.capacities = self.capacities[:, wholes]
        self.times = np.array([low / self.jobs.scale for low in self.lows])
        #: For each job, the first step at which it can end.
        ends = self.problem.earliest_ends
        self.first_steps = np.array(self.highs, ends.dtype).searchsorted(ends)
        self._late = np.argsort(-self.first_steps)[: np.count_nonzero(self.first_steps)]
        falling = -self.first_steps[self._late]
        self._late_counts = np.searchsorted(falling, -np.arange(len(self.lows)))
        self.work += 3000 + self.problem.n

    def steps(self, low: int, high: int) -> slice:
        return slice(bisect_left(self.highs, low), bisect_right(self.lows, high))

    def bounds(self, accepted: Mask, rejected: Mask, steps: slice) -> Floats:
        """For each cut and step, a bound on the cost of the schedules with these decisions.

        Adding Σ π − capacity, which is not positive, leaves each job paying π or its penalty.
        A job that cannot end by a step pays its penalty there. NaN becomes −∞.
        """
        penalties = np.where(accepted, np.inf, self.jobs.penalties)
        paid = np.where(rejected, penalties, np.minimum(self.prices, penalties))
        counts = self._late_counts[steps]
        late = self._late[: counts.max(initial=0)]
        more = np.zeros((len(paid), len(late) + 1))
        np.cumsum(penalties[late] - paid[:, late], axis=1, out=more[:, 1:])
        total = paid.sum(axis=1)[:, None] + more[:, counts] + self.times[steps]
        self.work += 100 + (total.size + paid.size) / 150
        return np.asarray(np.fmax(total * (1 - SUM_ERROR) - self.capacities[:, steps], -np.inf))

    def root_bounds(self) -> tuple[Floats, Indices]:
        """For each step, a bound on the cost of any schedule, and the cut that gives it."""
        must, steps = self.problem.must, slice(None)
        by_cut = self.bounds(must, must & False, steps)
        return self.rounded_up(by_cut.max(axis=0), steps), by_cut.argmax(axis=0)

    def rounded_up(self, bounds: Floats, steps: slice) -> Floats:
        """For each step, its bound with the penalty in it rounded up to whole grains."""
        grains = np.ceil((bounds * (1 - SUM_ERROR) - self.times[steps]) / self.grain)
        rounded = self.times[steps] + grains * self.grain
        return np.asarray(np.fmax(bounds, rounded * (1 - SUM_ERROR)))

    def ceilings(self, cutoff: float, steps: slice) -> Floats:
        """For each step, a bound above this rounds up to one above the cutoff."""
        grains = np.floor((cutoff * (1 + SUM_ERROR) - self.times[steps]) / self.grain)
        dearest = self.times[steps] + grains * self.grain
        return np.asarray(np.fmin(cutoff, dearest * (1 + SUM_ERROR)))

    def first_open(self, weights: Floats, cut: int) -> Indices:
        """For sets with these sums of the cut's prices, a step before which it rules them out."""
        return np.asarray(self.capacities[cut].searchsorted(weights * (1 - SUM_ERROR)))

    def prices_of(self, cut: int) -> tuple[Floats, float]:
        """Of the jobs and of energy."""
        return self.prices[cut], self.energy_prices[cut]

    def least_makespan(self, accepted: Mask) -> int:
        """The first that no cut rules out for this set."""
        step = self._ruled_out(accepted).max()
        return self.lows[step] if step < len(self.lows) else self.highs[-1] + 1

    def tightest(self, accepted: Mask) -> int:
        """The newest of the cuts that rule out the most steps for this set."""
        cut = len(self.prices) - 1 - int(self._ruled_out(accepted)[::-1].argmax())
        self.last_used[cut] = self.work
        return cut

    def _ruled_out(self, accepted: Mask) -> Indices:
        weights = self.prices @ accepted * (1 - SUM_ERROR)
        return np.asarray((weights[:, None] > self.capacities).sum(axis=1))

    def add(
        self, makespan: int, penalties: Penalties, detail: Detail, near: int, target: float
    ) -> Floats:
        """Seek the best cut at a makespan, from the prices of the cut `near`.

        `target` is the penalty that the cut has to prove in order to be of use. Returns the share
        of each job that the linear program rejects.
        """
        jobs, problem = self.jobs, self.problem
        can_run = jobs.earliest_ends <= makespan / jobs.scale
        groups = Groups(
            problem, jobs, can_run & (penalties.last > 0), detail.whole_jobs, self.critical
        )
        pricing = Pricing(groups, makespan, *machine_kinds(problem), detail.ticks)
        master = PatternMaster(pricing, penalties, self.deadline)
        start = groups.prices_like(*self.prices_of(near))
        tolerance = max(makespan / jobs.scale * 1e-7, 1 / (50 * jobs.scale))
        prices, _ = master.best_prices(start, target - penalties.first[~can_run].sum(), tolerance)
        self.record(groups, prices)
        shares = np.ones(problem.n)
        shares[groups.members] = master.rejected_shares()
        return shares

    def record(self, groups: Groups, prices: GroupPrices) -> None:
        """Keep the cut from what each machine could earn at these prices."""
        capacities = groups.capacities(prices, self.highs, self.deadline)
        self._keep(groups.job_prices(prices), capacities, prices.energy)

    def record_tails(self, tails: Tails, prices: TailPrices, makespan: int) -> None:
        """Keep the cut from these prices of tails, which is at its best up to this makespan."""
        self._keep(*tails.cut(prices, makespan, self.highs), max(prices.energy, 0.0))
        worth = prices.work @ tails.counts
        self.critical = [
            prices.starts[k] / self.jobs.scale for k in np.argsort(-worth) if k and worth[k] > 0
        ]

    def _keep(self, job_prices: Floats, capacities: Floats, energy: float) -> None:
        """A new cut takes the place of the least recently used if the pool is full.

        A cut with NaN would seem to rule out every set, and a negative price of energy proves
        nothing. Either is kept as 0 ≤ 0.
        """
        if energy < 0 or np.isnan(np.r_[job_prices, energy, capacities]).any():
            job_prices, energy, capacities = np.zeros_like(job_prices), 0, np.zeros_like(capacities)
        self.work += 2500 + 2 * self.problem.n
        kept = np.ones(len(self.prices), dtype=bool)
        if len(kept) >= self.most:
            kept[self.last_used.argmin()] = False
        self.prices = np.vstack([self.prices[kept], job_prices])
        self.capacities = np.vstack([self.capacities[kept], capacities + _UNDERFLOW])
        self.energy_prices = np.append(self.energy_prices[kept], energy)
        self.last_used = np.append(self.last_used[kept], self.work)
