"""Small files whose meaning is easy to misread, each with its right result."""

import csv
import json
import shutil
from pathlib import Path

import pytest

FILES = Path(__file__).parents[1] / "data" / "faults" / "files"
WORKSHOP = Path(__file__).parents[2] / "docs" / "workshop"
UNUSED = "unused-columns.csv --release-column none"
UNCALCULATED = "a formula that was never calculated. Open the file in a spreadsheet program"


@pytest.fixture(autouse=True)
def files(run):
    for folder in (FILES, WORKSHOP):
        shutil.copytree(folder, ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("arguments", "cost", "said"),
    [
        ("millimetres.csv", 4, "processing time from 'Machining (h)' in h"),
        ("minutes-and-hours.csv", 4, "min is converted to h, at 60 min = 1 h"),
        ("hours-and-euros.csv", 7.5, "Give the real price with --time-cost"),
        ("hours-and-euros.csv --time-cost 100", 3.7, "1 h costs 100 €"),
        (UNUSED, 2.5, "columns 'Quantity', 'Release date' and 'Due date'"),
        (f"{UNUSED} --quantity-column Quantity", 15, "multiplied by column 'Quantity'"),
        ("subtotals.csv --totals skip", 12.5, "rows 4 ('Week 1') and 7 ('Week 2')"),
        ("no-header.csv --time-column 2 --penalty-column 3", 14, "no header"),
        ("bare-list.txt", 10, "7 machines and 4 jobs as its first two numbers say"),
        ("bare-list.txt", 10, "--format lengths (format= in Python), which reads 6 jobs"),
        ("bare-list.txt --format lengths", 15, "a list of 6 lengths"),
        ("bare-list.txt --time-column 1 --penalty-column none", 15, "no header"),
        ("no-penalty.csv --penalty-column none", 12, "every job must be accepted"),
        ("typed-durations.csv", 4, "'1:30' is read as hours:minutes"),
        ("clock-durations.xlsx", 4, "processing time from 'Duration' in h"),
    ],
)
def test_the_cost_and_what_is_said(run, arguments, cost, said):
    code, out, err = run(f"solve {arguments} --rates 4,7 -a milp --json")
    assert (code, json.loads(out)["cost"], json.loads(out)["status"]) == (0, cost, "optimal")
    assert said in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("subtotals.csv --rates 4,7", "rows 4 ('Week 1') and 7 ('Week 2') look like totals"),
        ("no-penalty.csv --rates 4,7", "--penalty-column none"),
        ("no-header.csv --rates 4,7", "count its columns from 1"),
        ("uncalculated-row.xlsx --rates 4,7", f"row 3, column 'Job': {UNCALCULATED}"),
        ("uncalculated-budget.xlsx", f"row 2, column 'energy_budget': {UNCALCULATED}"),
        ("millimetres.csv --rates 4,7 --time-column Length", "its unit is no time"),
        ("millimetres.csv --rates 4,7 --budget '5 kW'", "kW is a rate"),
        ("millimetres.csv --rates 4,7 --budget '5 MWh'", "give the rates a unit"),
        ("millimetres.csv --rates 4,7 --budget '5 kg'", "not an energy"),
        ("millimetres.csv --rates 4,7 --time-limit '5 min'", "is not a number"),
        ("hours-and-euros.csv --rates 4,7 --time-cost 0", "no price above 0"),
        ("hours-and-euros.csv --rates 4,7 --time-cost '£100'", "penalties are in €"),
    ],
)
def test_refusals(run, arguments, message):
    code, out, err = run(f"solve {arguments} -a milp")
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    "machines", ["--machines typed-power.csv", "--rates '4 kW, 7 kW'", "--rates '4 kW 7000 W'"]
)
def test_typed_power(run, machines):
    out = run(f"solve millimetres.csv {machines} --budget '500 kWh' -a milp").out
    assert "rate 4 kW, load 4 h, energy 16 kWh" in out
    assert "rate 7 kW, load 4 h, energy 28 kWh" in out
    assert "44 kWh of a budget of 500 kWh" in out


