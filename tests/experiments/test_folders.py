import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import experiments
from experiments import merge, rebuild, report
from experiments.store import read_instances, read_provenance
from rejsched import RejschedError
from tests import truth
from tests.experiments.helpers import DATA, OUTCOME, ROOT, SMALL

pytestmark = pytest.mark.usefixtures("inline")


def test_a_folder_of_format_1_opens_and_gives_a_report(lab):
    """The fixture stands for users' stored results. Never write it again."""
    shutil.copytree(DATA / "format1", lab.out)
    runs, instances = lab.runs, read_instances(lab.out)
    assert runs.status.value_counts()["error"] == 2
    assert len(runs) == 8
    for run in runs.dropna(subset="cost").itertuples():
        assert run.cost == truth.cost_of(instances[run.instance], run.assignment)
        assert run.best_known == run.optimum == truth.optimum(instances[run.instance])
    assert read_provenance(lab.out)["config"]["seed"] == 0
    assert rebuild.main([str(lab.out)]) == 0
    assert "dp2" in (lab.out / "report.html").read_text(encoding="utf-8")


def test_format_1_is_read_and_merged_with_nulls_in_the_new_columns(lab):
    source = DATA / "format1"
    assert merge.main([str(source), "--output", str(lab.out), "--no-report"]) == 0
    assert read_provenance(lab.out)["format_version"] == 4
    for name, new in {
        "runs": [
            *("best_guess_bound", "trial", "claimed_guarantee"),
            *("trial_seed", "claim", "sweep", "modules", "total_completion_time"),
            *("claimed_bound", "exact_claimed_bound", "trace", "time_to_best"),
            *("sequences", "terms"),
        ],
        "instances": [
            *("speeds", "release_times", "verified", "verification"),
            *("record", "record_bound", "variant"),
        ],
    }.items():
        old, merged = (pq.read_table(folder / f"{name}.parquet") for folder in (source, lab.out))
        assert old.schema.metadata[b"format_version"] == b"1"
        assert merged.schema.metadata[b"format_version"] == b"4"
        derived = {"problem", "objective", "constructed", "best_known", "late", "oracle"}
        derived &= {*merged.column_names}
        assert merged.drop_columns([*new, *derived]).equals(old)
        assert set(merged["problem"].to_pylist()) == {"makespan"}
        assert all(merged[column].null_count == len(old) for column in new)


def test_a_folder_of_format_1_resumes(lab, inline):
    shutil.copytree(DATA / "format1", lab.out)
    before = lab.runs
    grid = "instances: {family: independent, n: [5, 6], m: 2}\nepsilon: 0.5\nverify: true\n"
    lab.run(grid + "algorithms: [dp1, dp2, greedy, 'trials:raises']\n", "--ignore-code-changes")
    assert inline.count() == 0
    pd.testing.assert_frame_equal(lab.runs, before)
    old, new = (pd.read_parquet(at / "instances.parquet") for at in (DATA / "format1", lab.out))
    assert list(new.parameters) == list(old.parameters)
    assert list(new.verified) == ["optimal"] * 2


def assert_holds_the_folder_of_format_2(folder):
    """The fixture stands for users' stored results. Never write it again."""
    old, runs = pd.read_parquet(DATA / "format2" / "runs.parquet"), experiments.load(folder)
    ours = old.algorithm != "highs"
    pd.testing.assert_frame_equal(runs.loc[ours, old.columns], old[ours])
    assert list(runs.problem == "speeds_releases") == list(old.instance.str.contains("speeds"))
    assert set(runs.objective) == {"makespan"}
    least = runs.groupby("instance").cost.transform("min")
    assert runs.best_known.equals(runs.optimum.fillna(least))
    assert read_instances(folder) == read_instances(DATA / "format2")
    # Format 2 gave these runs the ratio of our fallback, even the last, which never started.
    assert old.ratio[~ours].count() == 3
    assert list(runs.status[~ours]) == [*["feasible"] * 3, "not_applicable"]
    assert runs.loc[~ours, ["ratio", "ratio_upper"]].isna().all(axis=None)
    # The family labelled bad_weather counts, and bad_lpt under the label trap does not.
    summary = experiments.table(folder, "summary").set_index("algorithm")
    assert (summary.runs["dp1"], summary.failed["highs"]) == (1, 1)
    assert summary["mean ratio"]["trials:draws"] == 5136 / 2806
    assert "worst/dp2-eps0.5-seed0.json" in experiments.table(folder, "worst_cases").to_csv()


@pytest.mark.slow
def test_a_folder_of_format_2_opens_and_gives_a_report_without_being_changed(lab):
    shutil.copytree(DATA / "format2", lab.out)
    assert rebuild.main([str(lab.out)]) == 0
    assert_holds_the_folder_of_format_2(lab.out)
    assert (lab.out / "tables" / "summary_with_speeds.csv").exists()
    for file in (DATA / "format2").glob("*.*"):
        assert (lab.out / file.name).read_bytes() == file.read_bytes()


def test_a_folder_of_format_2_merges_into_one_of_format_3(lab):
    assert merge.main([str(DATA / "format2"), "--output", str(lab.out), "--no-report"]) == 0
    assert_holds_the_folder_of_format_2(lab.out)
    stored = pd.read_parquet(lab.out / "instances.parquet")
    assert list(stored.family[stored.constructed]) == ["trap"]


def test_a_folder_of_format_2_resumes(lab, inline):
    shutil.copytree(DATA / "format2", lab.out)
    text = (DATA / "format2.yaml").read_text(encoding="utf-8")
    lab.run(text, "--ignore-code-changes")
    assert inline.tasks == []
    assert_holds_the_folder_of_format_2(lab.out)
    more = text.replace("algorithms:\n", "algorithms:\n  - {name: greedy, max_n: 6}\n")
    assert "16 stored, 3 to do" in lab.run(more, "--ignore-code-changes")
    assert len(pd.read_parquet(lab.out / "runs.parquet").dropna(subset="problem")) == 19


