"""The search for the thresholds τ, on when a job can end, and η, on the penalties that are paid."""

import heapq
from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from rejsched.model.integer_instance import Indices
from rejsched.model.uniform_instance import UniformInstance
from rejsched.runtime.best_so_far import BestSoFar

SolvePair = Callable[[int, int], tuple[int, Indices | None] | None]


class ThresholdBox(NamedTuple):
    """No schedule whose own thresholds lie in these ranges costs less than `bound`."""

    bound: int
    taus: tuple[int, int]
    etas: tuple[int, int]


def search_thresholds(best: BestSoFar[UniformInstance], solve_pair: SolvePair) -> None:
    """Split the box of least bound until the cost is within twice that, or it is a single pair.

    The linear program only gets cheaper as a threshold rises, so a box's largest pair bounds it.
    """
    problem, solve, boxes = best.problem, cache(solve_pair), list[ThresholdBox]()
    best.stats["pairs_solved"] = 0

    def add(bound: int, taus: tuple[int, int], etas: tuple[int, int]) -> None:
        best.deadline.check()
        tau, eta = _largest_pair(problem, taus[1], etas[1])
        if tau >= taus[0] and eta >= etas[0] and (solved := solve(tau, eta)):
            if solved[1] is not None:
                best.offer(solved[1])
            bound = max(bound, solved[0], taus[0] + etas[0])
            heapq.heappush(boxes, ThresholdBox(bound, (taus[0], tau), (etas[0], eta)))
        best.stats["pairs_solved"] = solve.cache_info().misses

    add(0, (0, best.cost), (0, best.cost))
    while True:
        bound, taus, etas = heapq.heappop(boxes)
        best.raise_bound(bound)
        if best.is_within(2) or (taus[0] == taus[1] and etas[0] == etas[1]):
            return
        splits_tau = taus[1] - taus[0] >= etas[1] - etas[0]
        low, high = taus if splits_tau else etas
        for half in (low, (low + high) // 2), ((low + high) // 2 + 1, high):
            add(bound, *((half, etas) if splits_tau else (taus, half)))


def _largest_pair(problem: UniformInstance, tau: int, eta: int) -> tuple[int, int]:
    """The largest thresholds up to these that a schedule can have as its own."""
    paces = sorted(set(problem.paces))
    earliest = problem.earliest_ends.tolist()
    ends = (
        a + p * paces[bisect_right(paces, (tau - a) // p) - 1] if p else a
        for p, a, end in zip(problem.lengths, problem.releases, earliest, strict=True)
        if end <= tau
    )
    return max(ends, default=0), max((e for e in problem.penalties if e <= eta), default=0)
