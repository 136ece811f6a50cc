"""A model as a file for any solver, in the instance's own units."""

from fractions import Fraction
from pathlib import Path

from rejsched.mip import pulp_bridge
from rejsched.mip.model import Measure, Model
from rejsched.mip.number_range import Convert, Program

DIGITS = 12  # what PuLP keeps in an LP file


def export(model: Model, budget: Fraction | None, path: Path) -> bool:
    """Write an LP or MPS file, by the suffix. Returns whether every number kept all its digits."""
    written = {budget or Fraction(0)}

    def times(unit: Fraction) -> Convert:
        def convert(value: float) -> float:
            written.add(number := int(value) * unit)
            return float(number)

        return convert

    convert = {Measure.COST: times(model.problem.unit)}
    if budget is not None:
        convert[Measure.BUDGET] = times(model.budget_unit)
    pulp_bridge.write_for_reader(Program(model, convert, float(budget or 0)), path)
    return all(Fraction(f"{float(x):.{DIGITS}g}") == x for x in written)
