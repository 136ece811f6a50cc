"""The library's instances never change, and its records are what they claim."""

import hashlib
import json
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import generators
import rejsched
from benchmarks import library as keeping
from experiments.library import main
from generators import records
from rejsched.model.schedule import exact_cost
from tests import truth

#: Of each set's names and files. A released set may never change.
DIGESTS = {
    "small": "69e7e0e79062a27e",
    "standard": "41e49a1177c421d2",
    "packing": "0b69c238ff287d7b",
    "hard": "c27c0f59fd9ed96d",
    "large": "a6e8898b821fe7ae",
    "speeds_releases": "87b758ef189bd873",
    "completion_time": "69f7bec95494ad0d",
    "shops": "afca01f4071ff96b",
}


@pytest.mark.parametrize("name", records.SETS)
def test_a_set_is_frozen_and_every_schedule_costs_its_record(name):
    own = generators.library(name)
    text = "".join(key + records.frozen_text(record) for key, record in own.items())
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == DIGESTS[name]
    assert min(Counter(key.rpartition("-")[0] for key in own).values()) >= 5
    for record in own.values():
        assert record.lower_bound <= record.best_known == exact_cost(record.schedule)
        assert record.lower_bound == record.best_known or not record.verified
        assert (record.n, record.m, record.set) == (record.instance.n, record.instance.m, name)
        assert record.n > record.m and record.schedule.accepted


def test_the_smallest_records_are_optimal_by_brute_force():
    for record in generators.library("small").values():
        if record.n == 8:
            assert record.lower_bound == truth.optimum(record.instance)


def test_the_library_is_small_and_read_only():
    assert sum(file.stat().st_size for file in records.FOLDER.iterdir()) < 3_000_000
    every = generators.library()
    assert len(every) == sum(len(generators.library(s)) for s in DIGESTS)
    assert len(every) >= 400
    with pytest.raises(TypeError):
        every["mine"] = None
    with pytest.raises(rejsched.RejschedError, match="Did you mean 'standard'"):
        generators.library("standart")


def test_the_version_is_the_cited_one():
    citation = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {rejsched.__version__}\n" in citation


def test_export_gives_the_instances_and_overwrites_nothing_else(tmp_path, capsys):
    assert main(["export", str(tmp_path), "--set", "small"]) == 0
    name, record = next(iter(generators.library("small").items()))
    file = tmp_path / f"{name}.json"
    assert rejsched.read(file) == record.instance
    assert f"{name}.json,small,{record.best_known}," in (tmp_path / "best_known.csv").read_text()
    file.write_text("[0]")
    assert (main(["export", str(tmp_path)]), file.read_text()) == (2, "[0]")
    assert main(["list", "small"]) == 0
    assert name in capsys.readouterr().out


@pytest.fixture
def worsened(tmp_path, monkeypatch):
    """A copy of the set `small`, whose first record is open and rejects every job."""
    folder = shutil.copytree(records.FOLDER, tmp_path / "data")
    first, *others = records.read_set(folder, "small")
    bad = {"best_known": sum(first.instance.penalties), "_assignment": "-1 " * first.n}
    keeping.write_set(
        folder, "small", [replace(first, lower_bound=1, verified=False, **bad), *others]
    )
    monkeypatch.setattr(records, "FOLDER", folder)
    monkeypatch.setattr(keeping, "FOLDER", folder)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / f"{first.name}.json").write_text(json.dumps(first.schedule.assignment))
    return first, others


def test_check_names_each_bad_file_and_scores_the_others(tmp_path, worsened, capsys):
    (first, others), mine = worsened, tmp_path / "mine"
    assert main(["check", str(mine)]) == 0
    assert f"New records: {first.name}" in capsys.readouterr().out
    dearest = [others[0].instance.rates.index(max(others[0].instance.rates))] * 8
    for record, text in zip(others, [dearest, [0], [-1] * 8], strict=False):
        (mine / f"{record.name}.json").write_text(str(text))
    (mine / f"{others[3].name}.txt").write_text(" ".join(map(str, others[3].schedule.assignment)))
    (mine / "notes.txt").touch()
    assert main(["check", str(mine), "--json"]) == 1
    rows = json.loads(capsys.readouterr().out)["results"]
    statuses = ["new record", "infeasible", "malformed", "feasible", "feasible"]
    assert [row["status"] for row in rows] == [
        *statuses,
        "not an instance's name",
        *["missing"] * 70,
    ]
    assert rows[3]["gap"] == pytest.approx(
        sum(others[2].instance.penalties) / others[2].best_known - 1
    )
    assert rows[4]["gap"] == 0


