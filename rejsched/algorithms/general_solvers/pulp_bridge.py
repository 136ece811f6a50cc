"""All use of PuLP, for versions 3.3 and 4 alike.

PuLP builds and writes the model, and finds CBC. Its own solve call is not used: that differs
between the versions, cannot be interrupted, and in 3.3 drops the bound and calls an unproven
solution optimal.
"""

from pathlib import Path

import pulp

from rejsched.algorithms.general_solvers.model import Model, Terms

_bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
CBC: str | None = pulp.COIN_CMD(path=_bundled).available() or pulp.COIN_CMD().available() or None


def write_for_solver(model: Model, path: Path) -> None:
    """An MPS file of a whole-number model, with names that fit the format's eight characters."""
    names = [f"v{index:07}" for index in range(model.variables)]
    _build(model, names, for_solver=True).writeMPS(str(path))


def variable_index(name: str) -> int:
    return int(name[1:])


def write_for_reader(model: Model, path: Path) -> None:
    """An LP or MPS file with telling names."""
    names = []
    for job in range(1, len(model.p) + 1):
        names += [*(f"run_{job}_{i + 1}" for i in range(model.m)), f"reject_{job}"]
    names += ["makespan", *(variable.name for variable in model.auxiliaries)]
    built = _build(model, names, for_solver=False)
    (built.writeLP if path.suffix.lower() == ".lp" else built.writeMPS)(str(path))


def _build(model: Model, names: list[str], *, for_solver: bool) -> pulp.LpProblem:
    built = pulp.LpProblem("rejsched", pulp.LpMinimize)
    variables = [built.add_variable(name, 0, 1, "Binary") for name in names[: model.binaries]]
    if not for_solver:
        variables.append(built.add_variable(names[model.makespan], 0))
    else:  # a whole objective lets the solver close a gap below 1
        variables.append(built.add_variable(names[model.makespan], 0, model.horizon + 1, "Integer"))
    for name, (_, is_binary) in zip(names[model.makespan + 1 :], model.auxiliaries, strict=True):
        variables.append(
            built.add_variable(name, 0, 1, "Binary") if is_binary else built.add_variable(name, 0)
        )

    def total(terms: Terms) -> pulp.LpAffineExpression:
        return pulp.lpSum(variables[index] * value for index, value in terms)

    built += total(model.objective()), "cost"
    for number, (name, terms, sense, limit) in enumerate(model.rows()):
        row = total(terms) == limit if sense == "==" else total(terms) <= limit
        built += row, f"r{number:07}" if for_solver else name
    return built
