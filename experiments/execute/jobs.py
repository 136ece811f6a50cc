"""The jobs that a worker can do. Each returns plain data."""

import importlib
import json
import pickle
import re
import subprocess
from dataclasses import replace
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path
from threading import Event
from typing import Any

from experiments.execute import kill_timer
from experiments.execute.loading import LOADED, working_folder
from experiments.execute.run_rows import schedule_columns
from experiments.execute.task import Reply, failure
from rejsched import Schedule, verify_optimal
from rejsched.model.result import LOST_SCHEDULE
from rejsched.model.schedule import exact_cost
from rejsched.runtime.deadline import Deadline
from rejsched.solving import Run, run_algorithm

kept_reply: Path | None = None  # set as a worker begins


def run(
    pickled: bytes,
    method: str,
    options: str,
    epsilon: float | None,
    time_limit: float,
    seed: int | None,
    in_config_folder: bool,
    stop_signal: str | None,
) -> Reply:
    """One run. The clocks cover the algorithm's own call and nothing else."""
    instance, given = pickle.loads(pickled), json.loads(options)
    with working_folder(method, in_config_folder):
        done = LOADED[method].run(instance, given, epsilon, time_limit, seed, _keep, stop_signal)
    if LOADED[method].is_ours and LOST_SCHEDULE in done.result.stats:
        return failure("timeout", done.result.stats["stopped"])  # the rest says nothing about it
    return _columns(done)


def _keep(unfinished: Run) -> None:
    """Leave a reply where the runner finds it if it has to kill this worker."""
    if kept_reply:
        scratch = kept_reply.with_suffix(".part")
        scratch.write_bytes(pickle.dumps(_columns(unfinished) | {"cpu_time": None}))
        scratch.replace(kept_reply)


def _columns(done: Run) -> Reply:
    result, bound, cpu_time, trace, claimed = done
    return {
        **schedule_columns(result.schedule),
        "status": str(result.status),
        "finished": result.finished,
        "best_guess_bound": result.best_guess_bound and float(result.best_guess_bound),
        "exact_bound": str(bound),
        "runtime": result.runtime,
        "cpu_time": cpu_time,
        "stats": json.dumps(result.stats),
        "trace": [{"seconds": seconds, "cost": float(cost)} for seconds, cost in trace],
        "time_to_best": trace[-1][0],
        "claimed_bound": claimed and float(Fraction(claimed)),
        "exact_claimed_bound": claimed,
    }


def try_without_budget(
    pickled: bytes, optimum: str, method: str, options: str, epsilon: float | None, seconds: float
) -> Reply:
    """Whether the optimum falls when the budget is lifted; None if `method` cannot tell."""
    instance, target = replace(pickle.loads(pickled), energy_budget=None), Fraction(optimum)
    stop = Event()

    def stop_once_known(cost: Fraction, lower_bound: Fraction) -> None:
        if cost < target or lower_bound >= target:
            stop.set()

    arguments = LOADED[method], instance, json.loads(options), epsilon, seconds
    result, bound, *_ = run_algorithm(
        *arguments,
        limits=Deadline(stop=stop),
        progress=stop_once_known,
        around_call=kill_timer.counting,
    )
    if exact_cost(result.schedule) < target:
        return {"budget_binds": True}
    return {"budget_binds": False if bound >= target else None}


def audit(pickled: bytes, assignment: list[int], method: str, epsilon: float) -> Reply:
    """The inequalities of a proof, evaluated on an optimal schedule."""
    check = importlib.import_module("rejsched.audit").audit
    schedule = Schedule(pickle.loads(pickled), assignment)
    with kill_timer.counting():
        rows = check(schedule.instance, schedule, method, epsilon)
    return {"rows": [row | {"holds": bool(row["holds"])} for row in rows]}


def verify(pickled: bytes, assignment: list[int], seconds: float) -> Reply:
    """The second prover's answer on a schedule that is claimed to be optimal."""
    schedule = Schedule(pickle.loads(pickled), assignment)
    with kill_timer.counting():
        return {"answer": str(verify_optimal(schedule, seconds))}


def search(method: str, entry: dict[str, Any], in_config_folder: bool, **arguments: Any) -> Reply:
    """A search for a worst case, which writes its own file. `entry` has a label's settings."""
    saving = importlib.import_module("experiments.worst.saving")
    meter = saving.RatioMeter(LOADED[method], arguments.pop("epsilon"), **entry)
    arguments["variant"] = arguments["variant"] and LOADED[arguments["variant"]].code
    with working_folder(method, in_config_folder), kill_timer.counting():
        return {"file": saving.search_with(meter, **arguments).name}


def solver_versions(method: str) -> Reply:
    """The versions of the outside solvers behind a loaded algorithm."""
    if method == "cpsat":
        return {"solvers": {"CP-SAT": version("ortools")}}
    if method != "milp":
        return {"solvers": {}}
    from rejsched.mip.pulp_bridge import CBC

    solvers = {"HiGHS": version("highspy")}
    if CBC:
        banner = subprocess.run([CBC, "-quit"], input="", capture_output=True, text=True).stdout
        # Some builds have no version number, and only their date tells them apart.
        found = re.findall(r"(?:Version|Build Date): *(.*\S)", banner)
        solvers["CBC"] = ", built ".join(found) or "unknown"
    return {"solvers": solvers}
