"""Local search that deals out the jobs of two machines afresh, by a table of all their splits.

The best schedules fill the cheap machines to the last unit. Moving single jobs hardly ever achieves
that on all machines at once, while each move here achieves it on one. It proves nothing.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rejsched.model.integer_instance import REJECTED, Floats, Indices
from rejsched.problems.speeds_releases.float_instance import FloatInstance
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine

Bits = Annotated[NDArray[np.uint64], np.uint64]
_MOST_TICKS = 4096  # of the longest job
_MOST_WORDS = 2**23  # in the table
_WORK_AT_ONCE = 20_000  # between two looks at the clock, in about a microsecond
_PRIME = 2**31 - 1


class _Shop(NamedTuple):
    """The accepted jobs, by falling release time."""

    lengths: Floats
    releases: Floats
    sizes: Indices  # the lengths in ticks
    tick: float
    paces: Floats
    energies: Floats
    budget: float
    places: Indices
    seed: Indices


class _Pair(NamedTuple):
    """Row k of `table` has the splits of the pair's first k jobs that meet both deadlines.

    A row has `width` words, with a blank one on either side. Bit b stands for a load on the first
    machine that is b − 32·width ticks above its present one.
    """

    jobs: Indices
    most: Indices  # the highest bit at which each job fits on the first machine
    least: Indices  # and the lowest at which it fits on the second
    old_places: Indices
    table: Bits
    width: int


class _Stage(NamedTuple):
    makespan: float
    heat: float  # the mean number of ticks that a move may leave unused on the cheaper machine
    price: float  # of a unit of overtime, in energy
    moves: int


@subroutine
def _random(seed: Indices) -> float:
    seed[0] = seed[0] * 48271 % _PRIME
    return float(seed[0] / _PRIME)


@subroutine
def _has(pair: _Pair, row: int, bit: int) -> bool:
    if not 0 <= bit < 64 * pair.width:
        return False
    word = pair.table[row * (pair.width + 1) + 1 + (bit >> 6)]
    return bool(word >> np.uint64(bit & 63) & np.uint64(1))


@subroutine
def _carry(pair: _Pair, row: int, shift: int, first: int, last: int) -> None:
    """Add a row's bits to the next row, shifted, where they land from `first` to `last`."""
    first, last = max(first, shift, 0), min(last, 64 * pair.width - 1 + min(shift, 0))
    if first <= last:
        at, words = row * (pair.width + 1) + 1 + (first >> 6), (last >> 6) - (first >> 6) + 1
        into, up = pair.table[at + pair.width + 1 :], np.uint64(shift & 63)
        below, source = pair.table[at - (shift >> 6) - 1 :], pair.table[at - (shift >> 6) :]
        old_first, old_last, ones = into[0], into[words - 1], ~np.uint64(0)
        for w in range(words):
            into[w] |= source[w] << up | below[w] >> np.uint64(1) >> (np.uint64(63) - up)
        into[0] &= old_first | ones << np.uint64(first & 63)
        into[words - 1] &= old_last | ones >> np.uint64(63 - (last & 63))


@subroutine
def _resplit(
    shop: _Shop, pair: _Pair, count: int, one: int, two: int, due: Floats, spare: int
) -> bool:
    """Take a random split that meets the machines' `due` times, if there is one. It gives machine
    `one` as much work as possible, or up to `spare` ticks less."""
    middle, load_one, load_two = 32 * pair.width, 0.0, 0.0
    for w in range((count + 1) * (pair.width + 1) + 1):
        pair.table[w] = 0
    pair.table[1 + (middle >> 6)] = np.uint64(1) << np.uint64(middle & 63)
    for k in range(count):
        j = pair.jobs[k]
        is_on_one = shop.places[j] == one
        load_one += shop.lengths[j] * is_on_one
        load_two += shop.lengths[j] * (not is_on_one)
        room_one = ((due[0] - shop.releases[j]) / shop.paces[one] - load_one) / shop.tick
        room_two = ((due[1] - shop.releases[j]) / shop.paces[two] - load_two) / shop.tick
        pair.most[k] = middle + math.floor(max(-middle - 1, min(room_one, middle)))
        pair.least[k] = middle - math.floor(max(-middle - 1, min(room_two, middle)))
        _carry(pair, k, 0 if is_on_one else shop.sizes[j], 0, pair.most[k])
        _carry(pair, k, -shop.sizes[j] if is_on_one else 0, pair.least[k], 2 * middle)
    words, top = pair.table[count * (pair.width + 1) + 1 :], pair.width - 1
    while top >= 0 and not words[top]:
        top -= 1
    if top < 0:
        return False
    bit = 64 * top + 63
    while not _has(pair, count, bit):
        bit -= 1
    bit = max(0, bit - spare)
    while not _has(pair, count, bit):
        bit += 1
    share = load_one / (load_one + load_two + 1)
    for k in range(count - 1, -1, -1):
        j = pair.jobs[k]
        by_two = bit + shop.sizes[j] * (shop.places[j] == one)
        by_one = by_two - shop.sizes[j]
        takes_one = bit <= pair.most[k] and _has(pair, k, by_one)
        if takes_one and bit >= pair.least[k] and _has(pair, k, by_two):
            takes_one = _random(shop.seed) < 0.1 + 0.8 * share
        shop.places[j], bit = (one, by_one) if takes_one else (two, by_two)
    return True


@subroutine
def _end(shop: _Shop, jobs: Indices, machine: int) -> float:
    busy, end = 0.0, 0.0
    for j in jobs:
        if shop.places[j] == machine:
            busy += shop.lengths[j] * shop.paces[machine]
            end = max(end, shop.releases[j] + busy)
    return end


