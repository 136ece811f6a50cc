"""Placing one accepted set within the budget: a pass of labels, pruned by their least value.

Jobs are placed longest first. A *state* is the number of jobs on each machine, and a *label* is a
partial schedule. Of one state's labels, only those that no other beats in cost and energy are kept.
"""

import math
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.completion_time.energy_price import Choice, Limits, Scaled
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.kernel import kernel, subroutine, uncompiled


class Plan(NamedTuple):
    """The set's jobs in their cheapest slots. A label differs from that only near its end."""

    lengths: Floats
    prices: Floats
    machines: Indices
    depths: Indices
    values_after: Floats  # of the jobs from each one on
    energies_after: Floats
    paces: Floats
    energies: Floats
    keys: Indices  # weights for a state's counts, whose sum brings equal states together
    most: Indices  # jobs on each machine
    alike: Mask  # whether a machine can change places with the one before it
    price: float


class Labels(NamedTuple):
    """In order of state, and then of energy. Both totals include the best way to go on."""

    states: Indices
    parents: Indices
    machines: Indices
    values: Floats  # so far
    energies: Floats
    total_values: Floats
    total_energies: Floats


class Move(NamedTuple):
    """The next job goes to one machine, for all the labels of one state."""

    counts: Indices  # the new state
    machine: int
    first: int  # the range of the labels
    last: int
    value: float  # of this job
    value_after: float
    energy_after: float


class Placing:
    """`most` either limits no machine, or gives each one's exact number of jobs."""

    def __init__(
        self, jobs: Scaled, choice: Choice, most: Indices, best: BestSoFar[CompletionInstance]
    ) -> None:
        problem, self.jobs, self.choice, self.best = jobs.problem, jobs, choice, best
        lengths = jobs.lengths[choice.accepted]
        prices, machines, depths = choice.slots
        parts = lengths * prices, lengths * jobs.energies[machines]
        values, energies = (np.append(np.cumsum(part[::-1])[::-1], 0.0) for part in parts)
        alike = jobs.alike & (most == np.roll(most, 1))
        keys = np.array([pow(7, 99 + i, 2**31 - 1) for i in range(problem.m + 1)])
        of_machines = jobs.paces, jobs.energies, keys, most, alike, choice.price
        self.plan = Plan(lengths, prices, machines, depths, values, energies, *of_machines)
        self.lengths = [problem.lengths[j] for j in jobs.order[choice.accepted].tolist()]
        largest = sum(self.lengths) * max(problem.n * max(problem.paces), *problem.energies)
        kind = np.int64 if max(largest, *problem.paces, *problem.energies) < 2**62 else object
        self.paces, self.energies = np.array(problem.paces, kind), np.array(problem.energies, kind)

    def search(self, target: int, width: int) -> tuple[int, bool]:
        """Look for a schedule that costs `target` or less, with `width` labels to a layer.

        Returns a bound on all schedules that beat the best one, and whether the width sufficed.
        """
        jobs, plan, best, m = self.jobs, self.plan, self.best, len(self.paces)
        prune = uncompiled(_undominated) if self.paces.dtype == object else _undominated
        counts, whole = np.append(jobs.no_limits.fewest, 0), np.zeros((2, 1), self.paces.dtype)
        value = np.array([jobs.penalties[~self.choice.accepted].sum()])
        none, energy = np.zeros(1, np.int64), np.zeros(1)
        history: list[tuple[Indices, Indices]] = []
        for rank, i in enumerate(jobs.head.machines):  # the head's jobs have no choice
            length, depth = self.lengths[rank], int(plan.depths[rank])
            whole[0] += length * depth * self.paces[i]
            whole[1] += length * self.energies[i]
            value += plan.lengths[rank] * plan.prices[rank]
            energy += plan.lengths[rank] * plan.energies[i]
            history.append((none, none + i))
        labels = Labels(none, none, none, value, energy, value, energy)
        dropped, sufficed, promised = math.inf, True, math.inf
        for rank, length in list(enumerate(self.lengths))[len(history) :]:
            best.deadline.check()
            limit = jobs.limit(min(target, best.cost - 1), plan.price)
            counts, labels, pruned = _children(plan, rank, counts, labels, limit)
            dropped = np.minimum(dropped, pruned)  # unlike `min`, it keeps NaN, which proves 0
            depths = counts[labels.states * (m + 1) + labels.machines]
            whole = whole.take(labels.parents, axis=1)
            kept = prune(labels, depths, length, self.paces, self.energies, whole[0], whole[1])
            if len(kept) > width:
                slack = plan.price * np.abs(labels.total_energies[kept] - jobs.budget)
                urgency = 0.02 + 0.5 * (rank / len(self.lengths)) ** 2
                ranking = np.argpartition(labels.total_values[kept] + urgency * slack, width)
                dropped = labels.total_values[kept[ranking[width:]]].min(initial=dropped)
                kept, sufficed = np.sort(kept[ranking[:width]]), False
            if not len(kept):
                break
            labels, whole = (
                Labels._make(column[kept] for column in labels),
                whole.take(kept, axis=1),
            )
            history.append((labels.parents, labels.machines))
            label, cost = _cheapest_within(labels, plan.price, jobs.budget)
            if cost < min(promised, best.cost / jobs.unit) * (1 - jobs.error):
                promised = cost
                self._offer(history, label)
        else:
            if len(fitting := np.flatnonzero(whole[1] <= jobs.problem.budget)):
                self._offer(history, fitting[whole[0, fitting].argmin()])
        bound = best.cost if dropped == math.inf else jobs.bound(dropped, plan.price)
        return max(bound, target + 1) if sufficed else bound, sufficed

    def _offer(self, history: list[tuple[Indices, Indices]], label: int) -> None:
        """A label's schedule, with the later jobs in the cheapest slots that are left."""
        machines = np.empty(len(history), np.int64)
        for rank, (parents, chosen) in reversed(list(enumerate(history))):
            machines[rank], label = chosen[label], parents[label]
        left = Limits(np.bincount(machines, minlength=len(self.paces)), self.plan.most)
        rest = self.jobs.slots(self.plan.price, len(self.lengths) - len(history), left)
        self.best.offer(self.jobs.assignment(self.choice.accepted, np.r_[machines, rest.machines]))


