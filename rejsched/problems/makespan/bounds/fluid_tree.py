"""Branch and bound over accepted sets, with the fluid relaxation at each node.

A node is pruned only if its fluid bound is above the cutoff, so that none of its sets beats the
best schedule. Every job that is branched on is tried both ways. Only `_next_decision` steers.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.makespan.bounds.fluid import (
    ACCEPT,
    FREE,
    REJECT,
    CostToBeat,
    Decisions,
    FluidData,
    FluidRelaxation,
    FluidSolution,
    cutoff,
    relax,
)
from rejsched.runtime.kernel import kernel, subroutine

_OPEN, _LEAF, _DONE = 0, 1, 2


class SetFamily(NamedTuple):
    """A family of accepted sets: some jobs are decided, and the others partly ordered.

    Whenever a job is accepted, so is every job of its group that is no higher in both ranks.
    """

    decisions: Decisions
    group: Indices
    rank: Indices
    second_rank: Indices


class _Path(NamedTuple):
    """The way from the root to the current node, which the kernel changes in place."""

    since: Indices  # the depth at which each job was decided
    other_way: Indices  # per depth the untried decision as ±(job + 1), or 0
    cursor: Indices  # the depth, and whether the node is being left


@subroutine
def _next_decision(p: Floats, decisions: Decisions, solution: FluidSolution) -> tuple[int, int]:
    """A free job, or -1 at a leaf, and the decision to try first.

    First comes a job too long for the relaxed makespan, then the split job, then any.
    """
    longest, length, last = -1, solution.makespan, -1
    for j in range(min(solution.split + 1, len(p))):
        if decisions[j] == FREE:
            last = j
            if p[j] > length:
                longest, length = j, p[j]
    if longest >= 0:
        return longest, REJECT
    return last, REJECT if last == solution.split else ACCEPT


@kernel
def _walk(
    data: FluidData, family: SetFamily, path: _Path, weight: float, above: float, nodes: int
) -> int:
    """Go depth first to the next leaf. A node is pruned if its fluid bound exceeds `above`.

    `family` has its jobs in the relaxation's order, and its decisions are the current node's.
    """
    p, (decisions, group, rank, second), (since, other_way, cursor) = data.p, family, path
    depth, leaving = cursor[0], cursor[1]
    outcome = _OPEN
    for _ in range(nodes):
        job, decision = -1, REJECT
        if not leaving:
            solution = relax(data, decisions, weight, 0.0, np.inf)
            leaving = solution.bound > above
        if leaving:
            while depth and other_way[depth] == 0:
                depth -= 1
            if depth == 0:
                outcome = _DONE
                break
            for j in range(len(p)):
                if since[j] >= depth:
                    decisions[j], since[j] = FREE, 0
            job, decision = abs(other_way[depth]) - 1, ACCEPT if other_way[depth] > 0 else REJECT
            other_way[depth], leaving = 0, 0
        else:
            job, decision = _next_decision(p, decisions, solution)
            if job < 0:
                outcome, leaving = _LEAF, 1
                break
            depth += 1
            other_way[depth] = -decision * (job + 1)
        for j in range(len(p)):
            follows = decision * (rank[job] - rank[j]) >= 0 <= decision * (second[job] - second[j])
            if follows and decisions[j] == FREE and group[j] == group[job]:
                decisions[j], since[j] = decision, depth
    cursor[0], cursor[1] = depth, leaving
    return outcome


def promising(
    fluid: FluidRelaxation, family: SetFamily, makespan_weight: Fraction, to_beat: CostToBeat
) -> Iterator[Mask | None]:
    """Each set of the family that the relaxation cannot rule out against the current cost.

    None comes every few milliseconds in between, so that the caller can stop.
    """
    n, weight = len(fluid.order), float(makespan_weight)
    node = SetFamily._make(column[fluid.order] for column in family)
    path = _Path(np.zeros(n, np.int64), np.zeros(n + 2, np.int64), np.zeros(2, np.int64))
    nodes = 1 + 200_000 // (n + len(fluid.data.pieces.slopes) + 20)
    while True:
        outcome = _walk(fluid.data, node, path, weight, cutoff(to_beat(), makespan_weight), nodes)
        if outcome == _DONE:
            return
        yield fluid.unsorted(node.decisions == ACCEPT) if outcome == _LEAF else None


def undominated(fluid: FluidRelaxation) -> SetFamily:
    """The sets that reject no job while accepting a longer one with a lower penalty.

    Swapping two such jobs harms nothing, so these hold a best set for any makespan_weight.
    """
    problem = fluid.problem
    shortest_first = problem.longest_first[::-1]
    dearest_first = shortest_first[np.argsort(-problem.e[shortest_first], kind="stable")]
    decisions = np.where(problem.must, ACCEPT, FREE).astype(np.int8)
    return SetFamily(
        decisions, np.zeros(problem.n, np.int64), *map(np.argsort, (shortest_first, dearest_first))
    )
