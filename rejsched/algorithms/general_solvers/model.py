"""The assignment model, written once for every solver and for export."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices

#: Choices that cannot all be made. Each is one job's binaries, of which any one makes it.
Cut = Sequence[Sequence[int]]
Terms = list[tuple[int, float]]
Row = tuple[str, Terms, Literal["<=", "=="], float]

#: Above this many job and machine pairs, building the model alone takes gigabytes.
MOST_PAIRS = 2_000_000


@dataclass(frozen=True)
class Model:
    """Minimise makespan plus penalties.

    Variables are numbered: for each job a binary per machine and one for rejection, then the
    makespan. Variables for the loads, rows that order them, and rows that hold the makespan
    above each accepted job are all valid, but keep the solvers from finding good schedules.
    """

    p: Sequence[float]
    e: Sequence[float]
    must: Sequence[bool]
    m: int
    energies: Sequence[Sequence[float]] = ()  # by machine, then job; only under a budget
    budget: float = 0
    cuts: Sequence[Cut] = ()

    @property
    def binaries(self) -> int:
        return len(self.p) * (self.m + 1)

    @property
    def makespan(self) -> int:
        return self.binaries

    def runs(self, job: int, machine: int) -> int:
        return job * (self.m + 1) + machine

    def rejects(self, job: int) -> int:
        return self.runs(job, self.m)

    def objective(self) -> Terms:
        return [(self.makespan, 1), *((self.rejects(j), e) for j, e in enumerate(self.e) if e)]

    def rows(self) -> Iterator[Row]:
        """The constraints. Their names count from 1."""
        for j in range(len(self.p)):
            yield f"once_{j + 1}", [(self.runs(j, i), 1) for i in range(self.m + 1)], "==", 1
            if self.must[j]:
                yield f"must_{j + 1}", [(self.rejects(j), 1)], "==", 0
        for i in range(self.m):
            load = [(self.runs(j, i), p) for j, p in enumerate(self.p) if p]
            yield f"load_{i + 1}", [*load, (self.makespan, -1)], "<=", 0
        energy = [
            (self.runs(j, i), used)
            for i, row in enumerate(self.energies)
            for j, used in enumerate(row)
            if used
        ]
        if energy:
            yield "energy", energy, "<=", self.budget
        for k, cut in enumerate(self.cuts):
            terms: Terms = [(variable, 1) for choice in cut for variable in choice]
            yield f"cut_{k + 1}", terms, "<=", len(cut) - 1

    def assignment(self, values: Floats) -> Indices:
        """The schedule nearest to a solver's values."""
        chosen = values[: self.binaries].reshape(-1, self.m + 1).argmax(axis=1)
        return np.where(chosen == self.m, REJECTED, chosen)
