"""Running CBC's program, and reading its solution and bound."""

import errno
import math
import os
import re
import signal
import subprocess
import time
from contextlib import suppress
from decimal import Decimal
from threading import Thread

import numpy as np

from rejsched.mip import pulp_bridge
from rejsched.mip.driver import Call, SolverFailed
from rejsched.mip.number_range import TOLERANCE
from rejsched.mip.pulp_bridge import AnyProgram
from rejsched.model.integer_instance import Floats

_OPTIONS = "-ratio 0 -allow 0 -timeMode elapsed"
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
# Only lines about the whole problem: those on nodes can come from a heuristic's subproblem.
_BOUND = re.compile(rf"(?:Continuous objective value is|Lower bound:)\s+{_NUMBER}")
_SOLUTION = re.compile(r"Integer solution of (\S+)")
_VERDICT = re.compile(
    rf"(Optimal|Stopped on [\w -]+?)(?: \(within gap tolerance\))? - objective value {_NUMBER}"
)
_ROSETTA = "On Apple silicon, PuLP 3.3's CBC needs Rosetta: softwareupdate --install-rosetta."


def run_cbc(call: Call[AnyProgram]) -> bool:
    model, solution = call.folder / "model.mps", call.folder / "solution.txt"
    solution.unlink(missing_ok=True)
    pulp_bridge.write_for_solver(call.program, model)
    command = [str(pulp_bridge.CBC), model.name, *_OPTIONS.split()]
    command += ["-integerTolerance", str(TOLERANCE)] * call.is_careful
    if (seconds := call.deadline.remaining()) == 0:
        return False
    # CBC looks at its clock late, and then has to undo its preprocessing.
    allowed = call.deadline.within(0.95 * seconds)
    if seconds < math.inf:
        command += ["-sec", f"{0.95 * seconds + 0.001:.3f}"]
    call.withholding(True)
    try:
        code, announced = _run([*command, "-solve", "-solution", solution.name], call)
    except OSError as error:
        raise SolverFailed(_why_not_started(error)) from None
    written = code == 0 and solution.exists()
    if not (written or call.deadline.expired() or code == -signal.SIGINT):
        raise SolverFailed(f"CBC ended with code {code} and no answer")
    heading, *lines = solution.read_text().splitlines() if written else [""]
    if verdict := _VERDICT.match(heading):
        # The last schedule announced is the one written, if their values agree in every digit.
        if announced and announced[-1][1] == f"{float(verdict[2]):.0f}":
            call.dated(announced[-1][0])
        call.found(_values(lines, call.program))
    call.withholding(bool(announced) and not verdict)
    if allowed.expired():  # CBC can mistake a step that time cut short for a proof
        return False
    if verdict and verdict[1] == "Optimal":
        call.proved(float(verdict[2]))
        return True
    return "nfeasible" in heading


def _why_not_started(error: OSError) -> str:
    wrong_cpu = error.errno == getattr(errno, "EBADARCH", -1)  # only macOS has it
    advice = f"{_ROSETTA} Or use" if wrong_cpu else "Use"
    return f"CBC could not start: {error.strerror or error}. {advice} the solver highs."


def _run(command: list[str], call: Call[AnyProgram]) -> tuple[int, list[tuple[float, str]]]:
    """CBC's exit code, and the moment and the value of each schedule that its log announces.

    CBC is left to end by itself. If that takes too long, the caller kills this whole process.
    """
    ours, theirs = _line_buffered()
    announced: list[tuple[float, str]] = []
    with (
        open(ours, errors="replace") as output,
        open(theirs, "wb") as sink,
        subprocess.Popen(
            command,
            cwd=call.folder,
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=subprocess.STDOUT,
        ) as cbc,
    ):
        sink.close()

        def read_log() -> None:
            with suppress(OSError):  # how a terminal says that its writer is gone
                for line in output:
                    if solution := _SOLUTION.search(line):
                        announced.append((time.perf_counter(), solution[1]))
                    if bound := _BOUND.match(line):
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
            log.join()
            cbc.wait()
        finally:
            cbc.kill()
    return cbc.returncode, announced


def _line_buffered() -> tuple[int, int]:
    """Into a pipe CBC writes its log late, and a killed run would lose its bound."""
    try:
        return os.openpty()
    except (AttributeError, OSError):
        return os.pipe()


def _values(lines: list[str], program: AnyProgram) -> Floats:
    values = np.zeros(len(program.variables))
    for line in lines:
        _, name, value, *_ = line.replace("**", "").split()
        values[pulp_bridge.variable_index(name)] = float(value)
    return values
