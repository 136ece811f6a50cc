"""Giving a solver only whole numbers of a size that it can tell apart."""

from dataclasses import dataclass, replace

from rejsched.algorithms.general_solvers.model import Model
from rejsched.model.integer_instance import IntegerInstance


@dataclass(frozen=True)
class Range:
    """The largest whole numbers that a solver is trusted with."""

    each: int  # time, or energy of a job on a machine
    total: int  # of all times and penalties, or of all energies


@dataclass(frozen=True)
class Rounded:
    """A model whose costs are in units of `grain`."""

    model: Model
    grain: int
    blurs_budget: bool  # whether the model can mistake which schedules fit the budget


def rounded(problem: IntegerInstance, ceiling: int, trusted: Range, *, up: bool = False) -> Rounded:
    """The problem within the trusted range, given a schedule that costs `ceiling`.

    Rounded down, every schedule still fits and costs no more, so the model's bound times the
    grain is a bound for the problem. Rounded `up`, what fits the model's budget fits the real one.
    """

    def scaled(values: list[int], unit: int) -> list[int]:
        return [_ceil(value, unit) if up else value // unit for value in values]

    def unit(*rows: list[int]) -> int:
        largest, total = max(max(row, default=0) for row in rows), sum(map(sum, rows))
        return max(1, _ceil(largest, trusted.each), _ceil(total, trusted.total))

    # Anything above the ceiling or the budget is out of the question, and need not coarsen a unit.
    times = problem.p.tolist()
    p, e = ([min(value, ceiling + 1) for value in row] for row in (times, problem.e.tolist()))
    grain = max(unit(p), _ceil(sum(p) + sum(e), trusted.total))
    model = Model(scaled(p, grain), scaled(e, grain), problem.must.tolist(), problem.m)
    if problem.budget >= problem.rates[-1] * sum(times):
        return Rounded(model, grain, False)
    energies = [[min(rate * time, problem.budget + 1) for time in times] for rate in problem.rates]
    step = unit(*energies)
    energies = [scaled(row, step) for row in energies]
    budget = min(problem.budget // step, sum(energies[-1]))
    return Rounded(replace(model, energies=energies, budget=budget), grain, step > 1)


def _ceil(above: int, below: int) -> int:
    return -(-above // below)
