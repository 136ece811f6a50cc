"""Φ: a schedule and a lower bound that close in on each other, cheapest means first."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import REJECTED, Indices, IntegerInstance, Mask
from rejsched.problems.makespan.bounds import patterns, reachable
from rejsched.problems.makespan.bounds.column_generation import ColumnGeneration
from rejsched.problems.makespan.placement import configurations, exchange
from rejsched.problems.makespan.placement.cover import CoverSearch
from rejsched.problems.makespan.placement.filling import Filling
from rejsched.problems.makespan.placement.job_set import JobSet, Machines
from rejsched.problems.makespan.placement.partition_search import PartitionSearch
from rejsched.runtime.deadline import Deadline, LimitReached

#: The configuration scheme stops for good at this many states, about 1 GB.
_MOST_STATES = 1_000_000
#: On coarse lengths, local search beats filling up to this many jobs, or 3 to a full machine.
_FEW_JOBS = 60


class _OutOfSteps(Exception):
    pass


class Phi:
    """The least makespan of some jobs, enclosed: `schedule` meets `upper`, none beats `lower`."""

    def __init__(self, jobs: JobSet, deadline: Deadline) -> None:
        self.jobs, self.deadline = jobs, deadline
        self.lower = jobs.quick_bound()
        self.schedule, self.upper = np.zeros(jobs.n, np.int64), jobs.work
        self.effort = 1
        self.bound_from = "bounds"
        self._partitions: PartitionSearch | None = None
        self._patterns: ColumnGeneration | None = None
        self._allowed_tick = math.inf  # the pattern relaxation allows this makespan
        self._stride = 0  # how far above `lower` the next cover search looks

    def run(self, precision: Fraction) -> None:
        """Definition 1: a makespan within 1 + `precision` of the least."""
        self.polish(precision / 8)
        self.close_gap(precision)

    def polish(self, precision: Fraction, sufficient: int = -1) -> None:
        """Bisect by local search to within 1 + `precision` of where it fails, or until the
        makespan is `sufficient`. Proves nothing."""
        jobs, low = self.jobs, self.lower
        if self.upper <= max(low, sufficient):
            return
        if self.upper == jobs.work:
            self.offer(jobs.poured(low))
        target = math.floor(low * (1 + precision / 2))
        for _ in range(12):
            if self.upper <= low * (1 + precision) or self.upper <= sufficient:
                break
            if not self.reach(target):
                low = jobs.round_up(target + 1)
            target = (low + self.upper) // 2

    def reach(self, target: int) -> bool:
        """Try by local search to meet a makespan of at least `lower`."""
        jobs = self.jobs
        if self.upper > target:
            moves = self.effort * (40 * min(jobs.m, jobs.n) + 100)
            self.offer(exchange.pack(jobs, target, moves, self.effort, self.deadline))
        return self.upper <= target

    def close_gap(
        self,
        precision: Fraction,
        too_long: float = math.inf,
        sufficient: int = -1,
        most_effort: float = math.inf,
    ) -> None:
        """Work until upper ≤ (1 + `precision`)·lower, lower ≥ `too_long`, or upper ≤ `sufficient`.

        A round without progress doubles the effort of every method, the configuration scheme
        included, so none of them can hold up the others.
        """
        improving = False
        while (needed := int(min(math.ceil(self.upper / (1 + precision)), too_long))) > self.lower:
            if self.effort > most_effort or self.upper <= sufficient:
                return
            # The makespan just below the needed bound decides; halve the gap while schedules come.
            target = (self.lower + needed - 1) // 2 if improving else needed - 1
            before = self.lower, self.upper
            self._decide(target // self.jobs.grain * self.jobs.grain, precision, sufficient)
            improving = self.upper < before[1]
            if (self.lower, self.upper) == before:
                self.effort *= 2

    def run_scheme(self, precision: Fraction, steps: float = math.inf) -> None:
        """The configuration scheme alone."""

        def watch(states: int) -> None:
            nonlocal steps
            self.deadline.check()
            steps -= 1
            if steps < 0:
                raise _OutOfSteps
            if states > _MOST_STATES:
                raise LimitReached("memory")

        with suppress(_OutOfSteps):
            search = configurations.bisection(self.jobs, precision, self.lower, self.upper, watch)
            for schedule, lower in search:
                if schedule is not None:
                    self.offer(schedule)
                self._prove(lower, "configurations")

    def _decide(self, target: int, precision: Fraction, sufficient: int) -> None:
        """One round of each method, until one of them meets `target` or rules it out."""
        if self.jobs.rules_out(target):
            self._prove(target + 1, "counting")
            return
        if self._partitions is None or self._partitions.target != target:
            self._partitions = PartitionSearch(self.jobs, target)
        if self._partitions.run(self.effort * 200_000, self.deadline):
            if self._partitions.schedule is None:
                self._prove(target + 1, "completion")
            else:
                self.offer(self._partitions.schedule)
            return
        if self.reach(target):
            return
        if self.effort >= 4 and not precision and self._meet_exactly(target, sufficient):
            return
        is_blurred = not precision and self.jobs.is_blurred(target, target - self.lower)
        if self.effort >= (256 if is_blurred else 8):
            self._relax(target)
            if self.effort >= 32 and not precision:
                self._dive(target)
        if self.effort >= 64 and precision and self.lower <= target:
            self.run_scheme(precision, steps=50 * self.effort)

    def _meet_exactly(self, target: int, sufficient: int) -> bool:
        """The methods for loads that must be met almost exactly. True if a bound moved."""
        jobs, before, steps = self.jobs, (self.lower, self.upper), self.effort * 1_000_000
        if loads := jobs.reachable:
            ends = float(self.lower), float(target + 1)
            self._prove(int(reachable.least_makespan(loads, float(jobs.work), *ends)), "loads")
        if is_fine := jobs.is_fine(target):
            self._cover(target, sufficient, steps)
        has_moved = (self.lower, self.upper) != before
        if has_moved or not (is_fine or jobs.n > max(_FEW_JOBS, 3 * jobs.work // target)):
            return has_moved
        # On coarse lengths, filling succeeds at once or hardly ever.
        sampling = 50_000 * min(jobs.m, jobs.n) * (self.effort if is_fine else 4)
        steps = sampling + (steps // 2 if is_fine else 0)
        for makespan in sorted({min(target, max(self.lower, sufficient)), target}):
            if self.lower <= makespan <= target < self.upper:
                filling = Filling(jobs, makespan, self.effort, self.deadline)
                if (schedule := filling.run(steps)) is not None:
                    self.offer(schedule)
        return (self.lower, self.upper) != before

    def _cover(self, target: int, sufficient: int, steps: int) -> None:
        """Decide makespans from below, where few subsets fit, in strides that grow with success."""
        while self.lower <= target < self.upper:
            makespan = min(target, max(sufficient, self.lower + self._stride))
            search = CoverSearch(self.jobs, makespan, self.deadline)
            if not search.run(steps):
                self._stride = (makespan - self.lower) // 2
                return
            if search.schedule is not None:
                self._stride = (makespan - self.lower) // 2
                self.offer(search.schedule)
                return
            # The less of its steps a search needed, the further the next can look.
            growth = 8 if search.steps > 0.8 * steps else 2
            self._stride = growth * (self._stride + self.jobs.grain)
            self._prove(makespan + 1, "cover")

    def _relax(self, target: int) -> None:
        """Rule out makespans at which the pattern relaxation leaves work unplaced."""
        jobs = self.jobs
        if self._patterns is None or target // self._patterns.lp.scale > self._patterns.lp.top:
            self._allowed_tick = math.inf
            lengths, counts = np.unique(jobs.p, return_counts=True)
            if not patterns.worthwhile(len(lengths), jobs.n, jobs.machines.extra):
                return
            rates, spare = jobs.machines.extra, jobs.spare
            if not jobs.budget_binds:
                rates, spare = [0] * jobs.m, 0
            kinds = lengths.tolist(), lengths.astype(float), counts
            self._patterns = ColumnGeneration(
                patterns.PatternRelaxation(*kinds, rates, spare, target)
            )
        relaxation = self._patterns.lp
        limits, scale = relaxation.whole(), relaxation.scale
        tick = highest = min(target // scale, relaxation.top)
        while self.lower // scale <= tick < self._allowed_tick:
            solved = self._patterns.solve(tick, limits, 0, 1e-7 * target, self.deadline)
            unplaced = relaxation.bounds(solved.prices, limits, tick)
            if not unplaced[tick] > 0:
                self._allowed_tick = tick
            if len(short := np.flatnonzero(unplaced > 0)):
                self._prove((int(short[-1]) + 1) * scale, "patterns")
            tick = int(self.lower // scale + min(self._allowed_tick, highest + 1) - 1) // 2

    def _dive(self, target: int) -> None:
        """Round the pattern relaxation to a schedule, at the bound or else at `target`."""
        program = self._patterns
        for makespan in sorted({self.lower, target}):
            if program is None or not self.lower <= makespan <= target < self.upper:
                return
            tick = min(makespan // program.lp.scale, program.lp.top)
            limits, nothing = program.lp.whole(), 1e-7 * makespan
            if found := program.dive(tick, limits, nothing, self.effort, self.deadline):
                self.offer_places(found[1])

    def offer_places(self, machines: Indices) -> None:
        """Give each job, longest first, the next of these places, if there are enough."""
        if len(machines) >= self.jobs.n and machines.max(initial=0) < self.jobs.m:
            self.offer(machines[: self.jobs.n].copy())

    def offer(self, machine: Indices) -> None:
        """Keep this schedule if it is within budget and the shortest so far."""
        schedule, makespan = self.jobs.scored(machine)
        if makespan is not None and makespan < self.upper:
            self.schedule, self.upper = schedule, makespan

    def _prove(self, lower: int, method: str) -> None:
        if lower > self.lower:
            self.lower, self.bound_from = self.jobs.round_up(lower), method


class Placer:
    """Hands accepted sets of one problem to Φ, and turns its schedules into assignments."""

    def __init__(self, problem: IntegerInstance, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self.machines = Machines(problem.rates, problem.budget)
        self.timed = problem.longest_first[: np.count_nonzero(problem.p_float)]
        # Adding 0 copies Python's integers, which puts them side by side in memory.
        self.times = problem.p[self.timed] + 0

    def phi(self, accepted: Mask) -> Phi | None:
        """None if the set is over budget even on the cheapest machine."""
        jobs = JobSet(self.times[accepted[self.timed]], self.machines)
        return Phi(jobs, self.deadline) if jobs.spare >= 0 else None

    def assignment(self, accepted: Mask, phi: Phi) -> Indices:
        assignment = np.where(accepted, 0, REJECTED)
        assignment[self.timed[accepted[self.timed]]] = phi.schedule
        return assignment
