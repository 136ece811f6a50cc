"""The best schedule and the best bound of one run."""

from fractions import Fraction
from typing import Any, Generic, TypeVar

from rejsched.model.integer_instance import Indices
from rejsched.model.problem import Form
from rejsched.model.result import Outcome
from rejsched.runtime.deadline import Deadline

OwnForm = TypeVar("OwnForm", bound=Form)


class BestSoFar(Generic[OwnForm]):
    """It starts from the fallback schedule, and tells the deadline of each improvement.

    An algorithm that must return a schedule of its own making gives a `ceiling` above every cost.
    Its first schedule then replaces the fallback, even if that is cheaper.
    """

    def __init__(self, problem: OwnForm, deadline: Deadline, ceiling: int | None = None) -> None:
        self.problem, self.deadline, self._ceiling = problem, deadline, ceiling
        self.assignment = problem.fallback()
        cost = ceiling or problem.cost(self.assignment)
        assert cost is not None, "an instance whose required jobs break the budget cannot be built"
        self.cost, self.bound = cost, 0
        self.stats: dict[str, Any] = {}

    def offer(self, assignment: Indices) -> bool:
        """Keep an assignment if it is feasible and cheaper, and say whether it was.

        It is scored exactly, so a heuristic may err.
        """
        if (cost := self.problem.cost(assignment)) is None or cost >= self.cost:
            return False
        self.keep(assignment.copy(), cost)
        return True

    def keep(self, assignment: Indices, cost: int) -> None:
        """Take a feasible assignment whose cost the caller knows."""
        self.assignment, self.cost = assignment, cost
        self.deadline.report(cost, self.bound)

    def raise_bound(self, bound: int) -> None:
        if bound > self.bound:
            self.bound = bound
            if self.cost != self._ceiling:
                self.deadline.report(self.cost, bound)

    def is_within(self, factor: Fraction | int) -> bool:
        return self.cost <= factor * self.bound

    def outcome(self) -> Outcome:
        return Outcome(self.assignment, self.bound, "stopped" not in self.stats, self.stats)
