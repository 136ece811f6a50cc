"""The cache of compiled kernels follows everything that is compiled into them."""

import gc
import os
import subprocess
import sys

import numpy as np
import pytest

from rejsched.model.integer_instance import Floats
from rejsched.runtime.kernel import kernel, subroutine, uncompiled

CALLEE = """
import numpy as np
from rejsched.runtime.kernel import subroutine
STEP = np.int64({step})
@subroutine
def inner(x: int) -> int:
    return x * {factor}
"""
CALLER = """
from callee import STEP, inner
from rejsched.runtime.kernel import kernel
@kernel
def outer(x: int) -> int:
    return inner(x) + sum([STEP for _ in range(x)])
"""


@pytest.mark.slow
def test_a_change_in_another_file_recompiles_its_callers(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor, step):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor, step=step))
        code = "from caller import outer; print(outer(1), len(outer.compiled.stats.cache_hits))"
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert run(10, 1) == ["11", "0"]
    assert run(10, 1) == ["11", "1"]
    assert run(20, 1) == ["21", "0"]
    assert run(20, 2) == ["22", "0"]


def test_kernels_compile_where_no_folder_is_writable(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(factor=10, step=1))
    (blocked := tmp_path / "__pycache__").touch()  # a file, in which even root can make no folder
    folders = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked))
    command = [sys.executable, "-B", "-c", "from caller import outer; print(outer(1))"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | folders, capture_output=True, text=True
    )
    assert done.stdout == "11\n"
    if os.name == "posix":  # Windows finds the user's cache folder without the environment
        assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1


@subroutine
def _twice(x: int) -> int:
    return 2 * x


@kernel
def _four_times(x: int) -> int:
    return _twice(_twice(x))


def test_python_may_call_a_compiled_subroutine_and_garbage_is_collected_again():
    assert _four_times(3) == 12
    assert _twice(2**70) == 2**71
    assert gc.isenabled()


@subroutine
def _tail(numbers: Floats) -> Floats:
    return numbers[1:]


@subroutine
def _second(numbers: Floats) -> float:
    return _tail(numbers)[0]


@subroutine
def _size(count: int) -> int:
    return len(np.zeros(count))


def test_references_are_counted_wherever_an_array_is_made_or_handed_on():
    assert [one.owns_arrays for one in (_twice, _tail, _second, _size)] == [False, True, True, True]


@kernel
def _draw(seed: int) -> float:
    np.random.seed(seed)
    return np.random.random()


def test_an_interpreted_kernel_draws_the_same_numbers_and_leaves_numpys_generator_alone():
    np.random.seed(1)
    assert uncompiled(_draw)(7) == _draw(7)
    assert np.random.random() == np.random.RandomState(1).random()
