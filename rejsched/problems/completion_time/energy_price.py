"""A price λ on energy: what each slot then costs, and how a sum of floats becomes a valid bound.

A slot costs depth·pace + λ·energy for each unit of length. The *value* of a schedule is its cost
plus λ times its energy. For any λ ≥ 0, the least value less λ times the budget is a lower bound.
"""

import copy
import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices, Mask
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel


class Slots(NamedTuple):
    """By rising price. The accepted jobs are best put into them in turn, longest first."""

    prices: Floats
    machines: Indices
    depths: Indices


class Limits(NamedTuple):
    """On the number of jobs of each machine."""

    fewest: Indices
    most: Indices


class Choice(NamedTuple):
    """A set of jobs in the cheapest slots at one price of energy."""

    price: float
    accepted: Mask
    slots: Slots
    cost: float
    energy: float
    least_value: float = 0  # of all the schedules that it was chosen from, if that is known


class Scaled:
    """An instance in floats near 1, with the jobs in the order `longest_first`."""

    def __init__(self, problem: CompletionInstance) -> None:
        self.problem, self.order = problem, np.array(problem.longest_first, dtype=np.int64)
        length, pace = max(problem.lengths, default=0) or 1, max(problem.paces)
        energy, self.unit = max(problem.energies) or 1, length * pace
        self.must = problem.must[self.order]
        self.lengths = np.array([p / length for p in problem.lengths])[self.order]
        penalties = [0 if e == math.inf else e / self.unit for e in problem.penalties]
        self.penalties = np.array(penalties, dtype=float)[self.order]
        self.paces = np.array([own / pace for own in problem.paces])
        self.energies = np.array([own / energy for own in problem.energies])
        self.energy_unit = length * energy
        # A budget that no schedule can break must not seem to bind after rounding.
        can_bind = problem.budget < max(problem.energies) * sum(problem.lengths)
        self.budget = problem.budget / self.energy_unit * (1 if can_bind else 2)
        self.no_limits = Limits(
            np.zeros(problem.m, np.int64), np.full(problem.m, 3 * problem.n + 1)
        )
        kinds = list(zip(problem.paces, problem.energies, strict=True))
        #: Whether a machine is the same as the one before it.
        self.alike = np.array([a == b for a, b in zip(kinds, [None, *kinds], strict=False)])
        #: A value is a sum of at most n terms that are not negative, each a few roundings off.
        self.error = (problem.n + 20) * 2.0**-52
        #: The slots that the longest accepted jobs must take, without their prices.
        self.head = Slots(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))

    def with_next_on(self, machine: int) -> "Scaled":
        """The same, but the longest accepted job after the head must run on this machine."""
        own, counts = copy.copy(self), self.no_limits.fewest.copy()
        counts[machine] += 1
        own.head = Slots(*map(np.append, self.head, (0.0, machine, counts[machine])))
        own.no_limits = self.no_limits._replace(fewest=counts)
        own.alike = self.alike & (counts + np.roll(counts, 1) == 0)
        return own

    def bound(self, value: float, price: float) -> int:
        """The lower bound on the cost that a least value gives, whatever the floats rounded to."""
        if math.isnan(value) or math.isnan(price):
            return 0
        spent = Fraction(price * self.budget * (1 + self.error))
        return max(0, math.ceil((Fraction(value * (1 - self.error)) - spent) * self.unit))

    def limit(self, cost: int, price: float) -> float:
        """A value above this belongs to no feasible schedule that costs `cost` or less."""
        return (max(cost, 0) / self.unit + price * self.budget) * (1 + 3 * self.error)

    def slots(self, price: float, count: int, limits: Limits | None = None) -> Slots:
        """The cheapest ones, of the depths above each machine's fewest and up to its most."""
        slots = Slots(np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64))
        fill_slots(self.paces, price * self.energies, *(limits or self.no_limits), slots)
        return slots

    def after_head(self, price: float, count: int, limits: Limits | None = None) -> Slots:
        """So many slots in all: the head's, and then the cheapest."""
        _, machines, depths = self.head
        prices = depths * self.paces[machines] + price * self.energies[machines]
        return _joined(
            Slots(prices, machines, depths), self.slots(price, count - len(prices), limits)
        )

    def choice(self, price: float, accepted: Mask, slots: Slots) -> Choice:
        totals = _totals(self.lengths, self.penalties, self.paces, self.energies, accepted, slots)
        return Choice(price, accepted, slots, *totals)

    def assignment(self, accepted: Mask, machines: Indices) -> Indices:
        """The jobs on these machines in turn, in the problem's own order."""
        assignment, jobs = np.full(len(accepted), REJECTED), self.order[accepted]
        assignment[jobs] = machines[: len(jobs)]
        return assignment

    def cheapest(self, accepted: Mask) -> Choice:
        """All after the head on the machine that uses the least energy, as at an infinite price."""
        count = int(np.count_nonzero(accepted)) - len(self.head.machines)
        depths = self.no_limits.fewest[0] + np.arange(1, count + 1)
        slots = Slots(np.zeros(count), np.zeros(count, np.int64), depths)
        return self.choice(math.inf, accepted, _joined(self.head, slots))

    def place(
        self, accepted: Mask, price: float, deadline: Deadline, limits: Limits | None = None
    ) -> tuple[Choice, Choice, Choice]:
        """`bracket` for one set of jobs."""
        count = int(np.count_nonzero(accepted))

        def choose(price: float) -> Choice:
            deadline.check()
            own = None
            if limits:
                more = self.slots(price, count - int(limits.fewest.sum()), limits).machines
                counts = limits.fewest + np.bincount(more, minlength=len(self.paces))
                own = Limits(self.no_limits.fewest, counts)
            choice = self.choice(price, accepted, self.after_head(price, count, own))
            return choice._replace(least_value=choice.cost + price * choice.energy)

        frugal = choose(1e12) if limits else self.cheapest(accepted)
        if limits and frugal.energy > self.budget * (1 + 1e-9):
            return frugal, frugal, frugal
        return self.bracket(choose, frugal, price, None)

    def bracket(
        self, choose: Callable[[float], Choice], within: Choice, price: float, enough: int | None
    ) -> tuple[Choice, Choice, Choice]:
        """The choices just over and within the budget, and the one that gives the best bound.

        Each choice is a line above the bound as a function of λ, and the next λ is where the two
        lines cross. The search starts from `price` and from a choice `within` the budget, and ends
        early once the bound reaches `enough`.
        """
        over, best = None, None
        for turn in range(60):
            found = choose(price)
            reached = found.least_value - price * self.budget
            if best is None or reached > best.least_value - best.price * self.budget:
                best = found
            if found.energy > self.budget:
                over = found
            else:
                within = found
            if within.price == 0 or (enough and found.least_value > self.limit(enough - 1, price)):
                break
            if over is None:
                price *= max(0.0, 1 - 0.02 * 4**turn)
                continue
            if over.energy <= within.energy:
                break
            price = max(0.0, (within.cost - over.cost) / (over.energy - within.energy))
            if not over.price < price * (1 - 1e-13) < price * (1 + 1e-13) < within.price:
                break
        assert best is not None
        return over or within, within, best


