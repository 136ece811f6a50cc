"""`exact`: relaxations propose accepted sets and bound the rest; Φ, run to the end, places them."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from rejsched.algorithms.exact.local_search import JointLocalSearch
from rejsched.bounds import knapsack
from rejsched.bounds.fluid import FluidRelaxation
from rejsched.makespan.phi import Placer
from rejsched.model.deadline import Deadline, noting_limit
from rejsched.model.integer_instance import IntegerInstance, Mask
from rejsched.model.result import Outcome
from rejsched.search.accepted_sets import AcceptedSetSearch
from rejsched.search.set_cache import AcceptedSet

#: How closely local search bisects a makespan before the exact methods take over.
_POLISH = Fraction(1, 10**6)


def exact(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    """An optimal schedule, or at the deadline the best one so far and a proven bound."""
    search, stats = ExactSearch(problem, deadline), dict[str, Any]()
    with noting_limit(stats):
        search.run()
    incumbent = search.incumbent
    stats |= {"phi_calls": search.phi_calls, "bound_from": incumbent.bound_from}
    return Outcome(incumbent.assignment, incumbent.lower_bound, "stopped" not in stats, stats)


class ExactSearch(AcceptedSetSearch):
    """Every set is eligible, and Φ has a precision of 0."""

    def __init__(self, problem: IntegerInstance, deadline: Deadline) -> None:
        super().__init__(FluidRelaxation(problem), Placer(problem, deadline), Fraction(0))
        self.local_search = JointLocalSearch(self)

    def steps(self) -> Iterator[None]:
        """Stronger and dearer bounds in turn, each with the sets that it suggests."""
        relaxed = self.start_from_fluid_bound()
        self.admit(self.problem.must)
        self._polish(relaxed, effort=1)
        yield
        if knapsack.applies(self.fluid) and not self.problem.must.all():
            share = self.deadline.within(0.7 * self.deadline.remaining())
            bound, jobs = knapsack.knapsack_bound(self.fluid, self.incumbent.cost, share)
            self.incumbent.raise_bound(Fraction(bound), "knapsack")
            self._polish(jobs, effort=4)
            yield
        for _ in self.all_sets():
            self.local_search.take_turn()
            yield

    def consider(self, jobs: Mask, makespan: int | None) -> AcceptedSet | None:
        accepted = self.admit(jobs)
        if makespan := makespan or (accepted.phi.lower if accepted else 0):
            self.local_search.focus = jobs, makespan
        if accepted and accepted.phi.effort == 1:
            self.incumbent.work_on(accepted)
        return accepted

    def _polish(self, jobs: Mask | None, effort: int) -> None:
        if jobs is not None and (accepted := self.admit(jobs)):
            accepted.phi.effort = effort
            self.incumbent.polish(accepted, _POLISH)
