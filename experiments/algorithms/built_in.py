"""A built-in algorithm, as the runner calls it."""

from collections.abc import Callable, Mapping
from typing import Any

from experiments.execute import kill_timer
from rejsched import Instance
from rejsched.model.algorithm import Algorithm
from rejsched.problems import problem_named
from rejsched.solving import Run, run_algorithm


class BuiltInAlgorithm(Algorithm):
    """A declared algorithm that can be run like a user's algorithm."""

    is_ours = True  # so it lists all its options, and watches its time limit

    def on(self, problem: str) -> Algorithm:
        """As that problem declares it, which may be with another factor."""
        return problem_named(problem).algorithm(self.name) or self

    def receives(self, key: str) -> bool:
        return False

    def needs_seed(self, options: Mapping[str, Any]) -> bool:
        return False

    def run(
        self,
        instance: Instance,
        options: Mapping[str, Any],
        epsilon: object,
        time_limit: object,
        seed: int | None = None,
        keep: Callable[[Run], None] = lambda run: None,
        stop_signal: str | None = None,
    ) -> Run:
        options = options if seed is None else {**options, "seed": seed}
        arguments = instance, options, epsilon, time_limit
        return run_algorithm(self, *arguments, around_call=kill_timer.counting)
