"""The flags that choose the kind of instance in a search for worst cases."""

from collections.abc import Collection
from typing import Any

from experiments.algorithms.finding import AnyAlgorithm
from rejsched import Instance, RejschedError, problems
from rejsched.model.algorithm import Algorithm
from rejsched.model.objective import MAKESPAN, OBJECTIVES, checked_objective
from rejsched.model.problem import Problem
from rejsched.model.variant import Variant, variant_name

#: An objective's key is a flag too.
SEARCH_FLAGS = ("no_budget", "no_rejection", "speeds", "release_times")


def objective_flags(objective: object) -> tuple[str, ...]:
    key = checked_objective(objective).key
    return () if key == MAKESPAN.key else (key,)


def flagged_objective(flags: Collection[str]) -> str:
    return next((key for key in OBJECTIVES if key in flags), MAKESPAN.key)


def searched_problems(
    label: str, algorithm: AnyAlgorithm, flags: Collection[str], variant: type[Variant] | None
) -> list[Problem]:
    """Those that a search for worst cases meets with these flags, if the algorithm takes them."""
    fields: dict[str, Any] = {"variant": variant and variant_name(variant)}
    found: list[Problem] = []
    for key in ("objective", *(key for key in ("speeds", "release_times") if key in flags)):
        fields[key] = flagged_objective(flags) if key == "objective" else [2]
        problem = problems.problem_of(example := Instance([1], [1], [1], **fields))
        if isinstance(algorithm, Algorithm) and not problem.algorithm(algorithm.name):
            lack = algorithm.only_for or problem.conflict(example).partition(",")[0]
            raise RejschedError(
                f"{label} needs {lack}, so it cannot be searched like this. "
                f"These can: {', '.join(a.name for a in problem.algorithms)}."
            )
        found += [] if problem in found else [problem]
    return found
