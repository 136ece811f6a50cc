"""One rule for time limits, and reading all that a program prints."""

import json
import os
import sys

import pyarrow as pa
import pytest

import rejsched
from experiments.algorithms.finding import find_algorithm
from experiments.algorithms.programs import Program, program_name
from experiments.store.lateness import allowed_seconds, late_runs
from experiments.store.schema import RUNS
from rejsched.runtime import stopwatch
from rejsched.runtime.trace import extend

PAIR = rejsched.Instance([1, 2], [3, 4], [1])
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def run_program(code, time_limit=60, **more):
    name = program_name([sys.executable, "-S", "-c", code, "{instance}"])
    return find_algorithm(name, None).run(PAIR, {}, None, time_limit, **more)


@pytest.mark.parametrize(
    ("row", "is_late"),
    [
        ({"time_to_best": 1.19, "runtime": 1.19}, False),
        ({"time_to_best": 1.21, "runtime": 1.21}, True),
        ({"time_to_best": 0.5, "runtime": 3}, False),  # it only ended late
        ({"time_to_best": 0.5, "runtime": 3, "status": "optimal"}, True),
        ({"time_to_best": 0.5, "runtime": 3, "claimed_bound": 5}, True),
        ({"runtime": 3}, True),  # of a format without traces
        ({"runtime": 3, "cost": None, "status": "timeout"}, False),
    ],
)
def test_a_run_is_late_if_its_schedule_or_its_proof_is(row, is_late):
    runs = pa.Table.from_pylist([{"time_limit": 1, "cost": 5, "status": "feasible"} | row], RUNS)
    assert late_runs(runs, [False]) == [is_late]


@pytest.mark.parametrize("limit", [0.01, 1, 7, 3600])
def test_thinning_a_trace_makes_nothing_late(limit):
    trace = []
    for step in range(1, 2000):
        extend(trace, limit * step / 1000, 2000 - step)
    assert min(cost for seconds, cost in trace if seconds <= allowed_seconds(limit)) <= 1000


def test_a_late_answer_is_stored_and_marked(lab, inline, monkeypatch):
    now = [0.0]

    def dawdler(instance):
        yield [-1] * instance.n
        now[0] += 1.5
        yield [0] * instance.n

    monkeypatch.setattr(stopwatch.time, "perf_counter", lambda: now[0])
    monkeypatch.setitem(globals(), "dawdler", dawdler)
    rejsched.write(PAIR, lab.folder / "a.json")
    lab.run(
        f"time_limit: 0.1\ninstances: {{files: a.json}}\nalgorithms: ['{__name__}:dawdler', exact]"
    )
    runs = lab.runs.set_index("method")
    row = runs.loc[f"{__name__}:dawdler"]
    assert (row.late, row.cost, [point["cost"] for point in row.trace]) == (True, 3, [7, 3])
    assert not runs.late["exact"]


@pytest.mark.parametrize(
    "printed",
    [
        'Licence 17 expires 2030\n[INFO] {ready}\n{"assignment": [0, -1]}\n',
        '{"version": 3}\n{"assignment": [-1, -1]}\n{"assignment": [0.0, -1.0]}',
        'Set parameter Threads\n\n{\n "assignment":\n [0, -1]\n}\n',
        "Academic licence\n[0, -1]",
        "Academic licence\n0\n-1\n",
        "0.0 -1.0",
        '{"sequences": [[0]]}',
        "[[0]]",
    ],
)
def test_a_banner_and_whole_floats_are_read(printed):
    done = run_program(f"print(bytes.fromhex({printed.encode().hex()!r}).decode(), end='')")
    assert (done.result.schedule.assignment, done.result.finished) == ((0, -1), True)


@pytest.mark.parametrize("printed", ["0.5 -1", "Licence expired", "0 -1\nbye", "nan 0"])
def test_what_is_no_answer_is_an_error(printed):
    with pytest.raises(rejsched.RejschedError, match="assignment"):
        run_program(f"print({printed!r})")


def test_whole_numbers_reach_a_program_without_a_point():
    program = Program(program_name(["x", "{instance}", "{time_limit}", "-n={n}", "{a}", "{b}"]))
    words = program.words({"time_limit": 5.0, "n": 1e6, "a": 0.25, "b": True})
    assert words[2:] == ["5", "-n=1000000", "0.25", "true"]


@posix
@pytest.mark.parametrize("name", ["TERM", "INT"])
def test_a_stop_signal_fetches_the_best_schedule(lab, name):
    rejsched.write(PAIR, lab.folder / "a.json")
    (lab.folder / "p.sh").write_text(
        f"trap 'echo 0 0; exit 3' {name}\nwhile :; do sleep 0.01; done"
    )
    entry = f"{{command: [sh, p.sh, '{{instance}}'], stop_signal: {name}}}"
    lab.run(f"time_limit: 0.5\ninstances: {{files: a.json}}\nalgorithms: {entry}")
    (row,) = lab.runs.itertuples()
    assert (row.cost, row.status, row.finished, row.time_to_best >= 0.5) == (3, "feasible", 0, True)


@posix
def test_a_program_that_a_stop_signal_ends_with_nothing_has_timed_out():
    with pytest.raises(rejsched.RejschedError, match="ended at its stop signal"):
        run_program("import time; time.sleep(600)", 0.01, stop_signal="TERM")


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{name: greedy, stop_signal: TERM}", "only a command"),
        ("{command: [sh, '{instance}'], stop_signal: KILL}", "neither TERM nor INT"),
    ],
)
@posix
def test_a_bad_stop_signal_is_named(lab, entry, words):
    assert words in lab.run(
        f"instances: {{family: coarse, n: 3, m: 1}}\nalgorithms: {entry}", code=2
    )


FLOOD = """\
import json, sys, time
count, n, ending = int(sys.argv[2]), len(json.load(open(sys.argv[1]))["penalties"]), sys.argv[3]
lines = [json.dumps(dict(assignment=[0] * k + [-1] * (n - k))) for k in range(1, count + 1)]
print("\\n".join(lines), end='\\n{"assignment": [0, ' if ending == "torn" else "", flush=True)
hog = b"x" * 5 * 10**8 if ending == "memory" else time.sleep(600)
time.sleep(600)
"""


@posix
@pytest.mark.parametrize(
    ("n", "count", "ending"),
    [
        (500, 300, "memory"),
        pytest.param(500, 300, "torn", marks=pytest.mark.slow),
        pytest.param(10_000, 1000, "whole", marks=pytest.mark.slow),
    ],
)
def test_all_that_a_killed_program_printed_counts(lab, n, count, ending):
    rejsched.write(rejsched.Instance([1] * n, [2] * n, [1]), lab.folder / "a.json")
    (lab.folder / "flood.py").write_text(FLOOD)
    command = json.dumps([sys.executable, "-S", "flood.py", "{instance}", str(count), ending])
    limits = f"memory_limit: 400 MB\ntime_limit: {60 if ending == 'memory' else 3}\n"
    lab.run(f"{limits}instances: {{files: a.json}}\nalgorithms: {{command: {command}}}")
    (row,) = lab.runs.itertuples()
    assert (row.cost, row.status, row.finished) == (2 * n - count, "feasible", False)
    assert ("over the limit" if ending == "memory" else "killed after") in row.message
