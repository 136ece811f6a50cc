"""A linear program that grows by columns, and is solved again from its last basis."""

import math
from collections.abc import Callable

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.shared import simplex
from rejsched.runtime.deadline import Deadline, LimitReached

_BY_COLUMN = "cost", "lower", "upper", "value", "is_basic"
_BY_ENTRY = "rows", "entries"
_MOST_ROWS = 8000  # their inverse takes 512 MB
_WEAR = 3  # steps for each row, after which the inverse is made afresh
_MOST_STEPS = 4  # for each column, and ten times as many for each row
_WORK_AT_ONCE = 20_000  # between two looks at the clock, in about a microsecond


class LinearProgram:
    """Column i is the sum of row i, so its bounds are the row's limits. The variables follow."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        if (m := len(lower)) > _MOST_ROWS:
            raise LimitReached("memory")
        self.tableau = simplex.Tableau(
            counts=np.array([m, 0]),
            starts=np.arange(m + 1),
            rows=np.arange(m),
            entries=np.full(m, -1.0),
            cost=np.zeros(m),
            lower=lower.astype(float),
            upper=upper.astype(float),
            value=np.zeros(m),
            is_basic=np.zeros(m, bool),
            basis=np.zeros(m, np.int64),
            inverse=np.zeros(m * m),
            duals=np.zeros(m),
        )
        self._start_afresh()

    def __len__(self) -> int:
        return int(self.tableau.counts[0])

    @property
    def solution(self) -> Floats:
        return self.tableau.value[: len(self)]

    @property
    def objective(self) -> float:
        return float(self.tableau.cost[: len(self)] @ self.solution)

    def add(self, columns: Floats, cost: Floats | float, upper: Floats | float = np.inf) -> None:
        """Each row of `columns` is a new variable, with a lower bound of 0."""
        column, rows = np.nonzero(columns)
        self.reserve(len(columns), len(rows))
        t, first = self.tableau, len(self)
        new, at = slice(first, first + len(columns)), t.starts[first]
        t.starts[first + 1 : new.stop + 1] = at + np.count_nonzero(columns, axis=1).cumsum()
        t.rows[at : at + len(rows)], t.entries[at : at + len(rows)] = rows, columns[column, rows]
        t.lower[new] = t.value[new] = t.is_basic[new] = 0
        t.cost[new], t.upper[new], t.counts[0] = cost, upper, new.stop

    def reserve(self, columns: int, entries: int) -> None:
        """Make room for so many more. This may replace `tableau`."""
        t = self.tableau
        columns, entries = columns + len(self), entries + t.starts[len(self)]
        if columns > len(t.cost) or entries > len(t.rows):
            sizes = dict.fromkeys(_BY_COLUMN, 2 * columns) | {"starts": 2 * columns + 1}
            sizes |= dict.fromkeys(_BY_ENTRY, 2 * entries)
            longer = {name: np.resize(getattr(t, name), size) for name, size in sizes.items()}
            self.tableau = t._replace(**longer)

    def bound(self, columns: slice, lower: Floats | float, upper: Floats | float) -> None:
        self.tableau.lower[columns], self.tableau.upper[columns] = lower, upper
        self._is_feasible = False

    def charge(self, columns: slice, cost: Floats) -> None:
        self.tableau.cost[columns] = cost
        simplex.recompute(self.tableau, False)

    def rows_of(self, column: int) -> Indices:
        """The row of each of its entries."""
        return self.tableau.rows[slice(*self.tableau.starts[column : column + 2])]

    def keep(self, kept: Mask) -> None:
        """Drop the other columns, none of which may be basic."""
        t, count = self.tableau, int(kept.sum())
        sizes = np.diff(t.starts[: len(self) + 1])
        t.starts[1 : count + 1], t.counts[0] = np.cumsum(sizes[kept]), count
        for names, mask in (_BY_COLUMN, kept), (_BY_ENTRY, np.repeat(kept, sizes)):
            for array in (getattr(t, name) for name in names):
                left = array[: len(mask)][mask]
                array[: len(left)] = left
        t.basis[:] = np.cumsum(kept)[t.basis] - 1

    def solve(self, deadline: Deadline) -> bool:
        """From the last basis, and if that fails, afresh. False if that fails too."""
        if self._is_solved(deadline):
            return True
        self._start_afresh()
        return self._is_solved(deadline)

    def _is_solved(self, deadline: Deadline) -> bool:
        t = self.tableau
        if t.counts[1] > self._inverted + _WEAR * len(t.basis):
            columns, wanted = np.sort(t.basis), t.is_basic.copy()
            self._start_afresh()
            for part in np.array_split(columns, len(columns) ** 3 // 10**8 + 1):
                deadline.check()
                simplex.install(t, part, wanted)
        if not self._is_feasible:
            simplex.recompute(t, True)
            if not self._ends(simplex.dual_steps, deadline):
                return False
            simplex.recompute(t, False)
            self._is_feasible = True
        return self._ends(simplex.primal_steps, deadline)

    def _ends(self, steps: Callable[[simplex.Tableau, int], int], deadline: Deadline) -> bool:
        """Whether a method reaches its goal in a fair number of steps."""
        m, counts = len(self.tableau.basis), self.tableau.counts
        per_step = 3 + m * m / 3000 + int(self.tableau.starts[len(self)]) / 5000
        at_once = math.ceil(_WORK_AT_ONCE / per_step)
        for _ in range(math.ceil(_MOST_STEPS * (10 * m + len(self)) / at_once)):
            before = counts[1]
            state = steps(self.tableau, at_once)
            deadline.count_work(per_step * int(5 + counts[1] - before))
            if state != simplex.PAUSED:
                return state == simplex.DONE
            deadline.check()
        return False

    def _start_afresh(self) -> None:
        t, m = self.tableau, len(self.tableau.basis)
        t.basis[:], t.is_basic[:], t.inverse[:] = range(m), False, 0
        t.is_basic[:m], t.inverse[:: m + 1] = True, -1
        self._is_feasible, self._inverted = False, t.counts[1]
