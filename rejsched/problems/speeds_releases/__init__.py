"""Makespan plus penalties, on machines with speeds or for jobs with release times."""

from rejsched.model.instance import Instance
from rejsched.model.objective import MAKESPAN
from rejsched.model.problem import Problem
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.declarations import DP1, DP2, EXACT, GREEDY, ROUNDING, general_solvers


def _conflict(instance: Instance) -> str:
    if instance.speeds:
        speed = next(speed for speed in instance.speeds if speed != 1)
        return f"no speeds, and a machine has a speed of {speed}"
    return f"no release times, and a job is released at {max(instance.release_times or [0])}"


PROBLEM = Problem(
    key="speeds_releases",
    title="speeds or release times",
    objective=MAKESPAN,
    features=("speeds", "release_times"),
    make_form=UniformInstance.of,
    algorithms=[
        DP1.at(f"{__name__}.dp"),
        DP2.at(f"{__name__}.dp"),
        ROUNDING.at(f"{__name__}.rounding"),
        GREEDY.at(f"{__name__}.greedy"),
        EXACT.at(f"{__name__}.exact"),
        *general_solvers("rejsched.problems.shared.assignment_model"),
    ],
    oracle="dp1",
    prover="rejsched.verification.speeds_releases",
    excluded_by="no speeds, no release times",
    conflict=_conflict,
)
