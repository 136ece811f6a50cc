"""A built-in algorithm, as the runner calls it."""

from collections.abc import Callable, Mapping
from typing import Any

from experiments.execute import kill_timer
from rejsched import Instance
from rejsched.model.algorithm import Algorithm
from rejsched.solving import Run, run_algorithm


class BuiltInAlgorithm(Algorithm):
    """A declared algorithm that can be run like a user's algorithm."""

    is_ours = True  # so it lists all its options, and watches its time limit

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
    ) -> Run:
        arguments = instance, options, epsilon, time_limit
        return run_algorithm(self, *arguments, around_call=kill_timer.counting)
