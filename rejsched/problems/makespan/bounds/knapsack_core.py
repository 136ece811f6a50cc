"""The knapsack relaxation within one range of makespans.

It keeps only undominated (work, penalty) pairs, growing a core of jobs outwards from the fluid
solution, so it needs no table and one pass serves the whole range.
"""

from typing import Any, NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.numbers import DOWN, ROUNDING, UP
from rejsched.problems.makespan.bounds.capacity import Pieces, least_net_cost, makespan_on, piece_of
from rejsched.problems.makespan.bounds.fluid import ACCEPT, FREE, FluidRelaxation, FluidSolution
from rejsched.problems.makespan.bounds.reachable import ReachableLoads, can_hold, least_makespan
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine

_BATCH = 38  # changes that a trail records, in its low bits
_STATES_PER_CALL = 5_000_000
_MOST_RECORDS = 50_000_000
#: Beyond this many jobs, comparing each pair costs more than it saves.
_MOST_COMPARED = 3000


class _States(NamedTuple):
    """Accepted sets by rising work and falling penalty. Both are whole numbers, held exactly."""

    work: Floats
    penalty: Floats
    trail: Indices  # the state that it came from in this batch, and a bit for each change since


class _Lists(NamedTuple):
    """Two lists with room to spare. Change k reads one and writes the other, by the parity of k."""

    even: _States
    odd: _States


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
    loads: ReachableLoads


class Aim(NamedTuple):
    """A state is kept only if it may get below `target`, and `slack` below the best cost."""

    bound: float  # known to hold for every set, so the search ends within `slack` of it
    target: float
    slack: float


class _BestState(NamedTuple):
    cost: Floats  # one number
    trail: Indices  # one number
    aim: Aim


@kernel
def _cost(within: _MakespanRange, work: float, penalty: float, best: float) -> float:
    """A lower bound on the cost of a state, of at most `best`. More work never lowers it."""
    if work > within.most_work or not can_hold(within.loads, max(0.0, best - 1 - penalty), work):
        return best
    fluid = makespan_on(within.pieces, piece_of(within.pieces, work), work)
    low = np.ceil(max(within.low * DOWN, fluid))
    return min(best, penalty + least_makespan(within.loads, work, low, best - penalty))


@subroutine
def _apply(
    lists: _Lists, size: int, core: _Changes, change: int, within: _MakespanRange, best: _BestState
) -> int:
    """Merge the states with their changed copies, and keep those that can reach the aim.

    At a price θ from `best_to_add` to `worst_to_drop`, no later change lowers penalty + θ·work. So
    that sum, plus the least T − θ·W(T), bounds all that a state can become. θ is either end, or the
    slope at the state's own work. Returns the number of states.
    """
    (work, penalty, trail), new = lists[change % 2], lists[1 - change % 2]
    pieces, more, dearer = within.pieces, core.work[change], core.penalty[change]
    add, drop = core.best_to_add[change], core.worst_to_drop[change]
    high_price = drop if drop < np.inf else add
    net_add = least_net_cost(pieces, 1.0, add, within.low, within.high)
    net_drop = least_net_cost(pieces, 1.0, high_price, within.low, within.high)
    most = within.most_work if drop == np.inf else np.inf
    same = changed = kept = 0
    piece, piece_end, slope, offset = -1, -np.inf, 0.0, 0.0
    least, cheapest = np.inf, best.cost[0]
    while same < size or changed < size:
        bit = int(same == size or (changed < size and work[changed] + more < work[same]))
        at, changed, same = changed if bit else same, changed + bit, same + 1 - bit
        w, paid = work[at] + bit * more, penalty[at] + bit * dearer
        if paid >= least or w > most:
            continue
        least = paid
        if w * DOWN * DOWN > piece_end:
            piece = piece_of(pieces, w)
            piece_end = pieces.end_works[piece] if piece < len(pieces.slopes) - 1 else np.inf
            slope, offset = pieces.slopes[piece], pieces.offsets[piece] * UP
        own = slope * (w * DOWN - offset)  # as in `makespan_on`
        if paid + own <= cheapest - 1 and w <= within.most_work and bit:
            cost = _cost(within, w, paid, cheapest)
            if cost < cheapest:
                cheapest, best.trail[0] = cost, trail[at] | 1 << change
        rest = max(add * w * DOWN + net_add, high_price * w * DOWN + net_drop)
        if add <= slope <= drop:
            rest = max(rest, own)
        if not paid * DOWN + rest > (min(cheapest - best.aim.slack, best.aim.target) - 1) * UP:
            kept -= kept > 0 and new.work[kept - 1] == w
            new.work[kept], new.penalty[kept], new.trail[kept] = w, paid, trail[at] | bit << change
            kept += 1
    best.cost[0] = cheapest
    return kept


