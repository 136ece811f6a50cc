"""Improvements over time, and users' lower bounds."""

import json
import math
import sys
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import experiments
import generators
import rejsched
from experiments.algorithms import answers
from experiments.algorithms.finding import find_algorithm
from experiments.algorithms.programs import program_name
from experiments.algorithms.users import UserAlgorithm
from rejsched.model.schedule import exact_cost
from rejsched.problems import problem_of
from rejsched.runtime import stopwatch
from rejsched.runtime.trace import extend

FIELDS = {"processing_times": [1, 2], "penalties": [3, 4], "rates": [1]}
INSTANCE = rejsched.Instance(**FIELDS)
BEST, MIDDLE, WORST = [0, 0], [0, -1], [-1, -1]  # of costs 3, 5 and 7


def run(function, time_limit=60):
    return UserAlgorithm("a:b", function).run(INSTANCE, {}, None, time_limit)


def run_program(text):
    name = program_name([sys.executable, "-Suc", text, "{instance}"])
    return find_algorithm(name, None).run(INSTANCE, {}, None, 60)


def costs(trace):
    return [cost for _, cost in trace]


def test_a_long_trace_shows_every_cost_at_most_five_percent_late():
    times, trace = np.geomspace(1e-7, 30 * 86_400, 20_000), []
    for k, seconds in enumerate(times):
        extend(trace, seconds, -k)
    assert len(trace) < 600
    assert (trace[0], trace[-1]) == ((times[0], 0), (times[-1], -19_999))
    kept, lowest = np.array(trace).T
    shown = kept[np.searchsorted(-lowest, np.arange(len(times)))]
    assert (times <= shown).all() and (shown <= 1.05 * np.maximum(times, 1e-6)).all()


@pytest.mark.parametrize("extra", [{}, {"speeds": "mixed"}, {"objective": "total_completion_time"}])
def test_a_built_in_trace_falls_to_the_runs_cost_within_its_runtime(extra):
    instance, lengths = generators.generate("independent", 9, 2, rates="equal", **extra), []
    for declared in problem_of(instance).algorithms:
        if not (declared.model or declared.conflict(instance)):
            done = find_algorithm(declared.name, None).run(instance, {}, 1, 20)
            assert all(s <= t and c > d for (s, c), (t, d) in pairwise(done.trace))
            assert 0 < done.trace[0][0] <= done.trace[-1][0] <= done.result.runtime
            assert done.trace[-1][1] == exact_cost(done.result.schedule)
            lengths.append(len(done.trace))
    assert max(lengths) > 1


