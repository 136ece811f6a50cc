"""Good schedules, of a given set or of one that the cuts suggest. They prove nothing.

The program of tails suggests both sets and prices. `Cuts` proves a cut from those prices.
"""

from functools import cached_property
from itertools import cycle

import numpy as np

from rejsched.model.integer_instance import REJECTED, Indices, Mask
from rejsched.model.numbers import UP
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.annealing import Annealer
from rejsched.problems.speeds_releases.beam import follow_prices
from rejsched.problems.speeds_releases.cuts import Cuts
from rejsched.problems.speeds_releases.resplitting import Resplitter
from rejsched.problems.speeds_releases.tail_program import Split, TailProgram
from rejsched.problems.speeds_releases.tails import Tails
from rejsched.runtime.best_so_far import BestSoFar

_MOVES_PER_MACHINE = 200  # in one short run of the local search
_MOST_VISITS = 20_000_000  # in such a run, since each move looks at every job
_MOST_TO_ANNEAL = 300  # jobs


class Builder:
    def __init__(self, best: BestSoFar[UniformInstance], cuts: Cuts) -> None:
        self.best, self.cuts, self.jobs, problem = best, cuts, cuts.jobs, best.problem
        self.resplitter = Resplitter(self.jobs, cuts.deadline)
        self.annealer = Annealer(self.jobs, cuts.deadline)
        self._ways = cycle((self._by_rounding, self._by_annealing))
        self._moves = min(_MOVES_PER_MACHINE * problem.m, _MOST_VISITS // (problem.n + 1))
        self._spread = 0.0  # the next makespan's bound is within this share of the gap

    @cached_property
    def _program(self) -> TailProgram:
        return TailProgram(Tails(self.best.problem, self.jobs), self.cuts.deadline)

    def penalty(self, accepted: Mask) -> int:
        """Of a set that holds every job that must run."""
        return int(self.best.problem.arrays.penalties[~accepted].sum())

    def fit(self, accepted: Mask, low: int, effort: int) -> None:
        """Seek a better schedule of this set. The local search starts by turns from the best
        schedule, from a cut's prices, and from short runs of annealing, which leave its traps."""
        jobs, cuts, best, rng = self.jobs, self.cuts, self.best, self.resplitter.rng
        places = np.where(accepted, best.assignment % best.problem.m, REJECTED)
        makespan = (best.cost - self.penalty(accepted) - 1) / jobs.scale
        ends = np.where(accepted, jobs.earliest_ends, np.inf)
        own = jobs._replace(penalties=np.where(accepted, np.inf, 0), earliest_ends=ends)
        if effort % 3 == 1:
            prices = cuts.prices_of(cuts.tightest(accepted))
            places = follow_prices(own, makespan, prices, cuts.deadline)
        if effort % 3 < 2 or len(places) > _MOST_TO_ANNEAL:
            return self._descend(places, low, self._moves << min(effort, 4))
        self.annealer.jobs, before = own, self.annealer.work
        for _ in range(min(effort, 8)):
            heat = 40 ** rng.random() / 200
            annealed = self.annealer.run(places, makespan, 1000 * len(places), heat)
            self._descend(annealed, low, 2 * self._moves)
        return cuts.count(self.annealer.work - before)

    def cut_by_tails(self, makespan: int) -> Split | None:
        """Solve the program of tails at a makespan, and keep its cut."""
        if not self.best.problem.n:
            return None
        if split := self._program.solve(makespan):
            self.cuts.record_tails(self._program.tails, split.prices, makespan)
        return split

    def step(self) -> None:
        """Build a set and its schedule together, at a random makespan with a low bound."""
        cuts, jobs, best, rng = self.cuts, self.jobs, self.best, self.resplitter.rng
        (bounds, best_cuts), cost = cuts.root_bounds(), (best.cost - 1) / jobs.scale
        limit = bounds.min() + self._spread * max(0, cost - bounds.min())
        self._spread = rng.random() ** 2 / 2
        step = rng.choice(np.flatnonzero(bounds <= limit))
        places = next(self._ways)(cuts.highs[step], int(best_cuts[step]))
        self._descend(places, cuts.least_makespan(places != REJECTED), self._moves)

    def _by_rounding(self, makespan: int, cut: int) -> Indices:
        """Follow the program of tails, or a cut's prices if the program is too large.

        Where prices equal penalties, only the program's solution says which jobs to accept.
        """
        jobs, (pi, energy_price) = self.jobs, self.cuts.prices_of(cut)
        if split := self.cut_by_tails(makespan):
            (pi, energy_price), e = self.cuts.prices_of(-1), jobs.penalties
            is_wanted = (split.accepted > 0.5) | self.best.problem.must
            pi = np.where(is_wanted, np.minimum(pi, e), np.maximum(pi, e * UP))
        places = follow_prices(jobs, makespan / jobs.scale, (pi, energy_price), self.cuts.deadline)
        self.best.offer(self._within_budget(places))
        return places

    def _by_annealing(self, makespan: int, cut: int) -> Indices:
        self.annealer.jobs, before = self.jobs, self.annealer.work
        self.best.offer(places := self.annealer.improve(self.best, makespan))
        self.cuts.count(self.annealer.work - before)
        return places

    def _within_budget(self, places: Indices) -> Indices:
        """The schedule without the jobs that pay least for their energy, until it fits."""
        jobs = self.jobs
        energies = np.where(places == REJECTED, 0, jobs.lengths * jobs.energies[places])
        order = np.flatnonzero(energies)
        order = order[np.argsort(energies[order] / np.maximum(jobs.penalties[order], 0.5))]
        trimmed = places.copy()
        trimmed[order[energies[order].cumsum() > jobs.budget]] = REJECTED
        return trimmed

    def _descend(self, places: Indices, low: int, moves: int) -> None:
        """Aim at ever shorter makespans, down to `low`, while the local search meets them."""
        stride, penalty = 0, self.penalty(places != REJECTED)
        while low <= (high := self.best.cost - penalty - 1):
            makespan = max(low, high - stride) / self.jobs.scale
            ends = self.resplitter.fit(places, makespan, self.jobs.budget, moves)
            if ends.max() <= makespan and self.best.offer(places):
                stride = 2 * stride + 1 + (high - low) // 8
            elif stride:
                stride //= 4
            else:
                return
