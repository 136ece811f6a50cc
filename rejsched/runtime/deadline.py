"""The clock that algorithms watch."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from threading import Event
from typing import Any, TypeVar

Item = TypeVar("Item")


class LimitReached(Exception):
    """Unwinds a search to the place that holds its best schedule. Never reaches the user."""


@dataclass(frozen=True)
class Deadline:
    """When to stop, and whom to tell about progress: the cost and the bound, in a form's unit."""

    end: float = math.inf
    stop: Event = field(default_factory=Event)
    report: Callable[[Any, Any], None] = lambda cost, lower_bound: None
    #: Told the work of the linear programs, which is counted in units of about a microsecond.
    count_work: Callable[[float], None] = lambda work: None
    #: Bytes for a dynamic program's states. A run that needs more stops unfinished.
    memory: int = 1_500_000_000

    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 once stopped."""
        return 0.0 if self.stop.is_set() else max(0.0, self.end - time.perf_counter())

    def expired(self) -> bool:
        return self.remaining() == 0

    def check(self) -> None:
        if self.expired():
            raise LimitReached("time")

    def watch(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, with a look at the clock before every few."""
        rest = iter(items)
        while batch := list(islice(rest, 256)):
            self.check()
            yield from batch

    def within(self, seconds: float) -> "Deadline":
        """A deadline at most `seconds` from now, and no later than this one."""
        return replace(self, end=min(self.end, time.perf_counter() + seconds))


NEVER = Deadline()


@contextmanager
def noting_limit(stats: dict[str, Any]) -> Iterator[None]:
    """End the block at a limit, and name the limit under ``stats["stopped"]``."""
    try:
        yield
    except LimitReached as limit:
        stats["stopped"] = str(limit)
