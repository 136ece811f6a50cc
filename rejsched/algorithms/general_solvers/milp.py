"""The assignment model in PuLP, solved by CBC or HiGHS."""

from rejsched.algorithms.general_solvers import pulp_bridge
from rejsched.algorithms.general_solvers.cbc import run_cbc
from rejsched.algorithms.general_solvers.highs import run_highs
from rejsched.algorithms.general_solvers.rounding import Range
from rejsched.algorithms.general_solvers.search import solve_with
from rejsched.model.deadline import Deadline
from rejsched.model.errors import RejschedError
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome

#: Floating-point solvers accept small violations, which larger numbers blow up to whole units.
TRUSTED = Range(each=10**6, total=10**9)


def milp(problem: IntegerInstance, deadline: Deadline, solver: str) -> Outcome:
    """Branch and cut on one thread, with no gap tolerated."""
    if solver == "cbc" and pulp_bridge.CBC is None:
        raise RejschedError("milp: CBC is missing. Run: pip install 'pulp[cbc]'")
    return solve_with(run_cbc if solver == "cbc" else run_highs, TRUSTED, problem, deadline)
