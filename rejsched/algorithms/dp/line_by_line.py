"""DP1 and DP2 as the paper writes them: every guess, every vector, no pruning."""

from array import array
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import TypeVar

import numpy as np

from rejsched.algorithms.dp import recurrence
from rejsched.algorithms.dp.recurrence import (
    Progress,
    box_side,
    is_possible,
    least_guess,
    places,
    trace,
)
from rejsched.bounds.fluid import lower_bound
from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome

Vector = tuple[int, ...]  # the m loads, then the total penalty
Space = dict[Vector, int]  # each vector with its origin

T = TypeVar("T")


def every_guess(problem: IntegerInstance, epsilon: Fraction, deadline: Deadline) -> Outcome:
    """Run the recurrence for each value of Q, and keep the cheapest vector within the budget."""
    run = Progress(problem, deadline)
    with run.within_limits():
        deadline.check()
        run.bound = lower_bound(problem, deadline)
        deadline.check()
        least, values = least_guess(problem), {0, *problem.p.tolist(), *problem.e.tolist()}
        for q in sorted(q for q in values if q >= least):
            deadline.check()
            if is_possible(problem, q):
                _one_guess(run, q, box_side(problem, q, epsilon))
        if run.cost is not None and not run.stats["states_trimmed"]:
            run.bound = run.cost
    return run.outcome()


def _one_guess(run: Progress, q: int, side: Fraction) -> None:
    problem = run.problem
    run.stats["guesses_tried"] += 1
    space: Space = {(0,) * (problem.m + 1): 0}
    origins, stored = [], 0
    for job in range(problem.n):
        untrimmed = extend(problem, space, job, q, run.deadline, recurrence.MEMORY_CAP - stored)
        space = trim(problem, untrimmed, side, run.deadline)
        run.stats["states_trimmed"] += len(untrimmed) - len(space)
        run.count_layer(len(space))
        origins.append(array("q", space.values()))
        stored += 8 * len(space)
    _, index = min(
        (cost(vector), index)
        for index, vector in _watched(enumerate(space), problem, run.deadline)
        if energy(problem, vector) <= problem.budget
    )
    run.offer(np.array(trace(origins, index, problem.m), dtype=np.int64), q)


def extend(
    problem: IntegerInstance, space: Space, job: int, q: int, deadline: Deadline, memory: int
) -> Space:
    """Algorithm 4: V_j from V_(j−1). It starts empty; with the zero vector all would be free."""
    p, e, m = int(problem.p[job]), int(problem.e[job]), problem.m
    most = memory // (500 + 64 * m)  # a vector, its box, and their share of three dictionaries
    choices = places(problem, job, q)
    steps = ((index, vector, place) for index, vector in enumerate(space) for place in choices)
    extended: Space = {}
    for index, vector, place in _watched(steps, problem, deadline):
        child = list(vector)
        child[place] += p if place >= 0 else e
        extended.setdefault(tuple(child), (m + 1) * index + place + 1)
        if len(extended) > most:
            raise LimitReached("memory")
    return extended


def trim(problem: IntegerInstance, space: Space, side: Fraction, deadline: Deadline) -> Space:
    """V#_j from V'_j: of the vectors in one box (Definition 8), one of least energy."""
    if side <= 1:
        return space
    above, below = side.as_integer_ratio()
    boxes: dict[Vector, Vector] = {}
    for vector in _watched(iter(space), problem, deadline):
        box = tuple([v * below // above for v in vector])
        if box not in boxes or energy(problem, vector) < energy(problem, boxes[box]):
            boxes[box] = vector
    return {vector: space[vector] for vector in _watched(iter(boxes.values()), problem, deadline)}


def energy(problem: IntegerInstance, vector: Vector) -> int:
    return problem.energy(vector[:-1])


def cost(vector: Vector) -> int:
    return max(vector[:-1]) + vector[-1]


def _watched(items: Iterator[T], problem: IntegerInstance, deadline: Deadline) -> Iterator[T]:
    """The items, with a look at the clock every few milliseconds of work."""
    while batch := list(islice(items, 4096 // problem.m + 1)):
        deadline.check()
        yield from batch
