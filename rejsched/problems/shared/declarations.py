"""The algorithms that several problems have. Each problem gives them its own code."""

from rejsched.model.algorithm import Algorithm, Role

LINE_BY_LINE = {"exhaustive": (False, True)}

DP1 = Algorithm(
    name="dp1",
    summary="the paper's exact dynamic program",
    role=Role.EXACT,
    base=1,
    options=LINE_BY_LINE,
    few_machines=True,
)
DP2 = Algorithm(
    name="dp2",
    summary="the paper's FPTAS",
    role=Role.APPROXIMATION,
    base=1,
    takes_epsilon=True,
    options=LINE_BY_LINE,
    few_machines=True,
)
ROUNDING = Algorithm(
    name="rounding",
    summary="this project's rounding of a linear program",
    role=Role.APPROXIMATION,
    base=2,
)
GREEDY = Algorithm(
    name="greedy",
    summary="a practitioner's heuristic",
    role=Role.HEURISTIC,
)
EXACT = Algorithm(
    name="exact",
    summary="exact solver made for this problem",
    role=Role.EXACT,
    base=1,
    options={"gap": (None,), "start": (None,)},
)
MILP = Algorithm(
    name="milp",
    summary="integer program in PuLP (CBC or HiGHS)",
    role=Role.GENERAL_SOLVER,
    base=1,
    options={"solver": ("cbc", "highs")},
)
CPSAT = Algorithm(
    name="cpsat",
    summary="integer program in OR-Tools CP-SAT",
    role=Role.GENERAL_SOLVER,
    base=1,
)


def general_solvers(model: str) -> list[Algorithm]:
    """`milp` and `cpsat` on the class `Model` of this module."""
    return [MILP.at("rejsched.mip.milp", model=model), CPSAT.at("rejsched.mip.cpsat", model=model)]
