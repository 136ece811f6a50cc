"""Φ on its own, for a problem whose jobs must all be accepted."""

from fractions import Fraction

from rejsched.makespan.phi import Placer
from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome


def phi(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """A makespan within 1 + ε of its own lower bound, or else of the least possible."""
    placer, stats = Placer(problem, deadline), {}
    makespan = placer.phi(problem.must)
    assert makespan is not None  # an instance whose jobs break the budget cannot be built
    makespan.on_change = lambda: deadline.report(makespan.upper, makespan.lower)
    try:
        if exhaustive:
            makespan.run_scheme(epsilon)
        else:
            makespan.polish(epsilon / 8)
            makespan.close_gap(epsilon)
    except LimitReached as limit:
        stats["stopped"] = str(limit)
    assignment = placer.assignment(problem.must, makespan)
    return Outcome(
        assignment, makespan.lower, not stats, {"bound_from": makespan.bound_from, **stats}
    )
