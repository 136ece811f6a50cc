"""Small instances in a form that is easy to draw at random, to mutate and to simplify."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rejsched import Instance

_DECADES = 7  # times and penalties run from 1 to 10^7
_SHARE = 10_000  # the budget's unit: this many make the energy of all jobs at the highest rate


class JobType(NamedTuple):
    """Identical jobs. Bad cases repeat a job, and one mutation has to move all the copies."""

    copies: int
    p: int
    e: int


@dataclass(frozen=True)
class GroupedInstance:
    """A point of the search space: an instance with its identical jobs grouped by type."""

    kinds: tuple[JobType, ...]
    rates: tuple[int, ...]
    share: int | None  # None for no budget
    rejection: bool = True  # if not, the penalties are infinite, whatever `kinds` says

    @property
    def n(self) -> int:
        return sum(kind.copies for kind in self.kinds)

    def instance(self) -> Instance:
        jobs = [kind for kind in self.kinds for _ in range(kind.copies)]
        most = max(self.rates) * sum(job.p for job in jobs)
        budget = None if self.share is None else most * self.share // _SHARE
        times = [job.p for job in jobs]
        if self.rejection:
            return Instance(times, [job.e for job in jobs], self.rates, budget)
        if budget is not None:  # every job has to fit
            budget = max(budget, min(self.rates) * sum(times))
        return Instance(times, [math.inf] * len(jobs), self.rates, budget)

    def with_kind(self, index: int, *kinds: JobType) -> "GroupedInstance":
        changed = (*self.kinds[:index], *kinds, *self.kinds[index + 1 :])
        return replace(self, kinds=tuple(kind for kind in changed if kind.copies))

    def scaled(self, times: float, penalties: float) -> "GroupedInstance":
        kinds = (JobType(k.copies, _size(k.p * times), _size(k.e * penalties)) for k in self.kinds)
        return replace(self, kinds=tuple(kinds))

    def rounded(self, steps: int) -> "GroupedInstance":
        """With times in whole steps of the longest, which makes the ties that mutation misses."""
        step = _size(max(kind.p for kind in self.kinds) / steps)
        kinds = (kind._replace(p=_size(step * _size(kind.p / step))) for kind in self.kinds)
        return replace(self, kinds=tuple(kinds))

    def simpler(self) -> Iterator["GroupedInstance"]:
        """Neighbours with fewer jobs, machines or digits. Following them always comes to an end."""
        for index, kind in enumerate(self.kinds):
            if self.n > 1:
                yield self.with_kind(index, kind._replace(copies=kind.copies - 1))
        for i in range(len(self.rates) if len(self.rates) > 1 else 0):
            yield replace(self, rates=self.rates[:i] + self.rates[i + 1 :])
        if self.share is not None:
            yield replace(self, share=None)
        if set(self.rates) != {1}:
            yield replace(self, rates=(1,) * len(self.rates))
        if (smaller := self.scaled(0.1, 0.1)) != self:
            yield smaller
        for index, kind in enumerate(self.kinds):
            yield from (self.with_kind(index, kind._replace(p=p)) for p in _rounder(kind.p))
            yield from (self.with_kind(index, kind._replace(e=e)) for e in _rounder(kind.e))


@dataclass(frozen=True)
class SearchSpace:
    """The instances within some limits. It knows nothing of any algorithm."""

    rng: random.Random
    most_jobs: int
    most_machines: int
    equal_rates: bool
    budget: bool = True
    rejection: bool = True

    def draw(self) -> GroupedInstance:
        """Numbers are log-uniform: what troubles an algorithm is often a difference in scale."""
        rng, n = self.rng, self.rng.randint(1, self.most_jobs)
        cuts = sorted(rng.sample(range(1, n), min(n - 1, rng.randint(1, 3))))
        low = rng.uniform(0, _DECADES - 1)
        high = rng.uniform(low + 0.3, _DECADES)
        if not self.rejection:  # beside the longest job, a far shorter one does not matter
            high = low + rng.uniform(0.3, 1)
        kinds = (
            JobType(b - a, _size(10 ** rng.uniform(low, high)), _size(10 ** rng.uniform(low, high)))
            for a, b in zip([0, *cuts], [*cuts, n], strict=True)
        )
        return GroupedInstance(tuple(kinds), self._rates(), self._share(), self.rejection)

    def mutate(self, point: GroupedInstance) -> GroupedInstance:
        rng = self.rng
        index = rng.randrange(len(point.kinds))
        kind, factor = point.kinds[index], 2 ** rng.gauss(0, 10 ** rng.uniform(-2.3, 0.5))
        times, penalties = rng.choice([(factor, 1), (1, factor), (1, factor), (factor, factor)])
        if not self.rejection:  # penalties play no part
            times, penalties = factor, 1
        moved = JobType(kind.copies, _size(kind.p * times), _size(kind.e * penalties))
        copies = max(1, kind.copies + rng.choice([-1, 1, 1]))
        rest = kind._replace(copies=kind.copies - 1)
        # More or fewer copies that add up to the same.
        spread = JobType(copies, *(_size(x * kind.copies // copies) for x in (kind.p, kind.e)))
        share = None if point.share is None else min(_size(point.share * factor), _SHARE)
        weighted = [
            (12, point.with_kind(index, moved)),
            (1, point.with_kind(index, kind._replace(copies=copies))),
            (2, point.with_kind(index, spread)),
            (1, point.with_kind(index, rest, moved._replace(copies=1))),
            (1, point.with_kind(index, rest)),
            (1, point.with_kind(index, kind, self.draw().kinds[0]._replace(copies=1))),
            (2, point.scaled(times, penalties)),
            (1, replace(point, rates=self._rates())),
            (1, replace(point, share=self._share())),
            (2, replace(point, share=share)),
        ]
        if not self.rejection:
            weighted += [(4, point.rounded(rng.randint(2, 12))), (4, self._resized(point))]
        weights, options = zip(
            *((w, s) for w, s in weighted if s != point and 1 <= s.n <= self.most_jobs),
            (0.01, point),
            strict=True,
        )
        chosen: GroupedInstance = rng.choices(options, weights)[0]
        return chosen

    def _resized(self, point: GroupedInstance) -> GroupedInstance:
        """Other machines, with new numbers of copies to fill them."""
        kinds = (k._replace(copies=max(1, k.copies + self.rng.randint(-1, 3))) for k in point.kinds)
        return replace(point, kinds=tuple(kinds), rates=self._rates())

    def _rates(self) -> tuple[int, ...]:
        m = self.rng.randint(1, self.most_machines)
        return tuple(1 if self.equal_rates else self.rng.randint(1, 10) for _ in range(m))

    def _share(self) -> int | None:
        return self.rng.choice([None, self.rng.randint(1, _SHARE)]) if self.budget else None


def _size(value: float) -> int:
    return int(min(max(round(value), 1), 10**_DECADES))


def _rounder(value: int) -> list[int]:
    """1, and the nearest numbers with fewer significant digits."""
    digits = len(str(value).rstrip("0"))
    steps = (10 ** (len(str(value)) - kept) for kept in range(1, digits))
    near = [x for step in steps for x in (value // step * step, value // step * step + step)]
    return [1, *near] if value > 1 else []