@kernel
def _walk(shop: _Shop, pair: _Pair, ends: Floats, stage: _Stage) -> tuple[int, bool]:
    """Split random pairs afresh, until the schedule meets the makespan and the budget.

    Returns the rows of all tables, and whether it got there.
    """
    lengths, energies, places, seed = shop.lengths, shop.energies, shop.places, shop.seed
    jobs, makespan, m, due = pair.jobs, stage.makespan, len(ends), np.empty(2)
    energy, rows = 0.0, 0
    for j in range(len(places)):
        energy += lengths[j] * energies[places[j]]
    for _ in range(stage.moves):
        latest = 0
        for i in range(m):
            latest = i if ends[i] > ends[latest] else latest
        if ends[latest] <= makespan and energy <= shop.budget:
            return rows, True
        one = places[int(_random(seed) * len(places))]
        if ends[latest] > makespan and _random(seed) < 0.3:
            one = latest
        two = (one + 1 + int(_random(seed) * (m - 1))) % m
        if energies[one] > energies[two]:
            one, two = two, one
        count = 0
        for j in range(len(places)):
            jobs[count], pair.old_places[count] = j, places[j]
            count += (places[j] == one) | (places[j] == two)
        # A move allows more overtime on one machine, or the same on both, or less in all.
        due[0], due[1] = max(makespan, ends[one]), max(makespan, ends[two])
        overtime, kind, side = due[0] + due[1] - 2 * makespan, _random(seed), _random(seed) < 0.5
        if kind < 0.15:
            due[int(side)] += lengths[jobs[0]] * shop.paces[one] * _random(seed) ** 3
        elif kind > 0.4:
            due[0] = due[1] = makespan
            due[int(side)] += overtime * max(0.0, 1.5 * _random(seed) - 0.5)
        spare, rows = -stage.heat * np.log(_random(seed)), rows + count
        if _resplit(shop, pair, count, one, two, due, int(spare)):
            end_one, end_two = _end(shop, jobs[:count], one), _end(shop, jobs[:count], two)
            later, more = max(0.0, end_one - makespan) + max(0.0, end_two - makespan), 0.0
            for k in range(count):
                more += lengths[jobs[k]] * (
                    energies[places[jobs[k]]] - energies[pair.old_places[k]]
                )
            allowed = spare * shop.tick * (energies[two] - energies[one])
            if more + stage.price * (later - overtime) <= allowed:
                ends[one], ends[two], energy = end_one, end_two, energy + more
            else:
                for k in range(count):
                    places[jobs[k]] = pair.old_places[k]
    return rows, False


@kernel
def _find_ends(shop: _Shop, ends: Floats, busy: Floats) -> None:
    for j in range(len(shop.places)):
        i = shop.places[j]
        busy[i] += shop.lengths[j] * shop.paces[i]
        ends[i] = max(ends[i], shop.releases[j] + busy[i])


class Resplitter:
    """Its random numbers are seeded, so the same calls give the same schedules."""

    def __init__(self, jobs: FloatInstance, deadline: Deadline) -> None:
        self.jobs, self.deadline, self.rng = jobs, deadline, np.random.default_rng(0)
        #: The most energy that a unit more of makespan can save.
        self.saving = float(((jobs.energies.max() - jobs.energies) / jobs.paces).sum()) or 1.0

    def fit(self, places: Indices, makespan: float, budget: float, moves: int) -> Floats:
        """Move the accepted jobs of `places` until they seem to meet the makespan and the budget.

        Returns the machines' ends. No first heat and price of overtime suit all sets, so each
        call draws its own.
        """
        jobs, rng, m = self.jobs, self.rng, len(self.jobs.paces)
        order = jobs.latest_first[places[jobs.latest_first] != REJECTED]
        lengths, releases, n = jobs.lengths[order], jobs.releases[order], len(order)
        if not lengths.any():
            return np.zeros(m)
        tick = float(math.ceil(lengths.max() / min(_MOST_TICKS, 16 * _MOST_WORDS // n + 1)))
        sizes, seed = np.rint(lengths / tick).astype(np.int64), rng.integers(1, _PRIME, 1)
        machines = jobs.paces, jobs.energies, budget
        shop = _Shop(lengths, releases, sizes, tick, *machines, places[order], seed)
        width, ends = int(sizes.max()) // 16 + 2, np.zeros(m)
        table = np.empty((n + 1) * (width + 1) + 1, np.uint64)
        lists = np.zeros((4, n + 1), np.int64)
        pair = _Pair(lists[0], lists[1], lists[2], lists[3], table, width)
        _find_ends(shop, ends, np.zeros(m))
        per_move, per_row = 0.7 + (n + m) / 500, 0.05 + width / 1000
        stages = max(8, int(moves * (per_move + 4 * n / m * per_row) / _WORK_AT_ONCE))
        heat, price = 6 ** rng.random() * sizes.mean() / n * min(1, 100 / n), 0.01 ** rng.random()
        self.deadline.count_work(150 + n / 10)
        for done in np.linspace(0, 1, stages * (m > 1)):
            self.deadline.check()
            cooled, raised = heat * max(0.0, 1 - 1.2 * done) ** 2, price ** (1 - done)
            stage = _Stage(makespan, cooled, 3 * raised * self.saving, moves // stages + 1)
            rows, is_met = _walk(shop, pair, ends, stage)
            self.deadline.count_work(20 + rows * (per_row + per_move * m / (2 * n)))
            if is_met:
                break
        places[order] = shop.places
        return ends