def test_an_instance_counts_once_with_its_cheapest_file(tmp_path, capsys):
    first, second = list(generators.library("small").values())[:2]
    for end in (".txt", ".txt.bak"):
        (tmp_path / f"{first.name}{end}").write_text(str(list(first.schedule.assignment)))
    for name in (f"{first.name}.seed2.txt", f"{second.name}.txt"):
        (tmp_path / name).write_text("-1 " * 8)
    assert main(["check", str(tmp_path)]) == 0
    mean = (sum(second.instance.penalties) / second.best_known - 1) / 2
    assert f"2 scored, with a mean gap of {mean:.4%}" in capsys.readouterr().out
    assert main(["check", str(tmp_path), "--json"]) == 0
    counted = [r["file"] for r in json.loads(capsys.readouterr().out)["results"] if "gap" in r]
    assert sorted(counted) == [f"{first.name}.txt", f"{second.name}.txt"]


@pytest.mark.parametrize("name", ["coarse-8x2-1", "independent-30000x200-1"])
def test_a_huge_file_is_refused_unread(tmp_path, capsys, monkeypatch, name):
    monkeypatch.delattr("experiments.library.read_schedule")
    (tmp_path / f"{name}.txt").write_text("0 " * 10**7)
    assert main(["check", str(tmp_path)]) == 1
    assert "malformed: larger than the limit" in capsys.readouterr().out


def test_the_missing_take_one_line_and_nothing_in_the_folder_is_passed_over(tmp_path, capsys):
    for name in ("coarse-8x2-1.txt", "steep-72x24-1.txt"):
        (tmp_path / name).write_text("-1 " * 8)
    (tmp_path / "more").mkdir()
    assert main(["check", str(tmp_path), "--set", "small"]) == 0
    *_, folder, other, scored, missing = lines = capsys.readouterr().out.splitlines()
    assert folder.startswith("more") and "belongs to the set packing" in other
    assert scored.startswith("1 scored") and missing.startswith("74 missing") and len(lines) < 8


def test_check_says_what_to_send(tmp_path, worsened, capsys):
    assert main(["check", str(tmp_path / "mine")]) == 0
    claim = capsys.readouterr().out.partition("To claim")[2]
    assert f"{worsened[0].name}.json" in claim and rejsched.__version__ in claim


def take_in(folder, *flags):
    code = keeping.main(["improve", "--schedules", str(folder), "--found-by", "x", *flags])
    return code, records.read_set(records.FOLDER, "small")


def test_improving_takes_only_what_is_better(tmp_path, worsened):
    (first, others), mine = worsened, tmp_path / "mine"
    (mine / f"{others[0].name}.json").write_text(str([-1] * 8))
    code, (new, *same) = take_in(mine, "--set", "small", "--seconds", "30", "--verify", "5")
    assert (new.lower_bound, new.best_known) == (first.best_known, first.best_known)
    assert (code, new.found_by, new.verified, same) == (0, "x", True, others)


@pytest.mark.parametrize("rename", [str.title, lambda name: name.removesuffix(".json")])
def test_a_record_is_taken_in_under_any_name_that_check_reads(tmp_path, worsened, rename):
    (first, _), (file,) = worsened, (tmp_path / "mine").iterdir()
    file.rename(file.with_name(rename(file.name)))
    code, (new, *_) = take_in(file.parent)
    assert (code, new.schedule, new.found_by) == (0, first.schedule, "x")
    assert new.lower_bound == 1  # so nothing has searched


def test_a_faulty_file_fails_the_command_and_loses_no_other_record(tmp_path, worsened, capsys):
    (first, others), mine = worsened, tmp_path / "mine"
    (mine / f"{others[0].name}.txt").write_text("0")
    code, (new, *_) = take_in(mine)
    assert (code, new.best_known) == (1, first.best_known)
    assert "malformed" in capsys.readouterr().out
    assert take_in(tmp_path / "absent")[0] == 2
    assert "absent: No such file" in capsys.readouterr().err


def test_the_record_that_annealing_found_is_kept():
    assert generators.library("packing")["steep-72x24-1"].best_known <= 200_004
