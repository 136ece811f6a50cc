"""Units in headers and cells: the right number, or a question."""

import datetime
import json
import math
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched
from rejsched import Instance, RejschedError
from rejsched.model.numbers import exact, whole_numbers
from tests import truth

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "cell",
    [
        "1.5",
        "1,5 h",
        "1:30",
        "01:30:00",
        "1:30 h",
        "1:30 Std.",
        "90 min",
        "90min",
        "90 Minuten",
        "90 mins.",
        "90m",
        "5400 s",
        "1h 30min",
        "1h30",
        "1h30m",
        "1 hour and 30 minutes",
        "1 Std. 30 Min.",
        "1½",
        "1 1/2 h",
        "PT1H30M",
        "0 days 01:30:00",
        "1.5 HRS",
        "0.0625 d",
        "90 мин",
        "1小时30分钟",
        "９０ min",
        "90\xa0min",
        "1,5 heures",
        "5.400,0 sec",
    ],
)
def test_an_hour_and_a_half(read_text, cell):
    assert read_text(f"Job;Duration (h);Penalty\na;{cell};2").processing_times == (1.5,)


@pytest.mark.parametrize(
    "header",
    [
        "Duration (min)",
        "Duration [Min.]",
        "duration_min",
        "Duration in minutes",
        "Duration, min",
        "Duration/min",
        "DurationMinutes",
        "Minutes",
        "Duration (m)",
        "Time (est., min)",
        "Bearbeitung (Minuten)",
        "Durée (en mn)",
        "Time (min/pc)",
        "Time per piece (min)",
        "Machine minutes",
        "Время (мин)",
        "加工时间（分钟）",
    ],
)
def test_a_header_in_minutes(read_text, header):
    with pytest.warns(UserWarning, match="min is converted to h"):
        assert read_text(f"Job;{header};Penalty (h)\na;90;2").processing_times == (1.5,)


@pytest.mark.parametrize(
    ("table", "options", "time", "penalty"),
    [
        ("p (h);e (min)\n2;90", {}, 2, 1.5),
        ("p (s);e (min)\n30;2", {}, 0.5, 2),
        ("p (h);e (days)\n2;1", {}, 2, 24),
        ("p (shifts);e (shifts)\n2;1", {}, 2, 1),
        ("p;e\nmin;h\n90;2", {}, 1.5, 2),
        ("Dauer;Strafe\nmin;h\n90;2", {"time_column": 1, "penalty_column": 2}, 1.5, 2),
        ("p (min);e\n1:30;2", {}, 1.5, 2),
        ("p (min);e\n1:30;2 min", {"time_unit": "h"}, 90, 2),
        ("p (mm:ss);e (s)\n1:30;30", {}, 1.5, 0.5),
        ("p;e\n1:30;2", {"time_unit": "min"}, 1.5, 2),
        ("p;e (h)\n90;2", {"time_unit": "min"}, 1.5, 2),
        ("p (min);e (€)\n90;50", {"time_cost": "120 €/h"}, 90, 25),
        ("p (min);e (€)\n90;50", {"time_cost": 2}, 90, 25),
        ("p (h);e\n2;EUR 50,-", {"time_cost": "€100 per hour"}, 2, 0.5),
        ("p (h);e (CAD)\n2;$50", {"time_cost": "100"}, 2, 0.5),
        ("p (h);e (h)\n2;3", {"time_cost": 100}, 2, 3),
        ("p;e\n2;50", {"time_cost": 100}, 2, 0.5),
        ("p (h/pc);e (€/pc);n\n2;5;10 pcs", {"time_cost": 10, "quantity_column": "n"}, 20, 5),
        ("p (h);Penalty each (man-hours);n\n2;5;3", {"quantity_column": "n"}, 6, 15),
        ("p (h);e\n2;₪50", {"time_cost": 100}, 2, 0.5),
        ("Length (m);Cutting (min);e\n400;3;2", {}, 3, 2),
        ("Length (h);Wait (h);e\n4;3;2", {}, 4, 2),
    ],
)
def test_times_and_penalties_come_in_one_unit(read_text, table, options, time, penalty):
    assert read_text(table, **options) == Instance([time], [penalty], [1])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("p;e\n1:30;2", "hours:minutes or minutes:seconds.*--time-unit"),
        ("p;e (min)\n1:30;2", "hours:minutes or minutes:seconds"),
        ("p;e (h)\n90 min;2\n45;2", "'45' has no unit"),
        ("p (shifts);e (h)\n1;2", "shift cannot be converted to h"),
        ("Length (mm);e\n410;2", "'Length \\(mm\\)' is no time"),
        ("Length (yards?);e\n410;2", "is no time"),
        ("Length;e\n4 m;2", "'4 m' is in m, so it is not a time"),
        ("Length;e\nmm;h\n410;2", "its unit is no time"),
        ("Length;Machining (h);e\n410;4;2", "could each be"),
        ("Time (pcs/h);e\n4;2", "no header for the processing time"),
        ("p;e\n1;2 h\n1;5 €", "another unit"),
        ("p (h);e (1000 €)\n1;2", "'1000 €' is no known unit"),
        ("p;e\n1;5 m", "not a time or an amount of money"),
        *((f"p (h);e\n{c};2", "not a number") for c in ("1:75", "1/2", "2-3 h", "1h5", "1 min 2h")),
        ("p (h);e\n1:30 PM;2", "not a number"),
    ],
)
def test_what_is_open_is_asked(read_text, table, message):
    with pytest.raises(RejschedError, match=message):
        read_text(table)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("p (h);e (€/day)\n1;2", "pays its penalty once"),
        ("p (tunnit);e (min)\n1;2", "'tunnit' is no known unit"),
        ("p (h);e (doubloons)\n1;2", "no known unit.*--time-cost"),
        ("p (thousandths, h);e (min)\n1;2", "'thousandths, h' is no known unit"),
        ("p (h:mm);e\n1.30;2", "as a decimal, not as 1:30"),
        ("p;e\n90 min;2", "column 'e' states no unit, and is taken to be in min"),
        ("p (h/pc);e\n1;2", "taken to be one piece"),
        ("p;e;Menge;Liefertermin;Farbe\n1;2;3;KW 4;rot", "'Menge', 'Liefertermin' and 'Farbe'"),
        ("p;e;Eräpäivä\n1;2;24.12.2026", "ignores .*'Eräpäivä'"),
        ("p;e;Spannen (min)\n1;2;5", "ignores .*'Spannen \\(min\\)'"),
        ("p;e;energy_budget\n1;2;5", "ignores .*'energy_budget'"),
    ],
)
def test_what_is_assumed_is_noted(read_text, table, said):
    with pytest.warns(UserWarning, match=said):
        read_text(table)


