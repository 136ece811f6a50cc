"""What both forms of the recurrence share: guesses, boxes, back-pointers and the run's record."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import REJECTED, Indices, IntegerInstance
from rejsched.model.result import Outcome

#: Bytes for vectors and back-pointers. A run that needs more stops unfinished.
MEMORY_CAP = 1_500_000_000


def least_guess(problem: IntegerInstance) -> int:
    """Below this Q, some job would have to be both accepted and rejected."""
    return int(np.where(problem.must, problem.p, np.minimum(problem.p, problem.e)).max(initial=0))


def forced_in(problem: IntegerInstance, q: int) -> Any:
    """The jobs that the guess Q cannot reject, as a mask."""
    return problem.must | (problem.e > q)


def is_possible(problem: IntegerInstance, q: int) -> bool:
    """Whether the decisions that Q forces agree with each other and with the budget."""
    work = int(problem.p[forced_in(problem, q)].sum())
    return q >= least_guess(problem) and problem.rates[0] * work <= problem.budget


def places(problem: IntegerInstance, job: int, q: int) -> range:
    """Where Algorithm 4 may put a job: rejected if p > Q, accepted if e > Q, else anywhere."""
    may_reject = not problem.must[job] and problem.e[job] <= q
    return range(REJECTED if may_reject else 0, problem.m if problem.p[job] <= q else 0)


def box_side(problem: IntegerInstance, q: int, epsilon: Fraction) -> Fraction:
    """μ of Definition 8. On whole numbers, a side of 1 or less trims nothing."""
    return epsilon * q / (2 * max(problem.n, 1))


def trace(origins: Sequence[Any], index: int, m: int) -> list[int]:
    """The places, layer by layer, that led to a vector of the last layer.

    An origin is (m + 1)·(the parent's index in its layer) + place + 1.
    """
    path = []
    for layer in reversed(origins):
        index, place = divmod(int(layer[index]), m + 1)
        path.append(place - 1)
    return path[::-1]


@dataclass
class Progress:
    """The best schedule so far, a proven bound and the counters."""

    problem: IntegerInstance
    deadline: Deadline
    best: Indices | None = None
    cost: int | None = None
    bound: int = 0
    stats: dict[str, Any] = field(
        default_factory=lambda: {
            "guess": None,
            "guesses_tried": 0,
            "states_kept": 0,
            "widest_layer": 0,
            "states_trimmed": 0,
            "states_pruned": 0,
        }
    )

    def count_layer(self, kept: int) -> None:
        self.stats["states_kept"] += kept
        self.stats["widest_layer"] = max(self.stats["widest_layer"], kept)

    def offer(self, assignment: Indices, q: int) -> None:
        cost = self.problem.cost(assignment)
        assert cost is not None, "the recurrence keeps to the budget"
        if self.cost is None or cost < self.cost:
            self.best, self.cost = assignment, cost
            self.stats["guess"] = {"q": float(q * self.problem.unit)}
            self.deadline.report(cost, self.bound)

    @contextmanager
    def within_limits(self) -> Iterator[None]:
        try:
            yield
        except LimitReached as limit:
            self.stats["stopped"] = str(limit)

    def outcome(self) -> Outcome:
        finished, fallback = "stopped" not in self.stats, self.problem.fallback()
        if not finished:
            self.offer(fallback, int(np.maximum(self.problem.p, self.problem.e).max(initial=0)))
        assert self.best is not None, "the largest guess always yields a schedule"
        return Outcome(self.best, self.bound, finished, self.stats)
