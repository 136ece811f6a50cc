"""Giving a solver only whole numbers of a size that it can tell apart."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rejsched.mip.model import Cut, Measure, Model, Row, Terms, Variable

#: How far from a whole number CBC may leave an integer variable.
TOLERANCE = 1e-9

Convert = Callable[[float], float]


class Range(NamedTuple):
    """The largest whole numbers that a solver is trusted with."""

    each: int  # coefficient of a binary, in a constraint or in the objective
    total: int  # the most that the terms of a constraint or of the objective can add up to


@dataclass(frozen=True)
class Program:
    """A model as a solver or a file gets it: in other units, and with cuts."""

    model: Model
    convert: Mapping[Measure, Convert]  # rows of a measure that is not here are left out
    budget: float  # already converted
    tightened: bool = False
    cuts: Sequence[Cut] = ()
    grain: int = 1  # the model's cost for a cost of 1 here
    blurs_budget: bool = False  # whether it can mistake which schedules fit the budget
    largest: int = 0  # the most that the terms of any row can add up to

    @cached_property
    def variables(self) -> list[Variable]:
        cost = self.convert[Measure.COST]
        return [v._replace(upper=cost(v.upper)) if v.upper else v for v in self.model.variables]

    def objective(self) -> Terms:
        return self._converted(self.model.objective(), self.convert[Measure.COST])

    def rows(self) -> Iterator[Row]:
        for row in self.model.rows(self.tightened):
            if row.measure == Measure.COUNT:
                yield row
            elif (convert := self.convert.get(row.measure)) and (
                terms := self._converted(row.terms, convert)
            ):
                limit = self.budget if row.measure == Measure.BUDGET else convert(row.limit)
                yield row._replace(terms=terms, limit=limit)
        for k, cut in enumerate(self.cuts, 1):
            yield Row(f"cut_{k}", [(v, 1) for choice in cut for v in choice], "<=", len(cut) - 1)

    def _converted(self, terms: Terms, convert: Convert) -> Terms:
        variables = self.model.variables
        converted = ((v, convert(c) if variables[v].upper is None else c) for v, c in terms)
        return [term for term in converted if term[1]]


def rounded(
    model: Model, ceiling: int, trusted: Range, tightened: bool, *, safe_budget: bool = False
) -> Program:
    """The model within the trusted range, given a schedule that costs `ceiling`.

    Rounded down, every schedule still fits and costs no more, so the program's bound times the
    grain is a bound for the model. With `safe_budget`, what fits its budget fits the real one.
    A number above the ceiling or the budget is out of the question, and does not coarsen a unit.
    """
    variables = model.variables

    def sizes(terms: Terms, cap: float) -> tuple[int, int]:
        """The largest term, and the most that the terms can add up to."""
        by_group: dict[int, float] = {}
        for v, coefficient in terms:
            _, group, upper, _ = variables[v]
            key, size = ~v if group is None else group, abs(coefficient) if upper is None else upper
            by_group[key] = max(by_group.get(key, 0), min(size, cap))
        binaries = (min(abs(c), cap) for v, c in terms if variables[v].upper is None)
        return int(max(binaries, default=0)), int(sum(by_group.values()))

    def unit(each: int, total: int) -> int:
        return max(1, -(-each // trusted.each), -(-total // trusted.total))

    each, total = sizes(model.objective(), ceiling + 1)
    budget, energies = 0, (0, 0)
    for row in model.rows(tightened):
        if row.measure == Measure.COST:
            each, total = map(max, (each, total), sizes(row.terms, ceiling + 1))
        elif row.measure == Measure.BUDGET:
            budget, energies = int(row.limit), sizes(row.terms, row.limit + 1)
    grain, step, binds = unit(each, total), unit(*energies), energies[1] > budget

    def cost(value: float) -> float:
        return min(value, ceiling + 1) // grain if value >= 0 else -cost(-value)

    def energy(value: float) -> float:
        return (min(value, budget + 1) + (step - 1) * safe_budget) // step

    return Program(
        model,
        {Measure.COST: cost} | ({Measure.BUDGET: energy} if binds else {}),
        budget // step,
        tightened,
        grain=grain,
        blurs_budget=binds and step > 1,
        largest=max(total // grain, binds * energies[1] // step),
    )
