import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

import experiments
import rejsched
from experiments.stages import session
from tests.experiments.helpers import OUTCOME, ROOT, eventually, is_gone, journal_lines, start

distributed = pytest.importorskip("distributed")

GRID = """\
memory_limit: 300 MB
instances:
  - {family: independent, n: 7, m: 2, repeats: 40}
  - files: jobs.txt
algorithms:
  - {name: 'remote:cheapest', pause: 0.03}
  - {name: 'remote:eat', families: files}
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler with two worker processes. It starts before any lab joins the path."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        with distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster:
            yield cluster


@pytest.mark.slow
def test_workers_with_other_code_are_refused(cluster, lab, monkeypatch):
    monkeypatch.setattr(session, "fingerprint", lambda name: "newer")
    text = "instances: {family: coarse, n: 4, m: 2}\nalgorithms: greedy\n"
    printed = lab.run(text, "--scheduler", cluster.scheduler_address, code=2)
    assert "the code of greedy on a Dask worker differs" in printed
    assert len(lab.runs) == 0


@pytest.mark.slow
def test_dask_agrees_with_a_local_run_though_a_worker_is_killed(cluster, lab):
    (lab.folder / "jobs.txt").write_text("2 3 5 6 7\n")
    (lab.folder / "remote.py").write_text("from trials import cheapest, eat\n")
    lab.run(GRID, "--output", str(lab.folder / "local"))
    local = pd.read_parquet(lab.folder / "local" / "runs.parquet")

    def kill_a_worker():
        eventually(lambda: journal_lines(lab.out) >= 1)
        for name in ("jobs.txt", "remote.py", "trials.py"):  # a cluster would not see them
            (lab.folder / name).unlink()
        victim = psutil.Process(cluster.workers[0].pid)
        eventually(lambda: len(victim.children()) >= 2)
        sandbox = victim.children(recursive=True)
        assert journal_lines(lab.out) < len(local)
        victim.kill()
        return sandbox

    with ThreadPoolExecutor(1) as thread:
        killing = thread.submit(kill_a_worker)
        lab.run(None, "--scheduler", cluster.scheduler_address)
    pd.testing.assert_frame_equal(lab.runs[OUTCOME], local[OUTCOME])
    assert list(local.status) == ["feasible"] * 41 + ["out_of_memory"]
    eventually(lambda: all(is_gone(process.pid) for process in killing.result()))
    assert psutil.Process(cluster.workers[1].pid).children() == []


SWEPT = f"""\
instances: {{family: independent, n: 7, m: 2, repeats: 3}}
algorithms:
  - {{name: 'trials:draws', pause: 0.03, seeds: 3, grid: {{share: [0.2, 0.6]}}, guarantee: 9 + n}}
  - {{label: program, command: [{sys.executable}, reject.py, '{{instance}}'], depends_on: data}}
"""


@pytest.mark.slow
def test_a_killed_grid_of_trials_resumes_to_the_rows_of_a_local_run(cluster, lab, inline):
    (lab.folder / "data").write_text("-1 " * 7)
    (lab.folder / "reject.py").write_text("print(open('data').read())")
    lab.run(SWEPT, "--output", str(lab.folder / "local"))
    local = pd.read_parquet(lab.folder / "local" / "runs.parquet")
    process = start(lab.config, "--scheduler", cluster.scheduler_address)
    eventually(lambda: journal_lines(lab.out) >= 6)
    process.kill()
    process.communicate()
    assert 6 <= (stored := len(lab.runs)) < len(local) == local.cost.count()
    assert f"{stored} stored," in lab.run(None, "--scheduler", cluster.scheduler_address)
    columns = [*OUTCOME, "trial", "trial_seed", "stats", "claimed_guarantee", "code"]
    pd.testing.assert_frame_equal(lab.runs[columns], local[columns])
    assert "0 to do" in lab.run()


@pytest.mark.slow
def test_variants_of_a_file_and_of_a_notebook_run_on_the_cluster(cluster, lab, monkeypatch):
    class Local(rejsched.Variant):
        def cost(self, instance, plan):
            return 2 * plan.makespan + plan.penalty

    shutil.copy(ROOT / "examples" / "variants" / "unrelated.py", lab.folder / "far.py")
    monkeypatch.chdir(lab.folder)
    family = {"family": "independent", "n": 4, "m": 2, "variant": ["far:Unrelated", Local]}
    config = {"instances": family, "algorithms": ["exact", "local_search"]}
    runs = experiments.run_experiment(config, report=False, scheduler=cluster.scheduler_address)
    assert (runs.problem.nunique(), list(runs.ratio)) == (2, [1] * 4)


def test_without_dask_the_extra_is_named(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    text = "instances: {family: coarse, n: 4, m: 2}\nalgorithms: greedy\n"
    assert "pip install '.[dask]'" in lab.run(text, "--scheduler", "unused", code=2)
