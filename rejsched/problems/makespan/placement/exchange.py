"""Local search that re-splits the jobs of two machines. It proves nothing, and usually succeeds."""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.makespan.placement.job_set import JobSet
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine

#: At most this many jobs of two machines are shared out anew in one move, in all possible ways.
_WIDTH = 9
_CHUNK = 10_000


class Goal(NamedTuple):
    """A limit for each load, and for energy and penalty, scaled so that a unit over costs alike.

    If the last limit is infinite, that place holds the rejected jobs and pays their `e`.
    """

    p: Floats
    e: Floats
    limit: Floats
    price: Floats
    spare: float
    allowance: float


class _Layout(NamedTuple):
    """Machine i has its jobs in held[first[i]:][:counts[i]], with room up to first[i + 1]."""

    held: Indices
    first: Indices
    counts: Indices
    load: Floats


class _Excess(NamedTuple):
    """How far a schedule is from its goal. It meets the goal if none of these is positive."""

    overloaded: int  # machines
    energy: float
    penalty: float


class _Splits(NamedTuple):
    """Some jobs of two machines. Each subset of them, by its bits, could go to the first."""

    jobs: Indices
    loads: Floats
    penalties: Floats
    costs: Floats


class _Move(NamedTuple):
    first: int
    second: int
    size: int  # the number of jobs taken off the two machines
    present: int  # the subset that came from the first


@kernel
def _largest_gap_first(p: Floats, gaps: Floats) -> Indices:
    """LPT towards a wanted load per machine. `gaps` falls, so it starts as a heap."""
    heap, machine = np.arange(len(gaps)), np.empty(len(p), np.int64)
    for j in range(len(p)):
        top = machine[j] = heap[0]
        gaps[top] -= p[j]
        at = 0
        while 2 * at + 1 < len(heap):
            child = 2 * at + 1
            if child + 1 < len(heap) and gaps[heap[child + 1]] > gaps[heap[child]]:
                child += 1
            if gaps[heap[child]] <= gaps[top]:
                break
            heap[at], at = heap[child], child
        heap[at] = top
    return machine


@subroutine
def _choose(costs: Floats, count: int, heat: float) -> int:
    """Any split that is nearly as good as the best: sideways moves open the way for gains."""
    bits = costs.view(np.int64)  # ordered like the costs, none being negative, and quicker to scan
    least = bits[0]
    for subset in range(count):
        least = min(least, bits[subset])
    allowed, seen = np.int64(least).view(np.float64) - heat * np.log(1 - np.random.random()), 0
    for subset in range(count):
        seen += costs[subset] <= allowed
    skip = int(np.random.random() * seen)
    for subset in range(count):
        skip -= costs[subset] <= allowed
        if skip < 0:
            return subset
    return 0


@subroutine
def _lay_out(goal: Goal, machine: Indices) -> tuple[_Layout, _Excess]:
    """Each machine's jobs, with room for twice as many and a few more."""
    p, m = goal.p, len(goal.price)
    load, count, first = np.zeros(m), np.zeros(m, np.int64), np.zeros(m + 1, np.int64)
    for j in range(len(p)):
        load[machine[j]] += p[j]
        first[machine[j] + 1] += 2
    overloaded, energy, penalty = 0, -goal.spare, -goal.allowance
    for i in range(m):
        first[i + 1] += first[i] + 2 * _WIDTH
        overloaded += load[i] > goal.limit[i]
        energy += goal.price[i] * load[i]
    held = np.empty(first[m], np.int64)
    for j in range(len(p)):
        held[first[machine[j]] + count[machine[j]]] = j
        count[machine[j]] += 1
        penalty += goal.e[j] if machine[j] == m - 1 else 0.0
    return _Layout(held, first, count, load), _Excess(overloaded, energy, penalty)


@subroutine
def _two_machines(limit: Floats, load: Floats, excess: _Excess) -> tuple[int, int]:
    """A random pair in rising order, which often has an overloaded machine or the rejected jobs."""
    m, only_loads = len(load), excess.energy <= 0 and excess.penalty <= 0
    a = int(np.random.random() * m)
    if excess.overloaded and np.random.random() < (0.7 if only_loads else 0.35):
        for _ in range(min(m, 256)):
            if load[a] > limit[a]:
                break
            a = (a + 1) % m
    b = (a + 1 + int(np.random.random() * (m - 1))) % m
    if limit[m - 1] == np.inf and a != m - 1 and np.random.random() < 0.15:
        b = m - 1
    return min(a, b), max(a, b)


@subroutine
def _take_off(layout: _Layout, jobs: Indices, machine: int, size: int, most: int) -> int:
    """Move up to `most` random jobs of a machine to `jobs`, after the first `size`. The new size.

    The machine's load still counts them.
    """
    held, first, count = layout.held, layout.first[machine], layout.counts[machine]
    taken = min(count, most)
    for k in range(taken):
        at = first + int(np.random.random() * (count - k))
        jobs[size + k], held[at] = held[at], held[first + count - k - 1]
    layout.counts[machine] -= taken
    return int(size + taken)


@subroutine
def _sum_subsets(values: Floats, jobs: Indices, size: int, sums: Floats) -> None:
    for k in range(size):
        half, value = 1 << k, values[jobs[k]]
        for subset in range(half):
            sums[half + subset] = sums[subset] + value


