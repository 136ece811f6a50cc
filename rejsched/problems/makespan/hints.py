"""Hints for the second prover, from the pattern relaxation. It trusts none of them."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from rejsched.problems.makespan.bounds.pattern_steering import Branch, Hints, Steering, Tuning
from rejsched.problems.makespan.bounds.patterns import PatternRelaxation, worthwhile
from rejsched.runtime.compiler import needs_no_compiling
from rejsched.runtime.deadline import NEVER, LimitReached
from rejsched.runtime.kernel import kernels_of
from rejsched.verification.makespan.patterns import FINE, Case, Hint
from rejsched.verification.makespan.question import Job

#: With fewer seconds left, there are hints only if their kernels have been compiled before.
_SECONDS_TO_COMPILE = 30
#: Prices aim to rule out up to so many ranges of close makespans. More makes them less precise.
_AIM = 10
#: A case is only solved again if its prices rule out this share of its makespans. Else it is split.
_PROGRESS = 0.05


class Adviser:
    """It suggests prices and a split for each case, in the prover's units and order of jobs."""

    def __init__(
        self,
        seconds: float,
        jobs: Sequence[Job],
        rates: Sequence[int],
        budget: int,
        target: int,
        high: int,
    ) -> None:
        deadline, kernels = NEVER.within(seconds), kernels_of(__name__)
        if not worthwhile(len(jobs), len(jobs), rates):
            raise LimitReached("size")
        is_short = seconds < _SECONDS_TO_COMPILE
        if is_short and not needs_no_compiling(lambda: [own.compiled for own in kernels]):
            raise LimitReached("time")
        lengths, counts = [job.length for job in jobs], np.ones(len(jobs), np.int64)
        penalties = np.array([math.inf if e > target else e for _, e, _ in jobs], float)
        budget = min(budget, max(rates) * sum(lengths))
        lp = PatternRelaxation(lengths, penalties, counts, rates, budget, high, for_tree=True)
        self.steering = Steering(lp, 1.0, Tuning(), deadline)
        self.cutoff, self.energy_unit = target + 0.01, (max(rates) or 1) * lp.scale
        members = (frozenset(np.flatnonzero(row).tolist()) for row in lp.tallies.kinds)
        first_machines = np.r_[0, np.cumsum(lp.machines)][lp.tallies.groups].tolist()
        self.tallies = list(zip(members, first_machines, strict=True))

    def __call__(self, case: Case, note: Any) -> Hint:
        """Solve at the longest makespan, since those prices bound the shorter ones best."""
        steering, lp, tuning = self.steering, self.steering.lp, self.steering.tuning
        limits, tick, width = deepcopy(lp.whole()), case.high // lp.scale, case.high - case.low
        limits.least[list(case.rejected)], limits.most[list(case.accepted)] = 1, 0
        tightest = {}
        for k, (jobs, machine, count, sign) in enumerate(case.limits):
            tally = self.tallies.index((jobs, machine))
            (limits.highest if sign > 0 else limits.lowest)[tally], tightest[tally, sign] = count, k
        steering.program.centre, branch, value, parent = note or (None, None, 0, None)
        close = max(tuning.close_ticks * lp.scale, tuning.close_share * case.high)
        above = self.cutoff - case.high + min(width, _AIM * close)
        solved = steering.program.solve(tick, limits, above, -math.inf, steering.deadline)
        gap = self.cutoff - case.high - lp.bounds(solved.prices, limits, tick)[tick]
        if branch:
            side = int(np.r_[limits.lowest, limits.least][branch.choice] > value)
            branch = branch._replace(side=side, distance=abs(value % 1 - side))
            steering.learn(Hints(branch=branch), self.cutoff - gap, self.cutoff + width)

        split, branch = tuple[Any, ...](), None
        if -gap > _PROGRESS * width and case != parent:
            split = "makespan", case.high
        elif width > close:
            split = "makespan", case.low + width // 2
        elif choice := steering.choice(limits, solved, solved.rejected, max(1, gap)):
            (chosen, value), job = choice, choice[0] - len(self.tallies)
            split = ("job", job) if job >= 0 else ("tally", *self.tallies[chosen], int(value))
            branch = Branch(chosen, 0, 0, tick, self.cutoff - gap)
        elif (is_free := limits.least < limits.most).any():
            doubts = np.where(is_free, abs(lp.reduced_penalties(solved.prices)), np.inf)
            split = "job", int(doubts.argmin())

        on_limits = [0] * len(case.limits)
        for (tally, sign), k in tightest.items():
            on_limits[k] = max(0, int(-sign * solved.prices.tally[tally] * FINE))
        on_jobs = tuple(int(price * FINE) for price in solved.prices.job)
        on_energy = int(solved.prices.energy * FINE / self.energy_unit)
        note = steering.program.centre, branch, value, case
        return Hint(on_jobs, on_energy, tuple(on_limits), split, note)
