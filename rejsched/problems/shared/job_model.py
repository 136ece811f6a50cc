"""What the problems' integer programs share: each job's choice, and the budget."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from rejsched.mip.model import Cut, Measure, Row, Terms, Variable
from rejsched.model.errors import NotAttemptedError
from rejsched.model.integer_instance import REJECTED, Floats, Indices
from rejsched.model.uniform_instance import UniformInstance

#: Above this many, building the model alone takes gigabytes.
MOST_BINARIES = 2_000_000


class JobModel:
    """Each job has a binary for each of its `options`, and then one for its rejection."""

    def __init__(self, problem: UniformInstance) -> None:
        self.problem, self.budget_unit = problem, problem.energy_unit
        self.check_size(problem.n * problem.m, "job-machine pairs")

    @staticmethod
    def check_size(count: int, what: str) -> None:
        if count > MOST_BINARIES:
            raise NotAttemptedError(f"more than {MOST_BINARIES:,} {what}")

    def options(self, job: int) -> Iterable[tuple[int, str]]:
        """The ways to run a job: each a machine, and the end of the variable's name."""
        return ((i, "") for i in range(self.problem.m))

    @cached_property
    def binaries(self) -> list[Variable]:
        """Names count from 1, in the order of the input."""
        numbers, variables = (self.problem.machines + 1).tolist(), []
        for j in range(self.problem.n):
            names = [f"run_{j + 1}_{numbers[i]}{end}" for i, end in self.options(j)]
            variables += [Variable(name, j) for name in (*names, f"reject_{j + 1}")]
        return variables

    @cached_property
    def places(self) -> list[list[tuple[int, int]]]:
        """For each job, the number and the machine of each binary. Rejection is the last."""
        places, first = [], 0
        for j in range(self.problem.n):
            machines = [*(i for i, _ in self.options(j)), REJECTED]
            places.append(list(enumerate(machines, first)))
            first += len(machines)
        return places

    def rejects(self, job: int) -> int:
        return self.places[job][-1][0]

    def penalties(self) -> Terms:
        jobs = enumerate(zip(self.problem.penalties, self.problem.must.tolist(), strict=True))
        return [(self.rejects(j), e) for j, (e, must) in jobs if not must]

    def choice_rows(self, job: int) -> Iterator[Row]:
        yield Row(f"once_{job + 1}", [(v, 1) for v, _ in self.places[job]], "==", 1)
        if self.problem.must[job]:
            yield Row(f"must_{job + 1}", [(self.rejects(job), 1)], "==", 0)

    def energy_row(self) -> Row:
        problem = self.problem
        terms: Terms = [
            (v, length * problem.energies[i])
            for length, own in zip(problem.lengths, self.places, strict=True)
            for v, i in own[:-1]
        ]
        return Row("energy", terms, "<=", problem.budget, Measure.BUDGET)

    def assignment(self, values: Floats) -> Indices:
        chosen = (own[values[own[0][0] : own[-1][0] + 1].argmax()][1] for own in self.places)
        return np.fromiter(chosen, np.int64, self.problem.n)

    def cuts(self, assignment: Indices, cost: int) -> list[Cut]:
        problem, machines = self.problem, assignment.tolist()
        if problem.cost(assignment) is not None:
            return self.no_better(machines, cost)
        if missing := [j for j, i in enumerate(machines) if i == REJECTED and problem.must[j]]:
            return [[[self.rejects(job)]] for job in missing]
        # Any schedule that runs these jobs at these rates or higher is over budget too.
        cheapest = {
            job: bisect_left(problem.energies, problem.energies[i])
            for job, i in enumerate(machines)
            if i != REJECTED and problem.energies[i] and problem.lengths[job]
        }
        return [[[v for v, i in self.places[job] if i >= low] for job, low in cheapest.items()]]

    def no_better(self, machines: list[int], cost: int) -> list[Cut]:
        """Rule out a schedule that costs at least `cost`."""
        jobs = zip(self.places, machines, strict=True)
        return [[[v for v, i in own if i == machine] for own, machine in jobs]]
