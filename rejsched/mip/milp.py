"""A model in PuLP, solved by CBC or HiGHS."""

from collections.abc import Callable

from rejsched.mip import pulp_bridge
from rejsched.mip.cbc import run_cbc
from rejsched.mip.driver import Solver, solve_with
from rejsched.mip.highs import run_highs
from rejsched.mip.model import Model
from rejsched.mip.number_range import Range
from rejsched.model.errors import SolverError
from rejsched.model.problem import Form
from rejsched.model.result import Outcome
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.isolation import keep_ready

#: docs/solvers.md has the reasons for the ranges.
SOLVERS = {
    "cbc": Solver(run_cbc, __name__, Range(each=10**4, total=10**7)),
    "highs": Solver(run_highs, __name__, Range(each=10**6, total=10**8), tightened_up_to=50),
}


def start_process() -> None:
    keep_ready(__name__)


def milp(problem: Form, deadline: Deadline, model: Callable[[Form], Model], solver: str) -> Outcome:
    """Branch and cut on one thread, with no gap tolerated."""
    return solve_with(installed(solver), model(problem), deadline)


def installed(solver: str) -> Solver:
    if solver == "cbc" and pulp_bridge.CBC is None:
        raise SolverError("milp: CBC is missing. Run: pip install 'pulp[cbc]'")
    return SOLVERS[solver]