@pytest.mark.parametrize(
    "multiple",
    ["in 1000 €", "1000_eur", "1.000 €", "Mio €", "in thousands (€)", "(Tausend €)", "(€ bn)"],
)
def test_a_multiple_of_money_is_not_dropped(read_text, multiple):
    header = f"Penalty {multiple}"
    with pytest.raises(RejschedError, match="Give the column in a plain unit"):
        read_text(f"p (h);{header}\n10;2", penalty_column=header, time_cost="100 €/h")


def test_a_time_for_many_pieces_is_not_taken_for_that_of_one(read_text):
    header = "Time per 100 pcs (min)"
    with pytest.raises(RejschedError, match="'per 100 \\(min\\)' is no known unit"):
        read_text(f"{header};Qty;e\n10;200;2", time_column=header, quantity_column="Qty")


@pytest.mark.parametrize(
    "headers", ["(kW);energy_budget (1000 kWh)", "(1000 kW);energy_budget_kWh"]
)
def test_a_multiple_of_energy_is_not_dropped(read_text, headers):
    with pytest.raises(RejschedError, match=r"'1000 kwh?' is no known unit"):
        read_text(f"p (h);e (h);machine_name;machine_rate {headers}\n1;2;a;40;5", rates=None)


def test_the_advice_to_skip_is_for_rows_that_are_no_jobs(read_text):
    with pytest.raises(RejschedError, match="--skip-rows 3"):
        read_text("job,p,e\na,1,2\nNight shift,,\n")
    with pytest.raises(RejschedError, match=r"such as 90 min$"):
        read_text("job,p,e\na,1,2\nb,about 3,4\n")


def test_timedeltas_in_a_dataframe():
    frame = pd.DataFrame({"p": pd.to_timedelta(["90min", "1 days 2h"]), "Penalty (min)": [30, 6]})
    instance = rejsched.from_dataframe(frame, rates=["4 kW"], energy_budget="0.5 MWh")
    assert instance == Instance([1.5, 26], [0.5, 0.1], [0.004], 0.5)
    frame = pd.DataFrame({"p": [datetime.time(0, 45)], "e": ["€50"]})
    assert rejsched.from_dataframe(frame, rates=[1], time_cost=100) == Instance([0.75], [0.5], [1])


@pytest.mark.parametrize(("budget", "rate"), [("500 mJ", 40), ("500 MJ", 4e-8), ("500 J", 0.04)])
def test_millijoules_are_no_megajoules(read_text, budget, rate):
    instance = read_text("p (s);e (s)\n10;100", rates=["40 mW"], energy_budget=budget)
    assert instance == Instance([10], [100], [rate], 500)


