"""One long-lived worker process, and the time and memory limits enforced on it.

Pebble notices crashes, and psutil watches the memory of the worker and its solvers.
"""

import os
import pickle
import secrets
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import CancelledError, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

import pebble
import psutil

from experiments.execute import guard, kill_timer, worker
from experiments.execute.meters import ChildMeter
from experiments.execute.spawning import WorkerContext
from experiments.execute.task import KEPT_REPLY, Reply, SetupError, Task, failure
from rejsched.runtime import processes

OWN_SECONDS = 1800  # for what the kill timer does not count: loading, unpacking and verifying
WARM_UP_SECONDS = 120  # on top of the kill limit
MOST_KEPT_BYTES = 100 * 10**6  # of what earlier runs left in a worker, which would count as ours

_POLL = 0.02
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA", "RAYON")


class NeedsNewSandbox(Exception):
    """The worker is dead, or holds too much memory or another user module. Nothing has started."""


class Sandbox:
    """Performs tasks one at a time. After a kill or a crash it is unusable, and must be closed."""

    def __init__(self) -> None:
        # Libraries read these as they are imported, which is before a worker takes any task.
        os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS})
        os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
        self.unusable = False
        self._loaded: set[str] = set()
        self._warm: set[str] = set()
        self._user_modules: set[str] = set()
        self._baseline = 0
        self._closing = Lock()
        self._process: psutil.Process | None = None
        self._children = ChildMeter()
        self._scratch = os.path.join(tempfile.gettempdir(), f"rejsched-{secrets.token_hex(8)}")
        self._guard = subprocess.Popen(
            [sys.executable, "-P", guard.__file__, self._scratch, processes.__file__],
            stdin=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
        )
        os.mkdir(self._scratch, 0o700)
        context = WorkerContext()
        self._span: Any = context.RawArray("d", 2)
        self._pool = pebble.ProcessPool(
            1, initializer=kill_timer.share, initargs=[self._span], context=context
        )

    def perform(self, task: Task) -> Reply:
        if self._process and not (self._pool.active and self._process.is_running()):
            raise NeedsNewSandbox  # it died while idle
        needed = {code.user_module for code in task.needs if code.user_module}
        if needed and self._user_modules - needed:
            raise NeedsNewSandbox
        self._user_modules |= needed
        self._prepare(task)
        if len(self._loaded) > len(task.needs) and self._baseline > task.memory / 2:
            raise NeedsNewSandbox  # other algorithms' libraries would use up its memory
        job = worker.perform, (task.job, task.arguments)
        if task.warm_up and task.warm_up not in self._warm:
            reply = self._call(*job, task.seconds + WARM_UP_SECONDS, task.memory)
            if self.unusable:
                return reply | {"message": f"in the warm-up: {reply.get('message')}"}
            self._warm.add(task.warm_up)
            self._baseline = reply["resident"]
        (kept := Path(self._scratch, KEPT_REPLY)).unlink(missing_ok=True)
        reply = self._call(*job, task.seconds, task.memory, task.runs_program)
        if reply.get("status") in ("timeout", "out_of_memory"):
            reply |= pickle.loads(kept.read_bytes()) if kept.exists() else {}
            reply["runtime"] = kill_timer.seconds(self._span)
        keeps_memory = reply.pop("resident", 0) > min(self._baseline + MOST_KEPT_BYTES, task.memory)
        may_leave = reply.pop("children", False) and any(code.user_module for code in task.needs)
        # The function may count on a child that it left, so the two can only end together.
        if keeps_memory or (
            may_leave and self._process and self._children.has_new_ones(self._process)
        ):
            self._kill()
        return reply

    def close(self) -> None:
        """Kill the worker and all that it started, and remove their temporary files."""
        with self._closing:
            self.unusable = True
            self._pool.stop()
            if self._guard.stdin:
                self._guard.stdin.close()
            self._guard.wait()
            with suppress(RuntimeError):
                self._pool.join()

    def _prepare(self, task: Task) -> None:
        if self._process is None:
            reply = self._call(worker.begin, (self._scratch,))
            if "pid" not in reply or not self._guard.stdin:
                raise SetupError(f"a worker could not start: {reply['message']}")
            self._process = psutil.Process(reply["pid"])
            self._guard.stdin.write(b"%d\n" % reply["pid"])
        if self._children.lost_a_waiting_one():
            self._loaded.clear()  # so that a solver's process starts again outside the time limit
        for code in task.needs:
            if code.name not in self._loaded:
                reply = self._call(worker.load, (code,))
                if "status" in reply:
                    raise SetupError(f"{code.name} could not be loaded: {reply['message']}")
                self._loaded.add(code.name)
                self._baseline = reply["resident"]
                self._children.note_waiting(self._process)

    def _call(
        self,
        function: Callable[..., Reply],
        args: tuple[Any, ...],
        seconds: float = OWN_SECONDS,
        memory: int = sys.maxsize,
        runs_program: bool = False,
    ) -> Reply:
        self._children.begin_task()
        self._span[:] = [0, 0]
        future = self._pool.schedule(function, args, timeout=seconds + OWN_SECONDS)
        peak, late = 0, False
        while peak <= memory and not (late or self.unusable or wait([future], _POLL).done):
            late = kill_timer.seconds(self._span) > seconds
            if self._process:
                with suppress(psutil.Error):
                    children = self._children.measure(self._process)
                    peak = max(peak, self._process.memory_info().rss + children)
        if runs_program and not future.done():
            self._kill_program(future)
        reply: Reply = failure("error", "stopped")
        try:
            if late:
                reply, self.unusable = failure("timeout", f"killed after {seconds:.1f} s"), True
            elif future.done():
                reply = future.result()
        except TimeoutError:
            cause = f"killed after {OWN_SECONDS:,} s of work outside the algorithm's call"
            reply, self.unusable = failure("timeout", cause), True
        except (pebble.ProcessExpired, BrokenProcessPool, CancelledError) as error:
            reply, self.unusable = failure("error", _crash(getattr(error, "exitcode", None))), True
        peak = max(peak, reply.get("peak_memory", 0))
        if peak > memory:
            used = f"used {peak / 1e6:,.0f} MB, over the limit of {memory / 1e6:,.0f} MB"
            reply, self.unusable = failure("out_of_memory", used), True
        if self.unusable:
            self._kill()
        return reply | {"peak_memory": peak or None}

    def _kill_program(self, future: Any) -> None:
        """Leave the worker alive until it has checked all that its program printed."""
        with suppress(psutil.Error):
            for child in self._process.children() if self._process else ():
                processes.kill_tree(child.pid)
        while not (self.unusable or future.done()):
            wait([future], _POLL)

    def _kill(self) -> None:
        self.unusable = True
        for process in (self._process, *self._children.found):
            if process and guard.id_is_its_own(process):
                processes.kill_tree(process.pid)


def _crash(code: int | None) -> str:
    if code is None:
        return "the worker's process ended"
    if code >= 0:
        return f"the worker's process exited with code {code}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    hint = ", perhaps because the machine ran out of memory" if name == "SIGKILL" else ""
    return f"the worker's process was killed by {name}{hint}"
