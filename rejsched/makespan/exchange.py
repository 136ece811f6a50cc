"""Local search that re-splits the jobs of two machines. It proves nothing, and usually succeeds."""

from dataclasses import dataclass

import numpy as np

from rejsched.makespan.problem import MakespanProblem
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import Floats, Indices
from rejsched.model.kernel import kernel

#: At most this many jobs of two machines are shared out anew in one move, in all possible ways.
_WIDTH = 9
_CHUNK = 10_000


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


@kernel
def _choose(costs: Floats, count: int, heat: float) -> int:
    """Any split that is nearly as good as the best: sideways moves open the way for gains."""
    least = costs[0]
    for subset in range(count):
        least = costs[subset] if costs[subset] < least else least
    allowed, seen = least - heat * np.log(1 - np.random.random()), 0
    for subset in range(count):
        seen += costs[subset] <= allowed
    skip = int(np.random.random() * seen)
    for subset in range(count):
        skip -= costs[subset] <= allowed
        if skip < 0:
            return subset
    return 0


@kernel
def _exchange(
    p: Floats,
    e: Floats,
    machine: Indices,
    limit: Floats,
    price: Floats,
    spare: float,
    allowance: float,
    heat: float,
    moves: int,
    seed: int,
) -> bool:
    """Lower the sum of overflow, excess energy and excess penalty. True once it is zero."""
    np.random.seed(seed)
    m = len(price)
    load, count, room = np.zeros(m), np.zeros(m, np.int64), np.full(m, 2 * _WIDTH)
    for j in range(len(p)):
        load[machine[j]] += p[j]
        room[machine[j]] += 2
    first, over, excess, unpaid = np.zeros(m + 1, np.int64), 0, -spare, -allowance
    for i in range(m):
        first[i + 1] = first[i] + room[i]
        over += load[i] > limit[i]
        excess += price[i] * load[i]
    held = np.empty(first[m], np.int64)  # machine i keeps its jobs in held[first[i]:][:count[i]]
    for j in range(len(p)):
        held[first[machine[j]] + count[machine[j]]] = j
        count[machine[j]] += 1
        unpaid += e[j] if machine[j] == m - 1 else 0.0
    sums, dues, costs = np.zeros(1 << _WIDTH), np.zeros(1 << _WIDTH), np.zeros(1 << _WIDTH)
    picked = np.empty(_WIDTH, np.int64)
    for _ in range(moves):
        if over == 0 and excess <= 0 and unpaid <= 0:
            break
        a = int(np.random.random() * m)
        if over and np.random.random() < (0.7 if excess <= 0 and unpaid <= 0 else 0.35):
            for _ in range(min(m, 256)):
                if load[a] > limit[a]:
                    break
                a = (a + 1) % m
        b = (a + 1 + int(np.random.random() * (m - 1))) % m
        if limit[m - 1] == np.inf and a != m - 1 and np.random.random() < 0.15:
            b = m - 1
        a, b = min(a, b), max(a, b)
        rejecting, size, now = limit[b] == np.inf, 0, 0
        for i in (a, b):
            now = (1 << size) - 1
            share = _WIDTH - size if i == b else max(_WIDTH // 2, _WIDTH - count[b])
            for _ in range(min(count[i], share)):
                at = first[i] + int(np.random.random() * count[i])
                count[i] -= 1
                job = picked[size] = held[at]
                held[at], half = held[first[i] + count[i]], 1 << size
                for subset in range(half):
                    sums[half + subset] = sums[subset] + p[job]
                for subset in range(half if rejecting else 0):
                    dues[half + subset] = dues[subset] + e[job]
                size += 1
        past_a, past_b, step = load[a] - limit[a], load[b] - limit[b], price[a] - price[b]
        before, due = sums[now], unpaid + dues[now]
        for subset in range(1 << size):
            shift = sums[subset] - before
            costs[subset] = max(0.0, past_a + shift) + max(0.0, past_b - shift)
            costs[subset] += max(0.0, excess + step * shift)
        for subset in range(1 << size if rejecting else 0):
            costs[subset] += max(0.0, due - dues[subset])
        best = _choose(costs, 1 << size, heat)
        if count[a] + size > room[a] or count[b] + size > room[b]:
            best = now
        shift = sums[best] - before
        over -= int(past_a > 0) + int(past_b > 0)
        load[a] += shift
        load[b] -= shift
        over += int(load[a] > limit[a]) + int(load[b] > limit[b])
        excess, unpaid = excess + step * shift, due - dues[best] if rejecting else unpaid
        for k in range(size):
            i = machine[picked[k]] = a if best >> k & 1 else b
            held[first[i] + count[i]] = picked[k]
            count[i] += 1
    return over == 0 and excess <= 0 and unpaid <= 0


@dataclass(frozen=True)
class Goal:
    """A limit for each load, and for energy and penalty, scaled so that a unit over costs alike.

    If the last limit is infinite, that place holds the rejected jobs and pays their `e`.
    """

    p: Floats
    e: Floats
    limit: Floats
    price: Floats
    spare: float
    allowance: float = 0.0

    def anneal(self, machine: Indices, moves: int, seed: int, deadline: Deadline) -> bool:
        """Change `machine` in place. True if it meets the goal, up to rounding."""
        # A move chooses among 2^k splits, so k jobs meet a load to about a 2^k-th of their length.
        busy = min(len(self.limit), 1 + self.p.sum() / self.limit[0])
        typical = 0.3 ** (seed % 3) * float(self.p.mean()) / 2 ** min(60, 2 * len(self.p) / busy)
        chunks = max(8, moves // _CHUNK)
        numbers = self.limit, self.price, self.spare, self.allowance
        for chunk in range(chunks):
            deadline.check()
            heat = typical * 0.03 ** (chunk / chunks) if 0 < chunk < chunks - 1 else 0.0
            stream = (seed * 7919 + chunk) % 2**31
            if _exchange(self.p, self.e, machine, *numbers, heat, moves // chunks, stream):
                return True
        return False


def power_of_two_below(value: float) -> float:
    """A weight that keeps sums of whole numbers exact."""
    return float(2.0 ** np.floor(np.log2(value)))


def first_schedule(jobs: MakespanProblem, target: int) -> Indices:
    """LPT towards the loads that a fluid would take at this makespan."""
    if not jobs.budget_binds:
        return _largest_gap_first(jobs.p_float, np.zeros(jobs.m))
    return _largest_gap_first(jobs.p_float, jobs.machines.loads(jobs.work, target))


def pack(jobs: MakespanProblem, target: int, moves: int, seed: int, deadline: Deadline) -> Indices:
    """A schedule as near to the target and the budget as this many moves get. Unchecked."""
    machine = first_schedule(jobs, target)
    price, spare = np.zeros(jobs.m), 0.0
    if jobs.budget_binds:
        # Overflow on the cheapest machine must cost more than the energy that it saves.
        extra = jobs.machines.extra
        scale = power_of_two_below(0.9 / (extra[min(jobs.m - 1, jobs.work // target)] or extra[-1]))
        price, spare = jobs.machines.extra_float * scale, jobs.spare * scale * (1 - jobs.margin)
    limit = np.full(jobs.m, target * (1 - jobs.margin))
    Goal(jobs.p_float, np.zeros(jobs.n), limit, price, spare).anneal(machine, moves, seed, deadline)
    return machine
