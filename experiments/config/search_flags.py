"""The flags that choose the kind of instance in a search for worst cases."""

from collections.abc import Collection
from typing import Any

from experiments.algorithms.finding import AnyAlgorithm
from rejsched import Instance, RejschedError, problems
from rejsched.model.objective import MAKESPAN, OBJECTIVES, checked_objective
from rejsched.model.problem import Problem

#: An objective's key is a flag too.
SEARCH_FLAGS = ("no_budget", "no_rejection", "speeds", "release_times")


def objective_flags(objective: object) -> tuple[str, ...]:
    key = checked_objective(objective).key
    return () if key == MAKESPAN.key else (key,)


def flagged_objective(flags: Collection[str]) -> str:
    return next((key for key in OBJECTIVES if key in flags), MAKESPAN.key)


def searched_problems(label: str, algorithm: AnyAlgorithm, flags: Collection[str]) -> list[Problem]:
    """Those that a search for worst cases meets with these flags, if the algorithm takes them."""
    fields: dict[str, Any] = {}
    found: list[Problem] = []
    for key in ("objective", *(key for key in ("speeds", "release_times") if key in flags)):
        fields[key] = flagged_objective(flags) if key == "objective" else [2]
        problem = problems.problem_of(example := Instance([1], [1], [1], **fields))
        if algorithm.is_ours and not problem.algorithm(algorithm.name):
            raise RejschedError(
                f"{label} needs {problem.conflict(example).partition(',')[0]}, so it cannot be "
                f"searched like this. These can: {', '.join(a.name for a in problem.algorithms)}."
            )
        found += [] if problem in found else [problem]
    return found
