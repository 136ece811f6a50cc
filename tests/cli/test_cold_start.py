"""The first answer on a fresh install does not wait for the compiler."""

import json
import subprocess
import sys
from pathlib import Path

import rejsched
from rejsched.cli import cold_start
from rejsched.registry import find
from tests import truth
from tests.cli.test_process import ENVIRONMENT

WORKSHOP = Path(__file__).parents[2] / "docs" / "workshop"
SMALL = rejsched.Instance([4, 7, 3, 5, 6], [9, 8, 6, 7, 2], [2, 1], 24)


def test_the_workshop_is_proven_with_nothing_compiled(tmp_path):
    command = [sys.executable, "-m", "rejsched", "solve", WORKSHOP / "orders.csv", "--json"]
    command += ["--rates", "4,7,11", "--budget", "500", "--time-cost", "100"]
    environment = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)}
    answer = json.loads(subprocess.check_output(command, env=environment))
    assert (answer["cost"], answer["status"]) == (38, "optimal")
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_named_algorithm_is_the_one_that_runs(monkeypatch):
    compiled = rejsched.solve(SMALL, "approx1", 0.5)
    assert cold_start.is_compiled(find("approx1"))
    assert cold_start.UncompiledSolver(find("approx1")).solve(SMALL, "approx1", 0.5) is None
    monkeypatch.setattr(cold_start, "is_compiled", lambda algorithm: False)
    solver = cold_start.UncompiledSolver(find("approx1"))
    result = solver.solve(SMALL, "approx1", 0.5)
    solver.close()
    assert (result.cost, result.guarantee) == (compiled.cost, 2.5)


def test_a_run_that_is_not_quick_is_proven_by_the_compiled_kernels(run, monkeypatch):
    monkeypatch.setattr(cold_start, "is_compiled", lambda algorithm: False)
    monkeypatch.setattr(cold_start, "SECONDS", 1e-5)
    rejsched.write(SMALL, "x.json")
    answer = json.loads(run("solve x.json --json").out)
    assert (answer["cost"], answer["status"]) == (truth.optimum(SMALL), "optimal")
