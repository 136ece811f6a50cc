"""The paper's problem: makespan plus penalties, on machines that differ only in their rates."""

from fractions import Fraction
from functools import partial

from rejsched.model.algorithm import Algorithm, Restriction, Role
from rejsched.model.instance import integer_form
from rejsched.model.objective import MAKESPAN
from rejsched.model.problem import Problem
from rejsched.problems.shared.declarations import (
    DP1,
    DP2,
    EXACT,
    GREEDY,
    LINE_BY_LINE,
    ROUNDING,
    general_solvers,
)

_scheme = partial(
    Algorithm,
    role=Role.SCHEME,
    module=f"{__name__}.schemes.solver",
    takes_epsilon=True,
    options={**LINE_BY_LINE, "search": ("best", "first")},
    audit="paper_schemes",
)
_classic = partial(Algorithm, role=Role.APPROXIMATION, module=f"{__name__}.heuristics.classics")
_EVERY_JOB = Restriction.NO_BUDGET, Restriction.NO_REJECTION

PROBLEM = Problem(
    key="makespan",
    title="the paper's problem",
    objective=MAKESPAN,
    make_form=integer_form,
    algorithms=[
        _scheme(name="approx1", summary="the paper's Algorithm 1", base=2),
        _scheme(name="approx2", summary="the paper's QPTAS", base=1),
        _scheme(
            name="approx3", summary="the paper's PTAS", base=1, needs=(Restriction.EQUAL_RATES,)
        ),
        _scheme(name="ptas", summary="this project's PTAS for any rates", base=1, audit="own_ptas"),
        DP1.at(f"{__name__}.dp.solver"),
        DP2.at(f"{__name__}.dp.solver", audit="trimming"),
        ROUNDING.at(f"{__name__}.heuristics.rounding", audit="thresholds"),
        GREEDY.at(f"{__name__}.heuristics.greedy"),
        EXACT.at(f"{__name__}.exact.solver"),
        *general_solvers("rejsched.problems.shared.assignment_model"),
        _classic(
            name="list", summary="Graham's list scheduling", base=2, less_over_m=1, needs=_EVERY_JOB
        ),
        _classic(
            name="lpt",
            summary="Graham's longest processing time first",
            base=Fraction(4, 3),
            less_over_m=Fraction(1, 3),
            needs=_EVERY_JOB,
        ),
        _classic(
            name="bartal",
            summary="Bartal et al.'s offline algorithm",
            base=2,
            less_over_m=1,
            needs=(Restriction.NO_BUDGET,),
        ),
    ],
    subroutines=[
        DP2.at(f"{__name__}.placement.solver", name="phi", summary="the least makespan of all jobs")
    ],
    oracle="dp1",
    prover="rejsched.verification.makespan.prover",
    hints=f"{__name__}.hints",
)
