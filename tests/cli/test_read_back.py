"""What `solve` writes, `check` and `--start` read back, also after a planner has edited it."""

import csv
import json
import random
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import rejsched
from rejsched.files.options import TableOptions
from rejsched.files.schedules import read_schedule

DATA = Path(__file__).parents[1] / "data" / "faults" / "files"
SHOP = "--machines machines.csv --time-cost 100/h --begin '2026-03-02 06:00'"
#: The unused columns have the headers of a plan's own.
JOBS = """Order,Duration (h),Penalty (€),Release (h),Machine,status,Start
Pump,19.5,9000,1,Saw,Cancelled,soon
Gear,6,9000,1,Saw,Open,late
Shaft,5.25,9000,8,Saw,Open,late
Flange,40,50,2,Saw,Done,late
"""
BEGINS = ["", "--begin 22:00", "--begin '2026-03-02 06:00'"]
SWAPS = {"Mill": "Lathe", "accepted": "rejected", "Pump": "Gear", "h": "min", "kWh": "MJ", "€": "$"}
SWAPS |= {new: old for old, new in SWAPS.items()}


@pytest.fixture(autouse=True)
def files(run):
    shutil.copytree(DATA, ".", dirs_exist_ok=True)
    Path("x.csv").write_text(JOBS, encoding="utf-8")


def changed(cell, step):
    if isinstance(cell, datetime | timedelta):
        return cell + timedelta(hours=step)
    if isinstance(cell, str):
        return SWAPS.get(cell, "Pump")
    return 7 if cell is None else cell + step


