"""Finding an algorithm by its name, and the code that a worker loads for it."""

import os

from experiments.algorithms.built_in import BuiltInAlgorithm
from experiments.algorithms.programs import Program, is_program
from experiments.algorithms.users import UserAlgorithm, is_user_algorithm
from generators import plugins
from rejsched import problems

#: Callers use only the members that both have.
AnyAlgorithm = BuiltInAlgorithm | UserAlgorithm


def find_algorithm(name: str, folder: str | os.PathLike[str] | None) -> AnyAlgorithm:
    """A built-in algorithm, a program, or ``module:function``, which may lie in `folder`."""
    if is_user_algorithm(name):
        return UserAlgorithm(
            name, Program(name) if is_program(name) else plugins.load(name, folder)
        )
    return BuiltInAlgorithm(**vars(problems.find(name)))


def code_needed(method: str, problem: str) -> list[str]:
    """What a worker loads before the clock starts: the algorithm, and its code for this problem."""
    own = problems.problem_named(problem).algorithm(method)
    return [method, *(own.modules if own else ())]
