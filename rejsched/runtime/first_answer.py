"""Timing an algorithm without its compiling, and answering a small instance before any of that.

Compiling takes up to half a minute, once after installing. Until it is done, the same algorithm
first runs with its kernels interpreted. If it does not finish at once, that attempt is dropped, the
kernels are compiled, and the algorithm starts again with its whole time limit.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rejsched.model.result import Outcome
from rejsched.runtime.compiler import needs_no_compiling
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import INTERPRETED_UNTIL, Kernel
from rejsched.runtime.stopwatch import Stopwatch

_MOST_JOBS = 50
#: Set while `timed_call` waits for the compiler.
COMPILING = threading.Event()
_seconds_left = 2.0  # for all interpreted attempts of this process together


class TimedOutcome(NamedTuple):
    outcome: Outcome
    runtime: float
    cpu_time: float


def never_interpret() -> None:
    """Make every call in this process run compiled, as a measurement needs."""
    global _seconds_left
    _seconds_left = 0.0


def timed_call(
    algorithm: Callable[[Deadline], Outcome],
    kernels: list[Kernel],
    jobs: int,
    seconds: float,
    hooks: Deadline,
) -> TimedOutcome:
    """Call an algorithm with a deadline in `seconds`, which stops and reports as `hooks` does."""
    global _seconds_left
    if _are_cached(kernels):
        return _timed(algorithm, seconds, hooks)
    if jobs <= _MOST_JOBS and _seconds_left > 0:
        start, attempt = time.perf_counter(), None
        reports: list[tuple[int, int]] = []  # held back, since the attempt may be dropped
        # NumPy raises where its scalars overflow, which is where compiled code could differ. A
        # fault of any other kind comes again in the compiled run.
        with suppress(Exception), _interpreting(_seconds_left), np.errstate(over="raise"):
            recorded = replace(hooks, report=lambda *report: reports.append(report))
            attempt = _timed(algorithm, min(seconds, _seconds_left), recorded)
        _seconds_left -= time.perf_counter() - start
        if attempt and (attempt.outcome.finished or hooks.stop.is_set()):
            for report in reports:
                hooks.report(*report)
            return attempt
    if _compile(kernels, hooks.stop):
        return _timed(algorithm, seconds, hooks)
    with _interpreting(math.inf):  # stopped already, so it returns at its first look at the clock
        return _timed(algorithm, seconds, hooks)


def _timed(
    algorithm: Callable[[Deadline], Outcome], seconds: float, hooks: Deadline
) -> TimedOutcome:
    watch = Stopwatch()
    timed = TimedOutcome(algorithm(replace(hooks, end=watch.start + seconds)), *watch.read())
    if INTERPRETED_UNTIL.get():
        timed.outcome.stats["interpreted"] = True
    return timed


@contextmanager
def _interpreting(seconds: float) -> Iterator[None]:
    token = INTERPRETED_UNTIL.set(time.perf_counter() + seconds)
    try:
        with np.errstate(divide="ignore", invalid="ignore"):  # as in compiled code
            yield
    finally:
        INTERPRETED_UNTIL.reset(token)


def _compile(kernels: list[Kernel], stop: threading.Event) -> bool:
    """Whether all were compiled before `stop` was set."""
    COMPILING.set()
    try:
        return all(not stop.is_set() and kernel.compiled for kernel in kernels)
    finally:
        COMPILING.clear()


def _are_cached(kernels: list[Kernel]) -> bool:
    """Load the kernels if all of them are in the cache, and compile none."""
    missing = [kernel for kernel in kernels if not kernel.loaded]
    return not missing or needs_no_compiling(lambda: [kernel.compiled for kernel in missing])
