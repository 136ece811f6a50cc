"""Instances of different problem types are never pooled."""

import re
import sys

import pytest

import experiments
from experiments.report import write_report
from experiments.report.problem_types import ProblemType, suffixes
from rejsched import RejschedError
from tests.report.folders import run, save_worst, store


@pytest.fixture
def mixed(tmp_path):
    runs = [run(k, "dp2", 1, cost) for k, cost in enumerate([101, 110, 120, 130, 150])]
    speeds = [None, [1, 2], None, [1, 2], [2, 2]]
    releases, problems = [None, None, [3], [3], [4]], ["makespan", *["speeds_releases"] * 4]
    return store(tmp_path, runs, speeds=speeds, release_times=releases, problem=problems)


def test_each_type_has_its_own_numbers(mixed):
    for suffix, words, mean in (
        ("", "of the paper's problem", 1.01),
        ("_with_speeds", "with speeds", 1.1),
        ("_with_release_times", "with release times", 1.2),
        ("_with_speeds_and_release_times", "with speeds and release times", 1.4),
    ):
        table = experiments.table(mixed, f"summary{suffix}")
        assert list(table["mean ratio"]) == [pytest.approx(mean)]
        assert table.attrs["caption"].startswith(f"Instances {words}: ")
    assert list(experiments.table(mixed, "outcomes").runs) == [5]
    figure = experiments.figure(mixed, "ratio_vs_epsilon_with_speeds")
    assert figure.get_suptitle() == "Instances with speeds"


def test_the_terminal_summary_names_the_type_before_its_numbers(mixed):
    blocks = re.split("^Instances ", write_report(mixed), flags=re.MULTILINE)[1:]
    assert [block.partition(":")[0] for block in blocks][1:3] == [
        "with speeds",
        "with release times",
    ]
    for block, mean in zip(blocks, ["1.01000", "1.10000", "1.20000", "1.40000"], strict=True):
        assert mean in block


def test_an_only_type_has_plain_names_and_a_worst_case_keeps_to_its_own(tmp_path):
    store(tmp_path, [run(0, "dp2", 1, 110, problem="speeds_releases")], speeds=[[1, 2]])
    save_worst(tmp_path, "a.json", "dp2", 1, 1.7, 2)
    save_worst(tmp_path, "b.json", "dp2", 1, 1.8, 2, speeds=[2])
    assert experiments.table(tmp_path, "summary").attrs["caption"].startswith("Instances with sp")
    for name, worst in (("worst_cases", 1.8), ("worst_cases_paper", 1.7)):
        assert list(experiments.table(tmp_path, name, algorithms="dp2")["worst found"]) == [worst]
    with pytest.raises(RejschedError, match="no table 'worst_cases_with_release_times'"):
        experiments.table(tmp_path, "worst_cases_with_release_times")


def test_any_other_problem_is_kept_apart_by_its_stored_key(tmp_path):
    runs = [run(k, "dp2", 1, cost) for k, cost in enumerate([110, 120, 130, 140])]
    problems = ["makespan", "speeds_releases", "due_dates", "due_dates"]
    store(tmp_path, runs, problem=problems, speeds=[None, [2], None, [2]])
    ends = ["", "_with_speeds", "_due_dates", "_due_dates_with_speeds"]
    tables = [experiments.table(tmp_path, f"summary{end}") for end in ends]
    assert [table["mean ratio"].item() for table in tables] == [1.1, 1.2, 1.3, 1.4]
    assert tables[3].attrs["caption"].startswith("Instances of the problem due dates with speeds:")


def test_a_key_that_names_code_stays_text_and_is_never_imported(tmp_path, monkeypatch):
    (tmp_path / "my_own.py").write_text("class Weighted: ...")
    monkeypatch.syspath_prepend(tmp_path)
    problems = ["my_own:Weighted", "../$x^$:<b>%"]
    runs = [run(k, "exact", problem=key) for k, key in enumerate(problems)]
    summary = write_report(folder := store(tmp_path / "out", runs))
    assert "my_own" not in sys.modules
    assert all(f"Instances of the problem {key}: " in summary for key in problems)
    tables = {path.stem: path.read_text("utf-8") for path in folder.glob("tables/summary*.tex")}
    assert tables.keys() == {"summary_my_own_Weighted", "summary_____x____b__"}
    assert r"../\$x\textasciicircum{}\$:$<$b$>$\%" in tables["summary_____x____b__"]
    page = (folder / "report.html").read_text("utf-8")
    assert ":&lt;b&gt;%" in page and "<b>%" not in page


def test_every_key_gets_a_file_name_of_its_own_and_displaces_no_built_in_one():
    keys = ["a:B", "a:b", "a.B", "a_B", "é:漢", "è:漢", "paper", "with_speeds", "", "unnamed"]
    keys += ["completion:time", "x" * 300 + ":A", "x" * 300 + ":B"]
    built_in = {
        ProblemType("makespan"): "",
        ProblemType("speeds_releases", ("speeds",)): "_with_speeds",
        ProblemType("completion_time"): "_completion_time",
        ProblemType("completion_time", ("speeds",)): "_completion_time_with_speeds",
    }
    found = suffixes({*built_in, *map(ProblemType, keys)}, ())
    assert len({suffix.lower() for suffix in found.values()}) == len(keys) + len(built_in)
    assert all(re.fullmatch(r"\w{0,70}", suffix, re.ASCII) for suffix in found.values())
    assert built_in.items() <= found.items()
