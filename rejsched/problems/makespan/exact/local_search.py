"""Local search that changes the accepted set and the schedule together.

Where loads must be met almost exactly, many sets are equally good on paper and few can be packed.
Trading jobs with the rejected ones finds those few far sooner than packing one set after another.
"""

import numpy as np

from rejsched.model.integer_instance import REJECTED, Indices, Mask
from rejsched.problems.makespan.bounds.fluid import FluidSolution
from rejsched.problems.makespan.placement.exchange import (
    Goal,
    anneal,
    first_schedule,
    power_of_two_below,
)
from rejsched.problems.makespan.search.accepted_sets import AcceptedSetSearch

_MOVES_PER_MACHINE = 500


class JointLocalSearch:
    """It divides the jobs of two places anew, one of which may be the rejected jobs.

    It starts from the best schedule, or aims at the search's latest set and makespan, the `focus`.
    """

    def __init__(self, search: AcceptedSetSearch) -> None:
        self.search, self.rng = search, np.random.default_rng(0)
        self.focus: tuple[Mask, int] | None = None
        self._work = 0.0  # in about a microsecond

    def work_up_to(self, work: float) -> None:
        search, rng, problem = self.search, self.rng, self.search.problem
        while self.focus and self._work < work and not search.incumbent.is_proved:
            search.deadline.check()
            accepted, makespan = self.focus
            if rng.random() < 0.4:
                accepted = search.incumbent.assignment != REJECTED
                makespan = max(problem.loads(search.incumbent.assignment))
            self._try(
                accepted, max(1, round(makespan * (1 + rng.normal() * 10 ** rng.uniform(-4, -1))))
            )
            self._work += 500 + problem.n + 500 * min(problem.m, problem.n)

    def take(self, assignment: Indices, improve: bool = True) -> None:
        """Give Φ a schedule of a set, which it checks, and a first round to `improve` on it."""
        search, jobs, timed = self.search, assignment != REJECTED, self.search.placer.timed
        if jobs[search.problem.must].all() and (accepted := search.admit(jobs)):
            accepted.phi.offer(assignment[timed[jobs[timed]]])
            search.incumbent.take(accepted)
            if improve and accepted.phi.effort == 1:
                search.incumbent.work_on(accepted)

    def _try(self, accepted: Mask, makespan: int) -> None:
        """Look for a cheaper schedule with this makespan. It is scored exactly afterwards."""
        search, problem, timed = self.search, self.search.problem, self.search.placer.timed
        relaxed = search.fluid.solve(1.0, makespan, makespan)
        accepted = accepted & (problem.p_float <= makespan)
        if (
            relaxed.bound >= search.incumbent.to_beat
            or not (phi := search.placer.phi(accepted))
            or not phi.jobs.n
        ):
            return
        machine = np.where(problem.p_float > 0, problem.m, 0)  # machine m holds the rejected jobs
        machine[timed[accepted[timed]]] = first_schedule(phi.jobs, makespan)
        jobs, goal = self._goal(machine, relaxed)
        moved, moves = machine[jobs], _MOVES_PER_MACHINE * min(problem.m, problem.n)
        anneal(goal, moved, moves, int(self.rng.integers(2**20)), search.deadline)
        machine[jobs] = moved
        self.take(np.where(machine < problem.m, machine, REJECTED))

    def _goal(self, machine: Indices, relaxed: FluidSolution) -> tuple[Indices, Goal]:
        """The jobs that may move, and limits that would beat the best cost by a random stride."""
        search, problem, fluid = self.search, self.search.problem, self.search.fluid
        p, e, m, makespan = problem.p_float, problem.e_float, problem.m, float(relaxed.high)
        split = min(relaxed.split, problem.n - 1)
        worth = float(np.clip(fluid.e[split] / max(fluid.p[split], 1), 1e-9, 1e9))
        # Jobs that the fluid relaxation decides beyond doubt keep their side.
        doubt, gain = search.incumbent.to_beat - relaxed.bound, e - worth * p
        stays_out = (machine == m) & ((-gain > doubt) | (p > makespan))
        jobs = np.flatnonzero((p > 0) & ~stays_out)
        stride = int(
            min(doubt, search.incumbent.to_beat - search.incumbent.bound)
            * self.rng.random() ** 3
            / 2
        )
        allowance = search.incumbent.to_beat - 0.99 - stride - makespan - e[stays_out].sum()
        penalties = np.where(gain > doubt, abs(allowance) + 1, e)[jobs]
        rates = np.array(problem.rates, dtype=float)
        last = rates[min(m - 1, int(relaxed.work // makespan))] or rates[-1] or 1.0
        scale = power_of_two_below(0.9 / last)
        weight = 4 ** self.rng.random() * scale * last / worth
        limit, price = np.r_[np.full(m, makespan), np.inf], np.r_[rates * scale, 0]
        spare = problem.budget * scale
        allowed = float(allowance * weight)
        return jobs, Goal(p[jobs], penalties * weight, limit, price, spare, allowed)
