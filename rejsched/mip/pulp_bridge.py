"""All use of PuLP, for versions 3.3 and 4 alike.

PuLP builds and writes the model, and finds CBC. Its own solve call is not used: that differs
between the versions, cannot be interrupted, and in 3.3 drops the bound and calls an unproven
solution optimal.
"""

from pathlib import Path
from typing import Any, NamedTuple

import pulp

from rejsched.mip.model import Terms, Variable
from rejsched.mip.number_range import Program
from rejsched.model.errors import RejschedError, shown

_bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
CBC: str | None = pulp.COIN_CMD(path=_bundled).available() or pulp.COIN_CMD().available() or None


class MpsFile(NamedTuple):
    """A user's model, as `write_given` wrote it."""

    text: str
    variables: range
    largest: int = 0  # as in `Program`, but its objective is not known to be whole


AnyProgram = Program | MpsFile


def write_given(problem: Any, path: Path) -> tuple[list[Any], float]:
    """Write a user's model. Returns its variables by number, and its objective's constant."""
    if not isinstance(problem, pulp.LpProblem):
        raise RejschedError(f"{shown(problem)} is no pulp.LpProblem")
    if problem.sense != pulp.LpMinimize:
        raise RejschedError("it has to minimise the cost, and its sense is LpMaximize")
    try:
        problem.checkDuplicateVars()
        written = problem.writeMPS(str(path), rename=True)
    except pulp.PulpError as error:
        raise RejschedError(str(error)) from None
    by_name, constant = problem.variablesDict(), getattr(problem.objective, "constant", 0)
    # PuLP 4 lists the variables' names last, and PuLP 3 the variables themselves first.
    is_pulp_4 = isinstance(written[3], list)
    variables = [by_name[name] for name in written[3]] if is_pulp_4 else written[0]
    return variables, float(constant)


def write_for_solver(program: AnyProgram, path: Path) -> None:
    """An MPS file, with names that fit the format's eight characters."""
    if isinstance(program, MpsFile):
        path.write_text(program.text)
        return
    variables = [v._replace(name=f"v{index:07}") for index, v in enumerate(program.variables)]
    _build(program, variables, named_rows=False).writeMPS(str(path))


def variable_index(name: str) -> int:
    return int(name[1:])


def write_for_reader(program: Program, path: Path) -> None:
    """An LP or MPS file with telling names, in which only the binaries are whole."""
    variables = [variable._replace(is_whole=False) for variable in program.model.variables]
    built = _build(program, variables, named_rows=True)
    (built.writeLP if path.suffix.lower() == ".lp" else built.writeMPS)(str(path))


def _build(program: Program, declared: list[Variable], *, named_rows: bool) -> pulp.LpProblem:
    built, variables = pulp.LpProblem("rejsched", pulp.LpMinimize), []
    for name, _, upper, is_whole in declared:
        if upper is None:
            variables.append(built.add_variable(name, 0, 1, "Binary"))
        elif is_whole:
            variables.append(built.add_variable(name, 0, upper + 1, "Integer"))
        else:
            variables.append(built.add_variable(name, 0))

    def total(terms: Terms) -> pulp.LpAffineExpression:
        return pulp.lpSum(variables[index] * value for index, value in terms)

    built += total(program.objective()), "cost"
    for number, (name, terms, sense, limit, _) in enumerate(program.rows()):
        row = total(terms) == limit if sense == "==" else total(terms) <= limit
        built += row, name if named_rows else f"r{number:07}"
    return built
