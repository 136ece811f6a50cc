"""The integer program of total completion time: a binary for each job and slot."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from rejsched.mip.model import Row, Terms, Variable
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.problems.shared.job_model import JobModel


class Model(JobModel):
    """Each slot holds at most one job. Some optimum needs no other pairs than these.

    A job's depth is at most its rank among the longest, and its slot costs less than its penalty.
    Machines run their shortest job first, so a solution's schedule costs no more than it does.
    """

    def __init__(self, problem: CompletionInstance) -> None:
        super().__init__(problem)
        self.depths = [[0] * problem.m for _ in range(problem.n)]  # the most, by job and machine
        for rank, job in enumerate(problem.longest_first, 1):
            for i, pace in enumerate(problem.paces):
                time, penalty = problem.lengths[job] * pace, problem.penalties[job]
                is_free = problem.must[job] or not time
                self.depths[job][i] = rank if is_free else max(0, min(rank, (penalty - 1) // time))
        self.check_size(sum(map(sum, self.depths)), "pairs of a job and a position")

    def slots(self, job: int) -> Iterator[tuple[int, int]]:
        return ((i, k) for i, most in enumerate(self.depths[job]) for k in range(1, most + 1))

    def options(self, job: int) -> Iterable[tuple[int, str]]:
        return ((i, f"_{depth}") for i, depth in self.slots(job))

    @cached_property
    def variables(self) -> list[Variable]:
        return self.binaries

    def pairs(self) -> Iterator[tuple[int, int, int, int]]:
        """Each variable that runs a job, with the job, the machine and the depth."""
        for job, places in enumerate(self.places):
            for (variable, _), (i, depth) in zip(places, self.slots(job), strict=False):
                yield variable, job, i, depth

    def objective(self) -> Terms:
        lengths, paces = self.problem.lengths, self.problem.paces
        return [*((v, k * lengths[j] * paces[i]) for v, j, i, k in self.pairs()), *self.penalties()]

    def rows(self, tightened: bool) -> Iterator[Row]:
        for job in range(self.problem.n):
            yield from self.choice_rows(job)
        by_slot: dict[tuple[int, int], Terms] = defaultdict(list)
        for variable, _, i, depth in self.pairs():
            by_slot[self.problem.machines[i] + 1, depth].append((variable, 1))
        for (number, depth), terms in by_slot.items():
            yield Row(f"slot_{number}_{depth}", terms, "<=", 1)
        yield self.energy_row()
