"""The cache of compiled kernels follows everything that is compiled into them."""

import subprocess
import sys

CALLEE = """
import numpy as np
from rejsched.model.kernel import kernel
STEP = np.int64({step})
@kernel
def inner(x: int) -> int:
    return x * {factor}
"""
CALLER = """
from callee import STEP, inner
from rejsched.model.kernel import kernel
@kernel
def outer(x: int) -> int:
    return inner(x) + sum([STEP for _ in range(x)])
"""


def test_a_change_in_another_file_recompiles_its_callers(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor, step):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor, step=step))
        code = "from caller import outer; print(outer(1), len(outer.stats.cache_hits))"
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert run(10, 1) == ["11", "0"]
    assert run(10, 1) == ["11", "1"]
    assert run(20, 1) == ["21", "0"]
    assert run(20, 2) == ["22", "0"]