@subroutine
def _rate_splits(goal: Goal, load: Floats, splits: _Splits, move: _Move, excess: _Excess) -> None:
    """The cost of a split is the two machines' overflow, plus the excess energy and penalty."""
    (a, b, size, present), (_, loads, penalties, costs) = move, splits
    past_a, past_b = load[a] - goal.limit[a], load[b] - goal.limit[b]
    step, before = goal.price[a] - goal.price[b], loads[present]
    for subset in range(1 << size):
        shift = loads[subset] - before
        costs[subset] = max(0.0, past_a + shift) + max(0.0, past_b - shift)
        costs[subset] += max(0.0, excess.energy + step * shift)
    due = excess.penalty + penalties[present]
    for subset in range(1 << size if goal.limit[b] == np.inf else 0):
        costs[subset] += max(0.0, due - penalties[subset])


@subroutine
def _put_back(
    goal: Goal, layout: _Layout, splits: _Splits, move: _Move, subset: int, excess: _Excess
) -> _Excess:
    """Give the subset to the first machine and the rest to the second, if both have room."""
    (a, b, size, present), (held, first, count, load), limit = move, layout, goal.limit
    if first[a] + count[a] + size > first[a + 1] or first[b] + count[b] + size > first[b + 1]:
        subset = present
    for k in range(size):
        i = a if subset >> k & 1 else b
        held[first[i] + count[i]] = splits.jobs[k]
        count[i] += 1
    overloaded, energy, penalty = excess
    shift = splits.loads[subset] - splits.loads[present]
    overloaded -= int(load[a] > limit[a]) + int(load[b] > limit[b])
    load[a] += shift
    load[b] -= shift
    overloaded += int(load[a] > limit[a]) + int(load[b] > limit[b])
    if limit[b] == np.inf:
        penalty = penalty + splits.penalties[present] - splits.penalties[subset]
    return _Excess(overloaded, energy + (goal.price[a] - goal.price[b]) * shift, penalty)


@kernel
def _exchange(goal: Goal, machine: Indices, heat: float, moves: int, seed: int) -> bool:
    """Change `machine` by this many moves, or until it meets the goal. True if it does.

    Between moves, the layout holds every job once and `excess` describes it.
    """
    np.random.seed(seed)
    (layout, excess), subsets = _lay_out(goal, machine), 1 << _WIDTH
    jobs = np.empty(_WIDTH, np.int64)
    splits = _Splits(jobs, np.zeros(subsets), np.zeros(subsets), np.zeros(subsets))
    for _ in range(moves):
        if excess.overloaded == 0 and excess.energy <= 0 and excess.penalty <= 0:
            break
        a, b = _two_machines(goal.limit, layout.load, excess)
        own = _take_off(layout, jobs, a, 0, max(_WIDTH // 2, _WIDTH - layout.counts[b]))
        move = _Move(a, b, _take_off(layout, jobs, b, own, _WIDTH - own), (1 << own) - 1)
        _sum_subsets(goal.p, jobs, move.size, splits.loads)
        if goal.limit[b] == np.inf:
            _sum_subsets(goal.e, jobs, move.size, splits.penalties)
        _rate_splits(goal, layout.load, splits, move, excess)
        subset = _choose(splits.costs, 1 << move.size, heat)
        excess = _put_back(goal, layout, splits, move, subset, excess)
    for i in range(len(layout.counts)):
        for at in range(layout.first[i], layout.first[i] + layout.counts[i]):
            machine[layout.held[at]] = i
    return excess.overloaded == 0 and excess.energy <= 0 and excess.penalty <= 0


def anneal(goal: Goal, machine: Indices, moves: int, seed: int, deadline: Deadline) -> bool:
    """Change `machine` in place. True if it meets the goal, up to rounding."""
    # A move chooses among 2^k splits, so k jobs meet a load to about a 2^k-th of their length.
    busy = min(len(goal.limit), 1 + goal.p.sum() / goal.limit[0])
    typical = 0.3 ** (seed % 3) * float(goal.p.mean()) / 2 ** min(60, 2 * len(goal.p) / busy)
    chunks = max(8, moves // _CHUNK)
    for chunk in range(chunks):
        deadline.check()
        heat = typical * 0.03 ** (chunk / chunks) if 0 < chunk < chunks - 1 else 0.0
        if _exchange(goal, machine, heat, moves // chunks, (seed * 7919 + chunk) % 2**31):
            return True
    return False


def power_of_two_below(value: float) -> float:
    """A weight that keeps sums of whole numbers exact."""
    return float(2.0 ** np.floor(np.log2(value)))


def first_schedule(jobs: JobSet, target: int) -> Indices:
    """LPT towards the loads that a fluid would take at this makespan."""
    if not jobs.budget_binds:
        return _largest_gap_first(jobs.p_float, np.zeros(jobs.m))
    return _largest_gap_first(jobs.p_float, jobs.machines.loads(jobs.work, target))


def pack(jobs: JobSet, target: int, moves: int, seed: int, deadline: Deadline) -> Indices:
    """A schedule as near to the target and the budget as this many moves get. Unchecked."""
    machine = first_schedule(jobs, target)
    price, spare = np.zeros(jobs.m), 0.0
    if jobs.budget_binds:
        # Overflow on the cheapest machine must cost more than the energy that it saves.
        extra = jobs.machines.extra
        scale = power_of_two_below(0.9 / (extra[min(jobs.m - 1, jobs.work // target)] or extra[-1]))
        price, spare = jobs.machines.extra_float * scale, jobs.spare * scale * (1 - jobs.margin)
    limit = np.full(jobs.m, target * (1 - jobs.margin))
    goal = Goal(jobs.p_float, np.zeros(jobs.n), limit, price, float(spare), 0.0)
    anneal(goal, machine, moves, seed, deadline)
    return machine
