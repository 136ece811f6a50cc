"""The makespan's integer program, with or without speeds and release times."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial

from rejsched.mip.model import Cut, Measure, Row, Terms, Variable
from rejsched.model.integer_instance import REJECTED, IntegerInstance
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.job_model import JobModel

_time_row = partial(Row, measure=Measure.COST)


class Model(JobModel):
    """For each release time a, the makespan is at least a plus a machine's time on later jobs.

    The distinct release times above 0 are the *levels*, in rising order. Each has a binary
    ``late``, which is 1 if a job released then or later is accepted, and for each machine a
    ``tail``: its time on those jobs. A tail is the next one plus its own level's jobs, which keeps
    the number of non-zeros proportional to n·m.
    """

    def __init__(self, problem: IntegerInstance | UniformInstance) -> None:
        if isinstance(problem, IntegerInstance):
            problem = UniformInstance.of_paper(problem)
        super().__init__(problem)
        self.makespan = problem.n * (problem.m + 1)

    @cached_property
    def levels(self) -> list[tuple[int, list[int]]]:
        """Each level's release time and jobs."""
        jobs: dict[int, list[int]] = {}
        for job, release in enumerate(self.problem.releases):
            jobs.setdefault(release, []).append(job)
        return sorted(level for level in jobs.items() if level[0])

    @cached_property
    def variables(self) -> list[Variable]:
        horizon, numbers = self.problem.horizon, (self.problem.machines + 1).tolist()
        variables = [*self.binaries, Variable("makespan", upper=horizon)]
        for k in range(1, len(self.levels) + 1):
            variables.append(Variable(f"late_{k}"))
            variables += [Variable(f"tail_{k}_{i}", upper=horizon, is_whole=False) for i in numbers]
        return variables

    def runs(self, job: int, machine: int) -> int:
        return job * (self.problem.m + 1) + machine

    def late(self, level: int) -> int:
        return self.makespan + 1 + level * (self.problem.m + 1)

    def tail(self, level: int, machine: int) -> int:
        return self.late(level) + 1 + machine

    def objective(self) -> Terms:
        return [(self.makespan, 1), *self.penalties()]

    def rows(self, tightened: bool) -> Iterator[Row]:
        problem, below_makespan = self.problem, (self.makespan, -1)
        numbers = (problem.machines + 1).tolist()
        for j in range(problem.n):
            yield from self.choice_rows(j)
            if tightened:
                yield self._job_bound(j)
        for i, number in enumerate(numbers):
            load = self._time_on(range(problem.n), i)
            yield _time_row(f"load_{number}", [*load, below_makespan], "<=", 0)
        for k, (release, jobs) in enumerate(self.levels):
            late, has_next = self.late(k), k + 1 < len(self.levels)
            for j in jobs:
                yield Row(f"accepted_{j + 1}", [(self.rejects(j), -1), (late, -1)], "<=", -1)
            if has_next:
                yield Row(f"later_{k + 1}", [(self.late(k + 1), 1), (late, -1)], "<=", 0)
            for i, number in enumerate(numbers):
                name, tail = f"{k + 1}_{number}", self.tail(k, i)
                rest: Terms = [(self.tail(k + 1, i), 1)] * has_next
                yield _time_row(
                    f"sum_{name}", [*self._time_on(jobs, i), *rest, (tail, -1)], "==", 0
                )
                yield _time_row(
                    f"end_{name}", [(late, release), (tail, 1), below_makespan], "<=", 0
                )
        yield self.energy_row()

    def _job_bound(self, job: int) -> Row:
        """The makespan is at least the time at which an accepted job would end alone."""
        problem, name = self.problem, f"job_{job + 1}"
        ends = [problem.releases[job] + problem.lengths[job] * pace for pace in problem.paces]
        if len(set(ends)) == 1:
            terms: Terms = [(self.rejects(job), -ends[0])]
            return _time_row(name, [*terms, (self.makespan, -1)], "<=", -ends[0])
        terms = [(self.runs(job, i), end) for i, end in enumerate(ends)]
        return _time_row(name, [*terms, (self.makespan, -1)], "<=", 0)

    def _time_on(self, jobs: Iterable[int], machine: int) -> Terms:
        pace = self.problem.paces[machine]
        return [(self.runs(j, machine), self.problem.lengths[j] * pace) for j in jobs]

    def no_better(self, machines: list[int], cost: int) -> list[Cut]:
        """The jobs that count are the rejected ones, and those that the last machine to end runs
        after its last idle time. The cut keeps only as many of them as it takes to reach `cost`.

        None is released before the first of them starts. So any of them, together on a machine
        that is no faster, end no earlier than that start plus their durations here.
        """
        problem = self.problem
        starts, ends = [0] * problem.m, [0] * problem.m
        blocks: list[list[tuple[int, int]]] = [[] for _ in range(problem.m)]  # of (duration, job)
        for job in problem.by_release.tolist():
            if (i := machines[job]) != REJECTED:
                if problem.releases[job] > ends[i]:
                    starts[i] = ends[i] = problem.releases[job]
                    blocks[i] = []
                blocks[i].append((duration := problem.lengths[job] * problem.paces[i], job))
                ends[i] += duration
        last = ends.index(max(ends))
        shares, jobs, total = sorted(blocks[last]), [], starts[last]
        if total:  # the start counts only with a job that waits for it
            duration, job = shares.pop()
            jobs, total = [job], total + duration
        shares += [(problem.penalties[job], job) for job, i in enumerate(machines) if i == REJECTED]
        shares.sort()
        while total < cost:
            share, job = shares.pop()
            jobs.append(job)
            total += share
        rejections = [[self.rejects(job)] for job in jobs if machines[job] == REJECTED]
        if not (together := [job for job in jobs if machines[job] != REJECTED]):
            return [rejections]
        no_faster = [i for i, pace in enumerate(problem.paces) if pace >= problem.paces[last]]
        return [[*rejections, *([self.runs(job, i)] for job in together)] for i in no_faster]
