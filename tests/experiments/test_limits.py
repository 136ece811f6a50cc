import json
import math
import os
import re
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from experiments.store import read_provenance
from tests.experiments.helpers import is_gone

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

ONE = "instances: {family: independent, n: 6, m: 2, tightness: 0.1}\n"


def test_each_kind_of_misbehaviour_gives_its_row_and_the_grid_goes_on(lab, monkeypatch):
    expected = {
        "hang": ("timeout", "killed after 2.0 s"),
        "segfault": ("error", "killed by SIGSEGV"),
        "eat": ("out_of_memory", "over the limit of 300 MB"),
        "eat_in_child": ("out_of_memory", "over the limit of 300 MB"),
        "exits": ("error", "exited with code 3"),
        "over_budget": ("error", "over the budget"),
        "lift_budget": ("error", "over the budget"),
        "raises": ("error", "ZeroDivisionError: division by zero (trials.py, line"),
        "forgets_to_return": ("error", "expected a list, got None"),
        "tells": ("error", "ValueError: 0.25 60.0 blue 1 "),
        "snack": ("feasible", ""),
        "cheapest": ("feasible", ""),
    }
    record, scratch = lab.folder / "record", lab.folder / "tmp"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    extra = {"hang": f"time_limit: 0.01, record: {record}", "tells": "Colour: blue"}
    extra["cheapest"] = "pause: 0.2"
    entries = [f"- {{name: 'trials:{k}', label: {k}, {extra.get(k, '')}}}\n" for k in expected]
    before = set(psutil.Process().children(recursive=True))
    printed = lab.run(f"{ONE}memory_limit: 300 MB\ntime_limit: 60\nalgorithms:\n{''.join(entries)}")

    runs = lab.runs.set_index("algorithm")
    for name, (status, message) in expected.items():
        assert runs.status[name] == status
        assert message in runs.message.fillna("")[name]
        assert runs.finished[name] == runs.cost.notna()[name] == (status == "feasible")
    assert "hang: 1 runs ended in timeout" in printed

    worker, solver, temporary = record.read_text().split(" ", 2)
    assert is_gone(worker) and is_gone(solver)
    assert Path(temporary).is_relative_to(scratch)
    assert list(scratch.iterdir()) == []
    left = set(psutil.Process().children(recursive=True)) - before
    assert not [p for p in left if not is_gone(p.pid) and "tracker" not in " ".join(p.cmdline())]

    assert runs.cpu_time["cheapest"] < 0.2 <= runs.runtime["cheapest"]
    if (
        sys.platform == "linux"
    ):  # one worker ran both, and the peak of the first is not carried over
        assert runs.peak_memory["snack"] > runs.peak_memory["cheapest"] + 0.9 * 10**8


@pytest.mark.slow
def test_loading_is_outside_the_clock_and_the_kill_limit(lab):
    (lab.folder / "slow.py").write_text(
        "import multiprocessing, time\n"
        "time.sleep(2.3 if multiprocessing.parent_process() else 0)\n"
        "def f(instance): return [-1] * instance.n\n"
    )
    lab.run(ONE + "time_limit: 0.01\nalgorithms: slow:f\n")
    assert lab.runs.status[0] == "feasible"
    assert lab.runs.runtime[0] < 2.3


