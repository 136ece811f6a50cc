"""The four schemes as the search sees them: their scales, and the guesses at each scale."""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, IntegerInstance, Mask
from rejsched.model.numbers import DOWN, UP
from rejsched.paper.guessing import Guess, q_candidates
from rejsched.paper.powers import floor_log
from rejsched.paper.ptas import estimates, most_in_all, rejection_levels
from rejsched.problems.makespan.bounds.chains import JobCosts
from rejsched.problems.makespan.bounds.fluid import FREE
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily
from rejsched.problems.makespan.schemes.guess_space import GuessSpace
from rejsched.problems.makespan.schemes.operation1 import PenaltyClasses, by_class
from rejsched.problems.makespan.schemes.operation2 import TinyKnapsack
from rejsched.problems.makespan.schemes.operation3 import LongJobProgram
from rejsched.problems.makespan.schemes.scan import ClassScan
from rejsched.runtime.deadline import Deadline


class ScaleGroup(NamedTuple):
    scales: list[Guess]
    cover: SetFamily | None = None  # contains the sets of all these scales, so one bound serves all


@dataclass(frozen=True)
class Scheme(ABC):
    problem: IntegerInstance
    epsilon: Fraction
    deadline: Deadline
    phi_share: ClassVar[Fraction]  # of ε

    @property
    def precision(self) -> Fraction:
        """The δ that it passes to Φ."""
        return self.phi_share * self.epsilon

    @abstractmethod
    def space(self, scale: Guess) -> GuessSpace:
        """The guesses at this scale."""

    @abstractmethod
    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        """The scale that the proof would guess if this set were optimal, then a few others."""

    @property
    @abstractmethod
    def group_count(self) -> int:
        """The groups, which are numbered from 0, hold every scale."""

    @abstractmethod
    def scale_group(
        self, number: int, costs: JobCosts | None = None, slack: float = 0
    ) -> ScaleGroup:
        """It may leave out a scale whose sums of `costs` exceed `least_sums` by over `slack`."""

    def scale_groups(self) -> Iterator[ScaleGroup]:
        return map(self.scale_group, range(self.group_count))

    def least_sums(self, costs: JobCosts) -> Floats:
        """For each group, a lower bound on the sum of costs over any of its sets."""
        if self.scan:
            return self.scan.least_sums(costs)
        return np.full(self.group_count, np.minimum(*costs).sum())

    @property
    def scan(self) -> ClassScan | None:
        """What makes `least_sums` stronger than each job's lesser cost, if anything does."""
        return None

    def _p_max(self, accepted: Mask) -> int:
        return int(self.problem.p[accepted].max(initial=0))


class PaperScheme(Scheme):
    """The scale is Q of Eq. (1), and Operation 1 decides the critical jobs."""

    rejects_tiny_jobs = False

    @property
    @abstractmethod
    def gamma(self) -> Fraction:
        """A job is tiny if its penalty is at most γQ."""

    @cached_property
    def q_candidates(self) -> list[int]:
        return q_candidates(self.problem)

    @property
    def group_count(self) -> int:
        return len(self.q_candidates)

    def scale_group(
        self, number: int, costs: JobCosts | None = None, slack: float = 0
    ) -> ScaleGroup:
        return ScaleGroup([{"Q": self.q_candidates[number]}])

    @cached_property
    def scan(self) -> ClassScan:
        shape = self.gamma, self.epsilon, self.rejects_tiny_jobs
        return ClassScan(self.problem, self.q_candidates, *shape)

    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        e_max = int(self.problem.e[~accepted].max(initial=0))
        first = max(e_max, self._p_max(accepted)) or self.q_candidates[0]
        yield {"Q": first}
        values = self.q_candidates[bisect.bisect_left(self.q_candidates, e_max) :]
        spread = (values[at] for at in np.linspace(0, len(values) - 1, 6).astype(int))
        others = dict.fromkeys([values[0], values[-1], *spread])
        yield from ({"Q": q} for q in others if q != first)

    def _operation_1(self, q: int) -> tuple[Mask, PenaltyClasses, Mask]:
        """C_0, the classes of Eq. (2), and the tiny jobs."""
        problem = self.problem
        dear, tiny = problem.dearer_than(q), ~problem.dearer_than(self.gamma * q)
        index, classed = np.full(problem.n, -1), ~dear & ~tiny
        index[classed] = floor_log(problem.e[classed], Fraction(q), 1 + self.epsilon / 4) + 1
        return dear, PenaltyClasses("c", *by_class(problem.longest_first, index)), tiny


