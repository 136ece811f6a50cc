"""Asking a problem's second prover whether a schedule is optimal."""

import importlib
import math
import time
from decimal import Decimal
from enum import StrEnum
from numbers import Real
from typing import Any

from rejsched.model.errors import NotApplicableError, RejschedError
from rejsched.model.schedule import Schedule, exact_cost
from rejsched.problems import problem_of


class Optimality(StrEnum):
    """What `verify_optimal` found out. Each member equals its name in lower case.

    - ``"optimal"``: no schedule costs less.
    - ``"not_optimal"``: a cheaper schedule exists.
    - ``"undecided"``: the time ran out, or the instance is too large for the prover.
    """

    OPTIMAL = "optimal"
    NOT_OPTIMAL = "not_optimal"
    UNDECIDED = "undecided"


def verify_optimal(schedule: Schedule, time_limit: float | None = 60) -> Optimality:
    """Prove that no schedule costs less than this one, or find one that does.

    Parameters
    ----------
    schedule
        The schedule to judge, such as ``result.schedule``.
    time_limit
        Seconds, or None for no limit.

    Returns
    -------
    Optimality
        "optimal", "not_optimal", or "undecided" if the time ran out or the instance is too large.

    Examples
    --------
    >>> from rejsched import Instance
    >>> instance = Instance([4, 7, 3], [9, 2, 6], rates=[2, 1], energy_budget=10)
    >>> print(verify_optimal(Schedule(instance, [1, -1, 0])))
    optimal
    """
    if not isinstance(schedule, Schedule):
        raise RejschedError(
            f"schedule: expected a Schedule, such as result.schedule, got {type(schedule).__name__}"
        )
    end_ns, problem = _end_ns(time_limit), problem_of(schedule.instance)
    if problem.prover is None:
        raise NotApplicableError(f"there is no second prover for {problem.title}")
    if exact_cost(Schedule(schedule.instance, schedule.assignment)) < exact_cost(schedule):
        return Optimality.NOT_OPTIMAL  # by its order alone, which the provers take as optimal
    prover = importlib.import_module(problem.prover)

    def check_time() -> None:
        if time.monotonic_ns() > end_ns:
            raise TimeoutError

    def adviser(*question: object) -> object:
        """The solvers' code is loaded only if the prover asks for hints."""
        hints = importlib.import_module(str(problem.hints))
        return hints.Adviser((end_ns - time.monotonic_ns()) / 10**9, *question)

    try:
        is_beaten = prover.finds_cheaper(schedule, check_time, *[adviser] if problem.hints else [])
    except TimeoutError:
        return Optimality.UNDECIDED
    return Optimality.NOT_OPTIMAL if is_beaten else Optimality.OPTIMAL


def _end_ns(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    is_number = isinstance(time_limit, Real | Decimal) and not isinstance(time_limit, bool)
    if not (is_number and time_limit == time_limit and time_limit >= 0):
        raise RejschedError(f"time_limit: {time_limit!r} is not a number of seconds from 0 on")
    return time.monotonic_ns() + int(float(min(time_limit, 10**9)) * 10**9)
