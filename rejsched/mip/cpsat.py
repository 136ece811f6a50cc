"""A model in OR-Tools CP-SAT."""

from collections.abc import Callable
from importlib.util import find_spec

from rejsched.mip.driver import Call, Solver, solve_with
from rejsched.mip.model import Model
from rejsched.mip.number_range import Program, Range
from rejsched.model.errors import SolverError
from rejsched.model.problem import Form
from rejsched.model.result import Outcome
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.isolation import keep_ready

#: Up to here the product of two numbers fits 64 bits. Above it, CP-SAT proves false optima.
TRUSTED = Range(each=10**9, total=10**9)


def _run(call: Call[Program]) -> bool:
    # Only the solver's process loads OR-Tools, whose own copy of HiGHS can clash with highspy's.
    from rejsched.mip.ortools_bridge import run_cpsat

    return run_cpsat(call)


CPSAT = Solver(_run, f"{__package__}.ortools_bridge", TRUSTED, tightened_up_to=50)


def start_process() -> None:
    if not find_spec("ortools"):
        raise SolverError("cpsat needs OR-Tools. Run: pip install 'ortools>=9.15'")
    keep_ready(CPSAT.module)


def cpsat(problem: Form, deadline: Deadline, model: Callable[[Form], Model]) -> Outcome:
    """Constraint programming on one worker, with no gap tolerated."""
    return solve_with(CPSAT, model(problem), deadline)