class Approx1Scheme(PaperScheme):
    phi_share = Fraction(1, 4)

    @property
    def gamma(self) -> Fraction:
        return self.epsilon / 6

    def space(self, scale: Guess) -> GuessSpace:
        q, p_max = scale["Q"], scale["p_max"]
        kept, classes, tiny = self._operation_1(q)
        knapsack = TinyKnapsack(self.problem, tiny, p_max, 2 * self.gamma * q)
        return GuessSpace({"Q": q, "p_max": p_max}, kept, [classes, knapsack])

    def scale_group(
        self, number: int, costs: JobCosts | None = None, slack: float = 0
    ) -> ScaleGroup:
        """One Q, with the values of p_max that `paper.approx1` tries."""
        problem, q, cover = self.problem, self.q_candidates[number], None
        choosable = ~problem.dearer_than(self.gamma * q) & problem.no_longer_than(q)
        limits = {0, *problem.p[choosable].tolist()} if self._is_penalty(q) else {q}
        if len(limits) > 1 and costs is not None:
            # A smaller p_max rejects the longer tiny jobs, whatever that adds to the sum.
            jobs = problem.longest_first[choosable[problem.longest_first]]
            added = np.maximum(costs.rejected[jobs] * DOWN - costs.accepted[jobs] * UP, 0).cumsum()
            shortest = problem.p[jobs[added > 2 * slack]].max(initial=0)  # twice, for rounding
            limits = {p_max for p_max in limits if p_max >= shortest}
        if len(limits) > 1:
            kept, classes, _ = self._operation_1(q)
            cover = GuessSpace({}, kept, [classes]).family()
            cover.decisions[choosable] = FREE
        return ScaleGroup([{"Q": q, "p_max": p} for p in sorted(limits, reverse=True)], cover)

    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        for q in (scale["Q"] for scale in super().scales_near(accepted)):
            within = accepted & self.problem.no_longer_than(q)
            yield {"Q": q, "p_max": self._p_max(within) if self._is_penalty(q) else q}

    def _is_penalty(self, q: int) -> bool:
        return bool((self.problem.e[self.problem.e_float == float(q)] == q).any())


class Approx2Scheme(PaperScheme):
    phi_share, rejects_tiny_jobs = Fraction(1, 4), True

    @property
    def gamma(self) -> Fraction:
        return 3 * self.epsilon / (4 * max(self.problem.n, 1))

    def space(self, scale: Guess) -> GuessSpace:
        kept, classes, _ = self._operation_1(scale["Q"])
        return GuessSpace({"Q": scale["Q"]}, kept, [classes])


class Approx3Scheme(PaperScheme):
    phi_share = Fraction(1, 6)

    @property
    def gamma(self) -> Fraction:
        return (self.epsilon / 6) ** 3

    def space(self, scale: Guess) -> GuessSpace:
        q, beta = scale["Q"], self.epsilon / 6
        kept, classes, tiny = self._operation_1(q)
        program = LongJobProgram(self.problem, tiny, q, beta, self.deadline)
        return GuessSpace({"Q": q}, kept, [classes, program])


class PtasScheme(Scheme):
    """The scale is Z, an estimate of the optimum."""

    phi_share = Fraction(1, 6)

    @cached_property
    def _estimates(self) -> list[int]:
        return estimates(self.problem)

    def space(self, scale: Guess) -> GuessSpace:
        problem, z, d = self.problem, scale["Z"], self.precision
        w_0, kept = d * z / max(problem.n, 1), problem.dearer_than(z)
        index, classed = np.full(problem.n, -1), problem.dearer_than(w_0) & ~kept
        index[classed] = -floor_log(problem.e[classed], w_0, 1 + d) - 1
        jobs, names, place = by_class(problem.longest_first, index)
        level, most = rejection_levels(problem, d, names, place), most_in_all(problem, d)
        return GuessSpace({"Z": z}, kept, [PenaltyClasses("k", jobs, names, level, most)])

    @property
    def group_count(self) -> int:
        return len(self._estimates)

    def scale_group(
        self, number: int, costs: JobCosts | None = None, slack: float = 0
    ) -> ScaleGroup:
        return ScaleGroup([{"Z": self._estimates[number]}])

    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        """The least Z that covers the set's penalties and longest job, then its neighbours."""
        cost = max(int(self.problem.e[~accepted].sum()), self._p_max(accepted))
        first = min(bisect.bisect_left(self._estimates, cost), len(self._estimates) - 1)
        places = (first, first - 1, first + 1, first - 2, first + 2)
        return ({"Z": self._estimates[at]} for at in places if 0 <= at < len(self._estimates))
