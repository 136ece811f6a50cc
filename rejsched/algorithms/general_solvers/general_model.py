"""The assignment model with speeds and release times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from rejsched.algorithms.general_solvers.model import Auxiliary, Model, Row, Terms


@dataclass(frozen=True, kw_only=True)
class GeneralModel(Model):
    """For each release time a, the makespan is at least a plus a machine's time on later jobs.

    The distinct release times above 0 are the *levels*, in rising order. Each has a binary
    ``late``, which is 1 if a job released then or later is accepted, and for each machine a
    ``tail``: its time on those jobs. A tail is the next one plus its own level's jobs, which keeps
    the number of non-zeros proportional to n·m. These variables follow the makespan.

    `p` holds each job's longest duration.
    """

    durations: Sequence[Sequence[float]]  # by machine, then job
    releases: Sequence[float]

    @cached_property
    def levels(self) -> list[tuple[float, list[int]]]:
        """Each level's release time and jobs."""
        jobs: dict[float, list[int]] = {}
        for job, release in enumerate(self.releases):
            jobs.setdefault(release, []).append(job)
        return sorted(level for level in jobs.items() if level[0])

    @property
    def horizon(self) -> float:
        return sum(self.p) + max(self.releases, default=0)

    def late(self, level: int) -> int:
        return self.makespan + 1 + level * (self.m + 1)

    def tail(self, level: int, machine: int) -> int:
        return self.late(level) + 1 + machine

    @cached_property
    def auxiliaries(self) -> list[Auxiliary]:
        variables = []
        for k in range(1, len(self.levels) + 1):
            variables.append(Auxiliary(f"late_{k}", is_binary=True))
            variables += [Auxiliary(f"tail_{k}_{i + 1}", is_binary=False) for i in range(self.m)]
        return variables

    def job_bound(self, job: int) -> Iterator[Row]:
        ends = (self.releases[job] + row[job] for row in self.durations)
        if terms := [(self.runs(job, i), end) for i, end in enumerate(ends) if end]:
            yield f"job_{job + 1}", [*terms, (self.makespan, -1)], "<=", 0

    def machine_rows(self) -> Iterator[Row]:
        """Ordered loads are left out, as they do not keep the optimum."""
        for i in range(self.m):
            load = self._time_on(range(len(self.p)), i)
            yield f"load_{i + 1}", [*load, (self.makespan, -1)], "<=", 0
        for k, (release, jobs) in enumerate(self.levels):
            late, has_next = self.late(k), k + 1 < len(self.levels)
            for j in jobs:
                yield f"accepted_{j + 1}", [(self.rejects(j), -1), (late, -1)], "<=", -1
            if has_next:
                yield f"later_{k + 1}", [(self.late(k + 1), 1), (late, -1)], "<=", 0
            for i in range(self.m):
                name, tail = f"{k + 1}_{i + 1}", self.tail(k, i)
                rest: Terms = [(self.tail(k + 1, i), 1)] * has_next
                yield f"sum_{name}", [*self._time_on(jobs, i), *rest, (tail, -1)], "==", 0
                yield f"end_{name}", [(late, release), (tail, 1), (self.makespan, -1)], "<=", 0

    def _time_on(self, jobs: Sequence[int], machine: int) -> Terms:
        row = self.durations[machine]
        return [(self.runs(j, machine), row[j]) for j in jobs if row[j]]
