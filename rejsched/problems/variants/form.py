"""A variant's instance as its algorithms get it, and the best schedule of one of their runs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.model.errors import InfeasibleError, OutOfTimeError, RejschedError
from rejsched.model.instance import Instance
from rejsched.model.plan import Rules, Sequences
from rejsched.model.result import Outcome
from rejsched.model.schedule import Schedule, exact_cost
from rejsched.model.variant_data import Exact
from rejsched.runtime.deadline import Deadline


class VariantForm:
    """Nothing is known of its costs, so they stay the fractions that they are."""

    unit = Fraction(1)

    def __init__(self, instance: Instance) -> None:
        self.instance, self.machines = instance, np.arange(instance.m)


class BestPlan:
    """A variant may have no feasible schedule at all, so a run starts with none."""

    def __init__(self, rules: Rules, deadline: Deadline) -> None:
        self.rules, self.deadline = rules, deadline
        self.sequences: Sequences = ()
        self.cost: Exact | None = None
        self.stats: dict[str, Any] = {}

    def offer(self, sequences: Sequence[Sequence[int]], cost: Exact | None) -> bool:
        """Keep the sequences if they are feasible and cheaper, and say whether they were."""
        if cost is None or (self.cost is not None and cost >= self.cost):
            return False
        self.sequences, self.cost = tuple(map(tuple, sequences)), cost
        self.deadline.report(cost, 0)
        return True

    def outcome(self, if_none: str, proves: bool = False) -> Outcome:
        """The schedule, once it has been scored again. Without one, the error says `if_none`."""
        finished = "stopped" not in self.stats
        if self.cost is None:
            if finished:
                raise InfeasibleError(if_none)
            raise OutOfTimeError("time was up before a feasible schedule was found")
        try:
            schedule = Schedule(self.rules.instance, self.sequences)
            again: object = exact_cost(schedule)
        except InfeasibleError:
            again = "infeasible"
        if again != self.cost:
            raise RejschedError(
                f"{self.rules.variant.__name__} changes its answer between calls: the sequences "
                f"{self.sequences} cost {self.cost}, and then {again}"
            )
        assignment = np.array(schedule.assignment, np.int64)
        bound = self.cost if proves and finished else 0
        return Outcome(assignment, bound, finished, self.stats, sequences=self.sequences)
