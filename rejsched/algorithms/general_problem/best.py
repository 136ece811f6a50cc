"""The best schedule and the best bound of one run."""

from fractions import Fraction
from typing import Any

from rejsched.model.deadline import Deadline
from rejsched.model.general_instance import GeneralInstance
from rejsched.model.integer_instance import Indices
from rejsched.model.result import Outcome


class BestSoFar:
    """Every assignment that is offered is scored exactly, so a heuristic may err."""

    def __init__(self, problem: GeneralInstance, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self.assignment = problem.fallback()
        cost = problem.cost(self.assignment)
        assert cost is not None
        self.cost, self.bound = cost, 0
        self.stats: dict[str, Any] = {}

    def offer(self, assignment: Indices) -> bool:
        """Keep the assignment if it is feasible and cheaper, and say whether it was."""
        if (cost := self.problem.cost(assignment)) is None or cost >= self.cost:
            return False
        self.assignment, self.cost = assignment.copy(), cost
        self.deadline.report(cost, self.bound)
        return True

    def raise_bound(self, bound: int) -> None:
        if bound > self.bound:
            self.bound = bound
            self.deadline.report(self.cost, bound)

    def is_within(self, factor: Fraction | int) -> bool:
        return self.cost <= factor * self.bound

    def outcome(self) -> Outcome:
        return Outcome(self.assignment, self.bound, "stopped" not in self.stats, self.stats)
