"""Running an algorithm: arguments in, verified result out."""

import importlib
import math
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from threading import Event, RLock
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from rejsched.model.algorithm import Algorithm
from rejsched.model.epsilon import checked_epsilon, unit_fraction
from rejsched.model.errors import NotApplicableError, NotAttemptedError, RejschedError
from rejsched.model.instance import Instance
from rejsched.model.integer_instance import REJECTED, Indices
from rejsched.model.numbers import checked, rounded, rounded_bound
from rejsched.model.problem import Form, Units
from rejsched.model.result import CLAIMED_BOUND, FALLBACK, Outcome, Result, Status
from rejsched.model.schedule import Schedule, exact_cost
from rejsched.problems import find, problem_of
from rejsched.runtime.deadline import NEVER, Deadline
from rejsched.runtime.first_answer import timed_call
from rejsched.runtime.kernel import kernels_of
from rejsched.runtime.trace import Trace, extend

DEFAULT_EPSILON = 0.25
DEFAULT_TIME_LIMIT = 60.0

#: Threads that import different parts of one library at once can each get a half-made module.
_IMPORTING = RLock()


def solve(
    instance: Instance,
    algorithm: str = "exact",
    epsilon: float | Fraction | str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    *,
    progress: Callable[[float, float], None] | None = None,
    stop: Event | None = None,
    **options: Any,
) -> Result:
    """Run one algorithm and verify its schedule.

    Parameters
    ----------
    instance
        The jobs, machines and budget.
    algorithm
        A name that ``rejsched algorithms`` lists.
    epsilon
        The precision, 0.25 by default. It is lowered to 1/⌈1/ε⌉. Algorithms whose factor does
        not depend on it ignore it.
    time_limit
        Seconds, after which the best schedule so far is returned. None for no limit.
    progress
        Called with the best cost and the lower bound as they improve.
    stop
        Setting this event, from a thread or a signal handler, acts like the time limit.
    **options
        The algorithm's own options:

        - ``exhaustive=True`` runs one of the paper's algorithms, or ``ptas``, line by line.
        - ``search="first"`` stops a scheme once its factor is proved. The default, ``"best"``,
          goes on to look for its best guess.
        - ``gap=1e-4`` or ``gap="0.01%"`` stops ``exact`` once the cost is within that share of
          the lower bound.
        - ``start=`` gives ``exact`` a `Schedule` or an assignment to improve on.
        - ``solver="highs"`` makes ``milp`` use HiGHS rather than CBC.
        - ``seed=1`` gives a variant's ``local_search`` other random numbers.

    Raises
    ------
    NotApplicableError
        If the algorithm does not take this kind of instance.
    RejschedError
        For any other bad argument.

    Examples
    --------
    >>> instance = Instance([4, 7, 3], [9, 2, 6], rates=[2, 1], energy_budget=10)
    >>> result = solve(instance)
    >>> result.cost, str(result.status)
    (6, 'optimal')
    """

    def report(cost: Fraction, lower_bound: Fraction) -> None:
        if progress:
            progress(rounded(cost), rounded_bound(lower_bound, cost))

    arguments = find(algorithm), instance, options, epsilon, time_limit
    limits = Deadline(stop=stop or Event())
    try:
        return run_algorithm(*arguments, limits=limits, progress=report).result
    except NotAttemptedError as cause:  # an experiment records it, but a caller wants a schedule
        stats = {"stopped": str(cause), FALLBACK: True}
        form = problem_of(instance).form(instance)
        return verified(instance, Outcome(form.fallback(), 0, False, stats), Fraction(1), 0.0)


def minimize_makespan(
    instance: Instance,
    epsilon: float | Fraction | str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    *,
    exhaustive: bool = False,
) -> Result:
    """Schedule every job within the budget, at a makespan within 1 + ε of the least.

    This is the subroutine that the paper calls Φ.

    Parameters
    ----------
    instance
        The jobs, machines and budget. Penalties play no part.
    epsilon, time_limit
        As in `solve`.
    exhaustive
        Run the configuration scheme alone, without the bounds that usually make it needless.

    Raises
    ------
    InfeasibleError
        If the jobs do not fit the budget.
    """
    problem = problem_of(instance)
    if (phi := problem.algorithm("phi")) is None:
        raise NotApplicableError(
            f"minimize_makespan needs {problem.conflict(instance)}. Use solve."
        )
    every_job = replace(instance, penalties=(math.inf,) * instance.n)
    options = {"exhaustive": exhaustive}
    return run_algorithm(phi, every_job, options, epsilon, time_limit).result


class Run(NamedTuple):
    """A result, with the figures that an experiment stores beside it."""

    result: Result
    exact_bound: Fraction
    cpu_time: float
    trace: Trace
    claimed_bound: str | None = None  # a user's lower bound, as it was given


