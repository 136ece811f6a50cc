"""The knapsack relaxation: jobs are accepted whole, but may be split between machines.

It keeps only undominated (work, penalty) pairs, growing a core of jobs outwards from the fluid
solution, so it needs no table and one pass serves a whole range of makespans.
"""

import heapq
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rejsched.bounds.capacity import Pieces, least_net_cost, makespan_on, piece_of
from rejsched.bounds.fluid import ACCEPT, FREE, FluidRelaxation, FluidSolution, exact_bound
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.kernel import kernel
from rejsched.model.numbers import DOWN, ROUNDING, UP

_BATCH = 62  # decisions that one int64 records
_MOST_STATES = 1_000_000
_MOST_RECORDS = 30_000_000


class _States(NamedTuple):
    """Accepted sets by rising work and falling penalty. Both are whole numbers, held exactly."""

    work: Floats
    penalty: Floats


class _Changes(NamedTuple):
    """Jobs that join the core in turn, and what deciding each the other way adds to a state."""

    work: Floats
    penalty: Floats
    best_to_add: Floats  # the highest e/p of a rejected job that is then still outside the core
    worst_to_drop: Floats  # the lowest e/p of an accepted one


class _MakespanRange(NamedTuple):
    pieces: Pieces
    low: float
    high: float
    most_work: float  # exact
    grain: float  # every load is a multiple of it


class _BestState(NamedTuple):
    cost: Floats  # one number
    path: Indices  # the state that it came from in this batch, and a bit for each change


@kernel
def _makespan(within: _MakespanRange, piece: int, work: float) -> float:
    """A lower bound on the makespan of this work. Infinite if the range cannot hold it."""
    if work > within.most_work:
        return np.inf
    least = max(within.low * DOWN, makespan_on(within.pieces, piece, work))
    return float(np.ceil(least / within.grain) * within.grain)


@kernel
def _grow(
    states: _States, core: _Changes, within: _MakespanRange, best: _BestState
) -> tuple[_States, Indices, Indices, int]:
    """Apply changes to the states, and drop the states that cannot beat `best`.

    At a price θ from `best_to_add` to `worst_to_drop`, no later change lowers penalty + θ·work. So
    that sum, plus the least T − θ·W(T), bounds all that a state can become. θ is either end, or the
    slope at the state's own work. Returns the states left, the origin of each, a bit for each
    change made to it, and the number of changes applied.
    """
    (work, penalty), pieces, last = states, within.pieces, len(within.pieces.slopes) - 1
    origin, changes = np.arange(len(work)), np.zeros(len(work), np.int64)
    effort = done = 0
    while done < len(core.work) and len(work) and effort < 1_000_000:
        size = len(work)
        effort += size
        new_work, new_penalty = np.empty(2 * size), np.empty(2 * size)
        new_origin, new_changes = np.empty(2 * size, np.int64), np.empty(2 * size, np.int64)
        add, drop, more = core.best_to_add[done], core.worst_to_drop[done], core.work[done]
        high_price = drop if drop < np.inf else add
        net_add = least_net_cost(pieces, 1.0, add, within.low, within.high)
        net_drop = least_net_cost(pieces, 1.0, high_price, within.low, within.high)
        same = changed = kept = piece = 0
        least = np.inf
        while same < size or changed < size:
            if same == size or (changed < size and work[changed] + more < work[same]):
                at, bit, changed = changed, 1, changed + 1
            else:
                at, bit, same = same, 0, same + 1
            w, paid = work[at] + bit * more, penalty[at] + bit * core.penalty[done]
            if paid >= least or (w > within.most_work and drop == np.inf):
                continue
            least = paid
            while piece < last and pieces.end_works[piece] < w * DOWN * DOWN:
                piece += 1
            cost = paid + _makespan(within, piece, w) if bit else np.inf
            if cost < best.cost[0]:
                best.cost[0] = cost
                best.path[0], best.path[1] = origin[at], changes[at] | 1 << done
            rest = max(add * w * DOWN + net_add, high_price * w * DOWN + net_drop)
            if add <= pieces.slopes[piece] <= drop:
                rest = max(rest, makespan_on(pieces, piece, w))
            if paid * DOWN + rest <= (best.cost[0] - 1) * UP:
                kept -= kept > 0 and new_work[kept - 1] == w
                new_work[kept], new_penalty[kept] = w, paid
                new_origin[kept], new_changes[kept] = origin[at], changes[at] | bit << done
                kept += 1
        work, penalty = new_work[:kept], new_penalty[:kept]
        origin, changes = new_origin[:kept], new_changes[:kept]
        done += 1
    return _States(work, penalty), origin.copy(), changes.copy(), done


def applies(fluid: FluidRelaxation) -> bool:
    """Whether floats hold every sum of lengths and penalties exactly."""
    return int(fluid.problem.p.sum()) + int(fluid.problem.e.sum()) < 2**52


