"""All use of PuLP, for versions 3.3 and 4 alike.

PuLP builds and writes the model, and finds CBC. Its own solve call is not used: that differs
between the versions, cannot be interrupted, and in 3.3 drops the bound and calls an unproven
solution optimal.
"""

from pathlib import Path

import pulp

from rejsched.mip.model import Terms, Variable
from rejsched.mip.number_range import Program

_bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
CBC: str | None = pulp.COIN_CMD(path=_bundled).available() or pulp.COIN_CMD().available() or None


def write_for_solver(program: Program, path: Path) -> None:
    """An MPS file of a whole-number model, with names that fit the format's eight characters."""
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
