"""The algorithm under study, and its true ratio on one instance."""

import math
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from experiments.algorithms.claims import check_claim, claimed_factor
from experiments.algorithms.finding import AnyAlgorithm, code_needed
from experiments.config.search_flags import searched_problems
from rejsched import InfeasibleError, Instance, RejschedError, Result, Variant, solve
from rejsched.files.json_format import instance_text
from rejsched.model.epsilon import checked_epsilon
from rejsched.model.errors import OutOfTimeError
from rejsched.model.schedule import exact_cost
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems import problem_of
from rejsched.problems.shared.fluid_with_speeds import quick_bound
from rejsched.solving import DEFAULT_EPSILON, compile_ahead


@dataclass(frozen=True)
class Measurement:
    """An algorithm's cost on an instance, and the proven optimum."""

    instance: Instance
    cost: Fraction
    optimum: Fraction
    guarantee: Fraction | None = None  # the proven factor on this many machines
    claimed: Fraction | None = None

    @property
    def ratio(self) -> Fraction | float:
        """A float only if it is infinite, which a variant's optimum of 0 can make it."""
        if self.cost == self.optimum:
            return Fraction(1)
        return self.cost / self.optimum if self.optimum else math.inf

    @property
    def is_violation(self) -> bool:
        return any(bound and self.ratio > bound for bound in (self.guarantee, self.claimed))


class RatioMeter:
    """Measures one algorithm against the optimum, with ``exhaustive=True`` if it has that mode.

    An entry of a config gives its `label`, `options` and `claim`, and perhaps a `trial_seed`.
    """

    def __init__(
        self,
        declared: AnyAlgorithm,
        epsilon: object,
        label: str | None = None,
        options: Mapping[str, Any] | None = None,
        claim: str | None = None,
        trial_seed: int | None = None,
    ) -> None:
        self._algorithm, self._claim, self._seed = declared, claim, trial_seed
        precision = checked_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
        self.name, self.needs = label or declared.name, declared.needs
        self.epsilon = precision if declared.takes_epsilon else None
        exhaustive = {"exhaustive": True} if "exhaustive" in declared.options else {}
        self._options = declared.checked_options(exhaustive if options is None else options)
        if claim:
            check_claim(claim, declared.takes_epsilon)

    def prepare(self, flags: Collection[str], variant: type[Variant] | None = None) -> None:
        """Compile all that a search with these flags needs, before its clock starts."""
        for problem in searched_problems(self.name, self._algorithm, flags, variant):
            for method in (self._algorithm.name, problem.oracle):
                for module in code_needed(method, problem.key)[1:]:
                    compile_ahead(module)

    def measure(
        self, instance: Instance, seconds: float, least: Fraction | float = 0
    ) -> Measurement | None:
        """None unless, each within `seconds`, the algorithm finishes and the oracle has a proof.

        The oracle is spared, for None, if the ratio is sure to be below `least` and any bound.
        """
        # Nothing is known of a variant's cost, not even that any schedule is feasible.
        floor = _optimum(instance, seconds) if instance.variant else _lower_bound(instance)
        result = None if floor is None else self.run(instance, seconds)
        if floor is None or result is None or not result.finished:
            return None
        at_most = self.measurement(result, floor)
        if at_most.ratio < least and not at_most.is_violation:
            return None
        optimum = floor if instance.variant else _optimum(instance, seconds)
        return None if optimum is None else self.measurement(result, optimum)

    def measurement(self, result: Result, optimum: Fraction) -> Measurement:
        instance = result.schedule.instance
        declared = self._algorithm.on(problem_of(instance).key)
        guarantee = declared.factor(self.epsilon, instance.m, self._options.get("gap"))
        claim, size = self._claim, (instance.n, instance.m)
        claimed = claimed_factor(claim, self.epsilon, *size) if claim else None
        return Measurement(instance, exact_cost(result.schedule), optimum, guarantee, claimed)

    def run(self, instance: Instance, seconds: float) -> Result | None:
        arguments = instance, self._options, self.epsilon, seconds, self._seed
        if self._algorithm.is_ours:
            with suppress(InfeasibleError, OutOfTimeError):  # it found no schedule of a variant
                return self._algorithm.run(*arguments).result
            return None
        try:
            with _interrupted_after(1.1 * seconds + 0.1):
                return self._algorithm.run(*arguments).result
        except _TooSlow:
            return None
        except (Exception, SystemExit) as error:
            raise RejschedError(
                f"{self.name} failed ({type(error).__name__}: {error}) on this instance:\n"
                + instance_text(instance)
            ) from error


def _optimum(instance: Instance, seconds: float) -> Fraction | None:
    with suppress(InfeasibleError, OutOfTimeError):
        best = solve(instance, problem_of(instance).oracle, time_limit=seconds)
        return exact_cost(best.schedule) if best.status == "optimal" else None
    return None


def _lower_bound(instance: Instance) -> Fraction:
    """A bound for the makespan, which holds for every objective, since none is below it."""
    problem = UniformInstance.of(instance)
    return quick_bound(problem) * problem.unit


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