def _joined(head: Slots, rest: Slots) -> Slots:
    return Slots._make(map(np.append, head, rest)) if len(head.machines) else rest


@kernel
def fill_slots(paces: Floats, charges: Floats, taken: Indices, most: Indices, slots: Slots) -> None:
    """`charges` is each machine's price of energy for a unit of length."""
    machines = [i for i in range(len(paces)) if taken[i] < most[i]]
    heap = [((taken[i] + 1) * paces[i] + charges[i], i, taken[i] + 1) for i in machines]
    heapq.heapify(heap)
    for rank in range(len(slots.prices)):
        slots.prices[rank], i, depth = heap[0]
        slots.machines[rank], slots.depths[rank] = i, depth
        if depth < most[i]:
            heapq.heapreplace(heap, ((depth + 1) * paces[i] + charges[i], i, depth + 1))
        else:
            heapq.heappop(heap)


@kernel
def _totals(
    lengths: Floats,
    penalties: Floats,
    paces: Floats,
    energies: Floats,
    accepted: Mask,
    slots: Slots,
) -> tuple[float, float]:
    cost, energy, rank = 0.0, 0.0, 0
    for j in range(len(lengths)):
        if accepted[j]:
            cost += lengths[j] * slots.depths[rank] * paces[slots.machines[rank]]
            energy += lengths[j] * energies[slots.machines[rank]]
            rank += 1
        else:
            cost += penalties[j]
    return cost, energy
