"""What a user's function returns or yields, and the clock that it runs on."""

import itertools
import json
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from experiments.execute import kill_timer
from rejsched import Instance, Result, Schedule
from rejsched.model.instance import MOST_JOBS
from rejsched.model.numbers import Number, checked, listed
from rejsched.model.schedule import stated_sequences
from rejsched.runtime.stopwatch import Stopwatch


class Answer(NamedTuple):
    """A schedule as a function or program gave it, before any check."""

    assignment: Any
    stats: Any
    lower_bound: Any = None
    finished: bool = True
    is_last: bool = True  # False if the algorithm goes on, and may yet be killed
    seconds: float | None = None  # when it came, if the clock has gone on since
    is_behind: bool = False  # whether later answers are waiting already


@dataclass
class Clock:
    """The wall and CPU time of a user's code. It stands still while an answer is checked."""

    seconds: float = 0.0
    cpu_time: float = 0.0
    is_cut_off: bool = False  # whether a program got its stop signal, or was killed
    was_killed: bool = False

    @contextmanager
    def running(self) -> Iterator[None]:
        with kill_timer.counting(self.seconds):
            watch = Stopwatch()
            yield
            seconds, cpu_time = watch.read()
        self.seconds += seconds
        self.cpu_time += cpu_time


def function_answers(
    call: Callable[[], Any], instance: Instance, clock: Clock, time_limit: float
) -> Generator[Answer, None, None]:
    """Each schedule that a function gives. One that yields is not resumed after its time limit."""
    with clock.running():
        given, steps = call(), None
        if isinstance(given, Iterator):
            rest = _with_returned(given)
            given = next(rest, [])
            if isinstance(given, Iterable | Schedule | Result):
                steps = rest
            else:  # it yields a machine for each job, and so one schedule
                given = listed(itertools.chain([given], rest), "assignment", MOST_JOBS)
    while True:
        with kill_timer.counting(clock.seconds):  # since a lazy assignment runs the user's code
            answer = _unpacked(given, instance)
        if steps is None or clock.seconds >= time_limit:
            yield answer._replace(finished=answer.finished and steps is None)
            return
        yield answer._replace(is_last=False)
        with clock.running():
            given = next(steps, steps)
        if given is steps:
            return


def claimed(bound: Any) -> Fraction | Number:
    """A user's lower bound as a checked number. 0 stands for none."""
    with suppress(ValueError, ZeroDivisionError):
        bound = Fraction(bound) if isinstance(bound, str) and "/" in bound else bound
    if bound is None or (isinstance(bound, Real) and bound <= 0):
        return 0
    number = checked(bound, "lower_bound")
    return bound if isinstance(bound, Fraction | float) else number


def _with_returned(steps: Any) -> Iterator[Any]:
    """What a generator yields, and then what it returns, if that is a schedule too."""
    if isinstance(last := (yield from steps), Iterable | Schedule | Result):
        yield last


def _unpacked(given: Any, instance: Instance) -> Answer:
    finished, stats, bound = True, {}, None
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        given, stats = given[0], dict(given[1])
    if isinstance(given, Result):
        # A function may solve a changed instance, whose bound says nothing about this one.
        is_own = getattr(given.schedule, "instance", instance) == instance
        bound = given.lower_bound if is_own else None
        given, finished, stats = given.schedule, bool(given.finished), stats or given.stats
    if isinstance(given, Schedule):
        given = stated_sequences(given) or given.assignment
    return Answer(listed(given, "assignment", MOST_JOBS), _as_json(stats), bound, finished)


def _as_json(stats: Any) -> Any:
    """Stats as plain data. What JSON cannot hold becomes text, rather than cost the run."""

    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    try:
        return json.loads(json.dumps(stats, default=plain))
    except (TypeError, ValueError):
        return {"text": str(stats)}
