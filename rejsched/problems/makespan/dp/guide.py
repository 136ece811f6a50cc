"""Which of several vectors with equal bounds a narrow pass keeps. No proof depends on it."""

import numpy as np

from rejsched.model.integer_instance import Floats, Wholes
from rejsched.problems.makespan.bounds.capacity import FluidCapacity

_LAYERS = 24  # before the last few jobs, sums are dense and keeping in proportion is enough
_MACHINES = 6
_TICKS = 40_000


class Guide:
    """Steers towards the loads of a relaxed schedule, whose `lengths` are 0 where it rejects."""

    def __init__(self, capacity: FluidCapacity, lengths: Floats) -> None:
        work = float(lengths.sum())
        makespan = float(np.ceil(capacity.makespans(np.array([work]))[0]))
        self._targets = capacity.loads(work, makespan)[:, None]
        self._shares = self._targets / max(work, 1)
        self._chances: dict[int, Floats] = {}
        if 1 < capacity.m <= _MACHINES:
            self._tabulate(lengths)

    def distance(self, layer: int, vectors: Wholes) -> Floats:
        """Lower for the vectors more likely to reach those loads."""
        loads = vectors[: len(self._targets)].astype(float)
        if (chances := self._chances.get(layer)) is None:
            distances: Floats = np.square(loads - self._shares * loads.sum(axis=0)).sum(axis=0)
        else:
            gaps = np.rint((self._targets - loads) / self._tick) + self._over
            ticks = gaps.clip(0, chances.shape[1] - 1).astype(np.int64)
            distances = -np.take_along_axis(chances, ticks, axis=1).prod(axis=0)
        return np.asarray(distances)

    def _tabulate(self, lengths: Floats) -> None:
        """Per layer, machine and gap: how likely a random share of the later jobs is to fill it."""
        last = lengths[::-1][:_LAYERS]
        self._tick = last.sum() // _TICKS + 1
        size = int(last.sum() / self._tick) + 2
        self._over = size // 8  # ticks for loads past their target
        misses = np.arange(-self._over, size, dtype=float)
        chances = np.tile((1 + misses**2) ** -2, (len(self._targets), 1))
        for count, length in enumerate(last, 1):
            taken = np.roll(chances, round(length / self._tick), axis=1)
            chances = chances + self._shares * (taken - chances)
            self._chances[len(lengths) - count] = chances
