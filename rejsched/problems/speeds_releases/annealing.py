"""Simulated annealing that changes the accepted set and its placement together. It proves nothing.

It aims at one makespan. A machine may end later, and the budget may be broken, at a price that
rises while that is so and falls while it is not. So the search stays near the border of the
feasible schedules, where the good ones are, and it keeps the cheapest that it passes.
"""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.float_instance import FloatInstance
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine

_DRAWS = 5  # random numbers for a move
_COLD = 0.0015  # the last temperature
_BROKEN = 0.3, 0.07  # the share of the time for which a limit is broken, at first and at last
_STAGES = 16  # of falling temperature, at the least
_LONGEST_RUN = 256  # of jobs in one move, each of which walks along two lists
_MOST_MOVES = 20_000  # in one stage, on a small instance


class _Shop(NamedTuple):
    """Jobs by falling release time. Place m holds the rejected jobs, with no pace or energy."""

    lengths: Floats
    releases: Floats
    penalties: Floats
    paces: Floats
    energies: Floats
    budget: float
    by_length: Indices
    ranks: Indices  # for equal steps up to the longest length, the number of shorter jobs


class _State(NamedTuple):
    """Each place lists its jobs in rising order. The list of place i starts at entry n + i."""

    places: Indices
    following: Indices  # n at the end of a list
    ends: Floats
    critical: Indices  # the job after whose release a machine never waits
    prices: Floats  # of each machine's overtime, then 0 for place m, then of excess energy
    best: Indices  # the places of the cheapest feasible schedule so far
    least: Floats  # its cost


class _Stage(NamedTuple):
    makespan: float
    heat: float
    broken: float  # the share of the time for which the prices should let each limit be broken


@subroutine
def _relink(following: Indices, job: int, source: int, target: int) -> None:
    """Move a job between the lists that start at these entries."""
    while following[source] != job:
        source = following[source]
    following[source] = following[job]
    while following[target] < job:
        target = following[target]
    following[job], following[target] = following[target], job


@subroutine
def _end(p: Floats, a: Floats, following: Indices, place: int, pace: float) -> tuple[float, int]:
    """When a machine ends, and its critical job."""
    n, busy, end, critical = len(p), 0.0, 0.0, -1
    job = following[n + place] if pace else n
    while job < n:
        busy += p[job] * pace
        if a[job] + busy >= end:
            end, critical = a[job] + busy, job
        job = following[job]
    return end, critical


@subroutine
def _add_run(following: Indices, jobs: Indices, size: int, job: int, count: int) -> int:
    """Put up to `count` jobs of a list, from `job` on, after `size` others. The new size."""
    while count and job < len(jobs):
        jobs[size], size, count, job = job, size + 1, count - 1, following[job]
    return size


@kernel
def _anneal(shop: _Shop, state: _State, stage: _Stage, draws: Floats) -> None:
    """Try a move for each few draws. Most are refused on an estimate that takes constant time."""
    p, a, e, paces, energies, budget, by_length, ranks = shop
    places, following, ends, critical, prices, best, least = state
    jobs, new_ends, new_critical = places.copy(), ends.copy(), critical.copy()
    makespan, heat, broken = stage
    easing, raising, due = 1 - broken / 10, 1 + (1 - broken) / 10, 0
    per_length = (len(ranks) - 1) / p[by_length[-1]]
    n, m, excess, penalty = len(p), len(paces) - 1, -budget, 0.0
    following[n:], longest = n, min(n, _LONGEST_RUN)
    for job in range(n - 1, -1, -1):
        following[job], following[n + places[job]] = following[n + places[job]], job
        excess += p[job] * energies[places[job]]
        penalty += e[job] if places[job] == m else 0.0
    for i in range(m + 1):
        ends[i], critical[i] = _end(p, a, following, i, paces[i])
    for at in range(0, len(draws), _DRAWS):
        if at == due:
            due += _DRAWS * min(4 * n, 400 + 8 * m)
            for i in range(m):
                prices[i] = min(
                    max(prices[i] * (raising if ends[i] > makespan else easing), 0.01 / m), 2
                )
            prices[-1] = min(max(prices[-1] * (raising if excess > 0 else easing), 1e-100), 1e100)
        # A run of jobs goes to place two. A run of about the same length or release time makes
        # way, and goes to the first run's place or to a third.
        kind, share = int(draws[at] * 2**16), draws[at + 1]
        if kind & 1 and a[0]:  # the earliest and the latest jobs matter most
            share = share**3 if kind & 2 else 1 - share**3
        job, anywhere = min(int(share * n), n - 1), int(draws[at + 2] * (m + 1))
        count = longest if kind >> 8 == 0 else 1 + (kind & 12 == 0)
        size = first = _add_run(following, jobs, 0, job, count)
        offset = int(n * ((2 * draws[at + 3] - 1) ** 3 / 4 + 1)) - n
        partner = job + offset + (offset >= 0)
        if kind & 48 and count < longest:
            work, count = p[job] + (first - 1) * p[jobs[first - 1]], 1
            rank = ranks[int(min(work * per_length, len(ranks) - 1))] + offset + (offset >= 0)
            partner = by_length[rank] if 0 <= rank < n else n
        one = three = places[job]
        two = anywhere
        if 0 <= partner < n and kind >> 12 != 1:
            two, three = places[partner], anywhere if kind >> 13 == 1 else one
            size = _add_run(following, jobs, first, partner, count * (one != two))
        if two in (one, three):
            continue
        touched = one, two, m if three == one else three
        for i in touched:
            new_ends[i] = ends[i]
        energy, paid = excess, penalty
        for k in range(size):
            job, source, target = jobs[k], one if k < first else two, two if k < first else three
            energy += p[job] * (energies[target] - energies[source])
            paid += e[job] if target == m else -e[job] if source == m else 0.0
            new_ends[target] += p[job] * paces[target] * (job <= critical[target])
            new_ends[source] -= p[job] * paces[source] * (job <= critical[source])
            new_ends[source] -= a[job] if a[job] > makespan else 0.0
        allowed = penalty - paid + prices[-1] * (max(0.0, excess) - max(0.0, energy))
        overtime = 0.0
        for i in touched:
            allowed += prices[i] * max(0.0, ends[i] - makespan)
            overtime += prices[i] * max(0.0, new_ends[i] - makespan)
        if not overtime <= allowed + 8 * heat:
            continue
        allowed -= heat * np.log(1 - draws[at + 4])
        if overtime > allowed:
            continue
        for k in range(size):
            _relink(following, jobs[k], n + places[jobs[k]], n + (two if k < first else three))
        for i in touched:
            new_ends[i], new_critical[i] = _end(p, a, following, i, paces[i])
            allowed -= prices[i] * max(0.0, new_ends[i] - makespan)
        if allowed < 0:
            for k in range(size):
                _relink(following, jobs[k], n + (two if k < first else three), n + places[jobs[k]])
            continue
        for k in range(size):
            places[jobs[k]] = two if k < first else three
        for i in touched:
            ends[i], critical[i] = new_ends[i], new_critical[i]
        excess, penalty = energy, paid
        for i in range(m + 1 if excess <= 0 else 0):
            if penalty + ends[i] >= least[0]:
                break
            if i == m:
                least[0] = penalty + ends.max()
                for job in range(n):
                    best[job] = places[job]


