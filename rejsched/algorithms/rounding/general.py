"""`rounding` for speeds and release times."""

from functools import partial

from rejsched.algorithms.general_problem.best import BestSoFar
from rejsched.algorithms.rounding import equal_speeds
from rejsched.algorithms.rounding.solver import search_thresholds
from rejsched.algorithms.rounding.unequal_speeds import PairSolver
from rejsched.model.deadline import Deadline, LimitReached, noting_limit
from rejsched.model.general_instance import GeneralInstance
from rejsched.model.result import Outcome


def rounding(problem: GeneralInstance, deadline: Deadline) -> Outcome:
    """It finishes only once its cost is at most twice a proven bound, in whole numbers."""
    best = BestSoFar(problem, deadline)
    with noting_limit(best.stats):
        if len(set(problem.paces)) == 1:
            search_thresholds(best, partial(equal_speeds.solve_pair, problem))
        else:
            search_thresholds(best, PairSolver(problem, deadline))
        if not best.is_within(2):  # the LP solver's floats are too coarse for this instance
            raise LimitReached("precision")
    return best.outcome()
