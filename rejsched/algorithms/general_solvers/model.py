"""The assignment model, written once for every solver and for export."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices

#: Choices that cannot all be made. Each is one job's binaries, of which any one makes it.
Cut = Sequence[Sequence[int]]
Terms = list[tuple[int, float]]
Row = tuple[str, Terms, Literal["<=", "=="], float]

#: Above this many job and machine pairs, building the model alone takes gigabytes.
MOST_PAIRS = 2_000_000


class ExtraRows(NamedTuple):
    """Constraints that keep the optimum. They help some solvers and slow down others."""

    #: No machine has more load than the one before it. Valid if machines differ only in their
    #: rates, which rise, since giving the larger load to the lower rate never takes more energy.
    ordered_loads: bool = False
    #: The makespan is at least the time of each accepted job.
    job_bounds: bool = False


@dataclass(frozen=True)
class Model:
    """Minimise makespan plus penalties.

    Variables are numbered: for each job a binary per machine and one for rejection, then the
    makespan.
    """

    p: Sequence[float]
    e: Sequence[float]
    must: Sequence[bool]
    m: int
    energies: Sequence[Sequence[float]] = ()  # by machine, then job; only under a budget
    budget: float = 0
    cuts: Sequence[Cut] = ()
    extra: ExtraRows = field(default_factory=ExtraRows)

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

    def load(self, machine: int) -> Terms:
        return [(self.runs(j, machine), p) for j, p in enumerate(self.p) if p]

    def objective(self) -> Terms:
        return [(self.makespan, 1), *((self.rejects(j), e) for j, e in enumerate(self.e) if e)]

    def rows(self) -> Iterator[Row]:
        """The constraints. Their names count from 1."""
        for j in range(len(self.p)):
            yield f"once_{j + 1}", [(self.runs(j, i), 1) for i in range(self.m + 1)], "==", 1
            if self.must[j]:
                yield f"must_{j + 1}", [(self.rejects(j), 1)], "==", 0
            if self.extra.job_bounds and (p := self.p[j]):
                yield f"job_{j + 1}", [(self.rejects(j), -p), (self.makespan, -1)], "<=", -p
        for i in range(self.m):
            yield f"load_{i + 1}", [*self.load(i), (self.makespan, -1)], "<=", 0
            if self.extra.ordered_loads and i and any(self.p):
                before = [(variable, -p) for variable, p in self.load(i - 1)]
                yield f"order_{i + 1}", [*self.load(i), *before], "<=", 0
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