def test_yields_are_timed_without_their_checks_and_end_at_the_time_limit(monkeypatch):
    now, unpacked = [0.0], answers._unpacked

    def slow_check(*arguments):
        now[0] += 100
        return unpacked(*arguments)

    def improving(instance):
        for step in (WORST, (MIDDLE, {"step": 2}), WORST, rejsched.Schedule(instance, BEST), WORST):
            now[0] += 1
            yield step
        now[0] += 1

    monkeypatch.setattr(stopwatch.time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(answers, "_unpacked", slow_check)
    done = run(improving)
    assert done.trace == [(1, 7), (2, 5), (4, 3)]
    assert (done.result.cost, done.result.runtime, done.result.finished) == (3, 6, True)
    assert done.result.stats == {"step": 2}
    cut = run(improving, time_limit=2.5).result
    assert (cut.cost, cut.runtime, cut.finished) == (5, 3, False)


def test_what_a_generator_returns_counts_and_each_yield_is_checked():
    def returns(instance):
        yield WORST
        return BEST

    assert costs(run(returns).trace) == [7, 3]
    with pytest.raises(rejsched.RejschedError, match="job 1 has machine 5"):
        run(lambda instance: iter([BEST, [0, 5], BEST]))


@pytest.mark.parametrize("machines", [MIDDLE, np.array(MIDDLE), [0.0, -1.0]])
def test_a_generator_of_machines_is_one_schedule(machines):
    done = run(lambda instance: (machine for machine in machines))
    assert (costs(done.trace), done.result.finished) == ([5], True)


def test_a_program_prints_an_object_a_line_or_one_of_many_lines():
    steps = [{"assignment": WORST, "lower_bound": "5/2"}, {"assignment": BEST, "lower_bound": 2}]
    first, second = map(json.dumps, steps)
    done = run_program(f"import time; print({first!r}, end='\\r\\n\\n'); print({second!r}, end='')")
    assert (costs(done.trace), done.claimed_bound, done.result.finished) == ([7, 3], "5/2", True)
    assert done.trace[0][0] <= done.trace[1][0] <= done.result.runtime
    pretty = run_program(f"print({json.dumps(steps[1], indent=1)!r})")
    assert (costs(pretty.trace), pretty.claimed_bound) == ([3], "2")
    with pytest.raises(rejsched.RejschedError, match="printed 'oops'"):
        run_program(f"import time; print({first!r}); print('oops'); time.sleep(600)")


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_a_killed_run_keeps_its_last_schedule(lab):
    (lab.folder / "a.json").write_text(json.dumps(FIELDS))
    (lab.folder / "stuck.py").write_text(
        "import json, time\n"
        "def steps(instance):\n"
        f"    yield from ({WORST}, {MIDDLE})\n"
        "    time.sleep(600)\n"
        "if __name__ == '__main__':\n"
        "    for step in steps(None):\n"
        "        print(json.dumps({'assignment': step}), flush=True)\n"
    )
    program = {"label": "program", "command": [sys.executable, "-S", "stuck.py", "{instance}"]}
    config = {"instances": {"files": "a.json"}, "algorithms": ["stuck:steps", program]}
    path = lab.write(f"time_limit: 0.1\n<<: {json.dumps(config)}")
    runs = experiments.run_experiment(path, workers=2, report=False)
    assert "program: 1 runs were killed" in lab.capsys.readouterr().err
    assert len(runs) == 2
    for row in runs.itertuples():
        assert (row.status, row.finished, list(row.assignment)) == ("feasible", False, MIDDLE)
        assert [point["cost"] for point in row.trace] == [7, 5]
        assert row.time_to_best == row.trace[-1]["seconds"] < row.runtime
        assert "killed after" in row.message


def claiming(bound, fields=FIELDS):
    def function(instance):
        schedule = rejsched.Schedule(rejsched.Instance(**fields), BEST)
        return rejsched.Result(schedule, bound, 1, True, "optimal", 0, {})

    return function


@pytest.mark.parametrize(
    ("bound", "holds"),
    [
        (Fraction(5, 3), True),
        (5 / 3, True),  # above 5/3, but it is how a Result gives that cost
        (math.nextafter(5 / 3, 2), False),
        (Fraction(5, 3) + Fraction(1, 10**30), False),
    ],
)
def test_a_claimed_lower_bound_is_checked_exactly_and_proves_nothing(lab, inline, bound, holds):
    fields = FIELDS | {"processing_times": [2, 3], "speeds": [3]}
    (file := lab.folder / "a.json").write_text(json.dumps(fields))
    config = {"instances": {"files": str(file)}, "algorithms": {"name": claiming(bound, fields)}}
    if holds:
        experiments.run_experiment(config, report=False, output=lab.out)
    else:
        with pytest.raises(rejsched.RejschedError, match="claims a lower bound of"):
            experiments.run_experiment(config, report=False, output=lab.out)
    (row,) = lab.runs.itertuples()
    assert (row.claimed_bound, row.lower_bound, row.status) == (float(bound), 0, "feasible")
    assert math.isnan(row.optimum) and row.best_known == 5 / 3


def test_a_bound_on_another_instance_is_no_claim_and_nonsense_is_an_error():
    assert run(claiming(99, FIELDS | {"penalties": [99, 99]})).claimed_bound is None
    assert run(claiming(-math.inf)).claimed_bound is None
    with pytest.raises(rejsched.RejschedError, match="lower_bound: 'high' is not a number"):
        run(claiming("high"))
