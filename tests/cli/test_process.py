"""What only a real process shows: imports, Ctrl-C and the locale."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rejsched
from tests.general_solvers.cases import HARD

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(rejsched.__file__).parents[1])}
POSIX = os.name == "posix"

needs_signals = pytest.mark.skipif(not POSIX, reason="sends Ctrl-C to a process group")


def start(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, *arguments],
        env=ENVIRONMENT | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if POSIX else None,
    )


def interrupt_at(process, word):
    """Press Ctrl-C, which reaches the whole group, once progress shows this word."""
    assert any(word in line for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)
    return process.communicate(timeout=60)


def test_help_loads_nothing_heavy():
    out, imports = start("-X", "importtime", "-m", "rejsched", "--help").communicate()
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "tradeoff" in out
    assert "numpy" in loaded
    assert not loaded & {"pandas", "matplotlib", "numba", "pulp", "openpyxl", "scipy"}


@needs_signals
def test_ctrl_c_returns_the_best_so_far(tmp_path):
    rejsched.write(HARD, tmp_path / "x.json")
    files = tmp_path / "x.json", "-o", tmp_path / "plan.csv"
    process = start("-m", "rejsched", "solve", *files, "-a", "milp", "--solver", "highs")
    out, err = interrupt_at(process, "gap")
    assert process.returncode == 0
    assert "above the optimum" in out
    assert "stopped by Ctrl-C" in out
    assert "Traceback" not in err
    assert "accepted" in (tmp_path / "plan.csv").read_text()


@needs_signals
def test_compiling_is_announced_and_can_be_interrupted(tmp_path):
    rejsched.write(HARD, tmp_path / "x.json")
    slow = (
        "import time, rejsched.cli, rejsched.registry as r; "
        "r.Algorithm.load = lambda self: time.sleep(60); rejsched.cli.main()"
    )
    process = start("-c", slow, "solve", tmp_path / "x.json")
    out, err = interrupt_at(process, "compiles")
    assert (process.returncode, out, err.strip()) == (130, "", "interrupted")


def test_an_ascii_terminal_is_no_obstacle():
    process = start("-m", "rejsched", "algorithms", PYTHONIOENCODING="ascii")
    assert "approx1" in process.communicate()[0]
    assert process.returncode == 0