@subroutine
def _way_on(plan: Plan, placed: int, counts: Indices) -> tuple[float, float]:
    """The value and energy of the later jobs in the cheapest slots that a state leaves.

    The last entry of `counts` is the rank of the first such slot, which this brings up to date.
    """
    rank, job, total = counts[-1], placed, len(plan.lengths)
    while rank < total and plan.depths[rank] <= counts[plan.machines[rank]]:
        rank += 1
    counts[-1], value, energy = rank, 0.0, 0.0
    while rank < job < total:  # until the jobs are back in the plan's own slots
        if plan.depths[rank] > counts[plan.machines[rank]]:
            value += plan.lengths[job] * plan.prices[rank]
            energy += plan.lengths[job] * plan.energies[plan.machines[rank]]
            job += 1
        rank += 1
    return value + plan.values_after[job], energy + plan.energies_after[job]


@subroutine
def _moves(
    plan: Plan, rank: int, all_counts: Indices, labels: Labels, limit: float
) -> tuple[list[Move], float]:
    """The moves that a label can afford, and the least total value of any other."""
    m, length, pruned = len(plan.paces), plan.lengths[rank], np.inf
    prices, first = np.empty(m), 0
    moves = []
    while first < len(labels.states):
        state, last, least = labels.states[first], first, np.inf
        while last < len(labels.states) and labels.states[last] == state:
            least, last = min(least, labels.values[last]), last + 1
        counts = all_counts[state * (m + 1) : (state + 1) * (m + 1)]
        for i in range(m):
            is_closed = counts[i] == plan.most[i] or (plan.alike[i] and counts[i] == counts[i - 1])
            price = (counts[i] + 1) * plan.paces[i] + plan.price * plan.energies[i]
            prices[i] = np.inf if is_closed else price
        for _ in range(m):
            i = int(prices.argmin())
            if prices[i] == np.inf:
                break
            child, own, prices[i] = counts.copy(), length * prices[i], np.inf
            child[i] += 1
            value, energy = _way_on(plan, rank + 1, child)
            if least + own + value > limit:
                pruned = min(pruned, least + own + value)
                break  # a dearer slot for the longest job can only add to the total
            moves.append(Move(child, i, first, last, own, value, energy))
        first = last
    return moves, pruned


