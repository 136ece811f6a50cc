"""The knapsack that finds the best loads for one machine at given prices."""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.shared.simplex import Tableau, times
from rejsched.runtime.kernel import kernel, subroutine

_LEAST_GAIN = 2e-7


@subroutine
def _table(size: Indices, profit: Floats, capacity: int) -> tuple[Floats, Indices]:
    """The most profit at each exact load, and whether each item improved each load."""
    best, other = np.full(capacity + 1, -np.inf), np.full(capacity + 1, -np.inf)
    taken = np.zeros((len(size), capacity + 1), np.uint8)
    best[0], reach = 0.0, 0
    for k in range(len(size)):
        reach = min(capacity, reach + size[k])
        for load in range(min(size[k], reach + 1)):
            other[load] = best[load]
        # Slices from 0 let the compiler use vector instructions.
        without, into, mark = best[size[k] : reach + 1], other[size[k] :], taken[k, size[k] :]
        gain = profit[k]
        for at in range(len(without)):
            with_item = best[at] + gain
            mark[at] = with_item > without[at]
            into[at] = with_item if with_item > without[at] else without[at]
        best, other = other, best
    return best, taken  # type: ignore[return-value]


@kernel
def earnings(size: Indices, profit: Floats, toll: Floats, count: Indices, capacity: int) -> Floats:
    """For each makespan, the most that all machines can earn if every item is theirs to take.

    There are `count[g]` machines that pay `toll[g]` per unit of load.
    """
    best = _table(size, profit, capacity)[0]
    total = np.zeros(capacity + 1)
    for group in range(len(toll)):
        most = 0.0
        for load in range(capacity + 1):
            most = max(most, best[load] - toll[group] * load)
            total[load] += count[group] * most
    return total


@subroutine
def _good_loads(
    kind: Indices, size: Indices, profit: Floats, toll: Floats, capacity: int
) -> tuple[Floats, Indices, Indices]:
    """The most that a machine earns at each toll, and good loads: where each starts in a list of
    kinds, and that list. Items come in order of kind.

    The loads are the best at each toll, and then the best around each kind that is in few so far,
    since loads that cover all jobs move the linear program furthest.
    """
    best, taken = _table(size, profit, capacity)
    n, groups = len(size), len(toll)
    earned, regret, rest = np.empty(groups), np.full(n, np.inf), np.zeros(groups + n, np.int64)
    up_to = np.empty(capacity + 1, np.int64)  # the best load within each capacity
    for group in range(groups):
        most, chosen, rate = -np.inf, 0, toll[group]
        for load in range(capacity + 1):
            if best[load] - rate * load > most:
                most, chosen = best[load] - rate * load, load
            up_to[load] = chosen
        earned[group], rest[group] = most, chosen
        for j in range(n):
            load = up_to[capacity - size[j]]
            lost = most - best[load] - profit[j] + rate * (load + size[j])
            if lost < regret[j]:
                regret[j], rest[groups + j] = lost, load
    starts, kinds = np.zeros(groups + n + 1, np.int64), np.empty((groups + 40) * n + 1, np.int64)
    found, uses = 0, np.zeros(kind[-1] + 1 if n else 0, np.int64)
    for j in range(-groups, n):
        at, load, is_valid = starts[found], rest[groups + j], True
        is_last_copy = j < 0 or j == n - 1 or kind[j] != kind[j + 1]
        if not is_last_copy or (j >= 0 and uses[kind[j]] >= 2) or at + n >= len(kinds):
            continue
        for k in range(n - 1, -1, -1):
            if taken[k, load]:
                kinds[at], at, load, is_valid = kind[k], at + 1, load - size[k], is_valid and k != j
        if j >= 0:
            kinds[at], at = kind[j], at + 1
        if is_valid:
            for place in range(starts[found], at):
                uses[kinds[place]] += 1
            starts[found + 1], found = at, found + 1
    return earned, starts[: found + 1], kinds


class Layout(NamedTuple):
    """What a load puts in the rows of the master problem."""

    size: Indices
    counts: Indices
    in_class: Floats  # for each kind in turn, a 1 for each class of the tallies that has it
    energy: Floats  # of a unit of load, for each group
    machines: Indices
    tally_row: Indices  # each group's for the first class, or -1 if no tally counts its jobs
    bounded: int  # the columns before this one are all that have a say in the bound


