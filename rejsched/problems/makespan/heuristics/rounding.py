"""`rounding` on the paper's problem, where it needs neither an LP solver nor a kernel."""

from functools import partial

from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.equal_speeds_rounding import solve_pair
from rejsched.problems.shared.threshold_search import search_thresholds
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, noting_limit


def rounding(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    best = BestSoFar(UniformInstance.of_paper(problem), deadline)
    with noting_limit(best.stats):
        search_thresholds(best, partial(solve_pair, best.problem))
        assert best.is_within(2), "every pair is solved exactly"
    return best.outcome()
