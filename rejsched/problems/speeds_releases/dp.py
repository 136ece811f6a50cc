"""DP1 and DP2 for speeds and release times. The proof is in docs/proofs.md."""

import heapq
import math
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import REJECTED
from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.fluid_with_speeds import fluid_of_all_jobs, quick_bound
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, LimitReached, noting_limit

_NARROW_WIDTHS = (20, 400)


class PartialSchedule(NamedTuple):
    energy: int
    vector: tuple[int, ...]  # each machine's end, then the total penalty
    digits: int  # the places of its jobs, to the base m + 1


def dp1(problem: UniformInstance, deadline: Deadline, exhaustive: bool) -> Outcome:
    """Exact, in pseudo-polynomial time for a fixed number of machines."""
    return dp2(problem, Fraction(0), deadline, exhaustive)


def dp2(
    problem: UniformInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """The FPTAS. Its scale Q starts at a lower bound, and doubles while the optimum is above 2Q."""
    best = BestSoFar(problem, deadline)
    best.stats |= dict.fromkeys(("states_kept", "widest_layer", "states_trimmed"), 0)
    with noting_limit(best.stats):
        deadline.check()
        best.raise_bound(quick_bound(problem))
        recurrence = Recurrence(best, prunes=not exhaustive)
        q, widths = max(best.bound, 1), () if exhaustive else _NARROW_WIDTHS
        while exhaustive or best.bound < best.cost:
            side, cap = max(1, epsilon * q // (2 * max(problem.n, 1))), int((2 + epsilon) * q)
            for width in widths:  # which give the first full pass a cost to beat
                recurrence.run(side, best.cost, width)
            widths = ()
            recurrence.run(side, cap)
            if best.cost <= cap:
                if not best.stats["states_trimmed"]:
                    best.raise_bound(best.cost)
                break
            q *= 2
    return best.outcome()


class Recurrence:
    """Jobs are added in order of release. Each box of vectors keeps one of least energy."""

    def __init__(self, best: BestSoFar[UniformInstance], prunes: bool) -> None:
        self.best, self.problem, self.prunes = best, best.problem, prunes
        self.bound = CompletionBound(best.problem)
        n, m = best.problem.n, best.problem.m
        size = 400 + n * m.bit_length() // 7 + (m + 1) * (80 + best.cost.bit_length() // 3)
        self.most_vectors = best.deadline.memory // (2 * size)

    def run(self, side: int, cap: int, width: int | None = None) -> None:
        """Offer the cheapest schedule that is left, with at most `width` vectors in a layer."""
        problem, stats = self.problem, self.best.stats
        cap = min(cap, self.best.cost - 1) if self.prunes else cap
        layer = [PartialSchedule(0, (0,) * (problem.m + 1), 0)]
        for done in range(1, problem.n + 1):
            layer = self._next_layer(layer, done, side, cap)
            if width:
                layer = heapq.nsmallest(width, layer, key=lambda s: self.bound(s, done))
            stats["states_kept"] += len(layer)
            stats["widest_layer"] = max(stats["widest_layer"], len(layer))
        if layer:
            digits, assignment = min(layer, key=_cost).digits, np.zeros(problem.n, dtype=np.int64)
            for job in reversed(problem.by_release):
                digits, place = divmod(digits, problem.m + 1)
                assignment[job] = place - 1
            self.best.offer(assignment)

    def _next_layer(
        self, layer: list[PartialSchedule], done: int, side: int, cap: int
    ) -> list[PartialSchedule]:
        problem, boxes = self.problem, dict[tuple[int, ...], PartialSchedule]()
        job, budget = int(problem.by_release[done - 1]), self.bound.budgets[done]
        places = range(0 if problem.must[job] else REJECTED, problem.m)
        for parent, place in self.best.deadline.watch((s, i) for s in layer for i in places):
            child = _extended(problem, parent, job, place)
            least = self.bound(child, done) if self.prunes else _cost(child)
            if child.energy > budget or least > cap:
                continue
            box = child.vector if side == 1 else tuple([v // side for v in child.vector])
            rival = boxes.setdefault(box, child)
            self.best.stats["states_trimmed"] += rival.vector != child.vector
            if child.energy < rival.energy:
                boxes[box] = child
            if len(boxes) > self.most_vectors:
                raise LimitReached("memory")
        return list(boxes.values())


class CompletionBound:
    """No schedule that extends a partial one costs less than this.

    Let w be the energy per work of the fluid optimum's marginal machine. A machine that is cheaper
    by d saves d for each unit of work that it still takes, and it has room for (T − its end)/pace.
    The work that is still accepted costs w a unit, less those savings, and must fit the budget.
    That bounds T by a linear function of the work. If no machine is marginal, only room counts.
    """

    def __init__(self, problem: UniformInstance) -> None:
        marginal, scale = fluid_of_all_jobs(problem).piece.marginal, math.lcm(*set(problem.paces))
        w = 1 if marginal is None else problem.energies[marginal]
        savings = [1 if marginal is None else max(0, w - own) for own in problem.energies]
        self.weights = [d * scale // pace for d, pace in zip(savings, problem.paces, strict=True)]
        self.total, self.energy_weight = sum(self.weights), 0 if marginal is None else scale
        self.budget = problem.budget
        rest = [(problem.lengths[j], problem.penalties[j]) for j in reversed(problem.by_release)]
        charges = (
            w * scale * p if e == math.inf else min(w * scale * p, e * self.total) for p, e in rest
        )
        self.charges = list(accumulate(charges, initial=0))[::-1]
        required = accumulate((p * (e == math.inf) for p, e in rest), initial=0)
        #: By the number of jobs done: the energy that leaves enough for the required jobs.
        self.budgets = [problem.budget - problem.energies[0] * work for work in required][::-1]

    def __call__(self, partial: PartialSchedule, done: int) -> int:
        *ends, penalty = partial.vector
        weighted: int = sum(map(mul, self.weights, ends)) + self.charges[done]
        weighted += self.energy_weight * (partial.energy - self.budget)
        return penalty + max(*ends, -(-weighted // self.total))


def _extended(
    problem: UniformInstance, parent: PartialSchedule, job: int, place: int
) -> PartialSchedule:
    energy, vector, length = parent.energy, list(parent.vector), problem.lengths[job]
    if place == REJECTED:
        vector[-1] += problem.penalties[job]
    else:
        vector[place] = max(vector[place], problem.releases[job]) + length * problem.paces[place]
        energy += length * problem.energies[place]
    return PartialSchedule(energy, tuple(vector), parent.digits * (problem.m + 1) + place + 1)


def _cost(partial: PartialSchedule) -> int:
    return max(partial.vector[:-1]) + partial.vector[-1]