@subroutine
def _tally_dual(layout: Layout, duals: Floats, group: int, job_class: int) -> float:
    row = layout.tally_row[group]
    return 0.0 if row < 0 else float(duals[row + job_class])


@subroutine
def _add_load(layout: Layout, t: Tableau, load: Indices, preferred: int) -> int:
    """Put a load on the `preferred` group if that would lower the value, and else on the best.

    Returns its length, or -1 if it is of no use or there is no room.
    """
    kinds, groups, column = len(layout.size), len(layout.energy), t.counts[0]
    classes, at, length, worth = len(layout.in_class) // kinds, t.starts[column], 0, 0.0
    if column == len(t.cost) or at + len(load) + 2 + classes > len(t.rows):
        return -1
    counted, chosen, most = np.zeros(classes), -1, _LEAST_GAIN
    for kind in load:
        t.rows[at], t.entries[at], at = kind, 1.0, at + 1
        length, worth = length + layout.size[kind], worth + t.duals[kind]
        for c in range(classes):
            counted[c] += layout.in_class[kind * classes + c]
    for group in range(groups):
        energy = layout.energy[group] * length
        gain = worth + t.duals[kinds + group] + t.duals[kinds + groups] * energy
        for c in range(classes):
            gain += _tally_dual(layout, t.duals, group, c) * counted[c]
        if gain > (_LEAST_GAIN if group == preferred else most):
            chosen, most = group, np.inf if group == preferred else gain
    if chosen < 0:
        return -1
    t.rows[at], t.entries[at] = kinds + chosen, 1.0
    t.rows[at + 1], t.entries[at + 1], at = kinds + groups, layout.energy[chosen] * length, at + 2
    for c in range(classes if layout.tally_row[chosen] >= 0 else 0):
        t.rows[at], t.entries[at], at = layout.tally_row[chosen] + c, counted[c], at + 1
    t.cost[column] = t.lower[column] = t.value[column] = 0.0
    t.upper[column], t.is_basic[column] = np.inf, False
    t.starts[column + 1], t.counts[0] = at, column + 1
    return length


@kernel
def add_loads(layout: Layout, t: Tableau, trial: Floats, tick: int) -> tuple[float, Indices]:
    """Add the useful loads that the `trial` duals suggest. Groups that those treat alike share
    a table. Returns about the bound that the duals prove, and the new loads' lengths."""
    kinds, groups, jobs = len(layout.size), len(layout.energy), 0
    classes, bound, low, added = len(layout.in_class) // kinds, 0.0, 0, 0
    for j in range(layout.bounded):
        reduced = t.cost[j] - times(t, j, trial)
        end = t.upper[j] if t.lower[j] == -np.inf or reduced < 0 else t.lower[j]
        bound += 0.0 if kinds <= j < kinds + groups or end == np.inf else reduced * end
        jobs += layout.counts[j] if j < kinds else 0
    kind, size, profit = np.empty(jobs, np.int64), np.empty(jobs, np.int64), np.empty(jobs)
    toll, lengths = np.empty(groups), np.empty(len(t.cost), np.int64)
    for high in range(1, groups + 1):
        toll[high - 1], differs = -trial[kinds + groups] * layout.energy[high - 1], high == groups
        for c in range(0 if differs else classes):
            step = _tally_dual(layout, trial, high, c) - _tally_dual(layout, trial, low, c)
            differs = differs or abs(step) > 1e-9
        if not differs:
            continue
        n = 0
        for k in range(kinds):
            worth, own = trial[k], layout.size[k]
            for c in range(classes):
                worth += _tally_dual(layout, trial, low, c) * layout.in_class[k * classes + c]
            fitting = min(layout.counts[k], tick // own) if own else layout.counts[k]
            for _ in range(fitting if worth > toll[low] * own else 0):
                kind[n], size[n], profit[n], n = k, own, worth, n + 1
        earned, starts, loads = _good_loads(kind[:n], size[:n], profit[:n], toll[low:high], tick)
        for k in range(len(starts) - 1):
            group = low + k if k < high - low else -1
            bound -= layout.machines[group] * earned[k] if group >= 0 else 0.0
            lengths[added] = _add_load(layout, t, loads[starts[k] : starts[k + 1]], group)
            added += lengths[added] >= 0
        low = high
    return bound, lengths[:added]
