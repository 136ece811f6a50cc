"""Whether a given set of jobs can meet a makespan, decided by trying everything."""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices, Mask
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.float_instance import FloatInstance
from rejsched.problems.speeds_releases.placement_search import (
    EARLIEST,
    EITHER,
    EXHAUSTED,
    FOUND,
    LATEST,
    Earnings,
    PlacingQuestion,
    earnings_at,
    first_path,
    search,
)
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import uncompiled

_NODES_AT_ONCE = 20_000
_PAIRS_AT_ONCE = 10**7  # of a job and a machine. A node may compare all, to find equal machines.


class Placement(NamedTuple):
    """What a search found out: a schedule, a proof that there is none, or neither."""

    schedule: Indices | None = None
    is_impossible: bool = False


IMPOSSIBLE, UNDECIDED = Placement(is_impossible=True), Placement()


class SetPlacer:
    rules = EITHER, EARLIEST, LATEST  # each is far the quickest on some sets, so they take turns
    table_cells = 2**21  # at the first attempt

    def __init__(self, problem: UniformInstance, jobs: FloatInstance, deadline: Deadline) -> None:
        self.problem, self.jobs, self.deadline = problem, jobs, deadline
        most_energy = (sum(problem.lengths) + 1) * max(problem.energies)
        self.fits_int64 = jobs.scale == 1 and most_energy < 2**61
        self.lengths, self.releases, self.paces, self.energies = (
            np.array(numbers, dtype=np.int64 if self.fits_int64 else object)
            for numbers in (problem.lengths, problem.releases, problem.paces, problem.energies)
        )
        self._tables = np.empty(0)

    def least_makespan(self, accepted: Mask, low: int, high: int) -> int:
        """The least from `low` on at which the set's work could be poured into the machines within
        the budget, or else more than `high`."""
        problem, work = self.problem, int(self.lengths[accepted].sum())
        while low <= high:
            self.deadline.check()
            middle, left, energy = (low + high) // 2, work, 0
            for pace, rate in zip(problem.paces, problem.energies, strict=True):
                energy, left = (
                    energy + rate * min(left, middle // pace),
                    max(0, left - middle // pace),
                )
            low, high = (middle + 1, high) if left or energy > problem.budget else (low, middle - 1)
            self.deadline.count_work(problem.m / 3)
        return low

    def decide(
        self, accepted: Mask, makespan: int, prices: tuple[Floats, float], effort: int
    ) -> Placement:
        """A complete search, which is exact for numbers of any size.

        Any prices for the jobs and for energy will do, and a negative one counts as 0. Each level
        of `effort` doubles the nodes.
        """
        prices = np.maximum(prices[0], 0), max(prices[1], 0.0)
        order, question = self._question(accepted, makespan)
        assignment = np.where(accepted, 0, REJECTED)
        if not len(order):
            return Placement(assignment)
        earnings = self._earnings(order, question, prices, effort)
        paths = {rule: first_path(question, self.problem.budget) for rule in self.rules}
        resume, slowness = (search, 1) if self.fits_int64 else (uncompiled(search), 100)
        steps = _NODES_AT_ONCE // (slowness + self.problem.m // 16) + 1
        steps = min(steps, _PAIRS_AT_ONCE // len(question.caps) + 1)
        for _ in range(1 << effort):
            for rule, path in paths.items():
                self.deadline.check()
                self.deadline.count_work(_NODES_AT_ONCE * (0.08 + min(self.problem.m, 16) / 70))
                if (answer := resume(question, earnings, path, rule, steps)) == EXHAUSTED:
                    return IMPOSSIBLE
                if answer == FOUND:
                    assignment[order] = path.places
                    return Placement(assignment)
        return UNDECIDED

    def _earnings(
        self, order: Indices, question: PlacingQuestion, prices: tuple[Floats, float], effort: int
    ) -> Earnings:
        jobs, least = self.jobs, 4 * (len(order) + 1) * self.problem.m
        costs = prices[1] * np.outer(jobs.lengths[order], jobs.energies)
        space = self._space(max(self.table_cells << min(effort, 2), least))
        self.deadline.count_work(300 + len(space) / 500)
        return earnings_at(question, prices[0][order], costs, prices[1] * jobs.budget, space)

    def _space(self, cells: int) -> Floats:
        """Memory for the tables, kept since it is slow to touch for the first time."""
        if len(self._tables) < cells:
            self._tables = np.empty(cells)
        return self._tables[:cells]

    def _question(self, accepted: Mask, makespan: int) -> tuple[Indices, PlacingQuestion]:
        makespan = min(makespan, self.problem.horizon)  # which the arrays' type can hold
        order = self.jobs.latest_first[accepted[self.jobs.latest_first]]
        caps = ((makespan - self.releases[order])[:, None] // self.paces).ravel()
        lengths = self.lengths[order]
        return order, PlacingQuestion(lengths, np.minimum(caps, lengths.sum()), self.energies)
