"""The assignment model in OR-Tools CP-SAT."""

from importlib.util import find_spec

from rejsched.algorithms.general_solvers.isolation import keep_ready
from rejsched.algorithms.general_solvers.model import ExtraRows
from rejsched.algorithms.general_solvers.rounding import Range
from rejsched.algorithms.general_solvers.search import Call, Solver, solve_with
from rejsched.model.deadline import Deadline
from rejsched.model.errors import SolverError
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome

#: CP-SAT reasons in 64-bit integers, but reports its bound as a float.
TRUSTED = Range(each=10**14, total=10**14)


def _run(call: Call) -> bool:
    # Only the solver's process loads OR-Tools, whose own copy of HiGHS can clash with highspy's.
    from rejsched.algorithms.general_solvers.ortools_bridge import run_cpsat

    return run_cpsat(call)


CPSAT = Solver(_run, f"{__package__}.ortools_bridge", TRUSTED, ExtraRows(job_bounds=True))


def start_process() -> None:
    if not find_spec("ortools"):
        raise SolverError("cpsat needs OR-Tools. Run: pip install 'ortools>=9.15'")
    keep_ready(CPSAT.module)


def cpsat(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    """Constraint programming on one worker, with no gap tolerated."""
    return solve_with(CPSAT, problem, deadline)
