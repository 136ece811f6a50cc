"""`rounding` for speeds and release times."""

from functools import partial

from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.equal_speeds_rounding import solve_pair
from rejsched.problems.shared.threshold_search import search_thresholds
from rejsched.problems.speeds_releases.unequal_speeds import PairSolver
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, LimitReached, noting_limit


def rounding(problem: UniformInstance, deadline: Deadline) -> Outcome:
    """It finishes only once its cost is at most twice a proven bound, in whole numbers."""
    best = BestSoFar(problem, deadline)
    with noting_limit(best.stats):
        if len(set(problem.paces)) == 1:
            search_thresholds(best, partial(solve_pair, problem))
        else:
            search_thresholds(best, PairSolver(problem, deadline))
        if not best.is_within(2):  # the LP solver's floats are too coarse for this instance
            raise LimitReached("precision")
    return best.outcome()
