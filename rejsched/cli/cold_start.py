"""Answering a small instance before its algorithm has ever been compiled.

The same algorithm runs in a second process with Numba turned off. If it does not finish there at
once, that process ends and the caller compiles and solves as usual, with its whole time limit.
"""

import faulthandler
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any, cast

from rejsched.model.instance import Instance
from rejsched.model.result import Result
from rejsched.registry import Algorithm, find
from rejsched.solving import solve

MOST_JOBS = 50
#: For all uncompiled solves of a command together.
SECONDS = 3.0


class _WouldCompile(BaseException):
    """Passes through Numba, which would catch and reword an `Exception`."""


def is_compiled(algorithm: Algorithm) -> bool:
    """Load an algorithm if all its kernels are in the cache, and compile none."""
    from numba.core import event  # slow to import

    def refuse(_: object) -> None:
        raise _WouldCompile

    listener = event.RecordingListener()
    listener.on_start = refuse
    with suppress(_WouldCompile), event.install_listener("numba:compile", listener):
        algorithm.load()
        return True
    return False


class UncompiledSolver:
    """Solves without compiling, for as long as that is needed and quick."""

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm, self._useful = algorithm, True
        self._process: subprocess.Popen[bytes] | None = None

    def solve(self, instance: Instance, *arguments: Any, **options: Any) -> Result | None:
        """A finished run of `rejsched.solve`, or None from the first one that is not."""
        if self._useful and not self._process:
            self._useful = instance.n <= MOST_JOBS and not is_compiled(self._algorithm)
        if not self._useful:
            return None
        process = self._process = self._process or _start(self._algorithm.name)
        assert process.stdin and process.stdout
        with suppress(OSError, EOFError, pickle.PickleError):
            pickle.dump(((instance, *arguments), options), process.stdin)
            process.stdin.flush()
            if (result := cast(Result, pickle.load(process.stdout))).finished:
                return result
        self.close()
        return None

    def close(self) -> None:
        self._useful = False
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()


def _start(name: str) -> "subprocess.Popen[bytes]":
    # NumPy warns where its scalars overflow, which is where compiled code could differ.
    code = f"from {__name__} import _serve; _serve({name!r}, {SECONDS})"
    command = [sys.executable, "-P", "-W", "error::RuntimeWarning", "-c", code]
    settings = {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    pipe, silent = subprocess.PIPE, subprocess.DEVNULL
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=silent, env=os.environ | settings
    )


def _serve(name: str, seconds: float) -> None:
    """Answer until the time is up, or with an `EOFError` until the caller is gone."""
    find(name).load()
    faulthandler.dump_traceback_later(seconds, exit=True)  # even in the middle of a kernel
    while True:
        arguments, options = pickle.load(sys.stdin.buffer)
        pickle.dump(solve(*arguments, **options), sys.stdout.buffer)
        sys.stdout.buffer.flush()