@kernel
def _children(
    plan: Plan, rank: int, counts: Indices, labels: Labels, limit: float
) -> tuple[Indices, Labels, float]:
    """The next layer's counts and labels, and the least total value that was above `limit`."""
    moves, pruned = _moves(plan, rank, counts, labels, limit)
    width, keys, most = len(plan.keys), np.zeros(len(moves)), 0
    for k, move in enumerate(moves):
        most += move.last - move.first
        for i in range(width):
            keys[k] += move.counts[i] * plan.keys[i]
    order, new_counts = np.argsort(keys, kind="mergesort"), np.empty(len(keys) * width, np.int64)
    wholes, floats = np.empty((5, most), np.int64), np.empty((5, most))
    by, of, energies = wholes[3], wholes[4], floats[4]  # one state's moves, parents and energies
    state = size = found = 0
    for k in range(len(order)):
        move, is_last = moves[order[k]], k + 1 == len(order)
        used = plan.lengths[rank] * plan.energies[move.machine]
        for parent in range(move.first, move.last):
            total = labels.values[parent] + move.value + move.value_after
            if total > limit:
                pruned = min(pruned, total)
                continue
            by[found], of[found], energies[found] = order[k], parent, labels.energies[parent] + used
            found += 1
        for i in range(width):
            new_counts[state * width + i] = move.counts[i]
            is_last = is_last or moves[order[k + 1]].counts[i] != move.counts[i]
        if is_last:
            for at in np.argsort(energies[:found], kind="mergesort"):
                move = moves[by[at]]
                value, energy = labels.values[of[at]] + move.value, energies[at]
                wholes[0, size], wholes[1, size], wholes[2, size] = state, of[at], move.machine
                floats[0, size], floats[2, size] = value, value + move.value_after
                floats[1, size], floats[3, size] = energy, energy + move.energy_after
                size += 1
            state, found = state + 1, 0
    states, parents, machines = wholes[0, :size], wholes[1, :size], wholes[2, :size]
    sums = floats[0, :size], floats[1, :size], floats[2, :size], floats[3, :size]
    return new_counts, Labels(states, parents, machines, *sums), pruned


@kernel
def _undominated(
    labels: Labels,
    depths: Indices,
    length: int,
    paces: Indices,
    energies: Indices,
    cost: Indices,
    energy: Indices,
) -> Indices:
    """Add the job to each label's exact cost and energy, and list the labels that none beats."""
    kept, size = np.empty(len(cost), np.int64), 0
    for k in range(len(cost)):
        cost[k] += length * int(depths[k]) * paces[labels.machines[k]]
        energy[k] += length * energies[labels.machines[k]]
        if size and labels.states[kept[size - 1]] == labels.states[k]:
            rival = kept[size - 1]
            if cost[rival] <= cost[k] and energy[rival] <= energy[k]:
                continue
            size -= int(cost[k] <= cost[rival] and energy[k] <= energy[rival])
        kept[size], size = k, size + 1
    return kept[:size]


@kernel
def _cheapest_within(labels: Labels, price: float, budget: float) -> tuple[int, float]:
    """The label whose best way to go on is the cheapest that fits the budget, and that cost."""
    best, least = 0, np.inf
    for k in range(len(labels.states)):
        cost = labels.total_values[k] - price * labels.total_energies[k]
        if cost < least and labels.total_energies[k] <= budget * (1 + 1e-13):
            best, least = k, cost
    return best, least
