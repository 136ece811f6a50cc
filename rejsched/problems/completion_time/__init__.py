"""Total completion time plus penalties, with or without speeds. docs/completion-time.md explains.

A machine runs its shortest job first, so the job that is k-th from its end is counted k times. That
position is a *slot*, and k is its *depth*.
"""

from rejsched.model.objective import TOTAL_COMPLETION_TIME
from rejsched.model.problem import Problem
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.problems.shared.declarations import DP1, DP2, EXACT, GREEDY, general_solvers

PROBLEM = Problem(
    key="completion_time",
    title="total completion time",
    objective=TOTAL_COMPLETION_TIME,
    features=("speeds",),
    tag="completion_time",
    make_form=CompletionInstance.of,
    algorithms=[
        DP1.at(f"{__name__}.dp"),
        DP2.at(f"{__name__}.dp"),
        GREEDY.at(f"{__name__}.greedy"),
        EXACT.at(f"{__name__}.exact"),
        *general_solvers(f"{__name__}.positional_model"),
    ],
    oracle="exact",
    prover="rejsched.verification.completion_time",
    excluded_by="makespan only",
    conflict=lambda _: "the makespan as its objective, and this one is total_completion_time",
)
