"""A small linear program that suggests prices to the pattern relaxation. It proves nothing.

It groups the machines by how many jobs they run. Those with c jobs get c jobs each on average, and
a load within the makespan on average. With a few jobs of similar length on each machine, that is
nearly all that the patterns know, and it needs no column generation.
"""

import itertools

import highspy
import numpy as np

from rejsched.bounds.master import (
    UNPLACED,
    JobsAndMachines,
    Prices,
    RejectionLimits,
    add_columns,
    empty_program,
    is_solved,
)
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import Floats

#: With more jobs on a machine, their number says little.
MOST_PER_MACHINE = 8


class JobCountProgram:
    """Rows: kinds, rates, energy, rejections, then for each c the jobs and the load.

    Columns: rejected, unplaced, each kind on machines with c jobs, and then each rate's machines
    with c jobs, at their least load and at their greatest.
    """

    def __init__(self, data: JobsAndMachines) -> None:
        self.data, kinds = data, len(data.size)
        self.money, self.time = float(data.penalties.max()) or 1.0, float(max(data.top, 1))
        sizes = np.sort(np.repeat(data.size, data.counts))
        most = int(np.searchsorted(np.cumsum(sizes), data.top, side="right"))
        self.least, self.greatest = np.cumsum(sizes)[:most], np.cumsum(sizes[::-1])[:most]
        self.energy_row = kinds + len(data.rate)
        self.jobs_rows = self.energy_row + 2 + np.arange(most)
        self.load_rows = self.jobs_rows + most
        free, zeros = np.full(len(data.rate) + 1, -highspy.kHighsInf), np.zeros(1 + 2 * most)
        self.lp = empty_program(
            np.r_[data.counts, free, zeros],
            np.r_[data.counts, data.machines, data.budget / self.time, zeros],
        )
        own = np.eye(kinds, self.lp.getNumRow())
        rejected = own.copy()
        rejected[:, self.energy_row + 1] = 1
        add_columns(self.lp, rejected, data.penalties / self.money)
        add_columns(self.lp, own, np.full(kinds, UNPLACED))
        for c in range(most):
            placed = own.copy()
            placed[:, self.jobs_rows[c]], placed[:, self.load_rows[c]] = 1, data.size / self.time
            add_columns(self.lp, placed, np.zeros(kinds))
        for loads in (self.least, self.greatest):
            add_columns(self.lp, self._machines(loads), np.zeros(most * len(data.rate)))

    @staticmethod
    def applies(data: JobsAndMachines) -> bool:
        shortest = np.sort(np.repeat(data.size, data.counts))[: MOST_PER_MACHINE + 1]
        return bool(shortest[0] <= data.top < shortest.sum())

    def solve(
        self, cell: int, limits: RejectionLimits, deadline: Deadline
    ) -> tuple[Prices, Floats, float] | None:
        """The prices, the number rejected of each kind and the value. None if HiGHS fails."""
        lp, kinds = self.lp, len(self.data.size)
        limits.impose(lp, self.energy_row + 1)
        self._set_makespan(cell)
        if not is_solved(lp, deadline):
            return None
        solution = lp.getSolution()
        dual = np.array(solution.row_dual)[: self.energy_row + 2] * self.money
        value = lp.getObjectiveValue() * self.money
        return Prices.of(dual, kinds, self.time), np.array(solution.col_value[:kinds]), value

    def _machines(self, loads: Floats) -> Floats:
        """A column for each number of jobs and each rate."""
        rate = self.data.rate
        columns = np.zeros((len(loads), len(rate), self.lp.getNumRow()))
        for c, (group, load) in itertools.product(range(len(loads)), enumerate(rate)):
            rows = [len(self.data.size) + group, self.energy_row, self.jobs_rows[c], self.load_rows[c]]
            columns[c, group, rows] = 1, load * loads[c] / self.time, -(c + 1), -loads[c] / self.time
        return columns.reshape(-1, self.lp.getNumRow())

    def _set_makespan(self, cell: int) -> None:
        lp, rate = self.lp, self.data.rate
        count = len(self.least) * len(rate)
        first = lp.getNumCol() - count
        for c, load in enumerate(np.minimum(self.greatest, cell) / self.time):
            for group in range(len(rate)):
                column = first + c * len(rate) + group
                lp.changeCoeff(self.energy_row, column, rate[group] * load)
                lp.changeCoeff(self.load_rows[c], column, -load)
        upper = np.tile(np.repeat(np.where(self.least <= cell, np.inf, 0), len(rate)), 2)
        columns = np.arange(first - count, first + count, dtype=np.int32)
        lp.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
