"""The first answer on a fresh install does not wait for the compiler."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rejsched
from tests.cli.test_process import ENVIRONMENT
from tests.strategies import within_scope

WORKSHOP = Path(__file__).parents[2] / "docs" / "workshop"
SMALL = rejsched.Instance([4, 7, 3, 5, 6], [9, 8, 6, 7, 2], [2, 1], 24)
LATE = rejsched.Instance([4, 7, 3], [9, 8, 6], [2, 1], 24, speeds=[2, 1], release_times=[0, 1, 3])


def with_empty_cache(folder, *arguments):
    environment = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, *arguments], env=environment))


def test_the_workshop_is_proven_with_nothing_compiled(tmp_path):
    command = ["-m", "rejsched", "solve", WORKSHOP / "orders.csv", "--json"]
    command += ["--rates", "4,7,11", "--budget", "500", "--time-cost", "100"]
    answer = with_empty_cache(tmp_path, *command)
    assert (answer["cost"], answer["status"]) == (38, "optimal")
    assert not list(tmp_path.rglob("*.nbc"))


def test_each_algorithm_gives_the_same_answer_interpreted(tmp_path):
    cases = [
        (within_scope(instance, own.name), own.name)
        for instance in (SMALL, LATE)
        for own in rejsched.problems.problem_of(instance).algorithms
        if not own.model
    ]
    for k, (instance, name) in enumerate(cases):
        rejsched.write(instance, tmp_path / f"{k:02}-{name}.json")
    code = (
        "import json, pathlib, sys, rejsched\n"
        "files = sorted(pathlib.Path(sys.argv[1]).glob('*.json'))\n"
        "runs = [rejsched.solve(rejsched.read(file), file.stem[3:]) for file in files]\n"
        "print(json.dumps([(run.cost, run.guarantee, run.finished) for run in runs]))"
    )
    compiled = [rejsched.solve(instance, name) for instance, name in cases]
    expected = [[result.cost, result.guarantee, True] for result in compiled]
    assert with_empty_cache(tmp_path, "-c", code, tmp_path) == expected
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_a_run_that_is_not_quick_is_done_again_by_the_compiled_kernels(tmp_path):
    rejsched.write(LATE, tmp_path / "x.json")
    code = (
        "import json, sys, rejsched, rejsched.runtime.first_answer as f; f._seconds_left = 1e-6\n"
        "result = rejsched.solve(rejsched.read(sys.argv[1]), 'greedy')\n"
        "print(json.dumps([result.cost, result.finished, 'interpreted' in result.stats]))"
    )
    answer = with_empty_cache(tmp_path, "-c", code, tmp_path / "x.json")
    assert answer == [rejsched.solve(LATE, "greedy").cost, True, False]
    assert list(tmp_path.rglob("*.nbc"))


THREADS = """
import json, sys, time, rejsched
from concurrent.futures import ThreadPoolExecutor
def cost(k):
    time.sleep(0.02 * k)
    return rejsched.solve(rejsched.read(sys.argv[1 + k % 2]), ["exact", "greedy"][k // 4]).cost
print(json.dumps(list(ThreadPoolExecutor(8).map(cost, range(8)))))
"""


@pytest.mark.parametrize("is_warm", [False, True])
def test_first_calls_from_several_threads_all_answer(tmp_path, is_warm):
    files = tmp_path / "small.json", tmp_path / "late.json"
    rejsched.write(SMALL, files[0])
    rejsched.write(LATE, files[1])
    calls = [(x, name) for name in ("exact", "greedy") for x in (SMALL, LATE) * 2]
    expected = [rejsched.solve(*call).cost for call in calls]
    environment = ENVIRONMENT | ({} if is_warm else {"NUMBA_CACHE_DIR": str(tmp_path)})
    command = [sys.executable, "-c", THREADS, *files]
    assert json.loads(subprocess.check_output(command, env=environment, timeout=600)) == expected


def test_progress_is_reported_with_nothing_compiled(tmp_path):
    """The caller's own random numbers go on undisturbed, too."""
    rejsched.write(SMALL, tmp_path / "x.json")
    code = (
        "import json, sys, numpy as np, rejsched; np.random.seed(0); seen = []\n"
        "note = lambda *figures: seen.append([*figures, np.random.random()])\n"
        "result = rejsched.solve(rejsched.read(sys.argv[1]), progress=note)\n"
        "note(result.stats['interpreted']); print(json.dumps(seen))"
    )
    expected, draw = [], np.random.RandomState(0).random
    rejsched.solve(SMALL, progress=lambda *figures: expected.append([*figures, draw()]))
    assert expected
    answer = with_empty_cache(tmp_path, "-c", code, tmp_path / "x.json")
    assert answer == [*expected, [True, draw()]]
