"""Calling a user's ``module:function`` algorithm, and verifying what it returns."""

import inspect
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from generators import plugins
from rejsched import Instance, RejschedError, Result, Schedule, Status
from rejsched.model.schedule import exact_cost


def is_user_algorithm(name: str) -> bool:
    return ":" in name


@dataclass(frozen=True)
class UserAlgorithm:
    """``function(instance, **options)``, which returns an assignment, a Schedule or a Result.

    It also gets ``epsilon`` and ``time_limit`` if it has parameters of those names.
    """

    name: str
    function: Callable[..., Any]
    signature: inspect.Signature

    @classmethod
    def load(cls, name: str, folder: str | os.PathLike[str] | None = None) -> "UserAlgorithm":
        """Import ``module:function``, looking in `folder` too. This runs the module's code."""
        function = plugins.load(name, folder)
        try:
            return cls(name, function, inspect.signature(function))
        except (TypeError, ValueError):
            raise RejschedError(f"{name} has no signature; wrap it in a Python function") from None

    @property
    def takes_epsilon(self) -> bool:
        return "epsilon" in self.signature.parameters

    def checked_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        try:
            self.signature.bind(None, **self._arguments(1, 1, options))
        except TypeError as error:
            raise RejschedError(f"{self.name} cannot be called on an instance: {error}") from None
        return dict(options)

    def call(
        self, instance: Instance, epsilon: float | None, time_limit: float, /, **options: Any
    ) -> Any:
        """The function's answer, not yet verified."""
        return self.function(instance, **self._arguments(epsilon, time_limit, options))

    def solve(
        self, instance: Instance, epsilon: float | None, time_limit: float, /, **options: Any
    ) -> Result:
        """Call and verify. The time limit is passed on, not enforced."""
        start = time.perf_counter()
        answer = self.call(instance, epsilon, time_limit, **options)
        return verified_answer(instance, answer, time.perf_counter() - start)

    def _arguments(
        self, epsilon: float | None, time_limit: float, options: Mapping[str, Any]
    ) -> dict[str, Any]:
        offered = {"epsilon": epsilon, "time_limit": time_limit}
        return {k: v for k, v in offered.items() if k in self.signature.parameters} | dict(options)


def verified_answer(instance: Instance, answer: Any, runtime: float) -> Result:
    """Score the assignment from scratch. Its author's costs and bounds are not believed."""
    finished = True
    if isinstance(answer, Result):
        answer, finished = answer.schedule, bool(answer.finished)
    schedule = Schedule(instance, answer.assignment if isinstance(answer, Schedule) else answer)
    status = Status.of(exact_cost(schedule), Fraction(0), None, finished)
    return Result(schedule, 0, None, finished, status, runtime, {})
