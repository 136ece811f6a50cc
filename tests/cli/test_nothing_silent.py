"""A planner is told what the plan ignores, and what was assumed about a file."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import rejsched

DATA = Path(__file__).parents[1] / "data" / "faults" / "files"
SHOP = "--machines machines.csv --time-cost 100/h --begin '2026-03-02 06:00'"
DOWN = "ignored.csv --machines machines-down.csv --time-cost 100/h"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def files(run):
    shutil.copytree(DATA, ".", dirs_exist_ok=True)


def solve(run, arguments):
    code, out, err = run(f"solve {arguments} -a milp --solver highs --json")
    assert code == 0, err
    return json.loads(out), [line for line in err.splitlines() if line.startswith("note:")]


def test_one_note_names_every_ignored_column(run):
    answer, (note,) = solve(run, f"{DOWN} -o plan.xlsx")
    words = (
        "the plan ignores the jobs' columns 'Required', 'Work center', 'Status' and 'Weight', and "
        "the machines' column 'Status'. Due dates, set-up times, shifts and which machine can do "
        "which job are not modelled"
    )
    assert words in note and answer["note"] == words
    cells = [row[0] or "" for row in openpyxl.load_workbook("plan.xlsx")["totals"].values]
    assert words in " ".join(cells)
    for command in (f"check {DOWN} plan.xlsx", f"tradeoff {DOWN} -a greedy --points 2"):
        assert json.loads(run(f"{command} --json").out)["note"] == words


def test_the_note_can_be_silenced_for_a_column(run):
    answer, _ = solve(run, f"{DOWN} --ignore-columns status --ignore-columns 'Weight, Required'")
    assert "ignores the jobs' column 'Work center'. Due" in answer["note"]
    answer, notes = solve(run, f"{DOWN} --ignore-columns 'Status,Weight,Required,Work center'")
    assert ("note" in answer, notes) == (False, [])


@pytest.mark.filterwarnings("error")
def test_only_filled_columns_are_named_and_all_of_those():
    Path("x.csv").write_text('Teil,p,e,Empty,,"Colour, RAL"\na,1,2,,,\nb,1,2,,x,red\n')
    with pytest.warns(UserWarning, match="columns '5' and 'Colour, RAL'. Due"):
        assert rejsched.read("x.csv", rates=[1]).job_names == ("a", "b")
    rejsched.read("x.csv", rates=[1], ignore_columns=[5, "Colour, RAL"])
    Path("x.csv").write_text(f"p,e,{','.join(f'c{k}' for k in range(99))}\n1,2{',0' * 99}")
    with pytest.warns(UserWarning, match="'c0', 'c1', .* 'c97' and 'c98'"):
        rejsched.read("x.csv", rates=[1])


@pytest.mark.parametrize(
    ("arguments", "cost", "noted"),
    [
        (f"arrival-date.csv {SHOP}", 48, ""),
        (f"repeated-order.csv {SHOP}", 5, "'WO1' in 2 rows. Each row is taken as a job"),
        (f"us-dates.csv {SHOP} --date-order mdy", 53, ""),
        (f"thousand-euros.csv {SHOP} --time-cost '100 €/h'", 15, "k€ is converted to €"),
        ("thousand-euros.csv --rates 1,1 --time-cost '0.1 k€/h'", 15, ""),
        ("orders.csv --rates 1,1 --time-cost '0.1 k€/h'", 13, "€ is converted to k€"),
        (
            f"unit-margin.csv {SHOP} --quantity-column Qty --penalty-column 4",
            600,
            "'Unit margin (€)' is taken to be for one piece",
        ),
        (
            f"total-time.csv {SHOP} --quantity-column Qty --time-column 3 --penalty-column 4",
            10,
            "'Total time (h)' is taken to be for the whole job",
        ),
        (
            "start-min.csv --rates 1 --release-column START_MIN --time-unit h",
            34,
            "min is taken for a minimum",
        ),
    ],
)
def test_the_cost_and_what_is_assumed(run, arguments, cost, noted):
    answer, notes = solve(run, arguments)
    assert (answer["cost"], answer["status"]) == (cost, "optimal")
    assert noted in "".join(notes)


@pytest.mark.parametrize(
    ("name", "options", "field", "values"),
    [
        ("format-thousands.xlsx", {"rates": None}, "rates", (4, 7)),
        ("format-32.xlsx", {}, "processing_times", (1.5, 4, 7)),
        ("format-31.xlsx", {}, "release_times", (0, 26.5)),
        ("blank-formula.xls", {}, "processing_times", (4, 7)),
        ("utc.csv", {"begin": "2026-03-02T06:00+01:00"}, "release_times", (1, 3)),
        ("utc.csv", {"begin": "2026-03-02 05:00"}, "release_times", (1, 3)),
        ("orders.csv", {"begin": "2026-03-02T06:00+01:00"}, "release_times", (0, 0, 8, 0)),
        ("us-dates.csv", {"date_order": "mdy", "begin": "3/1/26"}, "release_times", (24, 48, 72)),
        ("us-dates.csv", {"date_order": "dmy"}, "release_times", (0, 28 * 24, 59 * 24)),
    ],
)
def test_values(name, options, field, values):
    assert getattr(rejsched.read(name, **{"rates": [1]} | options), field) == values


@pytest.mark.parametrize("header", ["release_min", "Start (min)", "Start in min"])
def test_minutes_stay_minutes(header):
    Path("x.csv").write_text(f"p,e,{header}\n1,2,30")
    instance = rejsched.read("x.csv", rates=[1], release_column=header, time_unit="h")
    assert instance.release_times == (0.5,)


@pytest.mark.parametrize(
    ("number_format", "penalty"),
    [('0.0,"k€"', 4000), ('#,##0,," k€"', 4), ('0,"k"', 4000), ("#,##0.00", 4000), ("0.0,", 4)],
)
def test_a_format_that_drops_thousands(number_format, penalty):
    book = openpyxl.Workbook()
    for row in ["p (h)", "e (€)"], [1, 4000]:
        book.active.append(row)
    book.active["B2"].number_format = number_format
    book.save("x.xlsx")
    assert rejsched.read("x.xlsx", rates=[1], time_cost=1).penalties == (penalty,)


def test_the_order_of_a_date_is_asked_for_and_must_fit(run):
    assert "--date-order mdy" in run(f"solve us-dates.csv {SHOP}").err
    Path("x.csv").write_text("p (h),e,Release\n1,2,13/3/2026")
    assert "another order than mdy" in run("solve x.csv --rates 1 --date-order mdy").err


def test_a_plan_keeps_the_clock_of_its_begin(run):
    solve(run, "utc.csv --rates 1 --begin 2026-03-02T06:00+01:00 -o plan.xlsx --plot plan.svg")
    assert openpyxl.load_workbook("plan.xlsx")["by machine"]["C2"].value == datetime(2026, 3, 2, 7)


def test_the_advice_for_a_file_with_comments_works(run):
    advice = run("solve comments.dat --rates 1").err
    flags = "--time-column 2 --release-column 3 --penalty-column none"
    assert flags in advice and advice.endswith("--skip-rows 2\n")
    assert solve(run, f"comments.dat --rates 1 {flags} --skip-rows 2")[0]["cost"] == 19


def test_a_week_of_orders_is_read(run):
    flags = "--penalty-column 5 --time-cost 200 --begin '2026-03-02 06:00' --budget '4800 kWh'"
    code, out, err = run(f"solve week.xlsx --machines week.xlsx {flags} -a greedy --json")
    assert (code, len(json.loads(out)["assignment"])) == (0, 120)
    assert "release time from 'Arrival date'" in err
    assert "ignores the jobs' columns 'Part', 'Qty' and 'Due date'." in err
