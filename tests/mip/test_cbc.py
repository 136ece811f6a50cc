"""What CBC's program may do, imitated."""

import errno
import pickle
import time

import pytest

import rejsched
from experiments.algorithms.finding import find_algorithm
from experiments.execute import jobs
from rejsched.cli import main
from rejsched.mip import cbc, pulp_bridge

INSTANCE = rejsched.Instance([4, 7, 3], [9, 2, 6], [1, 2], 10)
OPTIMUM = "0 v0000000 1 0\n5 v0000005 1 2\n7 v0000007 1 0\n9 v0000009 4 1\n"

pytestmark = pytest.mark.usefixtures("in_this_process")


def imitate(monkeypatch, solution, values=("6",), code=0):
    def run(command, call):
        (call.folder / command[-1]).write_text(solution)
        return code, [(time.perf_counter(), value) for value in values]

    monkeypatch.setattr(cbc, "_run", run)


@pytest.mark.parametrize(
    ("heading", "status"),
    [
        ("Optimal", "optimal"),
        ("Optimal (within gap tolerance)", "optimal"),
        ("Stopped on time", "feasible"),
        ("Stopped on ctrl-c", "feasible"),
    ],
)
def test_headings(monkeypatch, heading, status):
    imitate(monkeypatch, f"{heading} - objective value 6.00000000\n{OPTIMUM}")
    result = rejsched.solve(INSTANCE, "milp")
    assert (result.cost, result.status) == (6, status)


def test_a_lost_schedule_is_a_row_without_a_cost(monkeypatch):
    imitate(monkeypatch, "Stopped on time (no integer solution - continuous used) - objective 5\n")
    monkeypatch.setitem(jobs.LOADED, "milp", find_algorithm("milp", None))
    assert jobs.run(pickle.dumps(INSTANCE), "milp", "{}", None, 60, None, False, None) == {
        "status": "timeout",
        "message": "time was up before the solver had written its schedule",
    }


def test_a_crash_is_an_error(monkeypatch):
    imitate(monkeypatch, "", code=-11)
    with pytest.raises(rejsched.RejschedError, match="CBC ended with code -11"):
        rejsched.solve(INSTANCE, "milp")


def test_a_program_that_cannot_start_fails_the_command(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(pulp_bridge, "CBC", str(tmp_path / "missing"))
    rejsched.write(INSTANCE, tmp_path / "x.json")
    assert main(["solve", str(tmp_path / "x.json"), "-a", "milp"]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "CBC could not start" in printed.err and "Rosetta" not in printed.err


def test_apple_silicon_is_told_of_rosetta(monkeypatch):
    def refuse(*_):
        raise OSError(86, "Bad CPU type in executable")

    monkeypatch.setattr(errno, "EBADARCH", 86, raising=False)
    monkeypatch.setattr(cbc, "_run", refuse)
    with pytest.raises(rejsched.RejschedError, match=r"Bad CPU type.*needs Rosetta"):
        rejsched.solve(INSTANCE, "milp")
