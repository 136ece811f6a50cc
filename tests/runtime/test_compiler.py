"""What rejsched/runtime/compiler.py assumes of Numba beyond its documentation."""

import subprocess
import sys
from contextlib import suppress

import numba
import numpy as np
import pytest

from rejsched.runtime import compiler
from tests.cli.test_process import ENVIRONMENT

CHANGED = f"Numba {numba.__version__} has changed this. Mend rejsched/runtime/compiler.py."
KERNEL = """
from rejsched.runtime.kernel import kernel
@kernel
def double(x: int) -> int:
    return 2 * x
"""


def _size(count):
    return len(np.empty(count))


@pytest.mark.parametrize("option", compiler.PRIVATE_OPTIONS)
def test_numba_still_knows_each_private_option(option):
    try:
        numba.njit("int64(int64)", **{option: False})(lambda x: x)
    except KeyError as error:
        pytest.fail(f"{CHANGED} {error}")


def test_no_references_are_counted_unless_we_ask():
    """If the option came to be ignored, the kernels would be slower without a word."""
    counting, plain = (compiler.options(False, owns_arrays) for owns_arrays in (True, False))
    compiler.machine_code(_size, [0], counting, "test")
    with suppress(numba.TypingError, RuntimeError):  # no array can be made without counting
        compiler.machine_code(_size, [0], plain, "test")
        pytest.fail(CHANGED)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "own.py").write_text(KERNEL)

    def run(code):
        start = "from own import double; from rejsched.runtime import compiler\n"
        environment = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", start + code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_the_cache_is_probed_without_compiling_and_follows_the_options(run, tmp_path):
    probe = "print(compiler.needs_no_compiling(lambda: double.compiled), double(2))"
    assert run(probe) == ["False", "4"], CHANGED
    assert run(probe) == ["True", "4"], CHANGED
    assert run(f"compiler.OPTIONS['boundscheck'] = True\n{probe}") == ["False", "4"], CHANGED
    assert len(list(tmp_path.rglob("*.nbi"))) == 2, CHANGED
