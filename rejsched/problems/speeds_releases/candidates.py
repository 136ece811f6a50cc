"""The accepted sets that might beat the best schedule, and the work that decides each of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.cuts import Detail
from rejsched.problems.speeds_releases.earnings import SUM_ERROR, Groups
from rejsched.problems.speeds_releases.load_search import applies, rules_out
from rejsched.problems.speeds_releases.master import Penalties
from rejsched.problems.speeds_releases.placing import SetPlacer
from rejsched.problems.speeds_releases.twins import Twins
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import LimitReached

MOST_BYTES = 700_000_000
_DETAILS = Detail(10, 2**11), Detail(28, 2**13), Detail(70, 2**15), Detail(140, 2**13)
_SET_CELLS = 2**16  # a second cut against one set has to be nearly exact
_SHARES = 1.4, 0.5, 1  # of the work, for the three methods
_LEAD = 6  # the attempts that a set gets before one whose bound is higher by the whole gap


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
    """Three methods share the work: a local search, a complete search, and cuts against one set."""

    def __init__(self, best: BestSoFar[UniformInstance], builder: Builder) -> None:
        self.best, self.cuts, self.builder = best, builder.cuts, builder
        self.problem, self.jobs = best.problem, builder.jobs
        self.placer = SetPlacer(self.problem, self.jobs, self.cuts.deadline)
        best.stats |= dict.fromkeys(("nodes", "cuts", "sets_tried"), 0)
        self.twins = Twins(self.problem)
        self.waiting: list[Candidate] = []
        self.seen: set[bytes] = set()
        self._spent = np.zeros(3)  # by each method, divided by its share
        # Detail rises until all jobs are whole. Without release times, nothing less is of use.
        n = self.problem.n
        more = 1 + sum(n > 2 * detail.whole_jobs for detail in _DETAILS[1:-1])
        self.details = _DETAILS[: 1 + more]
        if not any(self.problem.releases):
            self.details = _DETAILS[:1] + _DETAILS[more:][: n <= 2 * _DETAILS[more].whole_jobs]

    @property
    def cutoff(self) -> float:
        """A float bound above this leaves no cheaper schedule."""
        return math.nextafter((self.best.cost - 1) / self.jobs.scale, math.inf)

    @property
    def bound(self) -> int:
        return min((one.bound for one in self.waiting), default=self.best.cost)

    def add(self, sets: Mask) -> None:
        """Queue the rows that are new, and that no cut rules out."""
        cuts, n = self.cuts, self.problem.n
        if len(self.seen) * (100 + n / 8) + len(self.waiting) * (300 + 10 * n) > MOST_BYTES:
            raise LimitReached("memory")
        sets = self.twins.first(sets) > 0
        steps, times = (sets * cuts.first_steps).max(axis=1, initial=0), np.r_[cuts.times, np.inf]
        rough = np.where(sets, 0, self.jobs.penalties).sum(axis=1)
        for cut in reversed(range(len(cuts.prices))):
            steps = np.maximum(steps, cuts.first_open(sets, cut))
            is_left = (times[steps] + rough) * (1 - SUM_ERROR) <= self.cutoff
            sets, steps, rough = sets[is_left], steps[is_left], rough[is_left]
        for accepted, step in zip(sets, steps.tolist(), strict=True):
            if (key := np.packbits(accepted).tobytes()) not in self.seen:
                self.seen.add(key)
                penalty = self.builder.penalty(accepted)
                self.waiting.append(Candidate(accepted.copy(), penalty, cuts.lows[step]))
                cuts.work += 10 + n / 50

    def cut(
        self, makespan: int, penalties: Penalties, detail: Detail, near: int, target: float
    ) -> Floats:
        """`Cuts.add`, after which every candidate is held against the new cut."""
        self.best.stats["cuts"] += 1
        shares = self.cuts.add(makespan, penalties, detail, near, target)
        if self.waiting:
            steps = self.cuts.first_open(np.array([one.accepted for one in self.waiting]), -1)
            lows = [*self.cuts.lows, self.cuts.highs[-1] + 1]
            for one, step in zip(self.waiting, steps.tolist(), strict=True):
                one.low = max(one.low, lows[step])
            self.waiting = [one for one in self.waiting if one.bound < self.best.cost]
            self.cuts.work += len(steps)
        return shares

    def step(self) -> None:
        """One attempt by the method whose turn it is. Low bounds and few attempts come first."""
        self.waiting = [one for one in self.waiting if one.bound < self.best.cost]
        turn, least, before = int(self._spent.argmin()), self.bound, self.cuts.work
        methods: list[Callable[[Candidate, int], None]] = [self._fit, self._search, self._cut_off]
        gap = self.best.cost - least
        one = min(
            self.waiting, key=lambda one: one.attempts[turn] + _LEAD * (one.bound - least) / gap
        )
        self.cuts.work += 100 + len(self.waiting)
        low, one.low = one.low, self.placer.least_makespan(one.accepted, one.low, self._high(one))
        if one.low == low:
            self.best.stats["sets_tried"] += not any(one.attempts)
            methods[turn](one, one.attempts[turn])
            one.attempts[turn] += 1
        self._spent[turn] += (self.cuts.work - before) / _SHARES[turn]

    def _high(self, one: Candidate) -> int:
        """The longest makespan at which the set beats the best schedule."""
        return self.best.cost - one.penalty - 1

    def _fit(self, one: Candidate, effort: int) -> None:
        self.builder.fit(one.accepted, one.low, effort)

    def _search(self, one: Candidate, effort: int) -> None:
        """Narrow the makespans by a complete search. It is quickest at the tight ones."""
        if 120 * self.problem.n * self.problem.m > MOST_BYTES:
            raise LimitReached("memory")
        prices = self.cuts.prices_of(self.cuts.tightest(one.accepted))
        undecided, is_top = self._high(one) + 1, True
        while one.low <= (top := min(high := self._high(one), undecided - 1)):
            target = top if top == high and is_top else (3 * one.low + top) // 4
            answer, is_top = self.placer.decide(one.accepted, target, prices, effort), not is_top
            if answer.is_impossible:
                one.low = target + 1
            elif answer.schedule is not None and self.best.offer(answer.schedule):
                continue  # a schedule that floats misjudged is refused, and counts as no answer
            elif undecided <= high:
                break
            else:
                undecided = target

    def _cut_off(self, one: Candidate, effort: int) -> None:
        """First seek a cut that also rules out similar sets, and then any proof for this one."""
        e, high, near = self.jobs.penalties, self._high(one), self.cuts.tightest(one.accepted)
        detail = _DETAILS[min(_DETAILS.index(self.details[-1]) + effort // 2, len(_DETAILS) - 1)]
        if effort:
            groups = Groups(self.problem, self.jobs, one.accepted, detail.whole_jobs)
            if applies(groups, high):
                prices = self.cuts.prices_of(near)
                if rules_out(groups, high, prices, 8 << effort, self.cuts.deadline):
                    one.low = high + 1
                return
            detail = detail._replace(cells=_SET_CELLS)
        # These penalties favour the set by a few gaps on each job, so the cut is aimed at it.
        reward = 4 ** min(1 + effort, 20) * ((self.best.cost - self.best.bound) / self.jobs.scale)
        first = np.where(one.accepted, e + reward, np.maximum(e - reward, 0))
        self.cut(high, Penalties(first, e + reward), detail, near, first[~one.accepted].sum())
