"""`exact`: relaxations propose accepted sets and bound the rest; Φ, run to the end, places them.

This module only shares out the work. It proves nothing itself, but passes on the knapsack's bound.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from rejsched.model.integer_instance import Indices, IntegerInstance, Mask
from rejsched.model.result import Outcome
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation
from rejsched.problems.makespan.bounds.knapsack import KnapsackSettings, knapsack_bound
from rejsched.problems.makespan.bounds.pattern_steering import Tuning
from rejsched.problems.makespan.exact.local_search import JointLocalSearch
from rejsched.problems.makespan.heuristics.greedy import greedy
from rejsched.problems.makespan.heuristics.rounding import rounding
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.makespan.search.accepted_sets import AcceptedSetSearch
from rejsched.problems.makespan.search.incumbent import Incumbent
from rejsched.problems.makespan.search.set_cache import AcceptedSet
from rejsched.problems.shared.presolve import presolved
from rejsched.runtime.deadline import NEVER, Deadline, noting_limit

#: How closely local search bisects a makespan before the exact methods take over.
_POLISH = Fraction(1, 10**6)
#: Φ's effort on the knapsack's set before any tree starts, and where patterns cannot help.
_EFFORT, _EFFORT_IF_BLURRED = 4, 32
#: Steps of the fluid tree, in which most small instances are proved.
_FEW_STEPS = 6
#: The knapsack may give up one part in so many of the allowed gap. More leaves more to schedules.
_GAP_PARTS = 8
#: Local search's shares of all work, and of that up to the last improvement. Proofs wait for it.
_LOCAL_SHARE, _LOCAL_REWARD = 0.25, 0.4


def exact(
    problem: IntegerInstance, deadline: Deadline, gap: float = 0, start: Indices | None = None
) -> Outcome:
    """A schedule within `gap` of the optimum, or at the deadline the best one so far.

    It costs no more than the feasible assignment `start`, and comes with a proven bound.
    """
    return presolved(_solve, problem, deadline, gap, start)


def _solve(
    problem: IntegerInstance, deadline: Deadline, factor: Fraction, start: Indices | None
) -> Outcome:
    search = ExactSearch(problem, deadline, factor)
    if start is not None:
        search.local_search.take(start, improve=False)
    incumbent = search.incumbent
    with noting_limit(incumbent.stats):
        search.run()
    incumbent.stats |= {"phi_calls": search.phi_calls, "bound_from": incumbent.bound_from}
    return incumbent.outcome()


class ExactSearch(AcceptedSetSearch):
    """Every set is eligible, and Φ has a precision of 0."""

    #: Work that the heuristics wait for, in which small instances are proved without them.
    delay = 5_000
    #: Unlike a scheme, it may return any set that a dive finds.
    pattern_tuning = Tuning(most_diving=0.7)

    def __init__(self, problem: IntegerInstance, deadline: Deadline, factor: Fraction) -> None:
        deadline = replace(deadline, count_work=self._count)
        super().__init__(FluidRelaxation(problem), Placer(problem, deadline), Fraction(0))
        self.incumbent = Incumbent(self.placer, Fraction(0), factor)
        self.local_search = JointLocalSearch(self)
        self._work, self._heuristics = 0.0, [greedy, rounding]
        self.head_start = self.head_start * 20 // max(20, problem.m)  # a step's cost grows with m

    @property
    def work(self) -> float:
        """About the microseconds that the trees and Φ have taken, but counted and not timed."""
        n, m = self.problem.n, self.problem.m
        return self._work + self.incumbent.phi_effort * (200 + n / 2.5) * (1 + min(m, n) / 8)

    def steps(self) -> Iterator[None]:
        """Stronger and dearer bounds in turn, each with the sets that it suggests."""
        relaxed = self.start_from_fluid_bound()
        self.admit(self.problem.must)
        self._polish(relaxed, effort=1)
        yield
        if not self.problem.must.all():
            for _ in self._by_knapsack():
                yield
                if self.work > self.delay:
                    self._take_heuristics()
        self._take_heuristics()
        yield from self._with_local_search()

    def consider(self, jobs: Mask, makespan: int | None) -> AcceptedSet | None:
        accepted = self.admit(jobs)
        if makespan := makespan or (accepted.phi.lower if accepted else 0):
            self.local_search.focus = jobs, makespan
        if accepted and accepted.phi.effort == 1:
            self.incumbent.work_on(accepted)
        return accepted

    def _take_heuristics(self) -> None:
        """Once, before the first stage that can take long. Most instances are proved sooner."""
        while self._heuristics and not self.deadline.expired():
            found = self._heuristics.pop()(
                self.problem, replace(self.deadline, report=NEVER.report)
            )
            self.local_search.take(found.assignment, improve=False)

    def _by_knapsack(self) -> Iterator[None]:
        """The knapsack relaxation, and if a few sets do not end the search, its dearer form."""
        self._solve_knapsack("knapsack")
        yield
        if self.problem.m == 1:
            return
        yield from self.decide(self._by_fluid(), "sets", min(self.head_start, _FEW_STEPS))
        jobs = self._solve_knapsack("loads")
        yield
        while jobs is not None and (accepted := self.admit(jobs)):
            if accepted.phi.effort > (_EFFORT_IF_BLURRED if self._is_blurred() else _EFFORT):
                return
            self.incumbent.work_on(accepted)
            yield

    def _solve_knapsack(self, method: str) -> Mask | None:
        """Raise the bound and place the best set. Most of the gap is left to its schedule."""
        incumbent = self.incumbent
        slack = int((incumbent.factor - 1) * incumbent.bound / _GAP_PARTS)
        settings = KnapsackSettings(
            slack, method == "loads", before_long_pass=self._take_heuristics
        )
        bound, jobs = knapsack_bound(self.fluid, incumbent.to_beat, self.deadline, settings)
        incumbent.prove(Fraction(bound), method)
        self._polish(jobs, _EFFORT)
        return jobs

    def _is_blurred(self) -> bool:
        """Whether the gap is too small for the pattern relaxation, which rounds fine lengths."""
        best, gap = self.incumbent.best, self.incumbent.to_beat - self.incumbent.bound
        return best is not None and best.phi.jobs.is_blurred(best.phi.upper, gap)

    def _with_local_search(self) -> Iterator[None]:
        """Local search gets a share of the work, and more of that up to the last improvement."""
        cost, until_improved = self.incumbent.cost, 0.0
        for _ in self.all_sets():
            self._work += 500
            share = _LOCAL_SHARE * self.work + _LOCAL_REWARD * until_improved
            self.local_search.work_up_to(share - self.delay)
            if self.incumbent.cost < cost:
                cost, until_improved = self.incumbent.cost, self.work
            yield

    def _count(self, work: float) -> None:
        self._work += work

    def _polish(self, jobs: Mask | None, effort: int) -> None:
        if jobs is not None and (accepted := self.admit(jobs)):
            if accepted.phi.effort >= max(2, effort):  # it has had this effort already
                return
            accepted.phi.effort = effort
            self.incumbent.polish(accepted, _POLISH)
