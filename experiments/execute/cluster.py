"""Performing tasks on a Dask cluster. Each Dask thread supervises a sandbox of its own."""

import logging
import multiprocessing
import secrets
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from threading import Lock, Thread
from typing import Any

from experiments.execute.backend import Backend
from experiments.execute.failures import cause
from experiments.execute.pool import SandboxPool
from experiments.execute.progress import say
from experiments.execute.task import Reply, SetupError, Task, failure
from experiments.staleness.fingerprint import fingerprint
from rejsched import RejschedError

IDLE_SECONDS = 120  # after which a Dask worker closes the sandboxes of a runner that has vanished

_pools: dict[str, SandboxPool] = {}
_lock = Lock()
_installed = cache(fingerprint)


class Cluster(Backend):
    """A client of a scheduler. Instances and users' modules travel with the tasks."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise RejschedError(
                "--scheduler needs Dask. In the checkout, run: pip install '.[dask]'"
            ) from None
        try:
            self._client = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RejschedError(f"--scheduler: cannot reach {address}: {error}") from None
        self._lost = distributed.KilledWorker
        self._session = secrets.token_hex(8)
        self._threads, self._counted = 0, -float("inf")
        if not self._client.nthreads():
            say("The scheduler has no workers yet. Runs start when the first one joins.")

    def slots(self) -> int:
        if time.monotonic() > self._counted + 5:  # workers come and go
            with suppress(OSError):
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return max(self._threads, 1)

    def submit(self, task: Task) -> Any:
        if self._client.status != "running":
            raise SetupError("the connection to the Dask scheduler was lost")
        task = replace(task, needs=tuple(replace(code, folder=None) for code in task.needs))
        call = partial(_perform, self._session, task)  # Dask would search arguments for its keys
        return self._client.submit(call, key=f"run-{secrets.token_hex(8)}")

    def reply(self, future: Any) -> Reply:
        try:
            return super().reply(future)
        except self._lost:
            return failure("error", "every Dask worker that tried this run was lost")
        except RejschedError:
            raise
        except CancelledError:
            raise SetupError("the connection to the Dask scheduler was lost") from None
        except Exception as error:
            raise SetupError(
                f"the cluster failed. Is rejsched installed on it? {cause(error)}"
            ) from None

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # if it cannot be told, a worker clears up once it is idle
                self._client.run(_close_pool, self._session, on_error="ignore")
        logging.disable()  # Dask logs a traceback when an attempt to reconnect is called off
        try:
            self._client.close()
        finally:
            logging.disable(logging.NOTSET)


def _perform(session: str, task: Task) -> Reply:
    for code in task.needs:
        if code.fingerprint and _installed(code.name) != code.fingerprint:
            raise SetupError(
                f"the code of {code.name} on a Dask worker differs from the code here. "
                "Install the same version of rejsched on both, and restart the workers."
            )
    with _lock:
        if session not in _pools:
            # A nanny makes its worker a daemon, which may have no children lest they outlive
            # it. The guard of each sandbox sees to that.
            multiprocessing.current_process().daemon = False
            pool = _pools[session] = SandboxPool()
            Thread(target=_close_when_idle, args=(session, pool), daemon=True).start()
        pool = _pools[session]
    return pool.perform(task)


def _close_pool(session: str) -> None:
    with _lock:
        pool = _pools.pop(session, None)
    if pool:
        pool.close()


def _close_when_idle(session: str, pool: SandboxPool) -> None:
    while _pools.get(session) is pool:
        time.sleep(5)
        if pool.idle_seconds() > IDLE_SECONDS:
            _close_pool(session)
