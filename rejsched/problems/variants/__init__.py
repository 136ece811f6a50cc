"""What every variant of a user's gets: enumeration, a local search, and a solver for its model."""

from rejsched.model.algorithm import Algorithm, Role
from rejsched.model.objective import VARIANTS_COST
from rejsched.model.problem import Problem
from rejsched.model.variant import variant_name
from rejsched.problems.shared.declarations import EXACT, MILP
from rejsched.problems.variants.form import VariantForm

PROBLEM = Problem(
    key="variants",  # each variant is stored under its own name instead
    title="a variant",
    objective=VARIANTS_COST,
    features=("variant", "data", "speeds", "release_times"),
    make_form=VariantForm,
    algorithms=[
        EXACT.at(f"{__name__}.enumeration", options={}),
        Algorithm(
            name="local_search",
            summary="simulated annealing that sees only the cost",
            role=Role.HEURISTIC,
            module=f"{__name__}.local_search",
            options={"seed": (None,)},
            only_for="a variant",
        ),
        MILP.at(f"{__name__}.own_model", base=None),  # its bound is the user's claim
    ],
    oracle="exact",
    conflict=lambda instance: (
        f"a built-in problem, and this is the variant {variant_name(instance.variant or '')}"
    ),
)
