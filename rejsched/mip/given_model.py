"""Solving a model that a user built in PuLP, in the process in which a solver can be stopped."""

import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

from rejsched.mip import pulp_bridge
from rejsched.mip.driver import Call, Solver, SolverFailed
from rejsched.mip.pulp_bridge import MpsFile
from rejsched.model.errors import SolverError
from rejsched.model.integer_instance import Floats
from rejsched.model.result import LOST_SCHEDULE, Outcome
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.isolation import ProcessDied, isolated
from rejsched.runtime.serving import Publish


class Ending(NamedTuple):
    is_solved: bool  # False if the time ran out
    bound: float
    has_lost_a_solution: bool


class GivenModel:
    """A `pulp.LpProblem`, with the figures by which a solver's word on it can be judged."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem  # in PuLP 4, its variables are of no use once it is gone
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        with tempfile.TemporaryDirectory(prefix="rejsched-") as folder:
            path = Path(folder, "model.mps")
            self._variables, self._constant = pulp_bridge.write_given(problem, path)
            self._file = MpsFile(path.read_text(), range(len(self._variables)))
            if self._highs.readModel(str(path)) == highspy.HighsStatus.kError:
                raise SolverError("the model cannot be read. Are all its numbers finite?")
        lp = self._highs.getLp()
        self._columns = np.array([*map(pulp_bridge.variable_index, lp.col_names_)], dtype=int)
        kinds = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_])
        self._integers = np.flatnonzero(kinds).astype(np.int32)
        #: Of a constraint.
        self.largest_coefficient = float(np.abs(lp.a_matrix_.value_).max(initial=0))

    def solve(self, solver: Solver, deadline: Deadline, found: Callable[[float], None]) -> Ending:
        """`found` gets each solution's objective, while PuLP's variables hold that solution."""
        latest: dict[str, Any] = {}

        def receive(outcome: Outcome, _cost: int) -> None:
            nonlocal latest
            latest = outcome.stats
            if "values" in latest:
                found(self._install(latest["values"]))

        try:
            isolated(solver.module, partial(_solve, solver, self._file), deadline, receive)
        except (SolverFailed, ProcessDied) as failure:
            raise SolverError(str(failure)) from None
        bound = latest.get("bound", -math.inf) + self._constant
        return Ending(latest.get("is_solved", False), bound, LOST_SCHEDULE in latest)

    def _install(self, values: Floats) -> float:
        """Round the integer variables, and solve for the others. Returns the objective.

        A solver leaves an integer variable slightly off, which a large coefficient magnifies.
        """
        highs, own = self._highs, values[self._columns]
        own[self._integers] = whole = np.rint(own[self._integers])
        highs.changeColsBounds(len(whole), self._integers, whole, whole)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            own = np.array(highs.getSolution().col_value)
            own[self._integers] = whole
        for column, value in zip(self._columns, own.tolist(), strict=True):
            self._variables[column].varValue = value
        return float(own @ np.array(highs.getLp().col_cost_)) + self._constant


def _solve(
    solver: Solver, file: MpsFile, deadline: Deadline, folder: Path, publish: Publish
) -> None:
    known: dict[str, Any] = {"bound": -math.inf}

    def tell(**news: Any) -> None:
        publish(Outcome(np.zeros(0, int), 0, False, known | news), 0)

    def proved(bound: float) -> None:
        if known["bound"] < bound < math.inf:
            known["bound"] = bound
            tell()

    def withholding(is_withheld: bool) -> None:
        known.pop(LOST_SCHEDULE, None)
        known.update({LOST_SCHEDULE: True} if is_withheld else {})
        tell()

    hooks = (lambda values: tell(values=values)), proved, withholding
    tell(is_solved=solver.run(Call(file, deadline, folder, solver.is_careful, *hooks)))
