"""Built-in and users' algorithms behind one interface, `AnyAlgorithm`."""

import inspect
import os
import pickle
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from generators import plugins
from rejsched import Instance, RejschedError, Result, Schedule, Status, registry
from rejsched.model.features import Feature
from rejsched.model.schedule import exact_cost
from rejsched.model.stopwatch import Stopwatch
from rejsched.solving import Run, run_algorithm


def is_user_algorithm(name: str) -> bool:
    return ":" in name


class BuiltInAlgorithm(registry.Algorithm):
    """An entry of the registry that can be run like a user's algorithm."""

    is_ours = True  # so it lists all its options, and watches its time limit
    run = run_algorithm


class UserAlgorithm:
    """``function(instance, **options)``, which returns an assignment, a Schedule or a Result.

    It also gets ``epsilon`` and ``time_limit`` if it has parameters of those names.
    """

    is_ours = False
    handles = frozenset(Feature)

    def __init__(self, name: str, folder: str | os.PathLike[str] | None) -> None:
        self.name, self._function = name, plugins.load(name, folder)
        try:
            self._signature = inspect.signature(self._function)
        except (TypeError, ValueError):
            raise RejschedError(f"{name} has no signature; wrap it in a Python function") from None
        self.takes_epsilon = "epsilon" in self._signature.parameters
        self.options: Mapping[str, tuple[Any, ...]] = {}  # none has a list of allowed values

    def factor(self, epsilon: float | None, gap: object = None) -> Fraction | None:
        return None

    def load(self) -> object:
        return self._function

    def checked_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        try:
            self._signature.bind(None, **self._arguments(options, 1, 1))
        except TypeError as error:
            raise RejschedError(f"{self.name} cannot be called on an instance: {error}") from None
        return dict(options)

    def run(
        self, instance: Instance, options: Mapping[str, Any], epsilon: object, time_limit: object
    ) -> Run:
        """Call the function, and score its assignment: its own costs and bounds are ignored.

        It gets a copy of the instance, so it cannot alter what its answer is verified against.
        The time limit is passed on, not enforced.
        """
        copy = pickle.loads(pickle.dumps(instance, protocol=5))
        arguments, finished = self._arguments(options, epsilon, time_limit), True
        watch = Stopwatch()
        answer: Any = self._function(copy, **arguments)
        runtime, cpu_time = watch.read()
        if isinstance(answer, Result):
            finished, answer = bool(answer.finished), answer.schedule
        schedule = Schedule(instance, answer.assignment if isinstance(answer, Schedule) else answer)
        status = Status.of(exact_cost(schedule), Fraction(0), None, finished)
        return Run(Result(schedule, 0, None, finished, status, runtime, {}), Fraction(0), cpu_time)

    def _arguments(
        self, options: Mapping[str, Any], epsilon: object, time_limit: object
    ) -> dict[str, Any]:
        offered = {"epsilon": epsilon, "time_limit": time_limit}
        return {k: v for k, v in offered.items() if k in self._signature.parameters} | dict(options)


#: Callers use only the members that both have.
AnyAlgorithm = BuiltInAlgorithm | UserAlgorithm


def find_algorithm(name: str, folder: str | os.PathLike[str] | None) -> AnyAlgorithm:
    """A built-in algorithm, or ``module:function``, which is imported, from `folder` if need be."""
    if is_user_algorithm(name):
        return UserAlgorithm(name, folder)
    return BuiltInAlgorithm(**vars(registry.find(name)))