@pytest.mark.parametrize("begin", BEGINS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_an_edit_to_any_column_of_any_sheet_is_found(run, begin, seed):
    pick = random.Random(f"{begin}{seed}").choice
    shop = f"x.csv --machines machines.csv --time-cost 100/h {begin}"
    run(f"solve {shop} -a greedy -o plan.xlsx")
    code, _, err = run(f"check {shop} plan.xlsx")
    assert (code, "note: plan.xlsx" in err) == (0, False), err
    book = openpyxl.load_workbook("plan.xlsx")
    for sheet in book:
        for header, *cells in sheet.iter_cols(max_row=3 if sheet.title == "totals" else 5):
            cell = pick(cells)
            old, cell.value = cell.value, changed(cell.value, pick([-1, 2]))
            book.save("edited.xlsx")
            cell.value = old
            code, _, err = run(f"check {shop} edited.xlsx")
            if sheet.title == "by machine" and header.column > 4:  # no part of the plan
                assert code == 0 and f"column '{header.value}': " in err, err
            else:
                assert code in (1, 2), (sheet.title, cell.coordinate)


@pytest.mark.parametrize("begin", BEGINS)
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_an_edit_to_any_column_of_a_text_is_found(run, begin, suffix):
    shop, path = f"x.csv --machines machines.csv --time-cost 100/h {begin}", Path(f"plan.{suffix}")
    run(f"solve {shop} -a greedy -o {path}")
    code, _, err = run(f"check {shop} {path}")
    assert (code, f"note: {path}" in err) == (0, False), err
    text = path.read_text("utf-8-sig")
    jobs = json.loads(text)["jobs"] if suffix == "json" else list(csv.DictReader(text.splitlines()))
    for key, cell in jobs[0].items():
        edited = [jobs[0] | {key: SWAPS.get(cell, jobs[2][key] if "_at" in key else 3)}, *jobs[1:]]
        rows = "\n".join(",".join(map(str, row)) for row in [jobs[0], *map(dict.values, edited)])
        document = json.dumps(json.loads(text) | {"jobs": edited}) if suffix == "json" else rows
        path.write_text(document, encoding="utf-8")
        assert run(f"check {shop} {path}").code in (1, 2), key


@pytest.mark.parametrize("unit", ["s", "min", "h", "d"])
@settings(max_examples=4, phases=[Phase.generate])
@given(halves=st.lists(st.integers(0, 3000), min_size=2, max_size=5), begin=st.sampled_from(BEGINS))
def test_rounded_dates_are_no_contradiction(run, unit, halves, begin):
    rows = "".join(f"a,{k / 2},inf,{k % 7 / 8}\n" for k in halves)
    Path("y.csv").write_text(f"job,p,e,release\n{rows}")
    run(f"solve y.csv --rates 1,2 --time-unit {unit} {begin} -a greedy -o plan.xlsx")
    for flags in (f"--time-unit {unit} {begin}", ""):
        code, out, err = run(f"check y.csv plan.xlsx --rates 1,2 {flags}")
        assert (code, "note: plan.xlsx" in err) == (0, False), out + err


def test_the_times_of_the_hand_over_sheet_are_checked(run):
    assert run(f"check orders.csv plan.xlsx {SHOP}").code == 0
    for sheet in ("--schedule-sheet 'by machine'", ""):
        code, out, _ = run(f"check orders.csv plan-overlap.xlsx {sheet} {SHOP}")
        assert code == 1 and "('Shaft') starts at 0, before its release at 8" in out


def test_a_date_is_the_same_with_and_without_midnight(run):
    Path("y.csv").write_text("job,p,e,Due\na,1,9,2026-03-06\n")
    run("solve y.csv --rates 1 -a greedy -o plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    book["by machine"]["E2"] = datetime(2026, 3, 6)
    book.save("plan.xlsx")
    assert "contradicts" not in run("check y.csv plan.xlsx --rates 1").err


def test_a_rejected_row_that_runs(run):
    code, _, err = run(f"check orders.csv plan-status.xlsx {SHOP}")
    assert code == 2 and "row 2, column 'status': 'rejected' contradicts" in err


def test_a_job_that_is_moved_is_checked_without_its_times(run):
    book = openpyxl.load_workbook("plan.xlsx")
    book.active["B2"] = "Mill"
    book.active.delete_cols(12, 2)
    book.active.delete_cols(3, 2)
    book.save("moved.xlsx")
    code, out, err = run(f"check orders.csv moved.xlsx {SHOP} --json")
    assert (code, json.loads(out)["cost"]) == (0, 20)
    assert "only the first sheet is read" in err and "63 contradicts" in err


def test_another_programs_columns_are_not_held_against_it(run):
    rows = "Pump,Mill,0,1400,open\nGear,-,0,900,\nShaft,-,-1,2100,\nFlange,-,,1250,"
    Path("y.csv").write_text(f"job,machine,start,penalty,status\n{rows}")
    assert run(f"check orders.csv y.csv {SHOP}").code == 0


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_a_changed_order_list_starts_from_the_old_plan(run, suffix):
    old = json.loads(run(f"solve orders.csv {SHOP} --json -o old.{suffix}").out)
    code, out, err = run(f"solve order-added.csv {SHOP} --start old.{suffix} --time-limit 0 --json")
    assert code == 0 and "added since this plan: 'Rush'" in err
    assert json.loads(out)["cost"] <= old["cost"] + 9


@pytest.mark.parametrize(("budget", "assignment"), [(None, (1, 0, -1, 0)), (90, (-1, 0, -1, -1))])
def test_the_old_plan_is_kept_as_far_as_it_fits(budget, assignment):
    names, penalties = ["Pump", "Rush", "Later", "Gear"], [9, float("inf"), 9, 9]
    instance = rejsched.Instance([9, 2, 1, 6], penalties, [4, 7], budget, names, ["Mill", "Lathe"])
    with pytest.warns(UserWarning) as notes:
        start = read_schedule("plan.xlsx", instance, TableOptions(), as_start=True)
    assert start.assignment == assignment
    said = " ".join(str(note.message) for note in notes)
    assert "'Rush' and 'Later'; removed since this plan: 'Shaft' and 'Flange'" in said
    assert ("starts afresh" in said) == bool(budget)


def test_the_workbook_is_ready_to_print(run):
    run(f"solve orders.csv {SHOP} -a milp --solver highs -o plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert {sheet.print_title_rows for sheet in book} == {"$1:$1"}
    jobs, (header, *totals) = list(book["schedule"].values)[1:], book["totals"].values
    assert header == ("machine", "accepted jobs", "load (h)", "energy (kWh)")
    for name, *figures in totals:
        own = [job for job in jobs if job[1] == name]
        assert figures == [len(own), sum(j[3] - j[2] for j in own), sum(j[4] for j in own)]
