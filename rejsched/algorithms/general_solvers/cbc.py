"""Running CBC's program, and reading its solution and bound."""

import math
import os
import re
import signal
import subprocess
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from threading import Thread

import numpy as np

from rejsched.algorithms.general_solvers import pulp_bridge
from rejsched.algorithms.general_solvers.search import Call, SolverFailed

_OPTIONS = "-ratio 0 -allow 0 -timeMode elapsed"
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
# Only lines about the whole problem: those on nodes can come from a heuristic's subproblem.
_BOUND = re.compile(rf"(?:Continuous objective value is|Lower bound:)\s+{_NUMBER}")
_VERDICT = re.compile(rf"(Optimal|Stopped on [\w -]+?) - objective value {_NUMBER}")


def run_cbc(call: Call) -> bool:
    model, solution = call.folder / "model.mps", call.folder / "solution.txt"
    solution.unlink(missing_ok=True)
    pulp_bridge.write_for_solver(call.model, model)
    command = [str(pulp_bridge.CBC), model.name, *_OPTIONS.split()]
    if (seconds := call.deadline.remaining()) == 0:
        return False
    # CBC looks at its clock late, and then has to undo its preprocessing.
    allowed = call.deadline.within(0.95 * seconds)
    if seconds < math.inf:
        command += ["-sec", f"{0.95 * seconds + 0.001:.3f}"]
    code = _run([*command, "-solve", "-solution", solution.name], call)
    if code == 0 and solution.exists():
        return _read_solution(solution, call, in_time=not allowed.expired())
    if call.deadline.expired() or code == -signal.SIGINT:
        return False
    raise SolverFailed(f"CBC ended with code {code} and no answer")


def _run(command: list[str], call: Call) -> int:
    ours, theirs = _line_buffered()
    with (
        open(ours, errors="replace") as output,
        open(theirs, "wb") as sink,
        subprocess.Popen(
            command,
            cwd=call.folder,
            env=os.environ | _ONE_THREAD,
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=subprocess.STDOUT,
        ) as cbc,
    ):
        sink.close()

        def read_log() -> None:
            with suppress(OSError):  # how a terminal says that its writer is gone
                for bound in filter(None, map(_BOUND.match, output)):
                    printed = Decimal(bound[1])  # rounded to its last digit, possibly upwards
                    call.proved(float(printed) - 10.0 ** int(printed.as_tuple().exponent) / 2)

        log = Thread(target=read_log, daemon=True)
        log.start()
        try:
            while log.is_alive() and not call.deadline.expired():
                log.join(0.02)
            if log.is_alive():
                with suppress(ValueError):  # Windows cannot send it
                    cbc.send_signal(signal.SIGINT)  # CBC stops at the next node and writes its best
            with suppress(subprocess.TimeoutExpired):
                log.join(1)
                cbc.wait(0.1)
        finally:
            cbc.kill()
            log.join()
    return cbc.returncode


def _line_buffered() -> tuple[int, int]:
    """Into a pipe CBC writes its log late, and a killed run would lose its bound."""
    try:
        return os.openpty()
    except (AttributeError, OSError):
        return os.pipe()


def _read_solution(path: Path, call: Call, *, in_time: bool) -> bool:
    """CBC can mistake a step that time cut short for a proof, so a late verdict is not trusted."""
    heading, *lines = path.read_text().splitlines()
    if not (verdict := _VERDICT.match(heading)):
        return in_time and "nfeasible" in heading
    values = np.zeros(call.model.makespan + 1)
    for line in lines:
        _, name, value, *_ = line.replace("**", "").split()
        values[pulp_bridge.variable_index(name)] = float(value)
    call.found(values)
    if solved := in_time and verdict[1] == "Optimal":
        call.proved(float(verdict[2]))
    return solved
