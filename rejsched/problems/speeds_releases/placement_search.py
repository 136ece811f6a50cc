"""A complete search for a placement of a given set of jobs, from both ends of the release order.

The earliest jobs decide how long the cheap machines idle, and the latest ones how much work the
dear machines must take. A search from one end would find a conflict at the other end last.

Whether jobs fit is decided in integers. Prices in floats only prune and order the branches.
"""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.speeds_releases.earnings import SUM_ERROR
from rejsched.runtime.kernel import kernel, subroutine

FOUND, EXHAUSTED, PAUSED = range(3)
#: The end at which the next job is taken. `EITHER` takes the job with fewer machines open to it.
LATEST, EARLIEST, EITHER = range(3)
UNPLACED = -1


class PlacingQuestion(NamedTuple):
    """Jobs by falling release time. One fits if its machine's load with it is within its cap."""

    lengths: Indices
    caps: Indices  # job k's on machine i is entry k·m + i. They never fall as k rises.
    energies: Indices


class Earnings(NamedTuple):
    """In any placement within the budget, the machines' gains add up to at least `needed`.

    `tables` has the most that a machine can gain, in 2·(n + 1) rows. Row k is for the jobs from k
    on, by the load that it has. Row n + 1 + k is for the jobs before k, by the room that it has.
    """

    gains: Floats  # laid out like the caps
    tables: Floats
    columns: Indices  # where each machine's part of a row begins, and then the row's length
    tick: int  # the work per column
    needed: float


class SearchPath(NamedTuple):
    """The state of the search. The jobs from `unplaced[0]` to before `unplaced[1]` are left."""

    unplaced: Indices
    left: Indices  # of the energy, and of the work
    marks: Indices  # each machine's load of late jobs, and then the room that its early jobs leave
    gained: Floats  # by each machine on its late jobs, and then on its early jobs
    places: Indices
    # The rest is by depth.
    ends: Indices
    options: Indices  # m entries for each depth: the machines still to try, the best last
    counts: Indices  # of the options, or -1 before they are known
    old_marks: Indices
    old_gains: Floats


