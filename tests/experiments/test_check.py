"""A referee's check of a folder, versions in a merge, and records that must not be lost."""

import json
import shutil
from dataclasses import replace

import pytest

from experiments import check, merge
from experiments.plan import stored
from experiments.store import arrow
from experiments.store.results import Results
from tests.experiments.helpers import DATA, SMALL

LIBRARY = "instances: {library: small, max_n: 8}\nalgorithms: greedy\n"


def checked(lab, *flags, code, folder=None):
    assert check.main([str(folder or lab.out), *flags]) == code
    return "".join(lab.capsys.readouterr())


def edit(lab, table, rescore=False, **changes):
    """Change the first row, as a careful forger would."""
    results = Results.read(lab.out)
    rows = getattr(results, table)
    columns = {k: [v(rows[k][0].as_py()), *rows[k].to_pylist()[1:]] for k, v in changes.items()}
    results = replace(results, **{table: arrow.with_columns(rows, columns)})
    (results.rescored() if rescore else results).write(lab.out)


@pytest.mark.parametrize("name", ["format1", "format2", "format3"])
def test_released_folders_pass_unchanged(lab, name):
    folder = shutil.copytree(DATA / name, lab.folder / name)
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}
    assert "Every stored value is confirmed" in checked(lab, code=0, folder=folder)
    assert before == {file: file.read_bytes() for file in folder.rglob("*.*")}


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [
        ("runs", {"assignment": lambda a: [1] * len(a)}, "over the budget"),
        ("runs", {"assignment": lambda a: None}, "cost is"),
        ("runs", {"cost": lambda x: x - 1, "exact_cost": lambda x: str(int(x) - 1)}, "exact_cost"),
        ("runs", {"energy": lambda x: x - 1}, "energy is"),
        ("runs", {"status": lambda x: "guaranteed"}, "status is 'guaranteed'"),
        ("runs", {"guarantee": lambda x: 1.5}, "guarantee is 1.5"),
        ("runs", {"time_to_best": lambda x: 0.0}, "time_to_best"),
        ("instances", {"penalties": lambda e: [x + 1 for x in e]}, "instance_hash"),
        ("instances", {"n": lambda n: n + 1}, "n is"),
    ],
)
def test_a_forged_value_is_named_although_all_else_was_derived_from_it(
    lab, inline, table, changes, words
):
    lab.run(SMALL.replace("m: 2", "m: 2, tightness: 0.2") + "algorithms: greedy\n")
    checked(lab, code=0)
    edit(lab, table, rescore=True, **changes)
    assert words in (printed := checked(lab, code=1)) and lab.runs.instance[0] in printed


@pytest.mark.parametrize("column", ["ratio", "optimum", "best_known", "lower_bound", "ratio_upper"])
def test_a_derived_value_is_worked_out_again(lab, inline, column):
    lab.run(SMALL + "algorithms: exact\n")
    edit(lab, "runs", **{column: lambda x: x * 0.99})
    assert f"exact on {lab.runs.instance[0]}: {column} is" in checked(lab, code=1)


def test_the_library_is_compared_and_optima_are_told_apart(lab, inline):
    lab.run(LIBRARY)
    assert "optima are given by the library and proved twice" in checked(lab, code=0)
    edit(lab, "instances", rescore=True, record_bound=lambda x: "1")
    assert "note: " in checked(lab, code=0)
    edit(lab, "instances", rescore=True, record=lambda x: "1")
    assert "the installed library from" in checked(lab, code=1)


def test_the_second_prover_refutes_a_forged_proof(lab, inline):
    (lab.folder / "poor.py").write_text("def poor(instance): return [-1] * instance.n")
    (lab.folder / "a.json").write_text('{"processing_times": [1], "penalties": [5], "rates": [1]}')
    (lab.folder / "optima.csv").write_text("file,optimum\na.json,5\n")
    lab.run("instances: {files: a.json}\nalgorithms: 'poor:poor'\n")
    assert "1 optima are only given by its family or a table" in checked(lab, code=0)
    assert "a schedule is cheaper than its optimum" in checked(lab, "--prove", "60", code=1)


def test_versions_of_a_label_are_merged_side_by_side(lab, inline):
    folders = [str(lab.folder / name) for name in ("one", "two")]
    for folder, value in zip(folders, (1, 2), strict=True):
        source = f"def mine(instance, a=0): return [-1] * instance.n, dict(v={value})"
        (lab.folder / "versions.py").write_text(source)
        swept = "{name: 'versions:mine', label: swept, grid: {a: [1, 2]}}"
        entries = f"[{{name: 'versions:mine', label: mine}}, {swept}, greedy]"
        lab.run(f"{SMALL}algorithms: {entries}\n", "--output", folder)
    command = [*folders, "--output", str(lab.out), "--no-report"]
    assert merge.main(command) == merge.main([*command, "--suffix", "v1"]) == 2
    assert lab.capsys.readouterr().err.count("--suffix") == 2
    assert merge.main([*command, "--suffix", "v1", "v2"]) == 0
    swept = {f"swept (v{k}) (a={a})" for k in (1, 2) for a in (1, 2)}
    assert set(lab.runs.algorithm) == {"mine (v1)", "mine (v2)", "greedy", *swept}
    labels = {json.loads(text)["label"] for text in lab.runs.sweep.dropna()}
    assert (labels, len(lab.runs)) == ({"swept (v1)", "swept (v2)"}, 7 * 4)
    checked(lab, code=0)


def test_folders_with_several_problems_merge(lab, inline):
    grid = "instances: {family: coarse, n: 4, m: 2, speeds: [equal, mixed]}\nalgorithms: greedy\n"
    for seed in (1, 2):
        lab.run(f"seed: {seed}\n{grid}", "--output", str(lab.folder / str(seed)))
    folders = [str(lab.folder / name) for name in "12"]
    assert merge.main([*folders, "--output", str(lab.out), "--no-report"]) == 0
    assert len(lab.runs) == 4


def test_an_older_library_does_not_replace_a_better_record(lab, inline, monkeypatch):
    lab.run("instances: {library: small, max_n: 8}\nalgorithms: rounding\n")
    before, library = lab.runs, stored.library

    def older(name):
        worse = (
            replace(r, best_known=r.best_known + 5, lower_bound=1) for r in library(name).values()
        )
        return {record.name: record for record in worse}

    monkeypatch.setattr(stored, "library", older)
    lab.run()
    assert list(lab.runs.optimum) == list(before.optimum) == list(lab.runs.best_known)


@pytest.mark.parametrize(
    ("key", "table", "code", "words"),
    [
        ("optima", "file,optimum\na.json,3.9999999999999996\n", 1, "as if by rounding"),
        ("optima", "file,optimum\na.json,4.000000000000001\n", 1, "as if by rounding"),
        ("best_known", "file;best_known\na.json;1214,5\n", 0, "best known was 1214.5"),
        ("best_known", "file;best_known\na.json;1,214\n", 2, "not a plain number"),
    ],
)
def test_values_in_a_table_as_people_write_them(lab, inline, key, table, code, words):
    (lab.folder / "a.json").write_text('{"processing_times": [4], "penalties": [5], "rates": [1]}')
    (lab.folder / "values.csv").write_text(table)
    config = f"instances: {{files: a.json, {key}: values.csv}}\nalgorithms: exact\n"
    assert words in lab.run(config, code=code)
