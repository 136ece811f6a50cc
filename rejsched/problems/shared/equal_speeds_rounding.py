"""With equal speeds the linear program is the fluid relaxation, and is solved exactly."""

import math

import numpy as np

from rejsched.model.integer_instance import REJECTED, Indices
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.fluid_with_speeds import FluidOptimum, fluid_optimum


def relaxed(problem: UniformInstance, tau: int, eta: int) -> FluidOptimum | None:
    """The optimum if only jobs that can end by τ run, and only penalties up to η are paid."""
    e, ends = problem.penalties, problem.earliest_ends.tolist()
    late = [e[j] for j in range(problem.n) if ends[j] > tau]
    if max(late, default=0) > eta:
        return None
    required = [j for j in range(problem.n) if e[j] > eta]
    optional = [j for j in problem.most_worth_first if e[j] <= eta and ends[j] <= tau]
    optimum = fluid_optimum(problem, required, optional)
    return optimum and optimum._replace(penalty=optimum.penalty + sum(late))


def rounded_schedule(problem: UniformInstance, optimum: FluidOptimum) -> Indices:
    """Reject the job that is accepted in part. Fill the machines, cheapest first, to T or more."""
    full = math.ceil(optimum.makespan / problem.paces[0])
    assignment, machine, load = [REJECTED] * problem.n, 0, 0
    for job in sorted(optimum.whole, key=problem.lengths.__getitem__, reverse=True):
        if load >= full and problem.lengths[job]:
            machine, load = machine + 1, 0
        assignment[job] = machine
        load += problem.lengths[job]
    return np.array(assignment, dtype=np.int64)


def solve_pair(problem: UniformInstance, tau: int, eta: int) -> tuple[int, Indices | None] | None:
    """The linear program's value rounded up, and its rounded schedule. None if it is infeasible."""
    if (optimum := relaxed(problem, tau, eta)) is None:
        return None
    return math.ceil(optimum.makespan + optimum.penalty), rounded_schedule(problem, optimum)