def test_money_and_units_are_in_every_answer(run):
    shop = "hours-and-euros.csv --machines typed-power.csv --time-cost 100"
    out = run(f"solve {shop} -a milp -o plan.csv --plot plan.svg").out
    assert "3.7 h = makespan 2.5 h + penalties 1.2 h" in out
    assert "370 € = makespan 250 € + penalties 120 €" in out
    chart = Path("plan.svg").read_text()
    assert all(text in chart for text in ("Time (h)", "Energy (kWh)", "Penalty (€)", "370 €"))
    units = {"time_unit": "h", "energy_unit": "kWh", "currency": "€"}
    valve = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))[2]
    assert valve.items() >= (units | {"penalty": "1.2", "penalty_in_money": "120"}).items()
    checked = json.loads(run(f"check {shop} plan.csv --json").out)
    point = json.loads(run(f"tradeoff {shop} -a milp --budgets '0.1 MWh' --json").out)["points"][0]
    assert checked.items() >= (units | {"cost": 3.7, "cost_in_money": 370}).items()
    assert (point["budget"], point["energy_unit"], point["cost_in_money"]) == (0.1, "MWh", 370)


def test_kilowatts_times_minutes_meet_a_budget_in_kilowatt_hours(run):
    Path("jobs.csv").write_text("Job,Time (min),Penalty (min)\na,100,900\nb,50,800\n")
    for budget, cost in (("10", 150), ("'10 kWh'", 150), ("'36 MJ'", 150), ("'9999 Wh'", 900)):
        out = run(f"solve jobs.csv --rates '4 kW' --budget {budget} -a milp --json").out
        assert json.loads(out)["cost"] == cost
    assert "rate 4 kW, load 150 min, energy 10 kWh" in run("solve jobs.csv --rates 4kW -a milp").out


@pytest.mark.parametrize(
    "command",
    ["solve -a milp", "tradeoff -a milp --budgets 9", "export -o x.lp", "check plan.json"],
)
def test_every_command_states_its_columns(run, command):
    Path("plan.json").write_text('["0", "-1", 1]')
    name, _, rest = command.partition(" ")
    code, _, err = run(f"{name} millimetres.csv {rest} --machines typed-power.csv")
    assert code == 0
    assert "penalty from 'Penalty (h)' in h, name from 'Order'; not used: 'Length (mm)'" in err
    assert "typed-power.csv: rate from 'Power' in kW, name from 'Machine'" in err


def test_the_workshop(run):
    shop = "orders.csv --machines machines.csv --budget '500 kWh' --time-cost '100 €/h'"
    answer = json.loads(run(f"solve {shop} -a milp --json").out)
    assert (answer["cost"], answer["cost_in_money"]) == (38, 3800)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("Machine,Power,Count,Speed\na,4,2,1.5", "ignores the machines' column 'Count'"),
        ("Machine,Power,Speed (rpm)\na,4,8000", "'Speed (rpm)' holds no relative speeds"),
        ("Machine,Power,Speed\na,4,150 %\nb,4,1", "'1' has no unit, but other cells are in %"),
        ("Machine,Power,Speed\na,4,100\nb,4,120", "A speed in per cent needs its sign"),
        ("Machine,Power,Speed (U/min)\na,4,8000", "--speed-column none"),
        ("Machine,Power,Speed\na,4,fast", "--speed-column none"),
        ("Machine,Power,Speed\na,4,1\nb,4,0", "row 3, column 'Speed': 0 is not positive"),
        ("Machine,Rate (pcs/h)\na,4", "no energy rate"),
        ("Machine,Power\na,4 kW\nb,7 kWh", "'7 kWh' is in another unit"),
    ],
)
def test_machines_that_say_more_than_a_rate(run, table, said):
    Path("machines.csv").write_text(table)
    assert said in run("solve jobs.csv --machines machines.csv -a milp").err
