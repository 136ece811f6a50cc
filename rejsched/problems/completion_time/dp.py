"""`dp1` and `dp2` for total completion time. The proof is in docs/proofs.md."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import REJECTED
from rejsched.model.result import Outcome
from rejsched.problems.completion_time.energy_price import Limits, Scaled
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.problems.completion_time.relaxation import ACCEPT, DONE, OPEN, Relaxation
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, LimitReached, noting_limit

State = tuple[int, ...]  # the number of jobs on each machine
Label = tuple[int, int, int]  # a partial schedule's energy, cost, and places to the base m + 1


def dp1(problem: CompletionInstance, deadline: Deadline, exhaustive: bool) -> Outcome:
    """Exact, in pseudo-polynomial time for a fixed number of machines."""
    return dp2(problem, Fraction(0), deadline, exhaustive)


def dp2(
    problem: CompletionInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """The FPTAS. Unless `exhaustive`, it prunes against a cap that rises until a schedule fits."""
    best = BestSoFar(problem, deadline)
    best.stats |= dict.fromkeys(("states_kept", "widest_layer", "states_trimmed"), 0)
    with noting_limit(best.stats):
        deadline.check()
        recurrence = Recurrence(best, epsilon)
        distance = best.bound >> 12
        while not recurrence.run(None if exhaustive else best.bound + distance):
            distance = 2 * distance + 1
        if not best.stats["states_trimmed"]:
            best.raise_bound(best.cost)
    return best.outcome()


class Recurrence:
    """Jobs are added longest first. Each state keeps the least energy for each band of costs."""

    def __init__(self, best: BestSoFar[CompletionInstance], epsilon: Fraction) -> None:
        self.best, self.problem, self.jobs = best, best.problem, Scaled(best.problem)
        #: Costs that agree in this many leading bits are within a factor of 1 + ε/2n.
        self.bits = math.ceil(2 * self.problem.n / epsilon).bit_length() + 1 if epsilon else None
        self.undecided = np.where(self.jobs.must, ACCEPT, OPEN)
        choose = Relaxation(self.jobs, self.undecided, best.deadline).choose
        top = self.jobs.bracket(choose, self.jobs.cheapest(self.jobs.must), 0.0, None)[2]
        self.price = top.price
        best.raise_bound(self.jobs.bound(top.least_value, top.price))

    def run(self, cap: int | None) -> bool:
        """Offer the cheapest schedule that is left, and say whether one costs `cap` or less."""
        problem, stats = self.problem, self.best.stats
        layer: dict[State, list[Label]] = {(0,) * problem.m: [(0, 0, 0)]}
        for done, job in enumerate(problem.longest_first, 1):
            extended = self._extended(layer, job).items()
            kept = ((state, self._kept(state, own, done, cap)) for state, own in extended)
            layer = {state: labels for state, labels in kept if labels}
            stats["states_kept"] += (size := sum(map(len, layer.values())))
            stats["widest_layer"] = max(stats["widest_layer"], size)
        ends = [(cost, digits) for labels in layer.values() for _, cost, digits in labels]
        if not ends or (cap is not None and min(ends)[0] > cap):
            return False
        digits, assignment = min(ends)[1], np.zeros(problem.n, dtype=np.int64)
        for job in reversed(problem.longest_first):
            digits, place = divmod(digits, problem.m + 1)
            assignment[job] = place - 1
        self.best.offer(assignment)
        return True

    def _extended(self, layer: dict[State, list[Label]], job: int) -> dict[State, list[Label]]:
        problem, base = self.problem, self.problem.m + 1
        children: dict[State, list[Label]] = defaultdict(list)
        room = self.best.deadline.memory // (600 + 16 * base + problem.n * base.bit_length() // 4)
        for state, labels in layer.items():
            for i in range(0 if problem.must[job] else REJECTED, problem.m):
                self.best.deadline.check()
                child, used, paid = state, 0, problem.penalties[job]
                if i != REJECTED:
                    child = (*state[:i], state[i] + 1, *state[i + 1 :])
                    used = problem.lengths[job] * problem.energies[i]
                    paid = problem.lengths[job] * problem.paces[i] * child[i]
                if (room := room - len(labels)) < 0:
                    raise LimitReached("memory")
                children[child] += [
                    (energy + used, cost + paid, digits * base + i + 1)
                    for energy, cost, digits in labels
                    if energy + used <= problem.budget
                ]
        return children

    def _kept(self, state: State, labels: list[Label], done: int, cap: int | None) -> list[Label]:
        """By rising energy, each label whose cost lies in a lower band than those before it."""
        jobs, room = self.jobs, math.inf
        if cap is not None:
            later = np.r_[np.full(done, DONE), self.undecided[done:]]
            free = Limits(np.array(state), jobs.no_limits.most)
            way_on = Relaxation(jobs, later, self.best.deadline, free).choose(self.price)
            room = jobs.limit(cap, self.price) - way_on.least_value
        kept: list[Label] = []
        for label in self.best.deadline.watch(sorted(labels)):
            energy, cost, _ = label
            if cost / jobs.unit + self.price * (energy / jobs.energy_unit) > room:
                continue
            if not kept or self._band(cost) < self._band(kept[-1][1]):
                kept.append(label)
            elif cost < kept[-1][1]:
                self.best.stats["states_trimmed"] += 1
        return kept

    def _band(self, cost: int) -> int:
        """The least cost that has the same leading bits."""
        shift = max(0, cost.bit_length() - self.bits) if self.bits else 0
        return cost >> shift << shift
