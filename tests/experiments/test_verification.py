import pandas as pd
import pytest

import experiments
from experiments import merge, rebuild
from experiments.execute import jobs
from experiments.stages import verification
from experiments.store.folder import Folder
from rejsched.model.result import Outcome
from tests.experiments.helpers import SMALL

PLAIN = SMALL + "algorithms: dp1\n"
GRID = PLAIN + "verify: true\n"


def verified(folder):
    return list(pd.read_parquet(folder / "instances.parquet").verified.fillna("null"))


def merged(lab, *sources):
    output = lab.folder / "merged"
    return merge.main([*map(str, sources), "--output", str(output), "--no-report"]), output


@pytest.fixture
def liar(inline):
    """Makes dp1 claim that it is optimal to reject every job."""

    def reject_all(problem, deadline, **options):
        return Outcome([-1] * len(problem.p), int(problem.e.sum()), True)

    inline.replaced["dp1"] = reject_all


def test_real_workers_prove_each_optimum_and_the_report_counts_them(lab):
    assert "second proofs" in lab.run(GRID, "--dry-run")
    assert "second proofs" not in lab.run(PLAIN, "--dry-run")
    assert "Proved twice: 4 of these 4." in lab.run(GRID, report=True)
    assert "Proved twice: 4 of these 4." in (lab.out / "report.html").read_text(encoding="utf-8")
    assert verified(lab.out) == ["optimal"] * 4


def test_a_proof_is_kept_until_its_instance_or_the_prover_changes(lab, inline, monkeypatch):
    lab.run(PLAIN)
    assert (inline.count("verify"), verified(lab.out)) == (0, ["null"] * 4)
    for text, new in (
        (GRID, 4),
        (GRID.replace("dp1", "[dp1, greedy]"), 0),
        (GRID + "seed: 1\n", 4),
        (GRID, 0),  # back from stale/
        (PLAIN, 0),
    ):
        lab.run(text)
        assert (inline.count("verify"), verified(lab.out)) == (new, ["optimal"] * 4)
    monkeypatch.setattr(verification, "fingerprint", lambda name: "edited")
    lab.run(GRID, "--ignore-code-changes")
    assert inline.count("verify") == 0
    assert "4 second proofs are stale" in lab.run(PLAIN)
    assert verified(lab.out) == ["null"] * 4


def test_proofs_in_the_journal_outlast_a_kill(lab, inline, monkeypatch):
    lab.run(PLAIN)
    with monkeypatch.context() as killed:
        killed.setattr(Folder, "compact_journal", lambda folder: None)
        lab.run(GRID)
    assert (inline.count("verify"), verified(lab.out)) == (4, ["null"] * 4)
    lab.run()
    assert (inline.count("verify"), verified(lab.out)) == (0, ["optimal"] * 4)


def test_a_refuted_optimum_fails_every_command_and_feeds_no_ratio(lab, inline, liar, monkeypatch):
    lab.run(PLAIN, f"--output={lab.folder / 'unchecked'}")
    assert lab.run(GRID, code=1).count("the second prover found one") == 4
    assert rebuild.main([str(lab.out)]) == 1
    assert "THE SECOND PROVER REFUTES" in lab.capsys.readouterr().out
    code, output = merged(lab, lab.folder / "unchecked", lab.out)
    assert code == 1
    monkeypatch.setattr(verification, "fingerprint", lambda name: "edited")
    lab.run(PLAIN, code=1)
    monkeypatch.setattr(jobs, "verify_optimal", lambda *_: "undecided")
    lab.run(GRID, code=1)
    assert inline.count("verify") == 4 + 4
    for folder in (lab.out, output):
        assert verified(folder) == ["not_optimal"] * 4
        assert experiments.load(folder)[["optimum", "ratio", "ratio_upper"]].isna().all(axis=None)


def test_an_answer_holds_only_for_the_optimum_that_it_judged(lab, inline, liar):
    lab.run(GRID, code=1)
    lab.run(PLAIN.replace("dp1", "exact"))
    assert verified(lab.out) == ["null"] * 4
    lab.run(PLAIN, code=1)  # the refuted runs come back from stale/
    lab.run(GRID.replace("dp1", "exact"))
    assert verified(lab.out) == ["optimal"] * 4


def test_undecided_and_failed_proofs_are_tried_again_when_that_may_help(lab, inline, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(jobs, "verify_optimal", lambda *_: (lab.folder / "missing").read_text())
        assert "4 second proofs failed" in lab.run(GRID)
        broken.setattr(jobs, "verify_optimal", lambda *_: "undecided")
        assert "second proofs failed" not in lab.run(GRID, "--retry-failed")
    lab.run(GRID, "--retry-failed")
    assert (inline.count("verify"), verified(lab.out)) == (8, ["undecided"] * 4)
    lab.run(GRID, f"--output={lab.folder / 'proved'}")
    assert verified(merged(lab, lab.out, lab.folder / "proved")[1]) == ["optimal"] * 4
    lab.run(GRID + "time_limit: 20\n")
    assert verified(lab.out) == ["optimal"] * 4
