"""Driving a solver: every answer is checked exactly, and cut off if rounding flattered it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from rejsched.mip.model import Cut, Model
from rejsched.mip.number_range import Program, Range, rounded
from rejsched.model.errors import SolverError
from rejsched.model.integer_instance import Floats
from rejsched.model.result import FALLBACK, LOST_SCHEDULE, Outcome
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.isolation import ProcessDied, isolated
from rejsched.runtime.serving import Publish

#: Taken off a solver's bound, in the model's units, before it is raised to a whole number.
MARGIN = 0.25

Given = TypeVar("Given")


class SolverFailed(Exception):
    """The solver crashed, or claimed something that exact arithmetic refutes."""


@dataclass(frozen=True)
class Call(Generic[Given]):
    """One call of a solver, which reports each solution and bound as soon as it has it."""

    program: Given
    deadline: Deadline
    folder: Path  # for scratch files
    is_careful: bool
    found: Callable[[Floats], None]
    proved: Callable[[float], None]
    #: For a solver that reports only when it ends: whether it is holding back what it has found.
    withholding: Callable[[bool], None]
    #: For such a solver: when it had the solution that it reports next, by `time.perf_counter`.
    dated: Callable[[float], None] = lambda moment: None


@dataclass(frozen=True)
class Solver:
    """A general solver, and the form in which it gets the problem."""

    run: Callable[[Call[Any]], bool]  # whether it solved the model, rather than ran out of time
    module: str  # which its process imports before any clock starts
    trusted: Range
    #: Jobs. With more, the tightened model can keep a solver from any good schedule.
    tightened_up_to: int = 0
    most_rounds: int = 100  # calls, each with the answers before it cut off
    is_careful: bool = True  # whether it gets the settings that `trusted` rests on


def solve_with(solver: Solver, model: Model, deadline: Deadline) -> Outcome:
    """The solver's best verified schedule, or the fallback if it finds none in time.

    A solver that fails before it has a schedule or a proof raises `SolverError`.
    """
    start = latest = Outcome(model.problem.fallback(), 0, False, {FALLBACK: True})
    if model.problem.cost(start.assignment) == 0:
        return replace(start, finished=True, stats={})
    if deadline.expired():
        return start

    def receive(outcome: Outcome, cost: int) -> None:
        nonlocal latest
        latest = outcome
        deadline.report(cost, outcome.lower_bound)

    def empty_handed() -> bool:
        return not latest.finished and FALLBACK in latest.stats

    try:
        isolated(solver.module, partial(_search, solver, model), deadline, receive)
    except (SolverFailed, ProcessDied) as failure:
        if empty_handed():
            raise SolverError(str(failure)) from None
        latest.stats.pop(LOST_SCHEDULE, None)
        latest.stats["stopped"] = str(failure)
    if latest.finished:  # no schedule is better, so nothing is lost
        latest.stats.pop(LOST_SCHEDULE, None)
        latest.stats.pop(FALLBACK, None)
    elif LOST_SCHEDULE in latest.stats:
        latest.stats["stopped"] = "time was up before the solver had written its schedule"
    elif empty_handed():
        latest.stats.setdefault("stopped", "time was up before the solver had found a schedule")
    return latest


def _search(
    solver: Solver, model: Model, deadline: Deadline, folder: Path, publish: Publish
) -> None:
    search = _CheckedSolve(solver, model, folder, publish)
    try:
        search.run(deadline)
    finally:
        search.tell()


class _CheckedSolve:
    def __init__(self, solver: Solver, model: Model, folder: Path, publish: Publish) -> None:
        self.solver, self.model, self.folder, self.publish = solver, model, folder, publish
        self.problem = model.problem
        self.best = self.last = self.problem.fallback()
        self.cost = self.problem.cost(self.best) or 0
        self.bound = 0
        self.only_better = False  # whether cuts have removed schedules that cost no less than ours
        self.cuts: list[Cut] = []
        self.found: list[tuple[float, int]] = []  # the clock is the same in every process
        self.stats: dict[str, object] = {FALLBACK: True}

    def run(self, deadline: Deadline) -> None:
        relaxed = self.program()
        if relaxed.blurs_budget:
            # A solver fills the budget to the brim, so on a large instance all its answers to
            # the relaxed model can be over it. This call secures a schedule, and proves nothing.
            safe = self.program(safe_budget=True)
            self.call(safe, deadline.within(deadline.remaining() / 2), proves=False)
            relaxed = self.program()
        for _ in range(self.solver.most_rounds):
            if deadline.expired() or not self.call(relaxed, deadline, proves=True):
                return
            if self.bound > self.cost:
                raise SolverFailed("the solver's bound was above a verified cost, and is dropped")
            if self.bound == self.cost:
                return
            # Rounding hid the true energy or cost of the program's optimum.
            self.cuts += self.model.cuts(self.last, self.cost)
            self.only_better |= self.problem.cost(self.last) is not None
            relaxed = self.program()
        self.stats["stopped"] = "the numbers have more digits than the solver can tell apart"

    def program(self, safe_budget: bool = False) -> Program:
        solver, tightened = self.solver, len(self.best) <= self.solver.tightened_up_to
        program = rounded(self.model, self.cost, solver.trusted, tightened, safe_budget=safe_budget)
        return replace(program, cuts=self.cuts)

    def call(self, program: Program, deadline: Deadline, *, proves: bool) -> bool:
        self.stats.update(cuts=len(self.cuts), grain=float(program.grain * self.problem.unit))
        answered = False
        dates: list[float] = []

        def found(values: Floats) -> None:
            nonlocal answered
            moment = dates.pop() if dates else time.perf_counter()
            self.last, answered = self.model.assignment(values), True
            if (cost := self.problem.cost(self.last)) is not None and cost <= self.cost:
                self.best, self.cost = self.last, cost
                self.found.append((moment, cost))
                self.stats.pop(FALLBACK, None)
                self.tell()

        def proved(bound: float) -> None:
            whole = math.ceil(bound - MARGIN) * program.grain if math.isfinite(bound) else 0
            if self.only_better:
                whole = min(whole, self.cost)
            if proves and whole > self.bound:
                self.bound = whole
                self.tell()

        hooks = found, proved, self.withholding, dates.append
        done = self.solver.run(Call(program, deadline, self.folder, self.solver.is_careful, *hooks))
        if proves and done and not answered:
            if not self.only_better:
                raise SolverFailed("the solver called a feasible model infeasible")
            self.bound = self.cost
        return done

    def withholding(self, is_withheld: bool) -> None:
        """Publish the schedule as lost in advance, since a killed process can say nothing."""
        if is_withheld:
            self.stats[LOST_SCHEDULE] = True
        else:
            self.stats.pop(LOST_SCHEDULE, None)
        self.tell()

    def tell(self) -> None:
        bound = self.bound if self.bound <= self.cost else 0
        outcome = Outcome(self.best, bound, bound == self.cost, dict(self.stats))
        self.publish(replace(outcome, found=tuple(self.found)), self.cost)
