"""solve, algorithms and export."""

import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import openpyxl
import pytest

import generators
import rejsched
from rejsched.display.text import gap_text
from rejsched.problems import ALGORITHMS

READ = (
    "read: jobs.csv: processing time from 'p' in no stated unit, "
    "penalty from 'e' in no stated unit, name from 'job'\n"
)
SOLVE = "solve jobs.csv --machines machines.csv --budget 10 -a milp"


def test_the_answer_in_words(run):
    code, out, _ = run(SOLVE)
    assert code == 0
    assert "6 = makespan 4 + penalties 2" in out
    assert "10 of a budget of 10" in out
    assert "optimal" in out
    assert "Rejected: 1 of 3 jobs\n  =A1\n" in out
    assert "Old: rate 2, load 3, energy 6\n  $5_a$\nNew: rate 1, load 4, energy 4\n  007\n" in out


def test_json_is_one_object_and_nothing_else(run):
    code, out, err = run("solve jobs.csv --rates 2,1 --budget 10 --json -a milp")
    score = {"cost": 6, "makespan": 4, "penalty": 2, "energy": 10, "lower_bound": 6}
    assert json.loads(out) == score | {"status": "optimal", "assignment": [1, -1, 0]}
    assert (code, err) == (0, READ)


def test_a_run_cut_short_claims_nothing(run):
    out = run(f"{SOLVE} --time-limit 0").out
    assert "feasible: gap unknown" in out
    assert "stopped: time limit" in out


@pytest.mark.parametrize(("ratio", "text"), [(1.25, "25 %"), (1.0012341, "0.124 %"), (3, "200 %")])
def test_a_gap_is_rounded_up(ratio, text):
    assert gap_text(ratio) == text


def test_schedule_files_have_exact_times_and_the_names_as_given(run):
    Path("jobs.csv").write_text("job,p,e\n007,0.1,9\n=A1,7,2\nNA,0.2,6\n")
    rows = [
        ["007", "M1", 0, 0.1, 0.3, 0, "accepted"],
        ["=A1", None, None, None, 0, 2, "rejected"],
        ["NA", "M1", 0.1, 0.3, 0.6, 0, "accepted"],
    ]
    said = {
        s: run(f"solve jobs.csv --rates 3 -a milp -o a/x.{s}").err for s in ("csv", "xlsx", "json")
    }
    assert ".xlsx keeps it text" in said["csv"]
    assert [list(job.values()) for job in json.loads(Path("a/x.json").read_text())["jobs"]] == rows
    sheet = openpyxl.load_workbook("a/x.xlsx", data_only=True).active
    assert [list(row) for row in sheet.values][1:] == rows
    texts = [["" if cell is None else str(cell) for cell in row] for row in rows]
    texts[1][0] = "'=A1"
    assert run("check jobs.csv a/x.csv --rates 3").code == 0
    assert list(csv.reader(Path("a/x.csv").read_text().splitlines()))[1:] == texts


@pytest.mark.parametrize("rates", ["1.5,2", "'1.5, 2'", "'1.5 2'", "'1,5;2'"])
def test_ways_to_type_rates(run, rates):
    out = run(f"solve jobs.csv --rates {rates} -a milp").out
    assert "M1: rate 1.5," in out
    assert "M2: rate 2," in out
    assert "M3" not in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("jobs.csv", "--rates 1,3,4 or --machines"),
        ("nope.csv --rates 1", "nope.csv: No such file"),
        (". --rates 1", "Is a directory"),
        ("jobs.csv --rates 1,x", "--rates: 'x' is not a number"),
        ("jobs.csv --rates '1,5 2'", "ambiguous"),
        ("jobs.csv --rates 1,000", "thousands"),
        ("jobs.csv --rates 1 --budget 1,500", "Write 1500 or 1.5"),
        ("jobs.csv --rates 1 --budget -5", "--budget: -5 is negative"),
        ("jobs.csv --rates 1 -a gready", "Did you mean 'greedy'"),
        ("jobs.csv --rates 1 -a approx1 --epsilon 2", "epsilon"),
        ("jobs.csv --rates 1,2 -a approx3", "needs equal rates"),
        ("jobs.csv --rates 1 -a greedy --solver highs", "no option 'solver'"),
        ("jobs.csv --machines jobs.csv", "--rate-column"),
        ("jobs.csv --rates 1 -o jobs.csv", "is an input file"),
        ("jobs.csv --rates 1 -o plan.doc", "must end in"),
        ("jobs.csv --rates 1 --plot jobs.csv/x.png", "cannot write in"),
    ],
)
def test_bad_input_gives_a_message_and_changes_nothing(run, arguments, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, err = run(f"solve {arguments}")
    assert (code, out) == (2, "")
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,1\nb,2\nTotal,3", "row 4 ('Total')"),
        ("a,1\na,2", "called 'a'"),
        ("a,", "empty. Give a number\n"),
    ],
)
def test_bad_machines(run, table, message):
    Path("machines.csv").write_text(f"machine,rate\n{table}\n")
    assert message in run(SOLVE).err


def test_a_name_cannot_act_on_the_terminal(run):
    Path("jobs.csv").write_text("job,p,e\n\x1b[2Jx,1,9\n")
    assert "  \\x1b[2Jx\n" in run(SOLVE).out


def test_algorithms_lists_the_table(run):
    lines = {line.split()[0]: line for line in run("algorithms").out.splitlines()[1:]}
    assert list(lines) == list(ALGORITHMS)
    assert "2 + ε" in lines["approx1"]
    assert "equal rates" in lines["approx3"]


@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_an_exported_model_has_the_optimum(run, name):
    Path("jobs.csv").write_text("p,e\n0.4,0.9\n0.7,0.2\n0.3,inf\n")
    assert run(f"export jobs.csv --rates 2,1 --budget 1 -o {name}") == (
        0,
        "",
        READ.replace(", name from 'job'", ""),
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(Path(name).rename(name.lower())))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(0.6, abs=1e-5)
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert [round(values[key]) for key in ("run_1_2", "reject_2", "run_3_1")] == [1, 1, 1]


def test_export_says_when_it_rounds(run):
    assert (
        "rounded to 12 digits"
        in run("export jobs.csv --rates 1.00000000000001 --budget 9 -o m.lp").err
    )


def test_a_start_is_read_as_check_reads_it(run):
    jobs = "solve jobs.csv --machines machines.csv --budget 10"
    run(f"{jobs} -o plan.csv")
    assert json.loads(run(f"{jobs} --start plan.csv --time-limit 0 --json").out)["cost"] == 6
    Path("over.json").write_text("[0, 0, 0]")
    code, _, err = run(f"{jobs} --start over.json")
    assert code == 2 and "over.json" in err and "over the budget" in err
    assert "greedy has no option 'start'" in run(f"{jobs} --start plan.csv -a greedy").err


def test_the_time_limit_names_a_gap_that_ends_the_solve(run):
    rejsched.write(generators.generate("coarse", 60, 20, floats=True), "hard.json")
    note = run("solve hard.json --time-limit 0.05").err
    out, err = run(f"solve hard.json --gap {re.search(r'--gap (.*%)', note)[1]}")[1:]
    assert "guaranteed: at most" in out and "stopped" not in out and "--gap" not in err


def test_the_command_runs_in_a_thread(run):
    with ThreadPoolExecutor(1) as thread:
        code, out, _ = thread.submit(run, "solve jobs.csv --rates 2,1 --budget 10").result()
    assert (code, "optimal" in out) == (0, True)
