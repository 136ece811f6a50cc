"""`greedy` for speeds and release times: rank jobs by e/p, place them by first fit, exchange."""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices
from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.fluid_with_speeds import quick_bound
from rejsched.problems.speeds_releases.annealing import Annealer
from rejsched.problems.speeds_releases.float_instance import FloatInstance, in_floats
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, noting_limit
from rejsched.runtime.kernel import kernel

_MAKESPANS, _REFINEMENTS = 24, 14
_PAIRS_AT_ONCE = 20_000_000  # of a job and a machine, between two looks at the clock
#: How far each round of exchanges aims from the best makespan, in durations of a mean job.
_OFFSETS = 0, -1, 1, -0.4, 0.4, -0.15, 0.15, -0.05, 0
_MOST_MOVES = 30_000  # in one round


class Trial(NamedTuple):
    cost: float
    makespan: float
    share: float  # of the work that would fit if jobs could be split and had no release times


class _Machines(NamedTuple):
    paces: Floats
    energies: Floats
    loads: Floats


def greedy(problem: UniformInstance, deadline: Deadline) -> Outcome:
    """Deterministic, and without a proven factor."""
    best = BestSoFar(problem, deadline)
    with noting_limit(best.stats):
        deadline.check()
        best.raise_bound(quick_bound(problem))
        Greedy(best, in_floats(problem)).run()
    return best.outcome()


class Greedy:
    """It offers its schedules to `best`, and they do not depend on what `best` already holds."""

    def __init__(self, best: BestSoFar[UniformInstance], jobs: FloatInstance) -> None:
        self.best, self.jobs, self.scale = best, jobs, jobs.scale
        self.own = BestSoFar(best.problem, Deadline())
        self.ranked = np.array(best.problem.most_worth_first, dtype=np.int64)
        self.trial = Trial(np.inf, 0.0, 1.0)

    def run(self) -> None:
        self.scan()
        jobs, n = self.jobs, self.own.problem.n
        annealer, moves = Annealer(jobs, self.best.deadline), min(20 * n * n, _MOST_MOVES)
        for offset in _OFFSETS if 0 < n <= moves else ():
            if self.own.cost == self.best.bound:
                return
            start, duration = self.own.assignment, jobs.lengths.mean() * jobs.paces.min()
            makespan = self.own.cost / self.scale - jobs.penalties[start == REJECTED].sum()
            target = max(0.0, makespan + offset * duration)
            self._offer(annealer.run(start, target, moves, 0.1))
            self.best.deadline.check()

    def scan(self) -> None:
        """Try makespans at even steps and at jobs' earliest ends, then ever nearer the best."""
        jobs = self.jobs
        on_one_machine = jobs.releases.max(initial=0) + jobs.lengths.sum() * jobs.paces[0]
        high = min(self.own.cost / self.scale, on_one_machine)
        ends = np.unique(jobs.earliest_ends[jobs.earliest_ends < high])[::-1]
        makespans = np.r_[np.linspace(0, high, _MAKESPANS + 1), ends[: _MAKESPANS // 2]]
        makespans = np.r_[makespans, ends[:: len(ends) // _MAKESPANS + 1]]
        for makespan in sorted(set(makespans.tolist()), key=self._estimate):
            if self._estimate(makespan) < self.trial.cost:
                self._try(makespan, 1.0)
        for k in range(_REFINEMENTS):
            step, part = high / _MAKESPANS * 0.6**k, 0.1 * 0.6**k
            for later, more in (-step, 0), (step, 0), (0, -part), (0, part):
                self._try(max(0.0, self.trial.makespan + later), self.trial.share + more)

    def _estimate(self, makespan: float) -> float:
        """About the least that a trial with this makespan can cost."""
        self.best.deadline.check()
        rejected = np.ones(len(self.ranked), dtype=bool)
        rejected[_prefix(self.jobs, self.ranked, makespan, 1.0)] = False
        return makespan + float(self.jobs.penalties[rejected].sum())

    def _try(self, makespan: float, share: float) -> None:
        wanted = _prefix(self.jobs, self.ranked, makespan, share)
        assignment = first_fit(self.jobs, wanted, makespan, 0 * self.jobs.paces, self.best.deadline)
        if (cost := makespan + self.jobs.penalties[assignment == REJECTED].sum()) < self.trial.cost:
            self.trial = Trial(cost, makespan, share)
            self._offer(assignment)

    def _offer(self, assignment: Indices) -> None:
        if self.own.offer(assignment) and self.own.cost < self.best.cost:
            self.best.keep(self.own.assignment, self.own.cost)


def _prefix(jobs: FloatInstance, ranked: Indices, makespan: float, share: float) -> Indices:
    """The first jobs of the ranking that can end in time, up to a share of the fluid capacity."""
    loads = makespan / jobs.paces
    left = jobs.budget - np.cumsum(loads * jobs.energies) + loads * jobs.energies
    priced = jobs.energies > 0
    loads[priced] = np.clip(left[priced] / jobs.energies[priced], 0, loads[priced])
    ranked = ranked[jobs.earliest_ends[ranked] <= makespan]
    fits = np.cumsum(jobs.lengths[ranked]) <= share * loads.sum()
    return np.compress(fits | np.isinf(jobs.penalties[ranked]), ranked)


def first_fit(
    jobs: FloatInstance, wanted: Indices, makespan: float, loads: Floats, deadline: Deadline
) -> Indices:
    """Put each wanted job on the cheapest machine on which it fits, or else reject it.

    The machines already have some `loads`, of jobs that are released no earlier.
    """
    machines = _Machines(jobs.paces, jobs.energies, loads.copy())
    assignment, count = np.full(len(jobs.lengths), REJECTED), _PAIRS_AT_ONCE // len(jobs.paces) + 1
    order = jobs.latest_first[np.isin(jobs.latest_first, wanted, kind="table")]
    for part in np.split(order, range(count, len(order), count)):
        deadline.check()
        places, left = assignment[part], float(jobs.budget - machines.loads @ jobs.energies)
        _fit(jobs.lengths[part], makespan - jobs.releases[part], machines, left, places)
        assignment[part] = places
    return assignment


@kernel
def _fit(lengths: Floats, rooms: Floats, machines: _Machines, left: float, places: Indices) -> None:
    """Going back in time, a job fits if it and the machine's later jobs can run in its room, and
    if the energy that is `left` allows it."""
    paces, energies, loads = machines
    for j in range(len(places)):
        length, room = lengths[j], rooms[j]
        for i in range(len(loads)):
            if (loads[i] + length) * paces[i] <= room:
                if length * energies[i] <= left:
                    places[j], left = i, left - length * energies[i]
                    loads[i] += length
                break
