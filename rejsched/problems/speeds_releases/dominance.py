"""Which jobs some optimal schedule accepts before others.

A job *dominates* another if it is no longer, is released no later, and has no lower penalty. Of
identical jobs, the first dominates. Giving a rejected job the place of an accepted one that it
dominates raises neither the cost nor the energy. Each such exchange lowers the sum of the accepted
jobs' ranks, so some optimal schedule allows none. Its accepted set is called *closed*.
"""

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.model.uniform_instance import UniformInstance


class Dominance:
    """Jobs of equal length and release time form a class, in which each dominates the next."""

    def __init__(self, problem: UniformInstance) -> None:
        p, a, e = problem.arrays
        columns = p, a, np.where(problem.must, e.max(initial=0) + 1, e)
        # Each number gives way to its rank, which compares exactly whatever its size.
        lengths, self.releases, self.penalties = (
            np.unique(column, return_inverse=True)[1] for column in columns
        )
        self.order = np.lexsort((-self.penalties, self.releases, lengths))
        self.ranks = np.argsort(self.order)
        keys = (lengths * problem.n + self.releases)[self.order]
        _, self.starts, classes = np.unique(keys, return_index=True, return_inverse=True)
        self.classes = classes[self.ranks]

    def first(self, accepted: Mask | Floats) -> Floats:
        """In each row, accept as much of each class, but of its first jobs."""
        totals = np.add.reduceat(accepted[..., self.order], self.starts, axis=-1, dtype=float)
        before = self.ranks - self.starts[self.classes]
        return np.asarray(np.clip(totals[..., self.classes] - before, 0, 1))

    def around(self, job: int) -> tuple[Mask, Mask]:
        """The jobs that a closed set accepts if it accepts this one, and rejects if it does not."""
        columns = self.ranks, self.releases, -self.penalties
        above = np.logical_and.reduce([column <= column[job] for column in columns])
        return above, np.logical_and.reduce([column >= column[job] for column in columns])

    def may_be_closed(self, sets: Mask) -> Mask:
        """False for a row that is not closed at one of the jobs in which the rows differ."""
        is_closed = np.ones(len(sets), dtype=bool)
        for job in np.flatnonzero(sets.any(axis=0) & ~sets.all(axis=0)).tolist():
            above, below = self.around(job)
            is_closed &= np.where(sets[:, job], sets[:, above].all(1), ~sets[:, below].any(1))
        return is_closed
