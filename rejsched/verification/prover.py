"""The proof as a whole: a case for each range of makespans."""

import time
from bisect import bisect_right
from decimal import Decimal
from enum import StrEnum
from numbers import Real
from typing import Any

from rejsched.model.errors import RejschedError
from rejsched.model.schedule import Schedule
from rejsched.verification import exhaustive
from rejsched.verification.branching import cheaper_schedule
from rejsched.verification.question import Job, Question
from rejsched.verification.relaxations import MakespanRange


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
        "optimal", "not_optimal", or "undecided" if the time ran out. With speeds or release times,
        an instance of more than 15 jobs is always "undecided".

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
    end_ns = _end_ns(time_limit)
    try:
        if schedule.instance.speeds or schedule.instance.release_times:
            return _by_exhaustion(schedule, end_ns)
        question = Question(schedule, end_ns)
        machines = _search(question)
    except TimeoutError:
        return Optimality.UNDECIDED
    if machines is None:
        return Optimality.OPTIMAL
    _check_cheaper(schedule, question, machines)
    return Optimality.NOT_OPTIMAL


def _by_exhaustion(schedule: Schedule, end_ns: int | None) -> Optimality:
    if schedule.instance.n > exhaustive.MOST_JOBS:
        return Optimality.UNDECIDED
    is_beaten = exhaustive.ExhaustiveSearch(schedule, end_ns).finds_cheaper()
    return Optimality.NOT_OPTIMAL if is_beaten else Optimality.OPTIMAL


def _search(question: Question) -> list[list[Job]] | None:
    """Each machine's jobs in a schedule that meets the target, or None if there is none.

    A range that the fluid bound leaves open is split at a job's length, until every job that fits
    its longest makespan also fits its shortest. So the bounds know the longest accepted job.
    """
    if question.target < 0:
        return None
    lengths = sorted({job.length for job in question.jobs})
    whole = MakespanRange(question, 0, question.round_down(question.target))
    waiting = [whole]
    while waiting:
        if (span := waiting.pop()).slack < 0:
            continue
        if inner := lengths[bisect_right(lengths, span.low) : bisect_right(lengths, span.high)]:
            # With many jobs a machine, one cut at the longest job settles all makespans below it.
            cut = inner[-1] if span is whole else inner[len(inner) // 2]
            below = MakespanRange(question, span.low, cut - question.step)
            above = MakespanRange(question, cut, span.high)
            waiting += sorted((below, above), key=lambda part: part.slack)
        elif not span.knapsack_rules_out() and (machines := cheaper_schedule(span)) is not None:
            return machines
    return None


def _check_cheaper(schedule: Schedule, question: Question, machines: list[list[Job]]) -> None:
    """Have `Schedule` accept the find, and score it afresh."""
    instance = schedule.instance
    assignment = [-1 if length else 0 for length in instance.processing_times]
    for machine, jobs in zip(question.machines, machines, strict=True):
        for job in jobs:
            assignment[job.number] = machine
    if Question(Schedule(instance, assignment), None).target >= question.target:
        raise AssertionError("the second prover found a schedule that is not cheaper")


def _end_ns(time_limit: Any) -> int | None:
    if time_limit is None:
        return None
    is_number = isinstance(time_limit, Real | Decimal) and not isinstance(time_limit, bool)
    if not (is_number and time_limit == time_limit and time_limit >= 0):
        raise RejschedError(f"time_limit: {time_limit!r} is not a number of seconds from 0 on")
    return time.monotonic_ns() + int(float(min(time_limit, 10**9)) * 10**9)
