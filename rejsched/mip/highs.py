"""Running HiGHS on the file that PuLP writes."""

from typing import Any

import highspy
import numpy as np

from rejsched.mip import pulp_bridge
from rejsched.mip.driver import Call, SolverFailed
from rejsched.mip.pulp_bridge import AnyProgram

_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_WHOLE_OBJECTIVE_UP_TO = 10**5


def run_highs(call: Call[AnyProgram]) -> bool:
    path = call.folder / "model.mps"
    pulp_bridge.write_for_solver(call.program, path)
    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise SolverFailed("HiGHS could not read the model")
    if call.is_careful and call.program.largest > _WHOLE_OBJECTIVE_UP_TO:
        _blur_objective(highs)
    columns = [pulp_bridge.variable_index(name) for name in highs.getLp().col_names_]

    def found(solution: Any) -> None:
        values = np.zeros(len(call.program.variables))
        values[columns] = solution
        call.found(values)

    def watch(event: Any) -> None:
        call.proved(event.data_out.mip_dual_bound)
        if call.deadline.expired():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(lambda event: found(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(watch)
    highs.setOptionValue("time_limit", call.deadline.remaining())
    highs.run()
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status == known.kInfeasible:
        return True
    if status not in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
        raise SolverFailed(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    if highs.getSolution().value_valid:
        found(highs.getSolution().col_value)
    call.proved(highs.getInfo().mip_dual_bound)
    return bool(status == known.kOptimal)


def _blur_objective(highs: highspy.Highs) -> None:
    """Lower every cost by up to 0.04 in all, so that HiGHS does not take it for a whole number.

    With a whole objective it prunes all above the best cost less 1, with only its tolerance to
    spare, and large numbers then lose the optimum. The gap set here leaves a quarter of a unit. A
    smaller tolerance is no remedy: it gives false bounds even on small numbers.
    """
    lp = highs.getLp()
    columns = np.flatnonzero(lp.col_cost_).astype(np.int32)
    shares = np.random.default_rng(0).random(len(columns)) / max(1, len(columns))
    lowered = np.array(lp.col_cost_)[columns] - 0.04 * shares / np.fmax(lp.col_upper_, 1)[columns]
    highs.changeColsCost(len(columns), columns, lowered)
    highs.setOptionValue("mip_abs_gap", 0.7)