def run_algorithm(
    wanted: Algorithm,
    instance: Instance,
    options: Mapping[str, Any],
    epsilon: object,
    time_limit: object,
    *,
    limits: Deadline = NEVER,
    progress: Callable[[Fraction, Fraction], None] | None = None,
    around_call: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> Run:
    """Check the arguments, call the algorithm and verify its answer. Every caller comes here.

    What runs is the version that the instance's problem has. The clocks cover its own call and
    nothing else. `progress` gets exact numbers, and `limits` gives those other than the time.
    """
    problem = problem_of(instance)
    wanted.checked_options(options)  # a bad option is named even if the algorithm does not apply
    declared = problem.algorithm_for(instance, wanted)
    arguments, form = declared.checked_options(options), problem.form(instance)
    precision = checked_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
    if declared.takes_epsilon:
        arguments["epsilon"] = unit_fraction(precision)
    seconds = checked_time_limit(time_limit)
    if "start" in arguments:
        arguments["start"] = _checked_start(instance, form, arguments["start"])
    if declared.model:
        arguments["model"] = load(declared.model).Model
    function = partial(getattr(load(declared.module), declared.name), problem=form, **arguments)

    reported, start = Trace(), 0.0

    def call(deadline: Deadline) -> Outcome:
        nonlocal start
        start = time.perf_counter()
        outcome: Outcome = function(deadline=deadline)
        return outcome

    def report(cost: int, lower_bound: int) -> None:
        extend(reported, time.perf_counter() - start, cost)
        if progress:
            progress(cost * form.unit, lower_bound * form.unit)

    kernels, hooks = kernels_of(declared.module), replace(limits, report=report)
    with around_call():
        outcome, runtime, cpu_time = timed_call(call, kernels, instance.n, seconds, hooks)
    guarantee = declared.factor(precision, instance.m, arguments.get("gap"))
    result = verified(instance, outcome, guarantee, runtime)
    if outcome.found is not None:
        reported.clear()
        for moment, cost in outcome.found:
            extend(reported, moment - start, cost)
    trace: Trace = [(seconds, _exact(cost, form)) for seconds, cost in reported]
    extend(trace, runtime, exact_cost(result.schedule))
    claim = outcome.stats.get(CLAIMED_BOUND)
    return Run(result, _exact(outcome.lower_bound, form), cpu_time, trace, claim)


def load(name: str) -> ModuleType:
    """Import a module, and start the solver's process if it has one, outside every clock."""
    with _IMPORTING:
        module = importlib.import_module(name)
    if hasattr(module, "start_process"):
        module.start_process()
    return module


def compile_ahead(name: str, backwards: bool = False) -> None:
    """Load a module and compile its kernels, so that no later call is interpreted or waits.

    If a second process goes `backwards`, each finds the other's half in the cache.
    """
    for kernel in kernels_of(load(name).__name__)[:: -1 if backwards else 1]:
        _ = kernel.compiled


def verified(
    instance: Instance, outcome: Outcome, guarantee: Fraction | None, runtime: float
) -> Result:
    """Score an outcome from scratch. A fault found here is ours, so it is no `RejschedError`."""
    problem = problem_of(instance).form(instance)
    assignment = np.append(problem.machines, REJECTED)[outcome.assignment]
    try:
        schedule = Schedule(instance, outcome.sequences or assignment)
    except RejschedError as error:
        raise RuntimeError(f"internal error, an infeasible schedule: {error}") from error
    cost, bound = exact_cost(schedule), _exact(outcome.lower_bound, problem)
    status = Status.of(cost, bound, guarantee, outcome.finished or outcome.factor_holds)
    factor = None if guarantee is None else float(guarantee)
    shown_bound, of_guesses = _shown(bound, schedule), None
    if outcome.best_guess_bound is not None:
        of_guesses = _shown(outcome.best_guess_bound * problem.unit, schedule)
    finished, stats = bool(outcome.finished), outcome.stats
    return Result(schedule, shown_bound, factor, finished, status, runtime, stats, of_guesses)


def _exact(cost: int | Fraction, form: Units) -> Fraction:
    """In the caller's unit. A NumPy integer would overflow in a fraction."""
    return (cost if isinstance(cost, Fraction) else int(cost)) * form.unit


def _shown(bound: Fraction, schedule: Schedule) -> int | float:
    """A lower bound as a plain number, which equals the cost only if it does so exactly."""
    if bound > (cost := exact_cost(schedule)):
        raise RuntimeError(f"internal error, a lower bound of {bound} above a cost of {cost}")
    return rounded_bound(bound, cost)


def _checked_start(instance: Instance, form: Form, start: Any) -> Indices:
    """A feasible assignment, with the machines numbered as in the form."""
    try:
        schedule = Schedule(instance, start.assignment if isinstance(start, Schedule) else start)
    except RejschedError as error:
        raise type(error)(f"start: {error}") from None
    ranks = np.append(np.argsort(form.machines), REJECTED)
    return ranks[np.array(schedule.assignment, dtype=np.int64)]


def checked_time_limit(time_limit: object) -> float:
    return (
        math.inf if time_limit is None else float(checked(time_limit, "time_limit", infinite=True))
    )
