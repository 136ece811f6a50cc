"""One pass of the recurrence over all jobs, on arrays, keeping at most so many vectors a layer."""

import math
import time
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices, IntegerInstance, Wholes
from rejsched.paper.dynamic_programs import places
from rejsched.problems.makespan.dp.cost_to_go import CostToGo
from rejsched.problems.makespan.dp.run_state import Progress
from rejsched.runtime.deadline import LimitReached

_CHUNK = 50_000  # numbers handled between two looks at the clock


def widest(problem: IntegerInstance, memory: int) -> int:
    """The most vectors a layer whose children and back-pointers fit under the memory cap."""
    number = 8 if _number_type(problem) is np.int64 else 56
    child = 2 * number * (problem.m + 2) + 64  # held twice while merging, with keys and indices
    return memory // ((problem.m + 1) * child + 4 * problem.n)


def _number_type(problem: IntegerInstance) -> Any:
    most = max(problem.rates[-1], 1) * (int(problem.p.sum()) + 1)
    return np.int64 if problem.p.dtype != object and most < 2**61 else object


class BeamPass:
    """A layer is an array with a column per vector: the m loads, the penalty and the energy."""

    def __init__(self, run: Progress, cost_to_go: CostToGo, q: int, side: Fraction) -> None:
        self.run, self.cost_to_go, self.q, self.side = run, cost_to_go, q, side
        self.problem = problem = run.problem
        self.crowded_out = math.inf  # the least bound of a vector left out for lack of width
        self.trimmed_away = math.inf  # the least bound of a vector that gave way in its box
        self._limit = _at_least(run.cost)
        self._rates = np.array(problem.rates, dtype=_number_type(problem))
        ends = np.cumsum([0] + [len(list(same)) for _, same in groupby(problem.rates)])
        self._equal_rates = [slice(a, b) for a, b in pairwise(ends) if b - a > 1]

    def search(self, width: int) -> None:
        """Offer the run the cheapest vector of the last layer, or of the last that time allows."""
        problem, order = self.problem, self.cost_to_go.order
        owed = np.where(problem.dearer_than(self.q), problem.p, 0)[order].tolist()
        reserve = problem.rates[0] * sum(owed)
        vectors = np.zeros((problem.m + 2, 1), dtype=self._rates.dtype)
        bounds, origins = np.zeros(1), []
        try:
            for layer, work in enumerate(owed):
                reserve -= problem.rates[0] * work
                children, below, origin = self._extend(vectors, layer, problem.budget - reserve)
                if not len(origin):
                    return
                kept = self._representatives(children, below)
                if len(kept) > width and layer + 1 < problem.n:
                    kept = self._most_promising(layer + 1, kept, children, below, width)
                vectors, bounds = children.take(kept, axis=1), below[kept]
                origins.append(origin[kept])
                del children
                self.run.count_layer(len(kept))
        except LimitReached:
            self._offer(origins, int(bounds.argmin()))
            raise
        self._offer(origins, int((vectors[:-2].max(axis=0) + vectors[-2]).argmin()))

    def _extend(self, vectors: Wholes, layer: int, energy: int) -> tuple[Wholes, Floats, Any]:
        """Algorithm 4, less the vectors over budget or unable to beat the best schedule."""
        problem, job = self.problem, int(self.cost_to_go.order[layer])
        choices, m, p = places(problem, job, self.q), problem.m, int(problem.p[job])
        total, step = vectors.shape[1] * len(choices), _CHUNK // (m + 2) + 1
        parts, began = [], time.perf_counter()
        for start in range(0, total, step):
            self.run.deadline.check()
            parent, place = np.divmod(np.arange(start, min(start + step, total)), len(choices))
            place += choices.start
            children, placed = vectors.take(parent, axis=1), np.flatnonzero(place >= 0)
            children[place[placed], placed] += p
            children[m + 1, placed] += self._rates[place[placed]] * p
            children[m, place < 0] += int(problem.e[job])
            bounds = self.cost_to_go.bounds(layer + 1, children)
            kept = np.flatnonzero((bounds < self._limit) & (children[m + 1] <= energy))
            self.run.stats["states_pruned"] += len(bounds) - len(kept)
            children = children.take(kept, axis=1)
            for machines in self._equal_rates:  # of mirror images, only the one with falling loads
                children[machines][::-1].sort(axis=0)
            origin = (parent * (m + 1) + place + 1)[kept].astype(np.int32)
            parts.append((children, bounds[kept], origin))
        # Merging cannot be interrupted and takes about as long again: start it only if it fits.
        if time.perf_counter() - began > self.run.deadline.remaining() + 0.05:
            raise LimitReached("time")
        children, bounds, origin = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
        return children, bounds, origin

    def _representatives(self, vectors: Wholes, bounds: Floats) -> Indices:
        """DP2: a vector of least energy per box. DP1: one of least penalty per set of loads."""
        if self.side <= 1:
            return self._least_per_key(list(vectors[:-2]), vectors[-2])[0]
        above, below = self.side.as_integer_ratio()
        rows = vectors[:-1]
        if max(int(rows.max()) * below, above) >= 2**63:
            rows = rows.astype(object)
        boxes = [row * below // above for row in rows]
        kept, losers, winners = self._least_per_key(boxes, vectors[-1])
        differs = np.zeros(len(losers), dtype=bool)
        for row in rows:
            self.run.deadline.check()
            differs |= row[losers] != row[winners]
        self.run.stats["states_trimmed"] += int(differs.sum())
        self.trimmed_away = bounds[losers[differs]].min(initial=self.trimmed_away)
        return kept

    def _least_per_key(self, rows: list[Wholes], values: Wholes) -> tuple[Indices, ...]:
        """The column of least value for each key; the other columns; and whom each lost to."""
        key, size = np.zeros(len(values), dtype=np.int64), 1
        for row in rows:
            self.run.deadline.check()
            row = row - row.min()
            span = int(row.max()) + 1
            if size * span >= 2**62:
                (key, size), (row, span) = _ranks(key), _ranks(row)
            key, size = key * span + row.astype(np.int64), size * span
        order = np.argsort(key)
        self.run.deadline.check()
        key, values = key[order], values[order]
        first = np.append(True, key[1:] != key[:-1])
        starts, group = np.flatnonzero(first), first.cumsum() - 1
        least = values == np.minimum.reduceat(values, starts)[group]
        self.run.deadline.check()
        # The earliest among ties, so that the result does not depend on the sorting method.
        kept = np.minimum.reduceat(np.where(least, order, len(order)), starts)
        winners = kept[group]
        lost = winners != order
        return kept, order[lost], winners[lost]

    def _most_promising(
        self, layer: int, kept: Indices, vectors: Wholes, bounds: Floats, width: int
    ) -> Indices:
        self.run.deadline.check()
        bounds = bounds[kept]
        cut = np.partition(bounds, width)[width]
        self.crowded_out = min(self.crowded_out, cut)
        better, tied = kept[bounds < cut], kept[bounds == cut]
        distance = self.cost_to_go.guide.distance(layer, vectors.take(tied, axis=1))
        room = width - len(better)
        self.run.deadline.check()
        far = np.partition(distance, room)[room]
        return np.concatenate([better, tied[distance < far], tied[distance == far]])[:width]

    def _offer(self, origins: list[Any], index: int) -> None:
        """Replay a path, undoing the mirroring. Jobs that it did not reach go if Q lets them."""
        problem = self.problem
        assignment = np.where(problem.dearer_than(self.q), 0, REJECTED)
        machines, loads = list(range(problem.m)), [0] * problem.m
        for job, i in zip(self.cost_to_go.order, _trace(origins, index, problem.m), strict=False):
            assignment[job] = REJECTED if i == REJECTED else machines[i]
            if i != REJECTED:
                loads[i] += int(problem.p[job])
            while i > 0 and problem.rates[i - 1] == problem.rates[i] and loads[i - 1] < loads[i]:
                loads[i - 1], loads[i] = loads[i], loads[i - 1]
                machines[i - 1], machines[i] = machines[i], machines[i - 1]
                i -= 1
        self.run.offer_guess(assignment, self.q)


def _trace(origins: list[Any], index: int, m: int) -> list[int]:
    """The places, layer by layer, that led to a vector of the last layer.

    An origin is (m + 1)·(the parent's index in its layer) + place + 1.
    """
    path = []
    for layer in reversed(origins):
        index, place = divmod(int(layer[index]), m + 1)
        path.append(place - 1)
    return path[::-1]


def _ranks(values: Wholes) -> tuple[Indices, int]:
    """Small whole numbers in the same order as the values, and how many there are."""
    distinct, ranks = np.unique(values, return_inverse=True)
    return ranks, len(distinct)


def _at_least(number: int) -> float:
    nearest = float(number)
    return nearest if nearest >= number else math.nextafter(nearest, math.inf)