def earnings_at(
    question: PlacingQuestion, prices: Floats, costs: Floats, allowance: float, space: Floats
) -> Earnings:
    """Job k gains its price less `costs[k, i]` on machine i. A placement may cost `allowance`.

    The tables are written to `space`, which needs at least 2·(n + 1)·(m + 1) entries. If it is
    short, work is rounded down to ticks, which can only raise them.
    """
    n, m = costs.shape
    gains = (prices[:, None] - costs).ravel()
    rounding = SUM_ERROR * (m * prices.sum() + costs.sum() + allowance)
    tops = np.maximum(question.caps[-m:], 0)
    tick = sum(tops.tolist()) // (len(space) // (2 * n + 2) - m) + 1
    columns = np.r_[0, np.cumsum(tops // tick + 1)].astype(np.int64)
    lengths = np.minimum(question.lengths // tick, len(space)).astype(np.int64)
    caps = np.maximum(question.caps // tick, -1).astype(np.int64)
    _tabulate(lengths, caps, gains, space, columns)
    return Earnings(gains, space, columns, tick, prices.sum() - allowance - rounding)


def first_path(question: PlacingQuestion, budget: int) -> SearchPath:
    n, m, kind = len(question.lengths), len(question.energies), question.lengths.dtype
    marks = np.zeros(2 * m, kind)
    marks[m:] = np.maximum(question.caps[-m:], 0)
    return SearchPath(
        unplaced=np.array([0, n]),
        left=np.array([budget, question.lengths.sum()], kind),
        marks=marks,
        gained=np.zeros(2 * m),
        places=np.full(n, UNPLACED),
        ends=np.zeros(n, np.int64),
        options=np.zeros(n * m, np.int64),
        counts=np.full(n + 1, -1),
        old_marks=np.zeros(n, kind),
        old_gains=np.zeros(n),
    )


@kernel
def _tabulate(
    lengths: Indices, caps: Indices, gains: Floats, tables: Floats, columns: Indices
) -> None:
    """Each machine's knapsack over the jobs, once in either direction. Sizes are in ticks."""
    n, m, row = len(lengths), len(columns) - 1, columns[-1]
    for i in range(m):
        width, part = columns[i + 1] - columns[i], tables[columns[i] :]
        for t in range(width):
            part[n * row + t] = part[(n + 1) * row + t] = 0
        for k in range(n - 1, -1, -1):
            own, rest = part[k * row :], part[(k + 1) * row :]
            gain, loaded = gains[k * m + i], rest[lengths[k] :]
            for t in range(width):
                own[t] = rest[t]
            for t in range(caps[k * m + i] - lengths[k] + 1):
                own[t] = max(own[t], gain + loaded[t])
        for k in range(n):
            own, rest = part[(n + 2 + k) * row :], part[(n + 1 + k) * row :]
            gain, roomier, spare = gains[k * m + i], own[lengths[k] :], caps[k * m + i] - lengths[k]
            for t in range(width):
                own[t] = rest[t]
            for t in range(width - lengths[k] if spare >= 0 else 0):
                roomier[t] = max(roomier[t], gain + rest[min(t, spare)])


@subroutine
def _pours(question: PlacingQuestion, path: SearchPath) -> bool:
    """Whether the work left, poured into the cheapest machines, fits their rooms and the budget."""
    caps, energies, marks = question.caps, question.energies, path.marks
    m, energy, work = len(energies), path.left[0], path.left[1]
    for i in range(m):
        room = min(marks[m + i], caps[(path.unplaced[1] - 1) * m + i])
        poured = max(0, min(work, room - marks[i]))
        energy, work = energy - poured * energies[i], work - poured
    return bool(work == 0 and energy >= 0)


@subroutine
def _repeats_previous(question: PlacingQuestion, path: SearchPath, i: int) -> bool:
    """Whether machine i is like the one before it in every way that still matters."""
    caps, energies, marks, m = question.caps, question.energies, path.marks, len(question.energies)
    alike = i > 0 and energies[i] == energies[i - 1] and marks[i] == marks[i - 1]
    alike = alike and marks[m + i] == marks[m + i - 1]
    for k in range(path.unplaced[0], path.unplaced[1] if alike else 0):
        alike = alike and caps[k * m + i] == caps[k * m + i - 1]
    return alike


@subroutine
def _rank_machines(
    question: PlacingQuestion,
    earnings: Earnings,
    path: SearchPath,
    end: int,
    bounds: Floats,
    ranked: Indices,
) -> int:
    """Put in `ranked` the machines that may take the next job at an end, and return their number.

    A machine gains no more than it has at one end plus its table for all the other jobs. That
    holds for both ends. A branch is dropped if the machines' lesser bounds add up to too little.
    """
    gains, tables, columns, tick, needed = earnings
    marks, gained, (low, high) = path.marks, path.gained, (path.unplaced[0], path.unplaced[1])
    n, m, row = len(question.lengths), len(question.energies), columns[-1]
    k = high - 1 if end == EARLIEST else low
    own_row, far_row = (n + high, low) if end == EARLIEST else (low + 1, n + 1 + high)
    length, total, count = question.lengths[k], 0.0, 0
    for i in range(m):
        own, far = end * m + i, (1 - end) * m + i
        at = own_row * row + columns[i]
        most = gained[far] + tables[far_row * row + columns[i] + marks[far] // tick]
        without = min(most, gained[own] + tables[at + marks[own] // tick])
        total += without
        room = min(marks[m + i], question.caps[k * m + i])
        if marks[i] + length <= room and length * question.energies[i] <= path.left[0]:
            mark = room - length if end == EARLIEST else marks[i] + length
            taken = gained[own] + gains[k * m + i] + tables[at + mark // tick]
            bounds[i], ranked[count], count = min(most, taken) - without, i, count + 1
    kept = 0
    for place in range(count):
        i = ranked[place]
        if not (total + bounds[i] < needed or _repeats_previous(question, path, i)):
            at, kept = kept, kept + 1
            while at and bounds[ranked[at - 1]] >= bounds[i]:
                ranked[at], at = ranked[at - 1], at - 1
            ranked[at] = i
    return kept


@kernel
def search(
    question: PlacingQuestion, earnings: Earnings, path: SearchPath, rule: int, steps: int
) -> int:
    """Go on with the depth-first search for some steps, at the end that `rule` names."""
    lengths, caps, energies = question
    unplaced, left, marks, gained, places, ends, options, counts = path[:8]
    n, m = len(lengths), len(energies)
    bounds, ranked = np.empty(m), np.empty(m, np.int64)
    for _step in range(steps):
        depth = unplaced[0] + n - unplaced[1]
        if depth == n:
            return FOUND
        if counts[depth] < 0:
            counts[depth] = m + 1 if _pours(question, path) else 0
            behind = EARLIEST if unplaced[0] > n - unplaced[1] else LATEST
            for end in (behind, 1 - behind):
                if rule in (end, EITHER) and counts[depth] > 1:
                    count = _rank_machines(question, earnings, path, end, bounds, ranked)
                    if count < counts[depth]:
                        ends[depth], counts[depth] = end, count
                        for at in range(count):
                            options[depth * m + at] = ranked[at]
        if counts[depth] > 0:
            counts[depth], counts[depth + 1], end = counts[depth] - 1, -1, ends[depth]
            k, i = unplaced[end] - end, options[depth * m + counts[depth]]
            own, sign, places[k] = end * m + i, 1, i
            path.old_marks[depth], path.old_gains[depth] = marks[own], gained[own]
            gained[own] += earnings.gains[k * m + i]
            if end == EARLIEST:
                marks[own] = min(marks[own], caps[k * m + i]) - lengths[k]
            else:
                marks[own] += lengths[k]
        elif depth > 0:
            end = ends[depth - 1]
            k = unplaced[end] + end - 1
            i, sign, places[k] = places[k], -1, UNPLACED
            marks[end * m + i] = path.old_marks[depth - 1]
            gained[end * m + i] = path.old_gains[depth - 1]
        else:
            return EXHAUSTED
        unplaced[end] += -sign if end == EARLIEST else sign
        left[0] -= sign * lengths[k] * energies[i]
        left[1] -= sign * lengths[k]
    return PAUSED
