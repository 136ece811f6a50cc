"""A solver's process: started outside the clock, counted, stopped, and never left behind."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

import psutil
import pytest

import rejsched
from rejsched.mip import driver, milp
from rejsched.model.instance import integer_form
from rejsched.problems.shared.assignment_model import Model
from rejsched.runtime import isolation
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.stopwatch import Stopwatch
from tests.experiments.helpers import ROOT, eventually, is_gone
from tests.mip import fakes

INSTANCE = rejsched.Instance([4, 7, 3], [9, 2, 6], [1, 2], 10)
PROBLEM = integer_form(INSTANCE)


def drive(run, deadline=None):
    solver = replace(milp.SOLVERS["cbc"], run=run, module=fakes.__name__)
    outcome = driver.solve_with(solver, Model(PROBLEM), deadline or Deadline())
    return PROBLEM.cost(outcome.assignment), outcome.finished, outcome.stats


def stopping_at_first_report():
    stop = Event()
    return Deadline(stop=stop, report=lambda *_: stop.set())


def children():
    return set(psutil.Process().children(recursive=True))


def script(tmp_path, text):
    """A user's script, with no `__main__` guard."""
    (tmp_path / "script.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path / "tmp")}
    (tmp_path / "tmp").mkdir()
    command = [sys.executable, str(tmp_path / "script.py")]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def test_a_solver_that_hangs_is_killed_and_its_best_is_kept():
    before = children()
    assert drive(fakes.start_a_program_and_hang, stopping_at_first_report())[:2] == (9, False)
    assert children() <= before
    assert drive(fakes.hang, Deadline(time.perf_counter() + 0.1))[:2] == (17, False)


def test_a_schedule_that_a_kill_loses_is_reported():
    stats = drive(fakes.withhold_and_hang, stopping_at_first_report())[2]
    assert stats["lost_schedule"]
    assert "before the solver had written its schedule" in stats["stopped"]


def test_a_solver_that_dies_is_an_error_unless_it_had_a_schedule():
    with pytest.raises(rejsched.RejschedError, match="the solver's process died"):
        drive(fakes.die)
    cost, finished, stats = drive(fakes.answer_and_die)
    assert (cost, finished, stats["stopped"]) == (9, False, "the solver's process died")


def test_a_process_that_cannot_start_is_an_error_with_its_cause():
    with pytest.raises(rejsched.RejschedError, match=r"could not start: .*No module named 'gone'"):
        isolation.keep_ready("gone")


def test_loading_starts_the_process_and_runs_share_it():
    milp.start_process()
    before = children()
    for solver in ("cbc", "highs", "cbc"):
        assert rejsched.solve(INSTANCE, "milp", solver=solver).cost == 6
        assert children() == before


def test_cpu_time_covers_each_run_once_and_no_start_up():
    isolation.keep_ready(fakes.__name__)
    for run, deadline in (
        (fakes.work, None),
        (fakes.work, None),
        (fakes.work_and_hang, stopping_at_first_report()),
    ):
        watch, own = Stopwatch(), time.process_time()
        assert drive(run, deadline)[0] == 6
        assert 0.27 < watch.read()[1] - (time.process_time() - own) < 0.4


def cost_by_milp(_=None):
    return rejsched.solve(INSTANCE, "milp").cost


def test_threads_solve_at_once_and_their_processes_end_with_them():
    before = children()
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(cost_by_milp, range(6))) == [6] * 6
    eventually(lambda: children() <= before)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_pool_worker_starts_its_own_process():
    assert cost_by_milp() == 6
    before = children()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(cost_by_milp) == 6
    assert cost_by_milp() == 6
    assert children() == before


def test_a_script_runs_once_and_needs_no_fork(tmp_path):
    text = (
        "import os, rejsched\n"
        "vars(os).pop('fork', None)\n"
        "print(rejsched.solve(rejsched.Instance([4, 7, 3], [9, 2, 6], [2, 1], 10), 'milp').cost)\n"
    )
    assert script(tmp_path, text).communicate()[0] == "6\n"


def test_nothing_outlives_a_killed_caller(tmp_path):
    """Not even if a fork of the caller does."""
    text = (
        "import os, time\n"
        "from tests.mip.test_isolation import Deadline, drive, fakes\n"
        "def report(*_):\n"
        "    fork = os.fork() if hasattr(os, 'fork') else -1\n"
        "    print(fork, flush=True) if fork else (time.sleep(600), os._exit(0))\n"
        "drive(fakes.start_a_program_and_hang, Deadline(report=report))\n"
    )
    with script(tmp_path, text) as caller:
        fork = int(caller.stdout.readline())
        started = {child.pid for child in psutil.Process(caller.pid).children(recursive=True)}
        caller.kill()
    try:
        assert len(started - {fork}) >= 2
        eventually(lambda: all(map(is_gone, started - {fork})))
        assert not list((tmp_path / "tmp").iterdir())
    finally:
        if fork > 0:
            psutil.Process(fork).kill()