@kernel
def _grow(
    lists: _Lists, size: int, core: _Changes, done: int, within: _MakespanRange, best: _BestState
) -> tuple[int, int, int]:
    """Apply changes while the lists have room. The new `size` and `done`, and the states read."""
    read = 0
    while (
        done < len(core.work) and 0 < 2 * size <= len(lists.even.work) and read < _STATES_PER_CALL
    ):
        read += size
        size, done = _apply(lists, size, core, done, within, best), done + 1
    return size, done, read


class CoreSearch:
    """The least relaxed cost among the makespans of a fluid solution's range."""

    def __init__(
        self, fluid: FluidRelaxation, solution: FluidSolution, loads: ReachableLoads
    ) -> None:
        self.fluid, self.solution, p = fluid, solution, fluid.p
        low = max(solution.low, float(p[fluid.required == ACCEPT].max(initial=0)))
        high = min(solution.high, max(low, fluid.data.total_work))
        most = min(float(fluid.capacity.work(int(high))), fluid.data.total_work)
        self.within = _MakespanRange(fluid.data.pieces, low, high, most, loads)
        self.free = (fluid.required == FREE) & (p <= solution.high) & (p > 0)
        early = (np.arange(len(p)) < solution.split) & (p <= solution.high)
        self.start = (fluid.required == ACCEPT) | early | (p == 0)
        self.states_read = 0

    def run(
        self, to_beat: int, aim: Aim, most_states: int, deadline: Deadline
    ) -> tuple[int, Mask | None, bool]:
        """The least cost met below `to_beat`, its set, and whether the search was complete.

        If it was, no set is both below the aim's target and its slack below that cost.
        """
        p, e = self.fluid.p, self.fluid.e
        work, penalty = float(p[self.start].sum()), float(e[~self.start].sum())
        first = _cost(self.within, work, penalty, float(to_beat))
        best = _BestState(np.array([first]), np.zeros(1, np.int64), aim)
        lists = _with_room(_States(np.array([work]), np.array([penalty]), np.zeros(1, np.int64)), 1)
        adds = np.flatnonzero(self.free & ~self.start)
        drops = np.flatnonzero(self.free & self.start)[::-1]
        floor, history = self._cost_if_changed(), list[tuple[Indices, Indices]]()
        size, records, chosen, is_cut_short = 1, 0, self.start, False
        while size and len(adds) + len(drops) and best.cost[0] - aim.slack > aim.bound:
            before = best.cost[0]
            limit = min(before - aim.slack, aim.target) - 1
            adds, drops = adds[~(floor[adds] > limit)], drops[~(floor[drops] > limit)]
            jobs, core = self._next_changes(adds, drops)
            lists.even.trail[:size], done = np.arange(size) << _BATCH, 0
            while size and done < len(jobs) and not is_cut_short:
                if 2 * size > len(lists.even.work):
                    lists = _with_room(lists[done % 2], size)
                size, done, read = _grow(lists, size, core, done, self.within, best)
                self.states_read += read
                is_cut_short = size > most_states or records > _MOST_RECORDS or deadline.expired()
            if best.cost[0] < before:
                chosen = self._traced([*history, (jobs, best.trail)], 0)
            lists = _Lists(lists[done % 2], lists[1 - done % 2])
            history.append((jobs, lists.even.trail[:size].copy()))
            records, dropped = records + size, int(self.start[jobs[:done]].sum())
            adds, drops = adds[done - dropped :], drops[dropped:]
            if is_cut_short:
                states = _States._make(column[:size] for column in lists.even)
                if pair := self._better_pair(states, np.concatenate([adds, drops]), best):
                    chosen = self._traced(history, pair[0])
                    chosen[pair[1]] ^= True
                break
        return int(best.cost[0]), chosen if best.cost[0] < to_beat else None, not is_cut_short

    def _better_pair(
        self, states: _States, jobs: Indices, best: _BestState
    ) -> tuple[int, int] | None:
        """A state and one change outside the core that lower the best cost, which is updated.

        Each job is tried with the state that brings the work closest below the fluid's.
        """
        if not len(jobs) or not len(states.work):
            return None
        fluid, sign = self.fluid, np.where(self.start[jobs], -1.0, 1.0)
        wanted = min(self.solution.work, self.within.most_work) - sign * fluid.p[jobs]
        at = np.maximum(np.searchsorted(states.work, wanted, side="right") - 1, 0)
        work, paid = (
            states.work[at] + sign * fluid.p[jobs],
            states.penalty[at] - sign * fluid.e[jobs],
        )
        k = int((paid + np.maximum(fluid.capacity.makespans(work), self.within.low)).argmin())
        before = best.cost[0]
        best.cost[0] = _cost(self.within, work[k], paid[k], before)
        return (int(at[k]), int(jobs[k])) if best.cost[0] < before else None

    def leave_out_dominated(self) -> None:
        """Fix each rejected job that does not fit beside the shorter jobs with a higher penalty.

        Exchanging it for one of those harms no state, so some best set accepts it only with them.
        """
        jobs = np.flatnonzero(self.free)
        if len(jobs) <= _MOST_COMPARED:
            jobs = jobs[np.lexsort((-self.fluid.e[jobs], self.fluid.p[jobs]))]
            p, e = self.fluid.p[jobs], self.fluid.e[jobs]
            needs = np.array([p[: k + 1] @ (e[: k + 1] >= e[k]) for k in range(len(jobs))])
            self.free[jobs] = self.start[jobs] | (needs <= self.within.most_work)

    def _next_changes(self, adds: Indices, drops: Indices) -> tuple[Indices, _Changes]:
        """A batch of jobs, to add and to drop by turns."""
        p, e = self.fluid.p, self.fluid.e
        adds, drops = adds[: _BATCH + 1], drops[: _BATCH + 1]
        turns = np.concatenate([2 * np.arange(len(adds)), 2 * np.arange(len(drops)) + 1])
        jobs = np.concatenate([adds, drops])[np.argsort(turns)[:_BATCH]]
        adding = ~self.start[jobs]
        sign = np.where(adding, 1.0, -1.0)
        to_add = np.append(e[adds] / p[adds], 0.0)[np.cumsum(adding)]
        to_drop = np.append(e[drops] / p[drops], np.inf)[np.cumsum(~adding)]
        return jobs, _Changes(sign * p[jobs], -sign * e[jobs], to_add, to_drop)

    def _traced(self, history: list[tuple[Indices, Indices]], at: int) -> Mask:
        """The set of a state after these batches, each given by its jobs and its trails."""
        chosen: Mask = self.start.copy()
        for jobs, trails in reversed(history):
            chosen[jobs] ^= (trails[at] >> np.arange(len(jobs)) & 1).astype(bool)
            at = trails[at] >> _BATCH
        return chosen

    def _cost_if_changed(self) -> Floats:
        """For each free job, a bound on every set that decides it the other way.

        The fluid bound charges each job min(e, θ·p). The other decision costs the difference more.
        """
        e, priced = self.fluid.e, self.solution.price * self.fluid.p
        extra = np.where(self.start, e * DOWN - priced * UP, priced * DOWN - e * UP)
        bound = self.solution.bound
        return np.asarray(bound - ROUNDING * abs(bound) + np.maximum(extra, 0))


def _with_room(states: _States, size: int) -> _Lists:
    """Two longer lists that both begin with the first `size` of these states."""

    def longer(column: Any) -> Any:
        copy = np.empty(max(4096, 4 * size), column.dtype)
        copy[:size] = column[:size]
        return copy

    return _Lists(_States._make(map(longer, states)), _States._make(map(longer, states)))