def test_a_folder_of_format_3_opens_whole_and_resumes(lab, inline):
    shutil.copytree(DATA / "format3", lab.out)
    old = pd.read_parquet(lab.out / "runs.parquet")
    pd.testing.assert_frame_equal(lab.runs[old.columns], old)
    assert not (lab.runs.late.any() or lab.runs.oracle.any())
    text = (DATA / "format3.yaml").read_text(encoding="utf-8").replace("greedy,", "greedy, dp1,")
    assert "15 stored, 3 to do" in lab.run(text, "--ignore-code-changes")
    kept = pd.read_parquet(lab.out / "runs.parquet").query("algorithm != 'dp1'")
    pd.testing.assert_frame_equal(kept[old.columns].reset_index(drop=True), old, check_dtype=False)


def test_a_scheme_stored_without_the_option_search_counts_as_old_code(lab, inline):
    lab.run(SMALL + "algorithms: {name: approx2, search: first}\n")
    assert "0 stored" in lab.run(SMALL + "algorithms: approx2\n", "--ignore-code-changes")
    table = pq.read_table(file := lab.out / "runs.parquet")
    old = [['{"exhaustive": false}'] * len(table)]
    place = table.column_names.index("options")
    pq.write_table(table.set_column(place, table.field(place), old), file)
    shutil.rmtree(lab.out / "stale")
    assert "4 runs are reused although" in lab.run(None, "--ignore-code-changes")


def test_a_format_needs_all_its_columns(lab):
    lab.run(SMALL + "algorithms: greedy\n")
    table = pq.read_table(file := lab.out / "instances.parquet")
    pq.write_table(table.drop_columns("verified"), file)
    assert "saved again by another program" in lab.run(code=2)


def test_other_formats_and_damaged_files_are_refused_and_left_alone(lab):
    lab.run(SMALL + "algorithms: greedy\n")
    table = pq.read_table(file := lab.out / "runs.parquet")
    pq.write_table(table.replace_schema_metadata({"format_version": "5"}), file)
    assert "format version 5, and this release reads versions up to 4" in lab.run(code=2)
    file.write_text("precious")
    assert "runs.parquet: damaged" in lab.run(code=2)
    assert file.read_text() == "precious"
    with pytest.raises(RejschedError, match="not a result folder"):
        experiments.load(lab.folder)


def test_the_report_is_written_again_only_when_the_results_change(lab, monkeypatch):
    calls = []

    def write_report(folder):
        for name in ("report.html", "tables", "figures"):
            (folder / name).touch()
        calls.append(folder)
        return f"summary {len(calls)}"

    monkeypatch.setattr(report, "write_report", write_report)
    assert "summary 1" in lab.run(SMALL + "algorithms: greedy\n", report=True)
    assert "summary 1" in lab.run(report=True)
    lab.run(SMALL + "algorithms: [greedy, dp1]\n")
    assert "summary 2" in lab.run(report=True)


def merged(lab, *configs):
    parts = [str(lab.folder / f"part{k}") for k in range(len(configs))]
    for config, part in zip(configs, parts, strict=True):
        lab.run(config, "--output", part)
    return merge.main([*parts, "--output", str(lab.out), "--no-report"])


def test_merged_folders_equal_one_run_of_everything(lab, inline):
    cheap = "algorithms: ['trials:cheapest', dp2]\nepsilon: 1\n"
    assert merged(lab, SMALL + cheap, SMALL + "algorithms: [dp1, dp2]\nepsilon: 1\n") == 0
    whole = SMALL + cheap.replace("]", ", dp1]")
    lab.run(whole, "--output", str(lab.folder / "whole"))
    columns = [*OUTCOME, "optimum", "ratio"]
    pd.testing.assert_frame_equal(
        lab.runs[columns], experiments.load(lab.folder / "whole")[columns]
    )
    assert lab.runs.ratio.count() == 12
    assert len(read_provenance(lab.out)["merged"]) == 2
    assert "12 stored, 0 to do" in lab.run(whole)


@pytest.mark.parametrize(
    ("other", "what"),
    [
        ("algorithms: dp1\ntime_limit: 2\n", "time limit"),
        ("algorithms: {name: dp1, exhaustive: true}\n", "options"),
        ("algorithms: {name: greedy, label: dp1}\n", "algorithm"),
    ],
)
def test_folders_that_disagree_are_not_merged(lab, other, what):
    assert merged(lab, SMALL + "algorithms: dp1\n", SMALL + other) == 2
    assert f"differ in the {what} of" in lab.capsys.readouterr().err
    assert not lab.out.exists()


def test_a_label_with_trials_is_not_merged_with_one_without(lab):
    draws = SMALL + "algorithms: {name: 'trials:draws', %s}"
    assert merged(lab, draws % "seeds: 2", draws % "") == 2
    assert "the trials of trials:draws: seeds and no seeds" in lab.capsys.readouterr().err


def test_the_example_of_a_users_own_work_runs(lab):
    for file in (ROOT / "examples").glob("my_*.py"):
        shutil.copy(file, lab.folder)
    shutil.copy(ROOT / "examples" / "own_work.yaml", lab.config)
    lab.run(None, "--output", str(lab.out))
    assert lab.runs.ratio.notna().all()
    runs = lab.runs.query("algorithm == 'threshold (factor=1)'")
    assert (set(runs.family), set(runs.status), runs.ratio.count()) == ({"rush"}, {"feasible"}, 6)
