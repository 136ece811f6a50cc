"""A package for each problem, and the one dispatch."""

from dataclasses import replace
from functools import cache

from rejsched.model.algorithm import Algorithm, Role
from rejsched.model.errors import NotApplicableError, RejschedError, did_you_mean, shown
from rejsched.model.instance import Instance, features_of
from rejsched.model.problem import Problem
from rejsched.model.variant import variant_name
from rejsched.problems import completion_time, makespan, speeds_releases, variants
from rejsched.problems.shared.declarations import MILP

#: The built-in ones. An instance belongs to the first that covers it, so special cases go first.
PROBLEMS: dict[str, Problem] = {
    own.PROBLEM.key: own.PROBLEM for own in (makespan, speeds_releases, completion_time)
}
_ALL = *PROBLEMS.values(), variants.PROBLEM

#: Each name's first declaration. A problem's own may have fewer options, or no factor.
ALGORITHMS: dict[str, Algorithm] = {}
for _algorithm in (own for problem in _ALL for own in problem.algorithms):
    ALGORITHMS.setdefault(_algorithm.name, _algorithm)


def problem_of(instance: Instance) -> Problem:
    """The only place that tells problems apart."""
    if not isinstance(instance, Instance):
        raise RejschedError(f"instance: expected a rejsched.Instance, got {shown(instance)}")
    for problem in _ALL:
        if problem.covers(instance):
            return problem_named(variant_name(instance.variant)) if instance.variant else problem
    raise NotApplicableError(
        f"no problem has the objective {instance.objective} "
        f"with {' and '.join(features_of(instance))}"
    )


@cache
def problem_named(key: str) -> Problem:
    """The problem of a stored run. A variant's key is its ``module:Class``. It is not imported."""
    return replace(variants.PROBLEM, key=key) if ":" in key else PROBLEMS[key]


def find(name: object) -> Algorithm:
    """The algorithm of this name, in any letter case."""
    if (solver := str(name).lower()) in MILP.options["solver"]:
        raise RejschedError(
            f"{shown(name)} is a solver of the algorithm 'milp'. Use milp with the option solver: "
            f"--solver {solver}, solver={solver!r} in Python, or solver: {solver} in a config."
        )
    if (algorithm := ALGORITHMS.get(str(name).lower())) is None:
        raise RejschedError(f"unknown algorithm {shown(name)}. {did_you_mean(name, ALGORITHMS)}")
    return algorithm


def with_role(*roles: Role) -> list[str]:
    return [name for name, algorithm in ALGORITHMS.items() if algorithm.role in roles]
