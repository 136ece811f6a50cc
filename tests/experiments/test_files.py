import json
from decimal import Decimal

import pandas as pd
import pytest

import rejsched
from experiments.config.experiment import read_config
from experiments.plan.grid import make_plan
from experiments.store import read_instances, read_provenance

pytestmark = pytest.mark.usefixtures("inline")


@pytest.fixture
def published(lab):
    """A folder as such sets are published: instances, a licence and a table of optima."""
    (folder := lab.folder / "set" / "part").mkdir(parents=True)
    (folder / "a.txt").write_text("p p_cmax 3 2\n3 3 2 0\n")
    (folder / "b.txt").write_text("2 4 5 5 4 4\n")
    (folder.parent / "LICENSE").write_text("MIT")
    (table := folder.parent / "optima.csv").write_text("file,optimum\npart/a.txt,5\npart/b.txt,9\n")
    return table


@pytest.mark.parametrize("files", ["set", "set/**", "set/*/*.txt"])
def test_a_folder_runs_as_it_lies_against_its_own_optima(lab, published, files):
    lab.run(f"instances: {{files: {files}}}\nalgorithms: trials:cheapest\n")
    runs = lab.runs
    assert list(runs.instance) == ["set/part/a.txt", "set/part/b.txt"]
    assert (list(runs.optimum), list(runs.ratio)) == ([5, 9], [8 / 5, 2])


@pytest.mark.parametrize(
    "table",
    [
        "Optima\r\nInstance;Source;Optimum\r\na;x;5\r\nb.txt;y;\r\n",
        '"source","name","optimum"\n"x; y","a","5"\n\n"z","b.txt"',
        "sep=|\rfile|optimum\r a | 5.0 \r",
        "file\toptimum\t\n./set\\part\\a.txt\t5\t\n",
        "# from a paper\nname makespan\n\na.txt   5\n",
    ],
)
def test_a_named_table_may_be_a_spreadsheets_export(lab, published, table):
    (lab.folder / "best.csv").write_bytes(table.encode("utf-16"))
    lab.run("instances: {files: set, optima: best.csv}\nalgorithms: trials:cheapest\n")
    assert list(lab.runs.optimum.fillna(0)) == [5, 0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,optimum\nc.txt,1\n", "names none of the files"),
        ("file,optimum\na.txt,5,5\n", "line 2: more cells than the header"),
        ("file;optimum\na.txt;5,555\n", "line 2: optimum: '5,555' is not a plain number"),
        ("file,optimum\na.txt,5\na.txt,6\n", "line 3: a second, different optimum"),
        ('file,optimum\n"a.txt,5\nb.txt,9\n', "line 2: a quote is not closed"),
        ("file,optimum\na.txt,5/0\n", "line 2: optimum: '5/0' is not"),
        ("file,best\na.txt,5\n", "the columns file and optimum"),
    ],
)
def test_a_bad_table_is_refused(lab, published, table, message):
    published.write_text(table)
    text = "instances: {files: set, optima: set/optima.csv}\nalgorithms: greedy\n"
    assert message in lab.run(text, code=2)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (6, "the known optimum is 6, but dp1 has a schedule of cost 5"),
        (4, "dp1 proves a bound of 5, but the known optimum is 4"),
    ],
)
def test_a_wrong_optimum_fails_the_command_until_it_is_corrected(
    lab, published, inline, wrong, message
):
    published.write_text(f"file,optimum\npart/a.txt,{wrong}\n")
    printed = lab.run("instances: {files: set}\nalgorithms: dp1\n", code=1)
    assert f"ERROR: contradiction on set/part/a.txt: {message}" in printed
    assert list(lab.runs.ratio.isna()) == [True, False]
    published.write_text("file,optimum\npart/a.txt,5\n")
    inline.count()
    lab.run()
    assert (inline.count(), list(lab.runs.ratio)) == (0, [1, 1])


@pytest.mark.parametrize(
    "table", ["File,Best known\na.txt,16/3\nb.txt,9\n", "name best_known\na 16/3\nb 9\n"]
)
def test_a_best_known_value_may_be_beaten_and_is_no_optimum(lab, published, table):
    published.unlink()
    (lab.folder / "set" / "best.csv").write_text(table)
    text = "instances: {files: set, best_known: set/best.csv}\nalgorithms: "
    assert "New record" not in lab.run(text + "{name: 'trials:cheapest', guarantee: 1.1}")
    assert list(lab.runs.best_known) == [16 / 3, 9]
    assert lab.runs[["optimum", "ratio"]].isna().all(axis=None)
    printed = lab.run(text + "dp1")
    assert printed.count("New record") == 1
    assert "dp1 reaches 5 on set/part/a.txt, where the best known was about 5.33" in printed
    assert list(lab.runs.best_known) == list(lab.runs.optimum) == [5, 9]
    (lab.folder / "set" / "best.csv").write_text("a 4")
    assert "proves a bound of 5, but the best known value is given as 4" in lab.run(code=1)
    assert list(lab.runs.best_known) == [5, 9]


