"""The algorithm under study, and its true ratio on one instance."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from experiments.algorithms import UserAlgorithm, is_user_algorithm
from rejsched import Instance, RejschedError, Result, registry, solve
from rejsched.files.json_format import instance_text
from rejsched.model.epsilon import checked_epsilon
from rejsched.model.features import Feature
from rejsched.model.schedule import exact_cost
from rejsched.solving import DEFAULT_EPSILON


@dataclass(frozen=True)
class Measurement:
    instance: Instance
    cost: Fraction
    optimum: Fraction

    @property
    def ratio(self) -> Fraction:
        return self.cost / self.optimum


class RatioMeter:
    """One of ours, line by line where it has that mode, or a user's ``module:function``."""

    def __init__(self, algorithm: str, epsilon: object) -> None:
        self._algorithm = declared = (
            UserAlgorithm.load(algorithm, Path.cwd())
            if is_user_algorithm(algorithm)
            else registry.find(algorithm)
        )
        self.name = declared.name
        precision = checked_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
        self.epsilon = precision if declared.takes_epsilon else None
        self.guarantee, self.equal_rates = None, False
        declared.checked_options({})
        if isinstance(declared, registry.Algorithm):
            self.guarantee = declared.factor(precision)
            self.equal_rates = Feature.UNEQUAL_RATES not in declared.handles
            declared.load()
        registry.find("dp1").load()  # here, so that no import counts against the clock

    def measure(self, instance: Instance, seconds: float) -> Measurement | None:
        """None unless, each within `seconds`, the algorithm finishes and DP1 proves the optimum."""
        result = self.run(instance, seconds)
        if result is None or not result.finished:
            return None
        best = solve(instance, "dp1", time_limit=seconds)
        if best.status != "optimal":
            return None
        return Measurement(instance, exact_cost(result.schedule), exact_cost(best.schedule))

    def run(self, instance: Instance, seconds: float) -> Result | None:
        if isinstance(self._algorithm, registry.Algorithm):
            options: dict[str, Any] = (
                {"exhaustive": True} if "exhaustive" in self._algorithm.options else {}
            )
            return solve(instance, self.name, self.epsilon, seconds, **options)
        try:
            with _interrupted_after(1.1 * seconds + 0.1):
                return self._algorithm.solve(instance, self.epsilon, seconds)
        except _TooSlow:
            return None
        except (Exception, SystemExit) as error:
            raise RejschedError(
                f"{self.name} failed ({type(error).__name__}: {error}) on this instance:\n"
                + instance_text(instance)
            ) from error


class _TooSlow(BaseException):
    """No Exception, so that a user's own ``except Exception`` lets it through."""


@contextmanager
def _interrupted_after(seconds: float) -> Iterator[None]:
    """Python can interrupt only its main thread, and only where there are timer signals."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        raise _TooSlow

    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
