"""From a planner's spreadsheet to the plan that is handed over."""

import json
import re
import shlex
import shutil
import unicodedata
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched
from tests.strategies import general_instances

DATA = Path(__file__).parents[1] / "data"
WEEK = "week.csv --machines week-machines.csv --budget 200kWh --time-cost 100"


@pytest.fixture(autouse=True)
def files(run):
    shutil.copytree(DATA / "faults" / "files", ".", dirs_exist_ok=True)


def plan(run, arguments):
    rates = "" if "--machines" in arguments or "--rates" in arguments else "--rates 1,1"
    return run(f"solve {arguments} {rates} -a milp --solver highs --json")


@pytest.mark.parametrize(
    ("arguments", "cost", "said"),
    [
        ("jobs.csv --machines machines-unit-row.csv --budget '10 kWh'", 112, "holds units"),
        ("jobs.csv --machines machines-percent.csv", 25 / 6, "speed from 'Speed'"),
        ("jobs.csv --machines machines-cell-format.xlsx --speed-column none", 5, "not used"),
        ("jobs.csv --machines machines-cell-format.xlsx --speeds 100%,120%", 25 / 6, "not used"),
        ("jobs.csv --machines machines-hidden.xlsx", 5, "hidden, but read like any other: row 2"),
        ("struck-out.xlsx", 5, "row 3. To leave that out, use --skip-rows 3 "),
        ("struck-out.xlsx --skip-rows 4", 4, "use --skip-rows 3,4 "),
        ("struck-out.xlsx --skip-rows 3 --rates 1", 6, "name from 'Order'"),
        ("minutes-and-clock.csv --time-cost 100/h --time-unit min", 510 + 180, "from midnight"),
        ("am-pm.csv", 15, "release time from"),
        ("dates.xlsx", 26, "time 0 is 2026-03-02 06:00, and the machines are taken to run around"),
        ("dates.xlsx --begin '2026-03-03 04:00'", 5, "time 0 is 2026-03-03 04:00"),
        ("not-before.csv", 15, "release time from 'Not before'"),
        ("night-shift.xlsx", 26.5, "unless --begin HH:MM"),
        ("night-shift.xlsx --begin 22:00", 6, "on the next day"),
        ("day-month.csv --release-column none", 5, "not used: 'Release date'"),
        ("day-month.csv --release-column 'Release date'", 12.03, "It is read as a number"),
        ("error-cell.ods --release-column none", 5, "not used: 'Release (h)'"),
        ("merged-cell.xlsx --rates 1", 15, "release time from"),
        ("two-columns.txt --time-column 2 --release-column 1 --penalty-column none", 92, "row 1"),
        ("minutes-format.ods", 4, "min is converted to h"),
        ("mandatory-column.csv --rates 1", 9, "must run from 'Mandatory'"),
    ],
)
def test_the_cost_and_what_is_said(run, arguments, cost, said):
    code, out, err = plan(run, arguments)
    assert (code, json.loads(out)["cost"], json.loads(out)["status"]) == (0, cost, "optimal")
    assert said in err


@pytest.mark.parametrize(
    ("arguments", "parts"),
    [
        ("jobs.csv --machines machines-cell-format.xlsx", ["row 2", "U/min", "speed-column none"]),
        ("day-month.csv", ["row 2", "'02.03' may be a date", "--release-column none"]),
        ("error-cell.ods", ["row 3", "'#N/A' is not a number", "--release-column none"]),
        ("two-columns.txt --format lengths", ["'0 4' is not one length"]),
        ("knapsack.txt", ["--format knapsack"]),
        ("jobs.csv --format knapsack", ["not a whole number"]),
        ("two-columns.txt --format knapsack", ["3 lines 'value weight'"]),
    ],
)
def test_refusals(run, arguments, parts):
    code, out, err = plan(run, arguments)
    assert (code, out) == (2, "")
    assert [part for part in parts if part not in err] == []


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_sheet_means_the_same_in_each_format(run, suffix):
    """LibreOffice saved both, with formats, a merged cell, and a hidden and a struck-out row."""
    book = shlex.quote(str(DATA / f"formats.{suffix}"))
    _, _, err = plan(run, f"{book} --machines {book} --begin 06:00 -o plan.json")
    jobs = json.loads(Path("plan.json").read_text())["jobs"]
    spans = [(job["job"], job["starts_at"], job["ends_at"]) for job in jobs]
    assert spans == [("007", "08:00", "09:00"), ("b", "09:00", "11:00"), ("c", "13:00", "16:00")]
    assert "hidden, but read like any other: row 3" in err
    assert "struck out, but read like any other: row 4" in err


def test_a_merged_penalty_is_not_counted_twice(run):
    book = openpyxl.load_workbook("merged-cell.xlsx")
    book.active.merge_cells("C2:C3")
    book.save("x.xlsx")
    assert "row 3, column 'Penalty (h)': the cell is merged" in plan(run, "x.xlsx").err


@pytest.mark.parametrize("solution", ["", "0 1 1\n"])
def test_a_knapsack(run, solution):
    Path("k.txt").write_text(Path("knapsack.txt").read_text() + solution)
    assert json.loads(run("solve k.txt --format knapsack --json").out)["assignment"] == [-1, 0, 0]


def test_speeds_alone_give_the_machines(run):
    answer = json.loads(run("solve jobs.csv --speeds 1,2/3 --json").out)
    assert (answer["cost"], answer["assignment"]) == (6, [0, 1, 0])
    assert "rates: missing" in run("solve jobs.csv --speeds 1,2/3 --budget 9").err
    tight = "solve jobs.csv --speeds 2/3 --rates 2 --budget 27 --json"
    assert json.loads(run(tight).out)["assignment"] == [0, 0, 0]


