"""The accepted sets that might beat the best schedule, and the proofs that rule them out.

A candidate leaves only when its bound reaches the best cost. Only the methods here raise its `low`,
each by a proof that holds for any arguments. `steering` chooses among them.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.cuts import Detail
from rejsched.problems.speeds_releases.dominance import Dominance
from rejsched.problems.speeds_releases.earnings import SUM_ERROR, Groups
from rejsched.problems.speeds_releases.load_search import applies, rules_out
from rejsched.problems.speeds_releases.master import Penalties
from rejsched.problems.speeds_releases.placing import SetPlacer
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import LimitReached

MOST_BYTES = 700_000_000


@dataclass(eq=False)
class Candidate:
    accepted: Mask
    penalty: int
    low: int  # no shorter makespan of this set beats the best schedule
    attempts: list[int] = field(default_factory=lambda: [0, 0, 0])  # by each method

    @property
    def bound(self) -> int:
        return self.low + self.penalty


class Candidates:
    def __init__(self, best: BestSoFar[UniformInstance], builder: Builder) -> None:
        self.best, self.cuts, self.builder = best, builder.cuts, builder
        self.problem, self.jobs = best.problem, builder.jobs
        self.placer = SetPlacer(self.problem, self.jobs, self.cuts.deadline)
        best.stats |= dict.fromkeys(("nodes", "cuts", "sets_tried"), 0)
        self.dominance = Dominance(self.problem)
        self.waiting: list[Candidate] = []
        self.seen: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        """A float bound above this leaves no cheaper schedule."""
        return math.nextafter((self.best.cost - 1) / self.jobs.scale, math.inf)

    @property
    def bound(self) -> int:
        return min((one.bound for one in self.waiting), default=self.best.cost)

    def screen(self, usual: Mask, jobs: Indices, choices: Mask) -> tuple[Indices, Indices]:
        """The sets that no cut rules out, and for each a step before which the cuts do.

        A set is `usual`, except that a row of `choices` says which of `jobs` it accepts.
        """
        cuts, e, is_same = self.cuts, self.jobs.penalties, np.ones(len(usual), dtype=bool)
        is_same[jobs], rows, times = False, np.arange(len(choices)), np.r_[cuts.times, np.inf]
        steps = np.full(len(rows), cuts.first_steps[usual & is_same].max(initial=0))
        for k in np.flatnonzero(cuts.first_steps[jobs]).tolist():
            steps = np.maximum(steps, choices[:, k] * cuts.first_steps[jobs[k]])
        paid = e[~usual & is_same].sum() + ~choices @ e[jobs]
        for cut in np.argsort(-cuts.last_used).tolist():
            prices = cuts.prices[cut]
            weights = prices @ (usual & is_same) + choices[rows] @ prices[jobs]
            steps = np.maximum(steps, cuts.first_open(weights, cut))
            cuts.work += 20 + len(usual) / 1000 + len(rows) / 5
            is_left = ~((times[steps] + paid[rows]) * (1 - SUM_ERROR) > self.cutoff)
            rows, steps = rows[is_left], steps[is_left]
        return rows, steps

    def add(self, sets: Mask, steps: Indices) -> None:
        """Queue the rows that are new and may be closed. None meets a makespan before its step."""
        cuts, n = self.cuts, self.problem.n
        if len(self.seen) * (100 + n / 8) + len(self.waiting) * (300 + 10 * n) > MOST_BYTES:
            raise LimitReached("memory")
        sets = self.dominance.first(sets) > 0
        is_left = self.dominance.may_be_closed(sets)
        for accepted, step in zip(sets[is_left], steps[is_left].tolist(), strict=True):
            if (key := np.packbits(accepted).tobytes()) not in self.seen:
                self.seen.add(key)
                penalty = self.builder.penalty(accepted)
                one = Candidate(accepted.copy(), penalty, cuts.lows[step])
                one.low = self.placer.least_makespan(accepted, one.low, self.high(one))
                self.waiting.append(one)
                cuts.work += 15 + n / 50
        self.drop_beaten()

    def cut(
        self, makespan: int, penalties: Penalties, detail: Detail, near: int, target: float
    ) -> Floats:
        """`Cuts.add`, after which every candidate is held against the new cut."""
        self.best.stats["cuts"] += 1
        shares = self.cuts.add(makespan, penalties, detail, near, target)
        if self.waiting:
            sets = np.array([one.accepted for one in self.waiting])
            steps = self.cuts.first_open(sets @ self.cuts.prices[-1], -1)
            lows = [*self.cuts.lows, self.cuts.highs[-1] + 1]
            for one, step in zip(self.waiting, steps.tolist(), strict=True):
                one.low = max(one.low, lows[step])
            self.drop_beaten()
            self.cuts.work += len(steps) + sets.size / 1000
        return shares

    def drop_beaten(self) -> None:
        self.waiting = [one for one in self.waiting if one.bound < self.best.cost]

    def high(self, one: Candidate) -> int:
        """The longest makespan at which the set beats the best schedule."""
        return self.best.cost - one.penalty - 1

    def raise_by_loads(
        self, one: Candidate, whole_jobs: int, prices: tuple[Floats, float], nodes: int
    ) -> None:
        """Rule the set out, if so many nodes of branching on loads prove that."""
        groups, high = Groups(self.problem, self.jobs, one.accepted, whole_jobs), self.high(one)
        if applies(groups, high) and rules_out(groups, high, prices, nodes, self.cuts.deadline):
            one.low = high + 1

    def decide(
        self, one: Candidate, makespan: int, prices: tuple[Floats, float], effort: int
    ) -> bool:
        """Whether a complete search rules out this makespan, or else finds a better schedule."""
        if 120 * self.problem.n * self.problem.m > MOST_BYTES:
            raise LimitReached("memory")
        answer = self.placer.decide(one.accepted, makespan, prices, effort)
        if answer.is_impossible:
            one.low = makespan + 1
            return True
        # A schedule that floats misjudged is refused, and counts as no answer.
        return answer.schedule is not None and self.best.offer(answer.schedule)
