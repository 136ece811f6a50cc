"""Hill climbing on the true ratio, restarted from random instances, and then shrinking."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, Protocol, Self, TypeVar

from experiments.worst.ratio import Measurement, RatioMeter
from rejsched import Instance
from rejsched.runtime.deadline import Deadline, LimitReached

_DRAWS = 60  # random instances from which a climb picks its start
_SHRINKING = 0.1  # share of the time

Ratio = Fraction | float


class Candidate(Protocol):
    def instance(self) -> Instance: ...

    def simpler(self) -> Iterator[Self]: ...


Point = TypeVar("Point", bound=Candidate)


class Space(Protocol[Point]):
    def draw(self) -> Point: ...

    def mutate(self, point: Point) -> Point: ...


@dataclass
class HillClimber(Generic[Point]):
    """The seed fixes the sequence of instances; the clock decides how far along it the run gets."""

    meter: RatioMeter
    space: Space[Point]
    progress: Callable[[Measurement], None] = lambda case: None
    patience: int = 120  # mutations without a real gain, after which a climb ends
    #: The factor of ratio − 1 that counts as a real gain, and that shrinking may give up.
    gain: Fraction = Fraction(1002, 1000)
    worst: tuple[Point, Measurement] | None = None
    _seen: dict[Instance, Measurement | None] = field(default_factory=dict)  # in this climb

    @property
    def _record(self) -> Ratio:
        return self.worst[1].ratio - 1 if self.worst else Fraction(0)

    def run(self, seconds: float) -> Measurement | None:
        """The worst case found, or None if not one run finished. Ctrl-C ends a phase early."""
        deadline = Deadline(time.perf_counter() + seconds)
        each = max(1.0, seconds / 50)
        with suppress(LimitReached, KeyboardInterrupt):
            climbing = deadline.within(seconds * (1 - _SHRINKING))
            while True:
                self.climb(climbing, each)
        with suppress(LimitReached, KeyboardInterrupt):
            self.shrink(deadline.within(seconds * _SHRINKING), each)
        return self.worst and self.worst[1]

    def climb(self, deadline: Deadline, each: float) -> None:
        """Equal ratios are accepted too: on most instances the ratio is exactly 1."""
        self._seen.clear()
        draws = [self.space.draw() for _ in range(_DRAWS)]
        excess: Ratio = -1
        point = draws[0]
        for draw in draws:
            if (found := self._excess(draw, deadline, each, 1 + excess)) > excess:
                excess, point = found, draw
        idle, mark = 0, excess
        while idle < self.patience * (3 if 0 < self._record <= excess else 1):
            mutant = self.space.mutate(point)
            if (found := self._excess(mutant, deadline, each, 1 + excess)) >= excess:
                excess, point = found, mutant
            gained = excess > max(mark, Fraction(0)) * self.gain
            idle, mark = (0, excess) if gained else (idle + 1, mark)

    def shrink(self, deadline: Deadline, each: float) -> None:
        """Simplify while the ratio barely falls, and a violated guarantee stays violated."""
        if self.worst is None:
            return
        violated, ratio = _badness(self.worst[1])
        least = violated, ratio if violated else 1 + (ratio - 1) / self.gain
        while True:
            for point in self.worst[0].simpler():
                if (case := self._measure(point, deadline, each)) and _badness(case) >= least:
                    self.worst = point, case
                    break
            else:
                return

    def _excess(self, point: Point, deadline: Deadline, each: float, least: Ratio = 0) -> Ratio:
        """Ratio − 1. It may be given as −1 if the ratio is below `least`."""
        if (case := self._measure(point, deadline, each, least)) is None:
            return Fraction(-1)
        if self.worst is None or _badness(case) > _badness(self.worst[1]):
            self.worst = point, case
            self.progress(case)
        return case.ratio - 1

    def _measure(
        self, point: Point, deadline: Deadline, each: float, least: Ratio = 0
    ) -> Measurement | None:
        deadline.check()
        if self._seen.get(instance := point.instance()) is None:
            seconds = min(each, deadline.remaining())
            self._seen[instance] = self.meter.measure(instance, seconds, least)
        return self._seen[instance]


def _badness(case: Measurement) -> tuple[bool, Ratio]:
    """A violation comes first: on few machines it can have a lower ratio than is legal on more."""
    return case.is_violation, case.ratio