def test_the_week_is_handed_over(run):
    out = run(f"solve {WEEK} -o plan.xlsx --plot g.svg --begin '2026-03-02 06:00'").out
    assert "16 h 33 min = makespan" in out
    assert "1655.56 € = makespan" in out
    assert "Bushings (2026-03-02 22:00 to 2026-03-02 22:33)" in out
    first, second, _ = (list(sheet.values) for sheet in openpyxl.load_workbook("plan.xlsx"))
    assert {type(cell) for row in first[1:] for cell in row[2:5]} <= {int, float}
    energy = float(out.partition("Energy")[2].split()[0])  # which differs between optima
    assert sum(row[4] for row in first[1:]) == pytest.approx(energy, abs=0.01)
    assert second[0][2:] == ("starts_at", "ends_at", "Customer", "Part no", "Due date")
    machines = re.findall(r"(?m)^(.*): rate", out)
    assert second[1:] == sorted(second[1:], key=lambda row: (machines.index(row[0]), row[2]))
    start = datetime(2026, 3, 2, 22)
    bushings = (start, start + timedelta(minutes=33), "Quarry", "A-104", "06.03.2026")
    assert [row[2:] for row in second if "Bushings" in row[1]] == [bushings]
    chart = " ".join(" ".join(ElementTree.parse("g.svg").getroot().itertext()).split())
    assert [row[0] for row in first[1:] if row[0] not in chart] == []
    for sheet in ("", "--schedule-sheet 'by machine'"):
        assert run(f"check {WEEK} plan.xlsx {sheet}").code == 0


def test_other_columns_stay_text_and_with_their_job(run):
    Path("x.csv").write_text("job,p,e,Part,Note\na,9,1,007,\nTotal,9,1,,\nb,1,9,1e5,=A1\n")
    plan(run, "x.csv --totals skip --rates 1 -o plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx", data_only=True)["by machine"]
    rows = [("M1", "b", 0, 1, "1e5", "=A1"), ("rejected", "a", None, None, "007", None)]
    assert list(sheet.values)[1:] == rows


def test_check_names_the_rows_whose_times_cannot_be_kept(run):
    code, out, _ = run("check check-jobs.csv check-plan.csv --rates 1,1")
    assert code == 1
    assert "row 3 ('B') starts at 1, before its release at 6" in out
    assert "row 3 ('B') starts at 1, before row 2 ends at 4" in out
    Path("x.csv").write_text("job,machine\nA,M1\nB,M1\nC,M2\n")
    assert run("check check-jobs.csv x.csv --rates 1,1").code == 0
    assert run("solve check-jobs.csv --start check-plan.csv --rates 1,1").code == 0


@pytest.mark.parametrize(
    ("rows", "code", "said"),
    [
        ("C,M2,20,22\nB,M1,6,9\nA,M1,0,4", 0, "row 2 ('C') starts at 20, but is scored from 0"),
        ("A,M1,0,3\nB,M1,6,9\nC,,,", 1, "row 2 ('A') starts at 0, and cannot end before 4"),
        ("A,M1,06:00,10:00\nB,M1,11:58,14:58\nC,,,", 1, "before its release at 6"),
        ("A,M1,2.3.2026 6:00,\nB,M1,2.3.2026 12:00,\nC,,,", 0, "feasible"),
        ("A,M1,Monday,\nB,M1,6,\nC,,,", 2, "delete the columns of starts and ends"),
    ],
)
def test_stated_times(run, rows, code, said):
    Path("x.csv").write_text(f"job,machine,start,end\n{rows}")
    found = run("check check-jobs.csv x.csv --rates 1,1 --time-unit h --begin '2.3.2026 6:00'")
    assert found.code == code
    assert said in found.out + found.err


AWKWARD = ["mean", "Total", "Week 1", "h", "rejected", "-", "_x001B_", "x005F_", "a;b", "'", "1"]
NAMES = st.text(max_size=8) | st.text("'\"=,;|\t\r\n 01e._#", max_size=5) | st.sampled_from(AWKWARD)
SLOW_SUFFIXES = [pytest.param(s, marks=pytest.mark.slow) for s in ("json", "tsv", "xlsx")]


def tidy(name):
    """The changes that the manual allows to a name."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ").strip().strip("\0").strip()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", ["csv", *SLOW_SUFFIXES])
@settings(max_examples=15)
@given(instance=general_instances(max_jobs=4), data=st.data())
def test_what_we_write_we_read(run, suffix, instance, data):
    names = NAMES.filter(tidy)
    jobs = data.draw(st.lists(names, min_size=instance.n, max_size=instance.n))
    machines = data.draw(st.lists(names, min_size=instance.m, max_size=instance.m, unique_by=tidy))
    objective = data.draw(st.sampled_from(["makespan", "total_completion_time"]))
    if not instance.release_times:
        instance = replace(instance, objective=objective)
    rejsched.write(replace(instance, job_names=jobs or None, machine_names=machines), f"x.{suffix}")
    tidied = {"job_names": list(map(tidy, jobs)) or None, "machine_names": map(tidy, machines)}
    assert rejsched.read(f"x.{suffix}") == replace(instance, **tidied)
    solved = json.loads(run(f"solve x.{suffix} -a greedy --json -o plan.{suffix}").out)
    code, out, err = run(f"check x.{suffix} plan.{suffix} --json")
    assert (code, "is scored from" in err) == (0, False), err
    assert json.loads(out)["assignment"] == solved["assignment"]
