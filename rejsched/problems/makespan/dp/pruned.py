"""DP1 and DP2 with pruning: ever wider passes of the recurrence, until one leaves nothing out."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome
from rejsched.paper.dynamic_programs import box_side
from rejsched.paper.guessing import is_possible
from rejsched.problems.makespan.bounds.fluid import lower_bound
from rejsched.problems.makespan.dp.cost_to_go import CostToGo
from rejsched.problems.makespan.dp.layers import BeamPass, widest
from rejsched.problems.makespan.dp.run_state import Progress
from rejsched.runtime.deadline import Deadline, LimitReached, noting_limit

FIRST_CHILDREN = 128  # per layer, in the narrowest pass
_GROWTH = 6

_BoundedGuess = tuple[float, int]  # a lower bound on the schedules that Q stands for, and Q


def promising_guesses(problem: IntegerInstance, epsilon: Fraction, deadline: Deadline) -> Outcome:
    """Narrow passes find the schedules that let a wide pass drop most vectors."""
    run = Progress(problem, deadline)
    with noting_limit(run.stats):
        deadline.check()
        run.bound = lower_bound(problem, deadline)
        deadline.check()
        cost_to_go = CostToGo(problem, deadline)
        start = np.zeros((problem.m + 2, 1), dtype=problem.p.dtype)
        run.bound = max(run.bound, int(cost_to_go.bounds(0, start)[0]))
        deadline.check()
        _widen(run, cost_to_go, _guesses(run, cost_to_go, epsilon), epsilon, math.inf)
    return run.outcome()


def cost_of_guess(problem: IntegerInstance, q: int, epsilon: Fraction, width: int) -> int | None:
    """The answer for one possible Q alone. None if it needs more than `width` vectors a layer."""
    run = Progress(problem, Deadline())
    with noting_limit(run.stats):
        cost_to_go = CostToGo(problem, run.deadline)
        _widen(run, cost_to_go, [(0, q)], epsilon, width)
        return run.cost
    return None


def _guesses(run: Progress, cost_to_go: CostToGo, epsilon: Fraction) -> Iterator[_BoundedGuess]:
    """The possible values of Q, by rising bound, as long as they could beat the best schedule."""
    problem = run.problem
    values = np.append(problem.p, problem.e)
    largest = int(values.max(initial=0))
    if box_side(problem, largest, epsilon) <= 1:
        yield run.bound, largest  # without trimming, its space contains every other guess's
        return
    bounds, seen = cost_to_go.guess_bounds(), {0}
    run.deadline.check()
    # Below this Q, some job would have to be both accepted and rejected.
    least = np.where(problem.must, problem.p, np.minimum(problem.p, problem.e)).max()
    usable = np.flatnonzero(values >= least)
    if is_possible(problem, 0):
        yield 0, 0
    for k in usable[np.argsort(bounds[usable], kind="stable")]:
        run.deadline.check()
        if max(float(bounds[k]), run.bound) >= run.cost:
            return
        if (q := int(values[k])) not in seen and is_possible(problem, q):
            yield float(bounds[k]), q
        seen.add(q)


def _widen(
    run: Progress,
    cost_to_go: CostToGo,
    guesses: Iterable[_BoundedGuess],
    epsilon: Fraction,
    most_vectors: float,
) -> None:
    """Run all unfinished guesses at each width in turn, up to `most_vectors` a layer."""
    problem = run.problem
    if (most := int(min(most_vectors, widest(problem, run.deadline.memory)))) < 1:
        raise LimitReached("memory")
    width, first = min(FIRST_CHILDREN // (problem.m + 1) + 1, most), True
    trimmed_away = math.inf  # what finished guesses have not ruled out
    while True:
        unfinished: list[_BoundedGuess] = []
        unexplored = math.inf
        for bound, q in guesses:
            if max(bound, run.bound) >= run.cost:
                continue
            run.stats["guesses_tried"] += first
            beam = BeamPass(run, cost_to_go, q, box_side(problem, q, epsilon))
            beam.search(width)
            bound = max(bound, float(min(beam.crowded_out, beam.trimmed_away)))
            if float(beam.crowded_out) < run.cost:
                unfinished.append((bound, q))
                unexplored = min(unexplored, bound)
            else:
                trimmed_away = min(trimmed_away, bound)
        run.raise_bound(int(min(run.cost, unexplored, trimmed_away)))
        if unexplored >= run.cost or run.bound == run.cost:
            return
        if width == most:
            raise LimitReached("memory")
        guesses, width, first = unfinished, min(width * _GROWTH, most), False
