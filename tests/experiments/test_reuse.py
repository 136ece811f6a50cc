import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from experiments.store import arrow, read_instances
from tests.experiments.helpers import OUTCOME, ROOT, SMALL

CHEAP = "algorithms: {name: 'trials:cheapest', label: cheap}\n"


def stale(lab):
    return pd.read_parquet(lab.out / "stale" / "runs.parquet")


def test_a_complete_grid_runs_nothing_and_rewrites_nothing(lab, inline):
    lab.run(SMALL + "algorithms: dp1\n")
    files = {path.name: path.stat().st_mtime_ns for path in lab.out.glob("[!.]*")}
    assert set(files) == {"runs.parquet", "instances.parquet", "provenance.json"}
    inline.count()
    assert "4 stored, 0 to do" in lab.run()
    assert inline.tasks == []
    assert files == {path.name: path.stat().st_mtime_ns for path in lab.out.glob("[!.]*")}


def test_a_grown_grid_runs_only_its_new_cells(lab, inline):
    lab.run(SMALL + "algorithms: dp2\n")
    before, _ = lab.runs, inline.count()
    grown = "instances: {family: independent, n: [4, 6, 5], m: 2, repeats: 3, rates: mixed}\n"
    lab.run(grown + "epsilon: [1, 0.25]\nalgorithms: [greedy, dp2]\n")
    assert (len(lab.runs), inline.count()) == (27, 23)
    assert len(before.merge(lab.runs, on=[*OUTCOME, "runtime"])) == 4


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (SMALL + CHEAP + "time_limit: 3\n", "the time limit changed"),
        (SMALL + CHEAP.replace("}", ", pause: 0.001}"), "the options changed"),
        (SMALL + "algorithms: {name: greedy, label: cheap}\n", "the label names another algorithm"),
        (SMALL + CHEAP + "seed: 1\n", "they are no longer in the grid"),
    ],
)
def test_stale_runs_are_announced_kept_and_brought_back(lab, inline, changed, cause):
    lab.run(SMALL + CHEAP)
    before, _ = lab.runs, inline.count()
    assert f"4 stored runs are stale and move to stale/runs.parquet: {cause}" in lab.run(changed)
    assert (inline.count(), len(lab.runs)) == (4, 4)
    pd.testing.assert_frame_equal(stale(lab), before)
    after = lab.runs
    assert "4 runs in stale/runs.parquet match again" in lab.run(SMALL + CHEAP)
    assert inline.count() == 0
    pd.testing.assert_frame_equal(lab.runs, before)
    pd.testing.assert_frame_equal(stale(lab), after)


def test_an_edited_file_is_run_again_and_its_old_content_kept(lab, inline):
    (file := lab.folder / "a.txt").write_text("1 2 3 4\n")
    lab.run("instances: {files: a.txt}\n" + CHEAP)
    file.write_text("1 2 3 5\n")
    assert "the instance changed" in lab.run()
    assert (list(lab.runs.cost), list(stale(lab).cost)) == ([8], [7])
    assert read_instances(lab.out / "stale")["a.txt"].processing_times == (3, 4)


def test_code_counts_with_its_imports_but_without_its_comments(lab, inline):
    (lab.folder / "mine.py").write_text("import helper\ndef f(instance): return helper.g(instance)")
    (helper := lab.folder / "helper.py").write_text("def g(i): return [-1] * i.n")
    lab.run(SMALL + "algorithms: mine:f\n")
    helper.write_text('def g(i):\n    """Reject."""\n    return [-1] * i.n  # all')
    assert "0 to do" in lab.run()
    helper.write_text("def g(i): return i.n * [-1]")
    assert "4 runs are reused although" in lab.run(None, "--ignore-code-changes")
    assert inline.count() == 4
    assert "the algorithm's code changed" in lab.run()
    assert (inline.count(), len(stale(lab))) == (4, 4)


EDITING = """
import json, sys
from experiments.config.experiment import read_config
from experiments.plan.grid import make_plan
def digests():
    instances = {"family": "coarse", "n": 3, "m": 2, "speeds": ["equal", "mixed"]}
    config = read_config({"instances": instances, "algorithms": ["greedy", "milp"]})
    return [run.key.code for run in make_plan(config).runs[:3]]
for file in sys.argv[1:]:
    before = digests()
    with open(f"rejsched/{file}", "a") as source:
        source.write("X = 1\\n")
    print(json.dumps([old != new for old, new in zip(before, digests())]))
"""


def test_a_built_in_algorithm_is_stale_only_for_code_that_it_imports(tmp_path):
    """On a copy of the package: greedy and milp on the paper's problem, and greedy with speeds."""
    shutil.copytree(ROOT / "rejsched", tmp_path / "rejsched", ignore=lambda *_: ["__pycache__"])
    changed = {
        "mip/cbc.py": [False, True, False],
        "problems/speeds_releases/greedy.py": [False, False, True],
        "problems/speeds_releases/__init__.py": [False, False, False],
        "problems/makespan/bounds/fluid.py": [True, False, False],
        "model/integer_instance.py": [True, True, True],
    }
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    command = [sys.executable, "-c", EDITING, *changed]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert dict(zip(changed, map(json.loads, printed.splitlines()), strict=True)) == changed


def test_failed_runs_are_repeated_only_on_request(lab, inline):
    file = lab.folder / "licence"
    lab.run(SMALL + f"algorithms: [greedy, {{name: 'trials:needs_file', file: {file}}}]\n")
    file.touch()
    inline.count()
    assert "4 runs ended in error" in lab.run()
    assert inline.count() == 0
    assert "error" not in lab.run(None, "--retry-failed")
    assert (inline.count(), len(lab.runs), lab.runs.cost.count()) == (4, 8, 8)


def test_runs_outlive_a_deleted_instances_file(lab, inline):
    lab.run(SMALL + CHEAP)
    before, _ = lab.runs, inline.count()
    (lab.out / "instances.parquet").unlink()
    (lab.out / "journal.jsonl").write_text('["runs",[{"inst')
    lab.run()
    assert inline.count() == 0
    pd.testing.assert_frame_equal(lab.runs, before)


def test_a_crash_before_any_one_write_loses_and_doubles_no_row(lab, inline, monkeypatch):
    """The last config sets rows aside, brings others back, and adds new ones, all at once."""
    grid = "instances: {{family: coarse, n: {}, m: 2}}\n" + CHEAP.replace("{", "{{").replace(
        "}", "}}"
    )
    lab.run(grid.format([3, 4]))
    lab.run(grid.format([4, 5]))
    times = set(lab.runs.runtime) | set(stale(lab).runtime)
    shutil.copytree(lab.out, start := lab.folder / "start")
    write, left = arrow.write_table, [0]

    def crashing(table, path):
        left[0] -= 1
        if left[0] == 0:
            sys.exit()
        write(table, path)

    monkeypatch.setattr(arrow, "write_table", crashing)
    for writes in range(1, 9):
        shutil.rmtree(lab.out)
        shutil.copytree(start, lab.out)
        left[0], _ = writes, inline.count()
        with pytest.raises(SystemExit):
            lab.run(grid.format([3, 4, 6]))
        lab.run()
        assert (list(lab.runs.n), list(stale(lab).n), inline.count()) == ([3, 4, 6], [5], 1)
        assert times < set(lab.runs.runtime) | set(stale(lab).runtime)
        assert [one.n for one in read_instances(lab.out / "stale").values()] == [5]
