"""What only a real process shows: imports, Ctrl-C and the locale."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rejsched
from tests.mip.cases import HARD

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(rejsched.__file__).parents[1])}
HEAVY = "highspy", "matplotlib", "numba", "pandas", "pulp", "scipy"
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


def test_the_package_and_its_help_load_nothing_heavy():
    out, imports = start("-X", "importtime", "-m", "rejsched", "--help").communicate()
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "tradeoff" in out
    assert "numpy" in loaded
    assert {"rejsched", "rejsched.cli"} <= loaded
    assert not loaded & {*HEAVY, "charset_normalizer", "openpyxl", "tabulate"}


@pytest.mark.slow
@needs_signals
def test_ctrl_c_returns_the_best_so_far(tmp_path):
    rejsched.write(HARD, tmp_path / "x.json")
    files = tmp_path / "x.json", "-o", tmp_path / "plan.csv"
    process = start("-m", "rejsched", "solve", *files, "-a", "milp", "--solver", "highs")
    out, err = interrupt_at(process, "cost 2")  # the solver has a schedule of its own
    assert process.returncode == 0
    assert "above the optimum" in out
    assert "stopped by Ctrl-C" in out
    assert "Traceback" not in err
    assert "accepted" in (tmp_path / "plan.csv").read_text()


@pytest.mark.slow
@needs_signals
def test_ctrl_c_while_compiling_keeps_the_points_that_are_finished(tmp_path):
    """Only the first point is answered before the kernels are compiled."""
    rejsched.write(rejsched.Instance([4, 7, 3], [9, 2, 6], [2, 1]), tmp_path / "x.json")
    first_only = (
        "import rejsched.cli.console_solver as s, rejsched.runtime.first_answer as f\n"
        "solve = s.solve; s.solve = lambda *a, **k: (solve(*a, **k), f.never_interpret())[0]\n"
        "import rejsched.cli; exit(rejsched.cli.main())"
    )
    arguments = "-c", first_only, "tradeoff", tmp_path / "x.json"
    process = start(*arguments, NUMBA_CACHE_DIR=str(tmp_path))
    out, err = interrupt_at(process, "compiles")
    assert (process.returncode, "Traceback" in err) == (0, False)
    assert out.splitlines()[1].split()[:3] == ["none", "10", "6"]


def test_an_ascii_terminal_is_no_obstacle():
    process = start("-m", "rejsched", "algorithms", PYTHONIOENCODING="ascii")
    assert "approx1" in process.communicate()[0]
    assert process.returncode == 0
