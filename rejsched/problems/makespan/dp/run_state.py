"""The best schedule, the bound and the counters of one run of DP1 or DP2."""

import numpy as np

from rejsched.model.integer_instance import Indices, IntegerInstance
from rejsched.model.result import Outcome
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline

_KEYS = ("guesses_tried", "states_kept", "widest_layer", "states_trimmed", "states_pruned")


class Progress(BestSoFar[IntegerInstance]):
    def __init__(self, problem: IntegerInstance, deadline: Deadline) -> None:
        super().__init__(problem, deadline, problem.ceiling)
        self.stats |= {"guess": None} | dict.fromkeys(_KEYS, 0)

    def count_layer(self, kept: int) -> None:
        self.stats["states_kept"] += kept
        self.stats["widest_layer"] = max(self.stats["widest_layer"], kept)

    def offer_guess(self, assignment: Indices, q: int) -> None:
        if self.offer(assignment):
            self.stats["guess"] = {"q": float(q * self.problem.unit)}

    def outcome(self) -> Outcome:
        if "stopped" in self.stats:
            largest = np.maximum(self.problem.p, self.problem.e).max(initial=0)
            self.offer_guess(self.problem.fallback(), int(largest))
        assert self.stats["guess"], "the largest guess always yields a schedule"
        return super().outcome()
