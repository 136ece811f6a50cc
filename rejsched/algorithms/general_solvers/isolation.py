"""Running a solver where it can be stopped.

Solvers look at their clocks too rarely on large models, and PuLP never does. A forked child has
the imports and the problem already, and can be killed at any point. `multiprocessing` cannot
serve, since the workers of a pool or a cluster may not start its processes.
"""

import gc
import os
import shutil
import signal
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from threading import Event, Thread
from typing import NoReturn

import psutil

from rejsched.model.deadline import Deadline
from rejsched.model.result import Outcome

Publish = Callable[[Outcome, int], None]  # the best so far, and its cost
Work = Callable[[Deadline, Path, Publish], None]

_POLL = 0.02
_PATIENCE_AFTER_STOP = 1.0


def isolated(work: Work, start: Outcome, deadline: Deadline) -> Outcome:
    """The last outcome that `work` publishes in time, or else `start`."""
    if deadline.expired():
        return start
    latest = start

    def receive(outcome: Outcome, cost: int) -> None:
        nonlocal latest
        latest = outcome
        deadline.report(cost, outcome.lower_bound)

    with tempfile.TemporaryDirectory(prefix="rejsched-") as folder:
        if not hasattr(os, "fork"):
            work(deadline, Path(folder), receive)
        elif not _supervise(work, deadline, Path(folder), receive):
            latest.stats["stopped"] = "the solver's process died"
    return latest


def _supervise(work: Work, deadline: Deadline, folder: Path, receive: Publish) -> bool:
    """Relay the child's outcomes until it ends or time is up. False if it died."""
    last_moment = deadline.end + 0.05 * deadline.remaining() + 0.08
    ours, theirs = Pipe()
    parent, told, ended = os.getpid(), False, False
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()  # warns of other threads' locks, which the child does not take
    if child == 0:
        ours.close()
        _serve(work, deadline.end, folder, theirs, parent)
    try:
        theirs.close()
        while (now := time.perf_counter()) < last_moment:
            if deadline.stop.is_set() and not told:
                last_moment, told = min(last_moment, now + _PATIENCE_AFTER_STOP), True
                with suppress(ConnectionError):
                    ours.send("stop")
            if ours.poll(_POLL):
                try:
                    message = ours.recv()
                except (EOFError, OSError):
                    return False
                if message is None:
                    ended = True
                    break
                if isinstance(message, Exception):
                    raise message
                receive(*message)
        return True
    finally:
        if not ended:
            os.kill(child, signal.SIGSTOP)  # so that it starts no solver behind our back
            _kill_solvers(child)
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        ours.close()


def _serve(work: Work, end: float, folder: Path, pipe: Connection, parent: int) -> NoReturn:
    """The child: work in a thread, and clear up if the parent is gone."""
    stop = Event()

    def run() -> None:
        with suppress(ConnectionError):
            try:
                work(Deadline(end, stop), folder, lambda *message: pipe.send(message))
                pipe.send(None)
            except Exception as error:
                pipe.send(error)

    try:
        gc.freeze()  # the parent's garbage is not ours to finalise
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, lambda *_: None)  # the parent decides what Ctrl-C means
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        # HiGHS keeps a pool per calling thread, and an inherited pool has lost its workers.
        Thread(target=run, daemon=True).start()
        with suppress(EOFError, OSError):
            while os.getppid() == parent:
                if pipe.poll(0.2) and pipe.recv():
                    stop.set()
        _kill_solvers(os.getpid())
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        os._exit(0)


def _kill_solvers(pid: int) -> None:
    with suppress(psutil.Error):
        for solver in psutil.Process(pid).children(recursive=True):
            solver.kill()
