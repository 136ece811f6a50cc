"""Inequalities on the accepted set, from what each machine could earn on its own.

Give each job a price π and energy a price λ. In a schedule with makespan at most T, machine i earns
π − λ·(energy) on each of its jobs, and at most some K_i(T) in all. So the accepted jobs satisfy

    Σ π ≤ λ·budget + Σ_i K_i(T).

That holds for any prices. Column generation over the machines' patterns only suggests them.
The tables count work in equal amounts, called ticks.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.numbers import DOWN, UP
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.float_instance import FloatInstance
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel

#: Above the relative error of a sum of five million floats of one sign.
SUM_ERROR = 1e-9
_MOST_PHASES = 32  # tables for one machine. More make a cut stronger by less than a tick.
_MOST_PIVOTS = 2  # critical times at which jobs are whole. More make cuts stronger, and slower.
_GIANT = 4  # times the mean length
_COPIES = 4  # of a job, which slow a cut about as much as one job of another kind
DIVISIBLE = -1  # in place of a size
_MOST_TICKS, _TICKS_IN_ALL = 2**18, 2**22  # of one table, and of all machines' tables


class GroupPrices(NamedTuple):
    work: Floats  # of a unit of each group's work
    energy: float


class Groups:
    """Some jobs of positive length in order of release, with about 2·`count` of them whole.

    A group is one whole job, or else divisible work without limit that is released with its first
    job. The earliest and the latest jobs are whole, since they decide how long the machines wait.
    So are giants, and the jobs from each of the `critical` times on, at which a full tail starts.
    """

    def __init__(
        self,
        problem: UniformInstance,
        jobs: FloatInstance,
        chosen: Mask,
        count: int,
        critical: Sequence[float] = (),
    ):
        self.problem, self.jobs = problem, jobs
        order = jobs.latest_first[::-1]
        self.members = members = order[(chosen & (jobs.lengths > 0))[order]]
        lengths, releases = jobs.lengths[members], jobs.releases[members]
        whole = np.full(len(members), variety(lengths, releases) <= 2 * count)
        pivots = np.r_[0, releases.searchsorted(critical)].astype(int)
        if releases.any():
            whole[::-1][:count] = True
            for pivot in pivots[: 1 + _MOST_PIVOTS]:
                whole[max(0, pivot - 2) : pivot + count // 2 + 5] = True
            longest = np.argsort(-lengths)[: count // 2]
            whole[longest] |= lengths[longest] > _GIANT * lengths.mean()
            whole[np.argsort(-jobs.earliest_ends[members])[: count // 2]] = True
        # Divisible groups are small near both ends of the order.
        rank, opens = np.arange(len(members)), np.ones(len(members), dtype=bool)
        from_end = np.log2(np.minimum(rank + 1, len(rank) - rank)).astype(int)
        opens[1:] = (np.diff(from_end) != 0) | (np.diff(rank // max(8, len(rank) // 32)) != 0)
        opens[pivots[pivots < len(opens)]] = True
        opens[1:] &= releases[1:] > releases[0:1]
        opens[1:] |= whole[1:] | whole[:-1]
        self.of_member, self.is_whole = np.cumsum(opens) - 1, whole[opens]
        self.firsts: list[int] = members[opens].tolist()
        repeats = np.zeros(len(members), dtype=bool)
        repeats[1:] = whole[1:] & whole[:-1] & (np.diff(lengths) == 0) & (np.diff(releases) == 0)
        #: Whole jobs that are equal in length and release time share a class, and so a price.
        self.classes = np.cumsum(~repeats[opens]) - 1

    def prices_like(self, job_prices: Floats, energy: float) -> GroupPrices:
        work = np.bincount(self.of_member, self.jobs.lengths[self.members])
        return GroupPrices(np.bincount(self.of_member, job_prices[self.members]) / work, energy)

    def job_prices(self, prices: GroupPrices) -> Floats:
        """π. A job that is no member has a price at which no machine earns anything by it."""
        pi = prices.energy * self.jobs.energies[0] * DOWN * self.jobs.lengths
        pi[self.members] = prices.work[self.of_member] * self.jobs.lengths[self.members]
        return np.asarray(pi)

    def tick(self, makespan: int, tables: int, most: int) -> int:
        """The work in one tick, if there are so many tables and each may have `most` ticks."""
        return makespan // (min(self.problem.paces) * min(most, _TICKS_IN_ALL // tables + 1)) + 1

    def sizes(self, tick: int, more: int = 0) -> Indices:
        """The whole ticks in each group's length and `more`."""
        sizes = [min((self.problem.lengths[j] + more) // tick, 2**60) for j in self.firsts]
        return np.where(self.is_whole, np.array(sizes, np.int64), DIVISIBLE)

    def capacities(
        self,
        prices: GroupPrices,
        makespans: list[int],
        deadline: Deadline,
        ticks: int = _MOST_TICKS,
    ) -> Floats:
        """No less than λ·budget + Σ K_i at each of the rising makespans."""
        problem, jobs = self.problem, self.jobs
        machines, counts = machine_kinds(problem)
        tick = self.tick(makespans[-1], len(machines), ticks)
        steps, sizes = [problem.paces[i] * tick for i in machines], self.sizes(tick)
        releases = [problem.releases[j] for j in self.firsts]
        starts = in_ticks(releases, steps)
        ends = in_ticks(makespans, steps) + (tick > 1)  # for rounding divisible work up to ticks
        gains = prices.work * UP - prices.energy * DOWN * jobs.energies[machines, None]
        gains *= np.where(self.is_whole, jobs.lengths[self.firsts], float(tick))
        total = np.full(len(makespans), prices.energy * jobs.budget)
        for i in np.flatnonzero((gains > 0).any(axis=1)):
            most = min(_MOST_PHASES, _TICKS_IN_ALL // (len(machines) * (int(ends[i, -1]) + 1)))
            for own, is_later in _phases(makespans, releases, steps[i], most * (tick == 1)):
                deadline.check()
                deadline.count_work(50 + ends[i, -1] * (len(sizes) + 20) / 8000)
                table = _earnings(starts[i] + is_later, sizes, gains[i], ends[i, -1])
                total[own] += counts[i] * table[ends[i, own]]
        return np.asarray(total * (1 + SUM_ERROR))


def variety(lengths: Floats, releases: Floats) -> int:
    """How many different jobs would make a cut as slow as these do, of which some may be equal."""
    return max(len(np.unique(lengths + 1j * releases)), len(lengths) // _COPIES)


def _phases(
    makespans: list[int], releases: list[int], step: int, most: int
) -> Iterator[tuple[Mask, Mask]]:
    """The makespans in up to `most` parts, each with the release times that may be rounded up.

    A time's *phase* is its remainder modulo `step`. If a release time has a later phase than the
    makespan, the whole steps between them are one fewer than rounding both down would give.
    """
    kind = np.int64 if max(step, makespans[-1], *releases) < 2**62 else object
    of_ends, of_starts = np.array(makespans, kind) % step, np.array(releases, kind) % step
    borders = sorted({0, *of_starts.tolist()})
    for low, high in pairwise([*borders[:: -(-len(borders) // max(1, most))], step]):
        if (own := (low <= of_ends) & (of_ends < high)).any():
            yield own, of_starts >= high


def machine_kinds(problem: UniformInstance) -> tuple[list[int], Indices]:
    """The first machine of each run with the same pace and energy, and the lengths of the runs."""
    kinds = list(zip(problem.paces, problem.energies, strict=True))
    firsts = [i for i in range(problem.m) if not i or kinds[i] != kinds[i - 1]]
    return firsts, np.diff([*firsts, problem.m])


def in_ticks(times: Sequence[int], steps: Sequence[int]) -> Indices:
    """A row for each step, with the whole steps in each of the times, which are not negative."""
    kind = np.int64 if max(*steps, *times, 0) < 2**62 else object
    ticks = np.array(times, dtype=kind) // np.array(steps, dtype=kind)[:, None]
    return np.asarray(np.minimum(ticks, 2**60), dtype=np.int64)


@kernel
def _earnings(starts: Indices, sizes: Indices, gains: Floats, top: int) -> Floats:
    """The most that one machine earns by each tick up to `top`.

    After each group, `best[t]` is the most that the groups so far earn by tick t. Divisible work
    is skipped if earlier divisible work pays as much.
    """
    best_rate, same = 0.0, 0  # the two tables are the `same` before this tick
    best, other = np.zeros(top + 1), np.zeros(top + 1)
    for k in range(len(sizes)):
        start, size, gain = starts[k], sizes[k], gains[k]
        if size == DIVISIBLE and gain > best_rate and start < top:
            best_rate, last, same, own = gain, best[start], min(same, start), best[start + 1 :]
            for t in range(len(own)):
                own[t] = last = max(own[t], last + gain)
        elif size != DIVISIBLE and gain > 0 and start + size <= top:
            source, own, into = best[start:], best[start + size :], other[start + size :]
            for t in range(len(own)):
                with_job = source[t] + gain
                into[t] = with_job if with_job > own[t] else own[t]
            kept, into = best[same:], other[same:]
            for t in range(start + size - same):
                into[t] = kept[t]
            best, other, same = other, best, start + size
    return best