@pytest.mark.slow
def test_preparing_and_verifying_are_outside_the_clock_and_the_kill_limit(lab, monkeypatch):
    """A pause stands in for the seconds that 100,000 jobs with decimal release times take."""
    (lab.folder / "sitecustomize.py").write_text(
        "import sys, time\n"
        "def pause(frame, event, _):\n"
        "    if (event, frame.f_code.co_qualname) == ('call', 'Schedule.__init__'):\n"
        "        sys.setprofile(None)\n"
        "        open(__file__ + '.paused', 'a').close()\n"
        "        time.sleep(2.2)\n"
        "def arm(event, arguments):\n"
        "    if event == 'pickle.find_class' and arguments[1] == 'Instance':\n"
        "        sys.setprofile(pause)\n"
        "sys.addaudithook(arm)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(lab.folder), prepend=os.pathsep)
    no_budget = ONE.replace("0.1", "null")
    lab.run(no_budget + "time_limit: 0.01\nalgorithms: [greedy, 'trials:cheapest']", "--workers=2")
    assert (lab.folder / "sitecustomize.py.paused").exists()
    assert lab.runs.cost.count() == 2
    assert lab.runs.runtime.max() < 2.2


@pytest.mark.slow
def test_a_warm_up_is_one_call_outside_the_clock_and_the_kill_limit(lab):
    two = ONE.replace("}", ", repeats: 2}")
    lab.run(two + "time_limit: 0.01\nalgorithms: {name: 'trials:slow_at_first', warm_up: true}")
    assert [json.loads(stats)["calls"] for stats in lab.runs.stats] == [2, 3]
    assert lab.runs.runtime.max() < 2.2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to the worker")
def test_a_child_that_a_function_leaves_ends_with_its_run(lab):
    record = lab.folder / "record"
    lab.run(ONE + f"algorithms: {{name: 'trials:leaves_a_child', record: {record}, seeds: 2}}")
    assert [json.loads(stats) for stats in lab.runs.stats] == [{"survived": False}] * 2
    assert is_gone(record.read_text())


@pytest.mark.parametrize("stream", [1, 2])
def test_a_program_that_prints_without_end_is_stopped(lab, inline, stream):
    (lab.folder / "talk.py").write_text(
        f"import os, time\nfor _ in range(101): os.write({stream}, bytes(10**6))\ntime.sleep(600)\n"
    )
    lab.run(ONE + f"algorithms: {{command: ['{sys.executable}', -S, talk.py, '{{instance}}']}}")
    assert (lab.runs.status[0], lab.runs.message[0]) == (
        "error",
        "the program printed more than 100 MB",
    )


def test_an_algorithm_that_cannot_be_loaded_stops_the_command_before_any_run(lab):
    (lab.folder / "picky.py").write_text(
        "import multiprocessing\n"
        "assert not multiprocessing.parent_process(), 'no licence'\n"
        "def f(instance): pass\n"
    )
    assert "no licence" in lab.run(ONE + "algorithms: ['trials:cheapest', 'picky:f']\n", code=2)
    assert len(lab.runs) == 0


@pytest.mark.slow
def test_a_waiting_solver_counts_only_in_the_runs_that_use_it(lab):
    hard = "instances: {family: correlated, n: 60, m: 20}\ntime_limit: 0.5\nalgorithms:\n"
    rest = "- {name: 'trials:cheapest', label: rest, pause: 0.3}\n"
    lab.run(f"{hard}- {{name: milp, solver: highs, label: highs}}\n{rest}")
    runs = lab.runs.set_index("algorithm")
    assert runs.peak_memory["highs"] > runs.peak_memory["rest"] + 15 * 10**6


@pytest.mark.slow
def test_a_killed_solver_starts_again_outside_the_kill_limit(lab, monkeypatch):
    (lab.folder / "sitecustomize.py").write_text(
        "import sys, time\ntime.sleep(2.1 * any('serve()' in word for word in sys.orig_argv))\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(lab.folder), prepend=os.pathsep)
    slow_to_build = "instances: {family: independent, n: 3000, m: 40, repeats: 2}\n"
    lab.run(slow_to_build + "time_limit: 0.01\nalgorithms: milp\n")
    assert list(lab.runs.status) == ["feasible"] * 2


def test_a_solver_that_cannot_start_gives_an_error_row(lab, monkeypatch):
    (lab.folder / "sitecustomize.py").write_text(
        "import subprocess\n"
        "usual = subprocess.Popen.__init__\n"
        "def start(self, command, *arguments, **options):\n"
        "    usual(self, ['missing'] if '-solve' in command else command, *arguments, **options)\n"
        "subprocess.Popen.__init__ = start\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(lab.folder), prepend=os.pathsep)
    lab.run(ONE + "algorithms: milp\n")
    (run,) = lab.runs.itertuples()
    assert (run.status, math.isnan(run.cost)) == ("error", True)
    assert "CBC could not start" in run.message


def test_cbc_runs_in_a_worker_and_provenance_names_it(lab):
    lab.run(ONE + "algorithms: milp\n")
    (run,) = lab.runs.itertuples()
    provenance = read_provenance(lab.out)
    assert run.status == "optimal"
    assert re.fullmatch(r".+, built .+ \d{4}", *provenance["solvers"]["CBC"])
    assert provenance["machines"][run.machine]["versions"]["python"] == sys.version.split()[0]
    assert provenance["config"]["algorithms"][0]["solver"] == "cbc"