def test_a_folders_optima_do_not_hold_for_other_machines(lab, published):
    lab.run("instances: {files: set, rates: [1, 1, 1, 1]}\nalgorithms: dp1\n")
    assert list(lab.runs.optimum) == [3, 5]


def test_a_config_gives_a_table_its_rates_budgets_and_columns(lab):
    (lab.folder / "jobs.csv").write_text("order;Aufwand;penalty\n007;0,1;5\nNA;0,2;5\n")
    lab.run(
        "instances:\n  files: jobs.csv\n  rates: 1\n  time_column: Aufwand\n  name_column: order\n"
        "  energy_budget: [0.3, 0.29999999999999999999]\nalgorithms: dp1\n"
    )
    assert list(lab.runs.cost) == [0.3, 5.1]
    assert read_instances(lab.out)["jobs.csv-rates=1-budget=0.3"].job_names == ("007", "NA")


def test_stored_instances_come_back_exactly(lab):
    instances = {
        "plain": rejsched.Instance([0.1, 2], [float("inf"), 1 / 3], [2, 0.5], 7.25),
        "huge": rejsched.Instance([2**53 + 1], [10**25 + 1], [1]),
        "fine": rejsched.Instance([1], [1], [1], Decimal("0.99999999999999999999")),
        "named": rejsched.Instance([1], [1], [1], job_names=["=A1"], machine_names=["ü"]),
        "empty": rejsched.Instance([], [], [1]),
    }
    for name, instance in instances.items():
        rejsched.write(instance, lab.folder / f"{name}.json")
    lab.run(f"instances: {{files: '{lab.folder}/*.json'}}\nalgorithms: greedy\n")
    assert read_instances(lab.out) == {f"{name}.json": one for name, one in instances.items()}
    stored = pd.read_parquet(lab.out / "instances.parquet").set_index("instance")
    assert list(stored.processing_times["plain.json"]) == [0.1, 2]
    assert str(lab.folder) not in json.dumps(read_provenance(lab.out))


def test_the_small_published_instances_get_their_published_optima(lab, published_data):
    folder = published_data / "pcmax"
    plan = make_plan(read_config(lab.write(f"instances: {{files: {folder}}}\nalgorithms: greedy")))
    assert sum(case.row["known_optimum"] is not None for case in plan.cases) == 100
    lab.run(f"instances: {{files: {folder}, max_n: 12, optima: false}}\nalgorithms: dp1\n")
    optima = pd.read_csv(folder / "optima.csv", index_col="file").optimum
    runs = lab.runs
    assert len(runs) == 17
    assert list(runs.optimum) == [optima[name.removeprefix("pcmax/")] for name in runs.instance]


def test_units_and_table_options_are_those_of_the_command_line(lab):
    (lab.folder / "orders.csv").write_text("Job,Time (min),Penalty (EUR),Qty\na,50,400,2\n")
    entry = (
        "files: orders.csv, rates: [6 kW], budget: 10 kWh, time_cost: 120/h, quantity_column: Qty"
    )
    printed = lab.run(f"instances: {{{entry}}}\nalgorithms: greedy\n")
    assert "processing time from 'Time (min)' in min" in printed
    assert "energy and budget are in kWh" in printed
    assert (list(lab.runs.cost), list(lab.runs.energy)) == ([100], [10])


def test_the_order_of_dates_and_ignored_columns_are_keys_of_a_config(lab, inline):
    rows = "job,hours,penalty (h),release,Colour,Note\na,1,9,3/2/2026,r,x\nb,1,9,3/3/2026,r,y\n"
    (lab.folder / "a.csv").write_text(rows)
    entry = "files: a.csv, rates: 1, date_order: mdy, ignore_columns: [colour, Note]"
    assert "ignores" not in lab.run(f"instances: {{{entry}}}\nalgorithms: exact\n")
    assert next(iter(read_instances(lab.out).values())).release_times == (0, 24)