@pytest.mark.parametrize(("unit", "rate"), [("mW", 0.04), ("MW", 4e7)])
def test_milliwatts_after_an_underscore_are_no_megawatts(read_text, unit, rate):
    table = f"p (h);e (h);machine_name;machine_rate_{unit};energy_budget_Wh\n1;2;a;40;5"
    assert read_text(table, rates=None).rates == (rate,)


def test_numbers_as_text_in_json(read_text):
    document = {"processing_times": ["4,5", "7"], "penalties": ["inf", 2], "energy_budget": "90"}
    assert read_text(json.dumps(document), "x.json") == Instance([4.5, 7], [math.inf, 2], [1], 90)
    document["processing_times"] = ["90 min", "2 h"]
    assert read_text(json.dumps(document), "x.json").processing_times == (1.5, 2)
    document["processing_times"] = ["4", "soon"]
    with pytest.raises(RejschedError, match=r"processing_times\[1\]: 'soon' is not a number"):
        read_text(json.dumps(document), "x.json")


@settings(max_examples=40)
@given(
    jobs=st.lists(st.tuples(st.integers(1, 200), st.integers(0, 400)), min_size=1, max_size=3),
    price=st.integers(1, 130),
    fits=st.integers(1, 3),
)
def test_fractions_of_an_hour_keep_the_optimum_at_a_tight_budget(tmp_path, jobs, price, fits):
    """The truth is the same instance in whole multiples of 1/price minutes."""
    minutes = sum(p for p, _ in jobs[:fits])
    rows = "".join(f"{p} min,{e}\n" for p, e in jobs)
    (path := tmp_path / "x.csv").write_text(f"p (h),e (EUR)\n{rows}")
    budget = f"{minutes * 100} Wh"
    read = rejsched.read(path, rates=["6 kW", "9 kW"], energy_budget=budget, time_cost=price)
    times, penalties = [p * price for p, _ in jobs], [e * 60 for _, e in jobs]
    whole = Instance(times, penalties, [6, 9], 6 * minutes * price)
    expected = Fraction(truth.optimum(whole)) / (60 * price)
    assert float(truth.optimum(read)) == float(expected)


_PIECES = [
    *"0123456789",
    *".,:/-+eE '’€$½²٣\n\"",
    "00",
    "h",
    "min",
    "m",
    "d",
    "kW",
    "inf",
    "PT",
    "H",
]
CELLS = st.text(max_size=12) | st.lists(st.sampled_from(_PIECES), max_size=8).map("".join)


@pytest.mark.slow
@settings(max_examples=600)
@given(cell=CELLS, place=st.integers(0, 4), header=st.sampled_from(["p", "Duration (min)"]))
def test_any_text_in_a_cell_gives_a_number_or_a_clear_error(cell, place, header):
    cells = ["2", "3", "4", "5", "900"]
    cells[place] = cell
    frame = pd.DataFrame({"job": ["a", "b"], header: [1, cells[0]], "e": [1, cells[1]]})
    frame["n"] = [1, cells[2]]
    try:
        instance = rejsched.from_dataframe(
            frame, rates=[cells[3]], energy_budget=cells[4], quantity_column="n"
        )
    except RejschedError as error:
        assert any(word in str(error) for word in ("row ", "column ", "rates", "budget"))
    else:
        assert instance.n == 2
        assert all(0 <= p < math.inf for p in instance.processing_times)
        assert any(map(str.isnumeric, cell)) or "inf" in cell.lower() or cell.strip() == "∞"


@pytest.mark.slow
@settings(max_examples=300)
@given(cells=st.lists(CELLS, min_size=4, max_size=4), positions=st.booleans())
def test_any_text_in_a_file_is_read_or_refused(read_text, cells, positions):
    options = {"time_column": 1, "penalty_column": 2} if positions else {}
    try:
        instance = read_text("p {};e {}\n{};{}\n1;2".format(*cells), **options)
    except RejschedError as error:
        assert "jobs.csv: " in str(error)
    else:
        assert instance.n >= 1


@given(
    number=st.decimals(0, 10**9, places=4), german=st.booleans(), unit=st.sampled_from(["", " h"])
)
def test_a_number_is_read_as_it_was_formatted(read_text, number, german, unit):
    text = f"{number:,};0.5".translate(str.maketrans(".,", ",.") if german else {})
    instance = read_text("p (h);e\n" + text.replace(";", f"{unit};"))
    assert exact(instance.processing_times[0]) == number


@given(st.lists(st.floats(0, 1e20) | st.decimals(0, 10**9, places=3).map(float), min_size=1))
def test_long_columns_become_the_same_whole_numbers_as_short_ones(numbers):
    wholes, step = whole_numbers(numbers * 101)
    assert [k * step for k in wholes[: len(numbers)]] == list(map(exact, numbers))
    assert math.gcd(*wholes) <= 1
