import os
import random
import signal

import pandas as pd
import pytest

from tests.experiments.helpers import OUTCOME, SMALL, eventually, is_gone, journal_lines, start

resource = pytest.importorskip("resource")

RUNS = 60
GRID = (
    f"instances: {{family: independent, n: 30, m: 3, repeats: {RUNS}}}\n"
    "algorithms: {name: 'trials:cheapest', pause: 0.01}\n"
)


def assert_resumes_to_the_undisturbed_result(lab, inline):
    saved = lab.runs
    assert 0 < len(saved) < RUNS
    lab.run()
    assert inline.count() == RUNS - len(saved)
    assert len(saved.merge(lab.runs, on=["instance", "runtime"])) == len(saved)
    lab.run(None, "--output", str(lab.folder / "calm"))
    calm = pd.read_parquet(lab.folder / "calm" / "runs.parquet")
    pd.testing.assert_frame_equal(lab.runs[OUTCOME], calm[OUTCOME])
    assert {path.name for path in lab.out.iterdir()} <= {
        *("runs.parquet", "instances.parquet", "provenance.json", ".lock")
    }
    eventually(lambda: not any((lab.folder / "tmp").iterdir()))


@pytest.mark.slow
def test_a_run_killed_at_random_points_ends_like_an_undisturbed_one(lab, inline):
    rng, stored = random.Random(0), 0
    config = lab.write(GRID)
    for _ in range(3):
        process, lines = start(config, "--workers=1"), rng.randint(1, 12)
        assert f"{stored} stored" in process.stderr.readline()
        eventually(lambda lines=lines: journal_lines(lab.out) >= lines)
        process.kill()
        process.communicate()
        assert len(lab.runs) >= stored + lines
        stored = len(lab.runs)
    assert_resumes_to_the_undisturbed_result(lab, inline)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_ctrl_c_stores_what_has_ended(lab, inline, stop):
    process = start(
        lab.write(GRID),
        "--workers=2",
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    eventually(lambda: journal_lines(lab.out) >= 5)
    os.killpg(process.pid, stop)
    printed = process.communicate()[1]
    assert process.returncode == 130
    assert "the same command carries on" in printed
    assert len(pd.read_parquet(lab.out / "runs.parquet")) >= 5
    assert_resumes_to_the_undisturbed_result(lab, inline)


@pytest.mark.slow
def test_a_full_disk_is_named_and_its_torn_row_run_again(lab, inline):
    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000))

    process = start(lab.write(GRID), "--workers=1", preexec_fn=full)
    printed = process.communicate()[1]
    assert process.returncode == 2
    assert "File too large" in printed and "Traceback" not in printed
    assert (lab.out / "journal.jsonl").stat().st_size == 25_000
    assert_resumes_to_the_undisturbed_result(lab, inline)


def test_a_second_runner_is_refused_and_a_killed_one_leaves_nothing_behind(lab):
    record = lab.folder / "record"
    text = f"{SMALL}time_limit: 500\nalgorithms: {{name: 'trials:hang', record: {record}}}\n"
    process = start(lab.write(text), "--workers=1")
    try:
        eventually(record.exists)
        worker, solver, _ = record.read_text().split(" ", 2)
        assert "another command is working on this folder" in lab.run(code=2)
        assert not is_gone(worker) and not is_gone(solver)
    finally:
        process.kill()
    eventually(lambda: is_gone(worker) and is_gone(solver))
    eventually(lambda: not any((lab.folder / "tmp").iterdir()))
    process.communicate()
