"""All use of OR-Tools."""

from threading import Event, Thread
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from rejsched.mip.driver import Call, SolverFailed
from rejsched.mip.model import Terms
from rejsched.mip.number_range import Program


class _Incumbents(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, call: Call[Program]) -> None:
        super().__init__()
        self.call = call

    def on_solution_callback(self) -> None:
        self.call.found(np.array(list(self.response_proto.solution), dtype=float))


def run_cpsat(call: Call[Program]) -> bool:
    built, solver, ended = _build(call.program), cp_model.CpSolver(), Event()
    solver.parameters.num_workers = 1
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = call.deadline.remaining()
    solver.best_bound_callback = call.proved

    def watch() -> None:
        while not ended.wait(0.05):
            if call.deadline.expired():
                solver.stop_search()

    Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(built, _Incumbents(call))
    finally:
        ended.set()
    if status == cp_model.MODEL_INVALID:
        raise SolverFailed(f"CP-SAT refused the model: {built.validate()[:200]}")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        call.found(np.array(list(solver.response_proto.solution), dtype=float))
        call.proved(solver.best_objective_bound)
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def _build(program: Program) -> Any:
    built = cp_model.CpModel()
    variables = [
        built.new_bool_var("")
        if variable.upper is None
        else built.new_int_var(0, variable.upper, "")
        for variable in program.variables
    ]

    def total(terms: Terms) -> Any:
        weights = [weight for _, weight in terms]
        return cp_model.LinearExpr.weighted_sum([variables[k] for k, _ in terms], weights)

    built.minimize(total(program.objective()))
    for _, terms, sense, limit, _ in program.rows():
        built.add(total(terms) == limit if sense == "==" else total(terms) <= limit)
    return built
