"""Scoring schedules made elsewhere."""

import json
from pathlib import Path

import pytest

PROBLEM = "jobs.csv --machines machines.csv --budget 10"


def check(run, text, problem=PROBLEM):
    Path("plan.txt").write_text(text)
    return run(f"check {problem} plan.txt --json")


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
def test_our_own_schedules_pass(run, suffix):
    run(f"solve {PROBLEM} -a milp -o plan.{suffix}")
    code, out, _ = run(f"check {PROBLEM} plan.{suffix}")
    assert code == 0
    assert "6 = makespan 4 + penalties 2" in out


@pytest.mark.parametrize(
    ("text", "machines"),
    [
        ("[1, -1, 0]", "--rates 2,1"),
        ('{"assignment": [1, null, 0]}', "--rates 2,1"),
        ("Plan\nMachine;Order\nold;$5_a$\nRejected;=A1\nNEW;007\n", "--machines machines.csv"),
        ("job,machine\n007,M2\n=A1,\n$5_a$,M1\n", "--rates 2,1"),
        ("job,machine\n007,2\n=A1,-\n$5_a$,1\n", "--rates 2,1"),
        ("machine\n1\n-1\n0\n", "--rates 2,1"),
    ],
)
def test_ways_to_write_a_schedule(run, text, machines):
    score = json.loads(check(run, text, f"jobs.csv {machines}").out)
    assert (score["assignment"], score["cost"], score["energy"]) == ([1, -1, 0], 6, 10)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[0, -1, 1]", "uses 11 of energy, 1 over the budget of 10"),
        ("job,machine\n007,New\n=A1,\n", "no row for 1 of the jobs, first '$5_a$'"),
        ("job,machine\n007,New\n007,Old\n", "job '007' is in both row 2 and row 3"),
    ],
)
def test_an_infeasible_schedule_gets_its_reason(run, text, reason):
    code, out, _ = check(run, text)
    assert (code, json.loads(out)["status"]) == (1, "infeasible")
    assert reason in json.loads(out)["reason"]


def test_a_required_job_is_named(run):
    Path("jobs.csv").write_text("p,e\n1,1\n1,inf\n")
    assert "job 'J2' must be accepted" in check(run, "[0, -1]").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[0, 1]", "2 entries for 3 jobs"),
        ("[0, 1, 3]", "has machine 3"),
        ("job,machine\n7,M1\n", "row 2, column 'job': '7' is unknown"),
        ("job,machine\n007,Lathe\n", "row 2, column 'machine': 'Lathe' is unknown"),
        ("machine\n1\n2\n1\n", "from 0 or from 1"),
        ("machine\n0\n3\n1\n", "from 0 or from 1"),
    ],
)
def test_an_unreadable_schedule_is_bad_input(run, text, message):
    code, _, err = check(run, text, "jobs.csv --rates 1,2,3")
    assert code == 2
    assert message in err


@pytest.mark.parametrize(
    ("plan", "flags", "code", "answer", "words"),
    [
        ("[1, -1, 0]", "--time-limit none", 0, "optimal", "no schedule costs less"),
        ("[1, -1, 1]", "", 3, "not_optimal", "a cheaper schedule exists"),
        ("[1, -1, 0]", "--time-limit 0", 4, "undecided", "undecided"),
        ("[0, -1, 1]", "", 1, None, "infeasible"),
    ],
)
def test_optimality_has_its_own_exit_codes(run, plan, flags, code, answer, words):
    found = check(run, plan, f"--optimal {flags} {PROBLEM}")
    assert (found.code, json.loads(found.out).get("verified")) == (code, answer)
    found = run(f"check {PROBLEM} plan.txt --optimal {flags}")
    assert found.code == code
    assert words in found.out


@pytest.mark.parametrize("flags", ["--time-limit 5", "--optimal --time-limit soon"])
def test_a_useless_time_limit_is_bad_input(run, flags):
    code, _, err = check(run, "[1, -1, 0]", f"{flags} {PROBLEM}")
    assert code == 2
    assert "--time-limit" in err
