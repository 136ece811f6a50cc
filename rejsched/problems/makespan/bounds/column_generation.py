"""Prices and schedules from the pattern relaxation's linear program. Nothing here proves."""

import math
from dataclasses import dataclass

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.makespan.bounds.master import JobsAndMachines, Limits, MasterProblem, Prices
from rejsched.problems.makespan.bounds.patterns import PatternRelaxation
from rejsched.runtime.deadline import Deadline, LimitReached

_SMOOTHING = 0.6  # the weight of the best duals so far: more is steadier, but slower to move
_CLOSE = 0.1  # of what the value lacks to prune a node: a bound so near the value is good enough
_LEAST_WEIGHT = 0.8  # of a load's fraction in a dive: less makes dives more varied, but poorer


@dataclass(frozen=True)
class PatternSolution:
    """The best prices found, and the linear program's last solution."""

    prices: Prices
    rejected: Floats
    value: float
    tallies: Floats


class ColumnGeneration:
    def __init__(self, lp: PatternRelaxation) -> None:
        jobs, machines = (lp.size, lp.penalties, lp.counts), (lp.rate, lp.machines, lp.budget)
        self.lp, self.master = (
            lp,
            MasterProblem(JobsAndMachines(*jobs, *machines, lp.top, lp.tallies)),
        )
        self.centre: Floats | None = None  # the best duals of the last solve

    def solve(
        self, tick: int, limits: Limits, above: float, below: float, deadline: Deadline
    ) -> PatternSolution:
        """Raise the bound until it passes `above`, or cannot pass `below`, or is tight.

        This is column generation, at duals between the program's and the best so far.
        """
        master, centre, bound = self.master, self.centre, -math.inf
        master.restrict(tick, limits)
        if centre is not None:
            bound = master.add_loads(centre, tick)[0]
        while True:
            deadline.check()
            deadline.count_work(100 + int(self.lp.counts.sum()) * tick / 3000)
            value, duals = master.solve(deadline)
            if value <= below and centre is not None:
                break
            for weight in (0.0,) if centre is None else (_SMOOTHING, 0.0):
                trial = duals if centre is None else duals + weight * (centre - duals)
                found, added = master.add_loads(trial, tick)
                if found > bound:
                    centre, bound = trial, found
                if added:
                    break
            close = _CLOSE * (above - value) if above < math.inf else 0
            if not added or bound > above or value - bound <= max(close, 1e-7 * abs(value)):
                break
        if centre is None:
            raise LimitReached("precision")
        self.centre = centre
        rejected, tallies = master.counts()
        return PatternSolution(master.prices(centre), rejected, value, tallies)

    def dive(
        self, tick: int, limits: Limits, most: float, seed: int, deadline: Deadline
    ) -> tuple[Floats, Indices] | None:
        """Round up one much-used load after another, and generate loads again after each.

        Returns the number rejected of each kind, and the machine of each place in the loads, from
        the longest place down. That is unchecked. None if the penalties would pass `most`.
        """
        master, rng, centre = self.master, np.random.default_rng(seed), self.centre
        value = 0.0  # which can only rise
        try:
            while True:
                self.centre = None  # it knows nothing of the loads that are required
                solved = self.solve(tick, limits, most, value + 1e-9 * most, deadline)
                if (value := solved.value) > most:
                    return None
                uses = master.uses()
                whole = np.floor(uses + 1e-6)
                if (uses - whole).max(initial=0) < 1e-6:
                    break
                load = ((uses - whole) * rng.uniform(_LEAST_WEIGHT, 1, len(uses))).argmax()
                master.required[load] = whole[load] + 1
        except LimitReached:  # rounding up has broken the budget, unless the time is over
            deadline.check()
            return None
        finally:
            master.required[:], self.centre = 0, centre
        chosen = np.repeat(np.arange(len(whole)), whole.astype(np.int64))
        loads = [self.lp.size[master.jobs_of(load)] for load in chosen.tolist()]
        machines = np.repeat(np.arange(len(loads)), list(map(len, loads)))
        longest_first = np.argsort(-np.concatenate([[], *loads]), kind="stable")
        return solved.rejected.round(), machines[longest_first]
