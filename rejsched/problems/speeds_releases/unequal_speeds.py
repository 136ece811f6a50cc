"""With unequal speeds HiGHS solves the linear program. Its answer only steers.

The machines that may take a job are the fastest few, so jobs fall into at most m classes, and the
program needs only the work that each class sends to each machine.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

import numpy as np
from scipy.optimize import linear_sum_assignment, linprog
from scipy.sparse import coo_array

from rejsched.model.integer_instance import REJECTED, Floats, Indices, Mask
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.float_instance import FloatInstance, in_floats
from rejsched.runtime.deadline import Deadline

_NEGLIGIBLE = 1e-9  # a share of a job
#: If floats let a schedule pass the budget, the program is solved again with this share less.
_TOLERANCE = 1e-6
_Shares = dict[int, dict[int, float]]  # for each job, its share in each place


class PairSolver:
    def __init__(self, problem: UniformInstance, deadline: Deadline) -> None:
        self.problem, self.deadline, self.jobs = problem, deadline, in_floats(problem)
        self.fastest = sorted(range(problem.m), key=problem.paces.__getitem__)

    def __call__(self, tau: int, eta: int) -> tuple[int, Indices | None] | None:
        """A bound on the linear program and its rounded schedule. None if it is infeasible."""
        problem, paces = self.problem, sorted(self.problem.paces)
        counts = [  # of the machines on which a job ends by τ
            bisect_right(paces, (tau - a) // p) if p else problem.m * (a <= tau)
            for p, a in zip(problem.lengths, problem.releases, strict=True)
        ]
        penalties = [e if e <= eta else None for e in problem.penalties]
        required = [(problem.lengths[j], counts[j]) for j, e in enumerate(penalties) if e is None]
        cheapest = self._least_by_count(problem.energies)
        if any(not count for _, count in required):
            return None
        if sum(p * cheapest[count] for p, count in required) > problem.budget:
            return None
        may_reject = np.array([e is not None for e in penalties], dtype=bool)
        bound, schedule = 0, None
        for budget in self.jobs.budget, self.jobs.budget * (1 - _TOLERANCE):
            if solved := self._solve(np.array(counts, dtype=np.int64), may_reject, budget):
                shares, machine_prices, energy_price = solved
                bound = max(bound, self.dual_bound(counts, penalties, machine_prices, energy_price))
                if problem.cost(schedule := _matched(self.jobs, shares)) is not None:
                    break
        return bound, schedule

    def dual_bound(
        self, counts: list[int], penalties: list[int | None], weights: Floats, price: Fraction
    ) -> int:
        """A bound for any weights on the machines and any price of energy, in whole numbers.

        T is at least the weighted mean of the loads, and price·(energy − budget) is not positive.
        With both added, each job pays at least what its cheapest allowed place charges.
        """
        problem = self.problem
        whole = [int(weight * 2**60) for weight in np.clip(weights, 0, 1)]
        total = sum(whole) or 1
        scale, energy_price = total * price.denominator, total * max(0, price.numerator)
        machines = zip(whole, problem.paces, problem.energies, strict=True)
        charges = self._least_by_count(
            [weight * pace * price.denominator + energy_price * w for weight, pace, w in machines]
        )
        value = -energy_price * problem.budget
        for p, count, e in zip(problem.lengths, counts, penalties, strict=True):
            value += min([p * charges[count]] * (count > 0) + ([] if e is None else [e * scale]))
        return -(-value // scale)

    def _least_by_count(self, values: list[int]) -> list[int]:
        """Entry k ≥ 1 is the least value among the k fastest machines."""
        return [0, *accumulate((values[i] for i in self.fastest), min)]

    def _solve(
        self, counts: Indices, may_reject: Mask, budget: float
    ) -> tuple[_Shares, Floats, Fraction] | None:
        """Columns: each job's accepted work, each class's work on each machine, and T."""
        problem, jobs, m = self.problem, self.jobs, self.problem.m
        timed = np.flatnonzero((counts > 0) & (jobs.lengths > 0))
        shares: _Shares = {j: {0 if counts[j] else REJECTED: 1.0} for j in range(problem.n)}
        if not len(timed):
            return shares, np.zeros(m), Fraction(0)
        classes, class_of = np.unique(counts[timed], return_inverse=True)
        source = np.repeat(np.arange(len(classes)), classes)
        target = np.concatenate([self.fastest[:count] for count in classes])
        work, pace, energy = jobs.lengths[timed].max(), jobs.paces.min(), jobs.energies.max() or 1
        lengths, flows = jobs.lengths[timed] / work, len(timed) + np.arange(len(source))
        worth = np.where(may_reject[timed], jobs.penalties[timed] / jobs.lengths[timed] / pace, 0)
        ones, last = np.ones(len(source)), flows[-1] + 1
        balance = np.r_[-np.ones(len(timed)), ones], (np.r_[class_of, source], np.arange(last))
        limits = (
            np.r_[jobs.paces[target] / pace, jobs.energies[target] / energy, -np.ones(m)],
            (np.r_[target, [m] * len(source), :m], np.r_[flows, flows, [last] * m]),
        )
        self.deadline.check()
        answer = linprog(
            np.r_[-worth, 0 * ones, 1],
            A_ub=coo_array(limits, shape=(m + 1, last + 1)),
            b_ub=np.r_[np.zeros(m), budget / work / energy],
            A_eq=coo_array(balance, shape=(len(classes), last + 1)),
            b_eq=np.zeros(len(classes)),
            bounds=np.c_[
                np.r_[lengths * ~may_reject[timed], 0 * ones, 0],
                np.r_[lengths, np.inf * ones, np.inf],
            ],
            options={"presolve": False, "time_limit": min(self.deadline.remaining(), 1e9)},
        )
        if not answer.success:
            return None
        for k in range(len(classes)):
            room = dict(
                sorted(zip(target[source == k].tolist(), answer.x[flows[source == k]], strict=True))
            )
            for column in self.deadline.watch(np.flatnonzero(class_of == k).tolist()):
                shares[int(timed[column])] = _poured(answer.x[column], lengths[column], room)
        prices = -answer.ineqlin.marginals
        exchange = Fraction(min(problem.paces), max(problem.energies) or 1)
        return shares, prices[:m], Fraction(prices[m]) * exchange


def _poured(accepted: float, length: float, room: dict[int, float]) -> dict[int, float]:
    """A job's shares, if its accepted work goes to the machines that still expect some."""
    shares = {REJECTED: 1 - accepted / length}
    while accepted > 0:
        machine = next(reversed(room))  # the dearest, so that any remainder goes to the cheapest
        part = accepted if len(room) == 1 else max(0.0, min(accepted, room[machine]))
        shares[machine], accepted = part / length, accepted - part
        room[machine] -= part
        if accepted > 0:
            del room[machine]
    return {place: share for place, share in shares.items() if share > _NEGLIGIBLE}


