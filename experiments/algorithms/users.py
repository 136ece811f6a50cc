"""A user's function or program, as the runner calls it."""

import inspect
import pickle
import random
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from experiments.algorithms.answers import Clock, claimed, function_answers
from experiments.algorithms.programs import Program, Stop
from rejsched import Instance, RejschedError, Result, Schedule, Status
from rejsched.model.algorithm import Restriction
from rejsched.model.errors import OutOfTimeError
from rejsched.model.schedule import exact_cost
from rejsched.runtime.trace import Trace, extend
from rejsched.solving import Run, checked_time_limit

#: The module of a function that no worker can import, and that is therefore sent to it whole.
INLINE = "__main__"

_SEED_PARAMETERS = ("rng", "seed")


def is_user_algorithm(name: str) -> bool:
    return ":" in name


class UserAlgorithm:
    """``function(instance, **options)``, or a program. docs/own-algorithm.md has the contract."""

    is_ours = False
    needs: tuple[Restriction, ...] = ()

    def __init__(self, name: str, code: Callable[..., Any] | Program) -> None:
        self.name, self.code = name, code
        try:
            signature = code.signature if isinstance(code, Program) else inspect.signature(code)
        except (TypeError, ValueError):
            raise RejschedError(f"{name} has no signature; wrap it in a Python function") from None
        self._signature = signature
        self._parameters = dict(list(signature.parameters.items())[1:])  # after the instance
        self.takes_epsilon = "epsilon" in signature.parameters
        self.options: Mapping[str, tuple[Any, ...]] = {}  # none has a list of allowed values

    def on(self, problem: str) -> "UserAlgorithm":
        return self

    def factor(
        self, epsilon: float | None, m: int | None = None, gap: object = None
    ) -> Fraction | None:
        return None

    def receives(self, key: str) -> bool:
        """Whether it can be called with an option of this name."""
        try:
            self._signature.bind_partial(None, **{key: None})
        except TypeError:
            return False
        return True

    def needs_seed(self, options: Mapping[str, Any]) -> bool:
        """Whether it cannot be called without ``rng`` or ``seed``."""
        return bool(self._seed_arguments(None).keys() - options.keys())

    def checked_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        try:
            self._signature.bind(None, **self._arguments(options, 1, 1, None))
        except TypeError as error:
            raise RejschedError(f"{self.name} cannot be called on an instance: {error}") from None
        return dict(options)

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
        """Call it, and score each schedule that it gives. The cheapest counts.

        It gets a copy of the instance, so it cannot alter what its answer is verified against.
        `keep` is given the run as it would stand if it were killed now.
        """
        arguments, clock = self._arguments(options, epsilon, time_limit, seed), Clock()
        if isinstance(self.code, Program):
            stop = Stop(stop_signal, checked_time_limit(time_limit)) if stop_signal else None
            answers = self.code.answers(instance, arguments, clock, stop)
        else:
            call = partial(self.code, pickle.loads(cloudpickle.dumps(instance)), **arguments)
            if seed is not None:
                random.seed(seed)
                np.random.seed(seed)
            answers = function_answers(call, instance, clock, checked_time_limit(time_limit))
        stats: Any = {}
        best, kept, bound, trace = None, None, claimed(None), Trace()

        def run_of(schedule: Schedule, finished: bool) -> Run:
            status = Status.of(exact_cost(schedule), Fraction(0), None, finished)
            result = Result(schedule, 0, None, finished, status, clock.seconds, stats)
            return Run(result, Fraction(0), clock.cpu_time, trace, str(bound) if bound else None)

        try:
            for answer in answers:
                schedule = Schedule(instance, answer.assignment)
                extend(trace, answer.seconds or clock.seconds, exact_cost(schedule))
                best = min(best or schedule, schedule, key=exact_cost)
                stats, bound = answer.stats or stats, max(bound, claimed(answer.lower_bound))
                is_urgent = not (answer.is_last or answer.is_behind)
                if is_urgent and kept != (kept := (trace[-1], bound)):
                    keep(run_of(best, finished=False))
        finally:
            answers.close()
            if best and clock.was_killed:
                keep(run_of(best, finished=False))
        if best is None:
            raise OutOfTimeError("the program ended at its stop signal, without a schedule")
        return run_of(best, answer.finished and not clock.is_cut_off)

    def _arguments(
        self, options: Mapping[str, Any], epsilon: object, time_limit: object, seed: int | None
    ) -> dict[str, Any]:
        offered = {"epsilon": epsilon, "time_limit": time_limit}
        taken = {k: v for k, v in offered.items() if k in self._signature.parameters}
        return taken | self._seed_arguments(seed) | dict(options)

    def _seed_arguments(self, seed: int | None) -> dict[str, Any]:
        """Without a seed, a parameter keeps its default if it has one."""
        return {
            key: np.random.default_rng(seed or 0) if key == "rng" else seed or 0
            for key, parameter in self._parameters.items()
            if key in _SEED_PARAMETERS
            and (seed is not None or parameter.default is parameter.empty)
        }
