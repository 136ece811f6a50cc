"""Jobs of equal length and release time, which can take each other's place in any schedule."""

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.model.uniform_instance import UniformInstance


class Interchangeable:
    """Each class is ranked by falling penalty, and some optimal schedule accepts its first jobs."""

    def __init__(self, problem: UniformInstance) -> None:
        classes: dict[tuple[int, int], list[int]] = {}
        for j in sorted(range(problem.n), key=problem.penalties.__getitem__, reverse=True):
            classes.setdefault((problem.lengths[j], problem.releases[j]), []).append(j)
        sizes = np.array([len(jobs) for jobs in classes.values()], np.int64)
        self.order = np.array([j for jobs in classes.values() for j in jobs], np.int64)
        self.starts, places = np.cumsum(sizes) - sizes, np.argsort(self.order)
        self.classes = np.repeat(np.arange(len(sizes)), sizes)[places]
        self.ranks = places - self.starts[self.classes]

    def first(self, accepted: Mask | Floats) -> Floats:
        """In each row, accept as much of each class, but of its first jobs."""
        totals = np.add.reduceat(accepted[..., self.order], self.starts, axis=-1, dtype=float)
        return np.asarray(np.clip(totals[..., self.classes] - self.ranks, 0, 1))

    def around(self, job: int) -> tuple[Mask, Mask]:
        """The jobs that are accepted if this one is, and those that are rejected if it is."""
        is_alike, rank = self.classes == self.classes[job], self.ranks[job]
        return is_alike & (self.ranks <= rank), is_alike & (self.ranks >= rank)