def _matched(jobs: FloatInstance, shares: _Shares) -> Indices:
    """Shmoys and Tardos's rounding of the split jobs, with rejection as one more machine.

    A place's shares, by falling size of the job, are cut into slots that hold one job each. Of the
    ways to match jobs with slots in which they have a share, one of least energy is taken.
    """
    assignment = np.array([max(own, key=own.__getitem__) for own in shares.values()], np.int64)
    split = [job for job, own in shares.items() if len(own) > 1]
    slots: dict[tuple[int, int], list[int]] = defaultdict(list)
    for place in {place for job in split for place in shares[job]}:
        size, filled = jobs.penalties if place == REJECTED else jobs.lengths, 0.0
        for row, job in sorted(enumerate(split), key=lambda pair: -size[pair[1]]):
            if share := shares[job].get(place):
                for slot in range(int(filled), math.ceil(filled + share)):
                    slots[place, slot].append(row)
                filled += share
    energy = np.full((len(split), len(slots)), np.inf)
    for column, ((place, _), rows) in enumerate(slots.items()):
        rate = 0.0 if place == REJECTED else jobs.energies[place]
        energy[rows, column] = rate * jobs.lengths[split][rows]
    places = [place for place, _ in slots]
    for row, column in zip(*linear_sum_assignment(energy), strict=True):
        assignment[split[row]] = places[column]
    return assignment
