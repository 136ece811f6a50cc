"""`dp1` and `dp2`: line by line, or with pruning."""

from fractions import Fraction

from rejsched.algorithms.dp.line_by_line import every_guess
from rejsched.algorithms.dp.pruned import promising_guesses
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome


def dp1(problem: IntegerInstance, deadline: Deadline, exhaustive: bool) -> Outcome:
    """Exact, in pseudo-polynomial time for a fixed number of machines."""
    return dp2(problem, Fraction(0), deadline, exhaustive)  # boxes of side 0 trim nothing


def dp2(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """The FPTAS for a fixed number of machines."""
    return (every_guess if exhaustive else promising_guesses)(problem, epsilon, deadline)