def knapsack_bound(
    fluid: FluidRelaxation, to_beat: int, deadline: Deadline
) -> tuple[int, Mask | None]:
    """A bound of at most `to_beat` on the optimum, and the best set that the relaxation met.

    If the states grow too many, the bound is the fluid one.
    """
    assert applies(fluid)
    heap, found = [fluid.solve(1.0)], None
    while heap and (bound := exact_bound(min(heap[0].bound, 2.0 * to_beat), Fraction(1))) < to_beat:
        solution = heapq.heappop(heap)
        halves = fluid.halves(solution, 1.0)
        if not halves:
            cost, chosen, complete = _least_cost(fluid, solution, to_beat, deadline)
            if chosen is not None:
                makespan = max(cost - fluid.e[~chosen].sum(), solution.low)
                if fluid.p[chosen].max(initial=0) > makespan:
                    halves = fluid.halves(solution._replace(makespan=makespan), 1.0)
                else:
                    to_beat, found = cost, fluid.unsorted(chosen)
            if not complete:
                return min(int(bound), to_beat), found
        if deadline.expired():
            return min(int(bound), to_beat), found
        for half in halves:
            heapq.heappush(heap, half)
    return to_beat, found


def _least_cost(
    fluid: FluidRelaxation, solution: FluidSolution, to_beat: int, deadline: Deadline
) -> tuple[int, Mask | None, bool]:
    """The least cost below `to_beat` in this range, its set, and whether that is final."""
    p, e, within = fluid.p, fluid.e, _range_of(fluid, solution)
    free = (fluid.required == FREE) & (p <= solution.high)
    early = np.arange(len(p)) < solution.split
    chosen = (fluid.required == ACCEPT) | (free & early)
    worth = fluid.problem.penalty_per_time[fluid.order]
    adds, drops = np.flatnonzero(free & ~early), np.flatnonzero(free & early & (p > 0))[::-1]
    floor = _cost_if_changed(fluid, solution, chosen)
    work, penalty = float(p[chosen].sum()), float(e[~chosen].sum())
    first = penalty + _makespan(within, piece_of(within.pieces, work), work)
    states = _States(np.array([work]), np.array([penalty]))
    best = _BestState(np.array([min(first, float(to_beat))]), np.zeros(2, np.int64))
    history: list[tuple[Indices, Indices, Indices]] = []
    trace: tuple[int, Indices, int, int] | None = None
    records = 0
    while len(states.work) and len(adds) + len(drops):
        if deadline.expired() or len(states.work) > _MOST_STATES or records > _MOST_RECORDS:
            break
        before = best.cost[0]
        adds, drops = adds[floor[adds] <= before - 1], drops[floor[drops] <= before - 1]
        turns = np.r_[2 * np.arange(len(adds[:_BATCH])), 2 * np.arange(len(drops[:_BATCH])) + 1]
        jobs = np.r_[adds[:_BATCH], drops[:_BATCH]][np.argsort(turns)[:_BATCH]]
        adding = ~early[jobs]
        sign = np.where(adding, 1.0, -1.0)
        to_add = np.r_[worth[adds[: _BATCH + 1]], 0.0][np.cumsum(adding)]
        to_drop = np.r_[worth[drops[: _BATCH + 1]], np.inf][np.cumsum(~adding)]
        core = _Changes(sign * p[jobs], -sign * e[jobs], to_add, to_drop)
        states, origin, changes, done = _grow(states, core, within, best)
        if best.cost[0] < before:
            trace = len(history), jobs, int(best.path[0]), int(best.path[1])
        history.append((jobs, origin, changes))
        records += len(origin)
        adds, drops = adds[adding[:done].sum() :], drops[done - adding[:done].sum() :]
    if trace is not None:
        depth, jobs, at, bits = trace
        chosen[jobs] ^= (bits >> np.arange(len(jobs)) & 1).astype(bool)
        for jobs, origin, changes in reversed(history[:depth]):
            chosen[jobs] ^= (changes[at] >> np.arange(len(jobs)) & 1).astype(bool)
            at = origin[at]
    complete = not len(states.work) or not len(adds) + len(drops)
    return int(best.cost[0]), chosen if best.cost[0] < to_beat else None, complete


def _range_of(fluid: FluidRelaxation, solution: FluidSolution) -> _MakespanRange:
    low = max(solution.low, float(fluid.p[fluid.required == ACCEPT].max(initial=0)))
    high = min(solution.high, max(low, fluid.data.total_work))
    most = min(float(fluid.capacity.work(int(high))), fluid.data.total_work)
    grain = math.gcd(*fluid.problem.p.tolist()) or 1
    return _MakespanRange(fluid.data.pieces, low, high, most, float(grain))


def _cost_if_changed(fluid: FluidRelaxation, solution: FluidSolution, accepted: Mask) -> Floats:
    """For each free job, a bound on every set that decides it the other way.

    The fluid bound charges each job min(e, θ·p). The other decision costs the difference more.
    """
    e, priced = fluid.e, solution.price * fluid.p
    extra = np.where(accepted, e * DOWN - priced * UP, priced * DOWN - e * UP)
    return np.asarray(solution.bound - ROUNDING * abs(solution.bound) + np.maximum(extra, 0))
