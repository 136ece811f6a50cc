"""`dp1` and `dp2`: with pruning, or by the paper's own recurrence on every guess."""

from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome
from rejsched.paper import dynamic_programs as paper
from rejsched.problems.makespan.bounds.fluid import lower_bound
from rejsched.problems.makespan.dp import run_state
from rejsched.problems.makespan.dp.pruned import promising_guesses
from rejsched.runtime.deadline import Deadline, LimitReached, noting_limit


def dp1(problem: IntegerInstance, deadline: Deadline, exhaustive: bool) -> Outcome:
    """Exact, in pseudo-polynomial time for a fixed number of machines."""
    return dp2(problem, Fraction(0), deadline, exhaustive)  # boxes of side 0 trim nothing


def dp2(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """The FPTAS for a fixed number of machines."""
    return (_every_guess if exhaustive else promising_guesses)(problem, epsilon, deadline)


def _every_guess(problem: IntegerInstance, epsilon: Fraction, deadline: Deadline) -> Outcome:
    """Run the recurrence for each value of Q, and keep the cheapest vector within the budget."""
    run, m = run_state.Progress(problem, deadline), problem.m
    # Bytes for a vector's children: each with its box, its digits and its share of dictionaries.
    most_vectors = deadline.memory // ((m + 1) * (500 + 64 * m + problem.n * m.bit_length() // 8))
    with noting_limit(run.stats):
        deadline.check()
        run.bound = lower_bound(problem, deadline)
        for q in paper.q_guesses(problem, deadline):
            run.stats["guesses_tried"] += 1
            for j, (untrimmed, space) in enumerate(paper.dp2(problem, q, epsilon, deadline)):
                run.stats["states_trimmed"] += len(untrimmed) - len(space)
                run.count_layer(len(space) if j else 0)
                if j < problem.n and len(space) > most_vectors:
                    raise LimitReached("memory")
            digits = space[paper.best_vector(problem, space, deadline)]
            run.offer_guess(np.array(paper.assignment(problem, digits), dtype=np.int64), q)
        if not run.stats["states_trimmed"]:
            run.bound = run.cost
    return run.outcome()