class Annealer:
    """Its random numbers are seeded, so the same calls give the same schedules."""

    def __init__(self, jobs: FloatInstance, deadline: Deadline) -> None:
        self.jobs, self.deadline, self.rng = jobs, deadline, np.random.default_rng(0)
        self.work = 0.0  # of all runs so far, in about a microsecond
        m, self.per_work = len(jobs.paces), 1 / float((1 / jobs.paces).sum())
        self.prices = np.r_[np.full(m, 2 / m), 0, 2 * self.per_work / (jobs.energies.mean() or 1)]

    def improve(self, best: BestSoFar[UniformInstance], promising: int) -> Indices:
        """A run from the best schedule, at about its makespan or else at a `promising` one.

        It takes a tenth as long as all runs before it, so hard instances get ever longer ones.
        """
        jobs, rng, scale, n = self.jobs, self.rng, self.jobs.scale, len(best.assignment)
        makespan, heat = promising / scale, 0.07
        if rng.random() < 0.5:
            makespan = best.cost / scale - jobs.penalties[best.assignment == REJECTED].sum()
            makespan += (best.cost - best.bound) / scale * rng.normal(-0.3, 1)
            heat *= 0.05 ** rng.random()
        moves = int(min(50 * n, 50_000) + self.work / (1 + n / 1000))
        return self.run(best.assignment, makespan, moves, heat)

    def run(self, start: Indices, makespan: float, moves: int, heat: float) -> Indices:
        """The cheapest schedule met on the way from `start`, or else `start`. It is unchecked.

        `heat` is the first temperature, as a share of what a job of mean length adds to the
        makespan. At the deadline it returns what it has.
        """
        jobs, m, found = self.jobs, len(self.jobs.paces), start.copy()
        order = jobs.latest_first[((jobs.penalties > 0) | (start != REJECTED))[jobs.latest_first]]
        p, n = jobs.lengths[order], len(order)
        per_move = 1 + n / 1000  # lists get longer
        self.work += 0.08 * moves * per_move + 400 + n / 2
        if not p.any():
            return found
        by_length = np.argsort(p, kind="stable")
        ranks = np.searchsorted(p[by_length], np.linspace(0, p.max(), 4 * n))
        machines = np.append(jobs.paces, 0), np.append(jobs.energies, 0), jobs.budget
        shop = _Shop(p, jobs.releases[order], jobs.penalties[order], *machines, by_length, ranks)
        places = start[order] % (m + 1)
        ends, critical = np.zeros(m + 1), np.zeros(m + 1, np.int64)
        lists, least = np.zeros(n + m + 1, np.int64), np.array([np.inf])
        state = _State(places, lists, ends, critical, self.prices, places.copy(), least)
        heat = min(heat, max(_COLD, moves / n / 30_000))  # a short run could not cool from more
        first = heat * self.per_work * float(p.mean())
        stages = max(_STAGES, int(moves * per_move / _MOST_MOVES))
        for stage in range(stages):
            if self.deadline.expired():
                break
            draws = self.rng.random(_DRAWS * (moves // stages + 1))
            temperature = first * (_COLD / heat) ** (stage / (stages - 1))
            broken = _BROKEN[0] * (_BROKEN[1] / _BROKEN[0]) ** (stage / (stages - 1))
            _anneal(shop, state, _Stage(makespan, temperature, broken), draws)
        found[order] = np.where(state.best == m, REJECTED, state.best)
        return found
