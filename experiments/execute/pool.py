"""The sandboxes of one machine, shared by the threads that supervise them."""

import time
from concurrent.futures import ThreadPoolExecutor
from threading import Lock

from experiments.execute.machine import describe_machine
from experiments.execute.sandbox import NeedsNewSandbox, Sandbox
from experiments.execute.task import Reply, SetupError, Task


class SandboxPool:
    """Starts a sandbox when none is free, and replaces those that are unusable."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._all: set[Sandbox] = set()
        self._free: list[Sandbox] = []
        self._closed = False
        self._last_used = time.monotonic()

    def perform(self, task: Task) -> Reply:
        while True:
            sandbox = self._take()
            try:
                return sandbox.perform(task) | {"machine": describe_machine()}
            except NeedsNewSandbox:
                sandbox.unusable = True
            except BaseException:
                sandbox.unusable = True
                raise
            finally:
                self._give_back(sandbox)

    def idle_seconds(self) -> float:
        with self._lock:
            return time.monotonic() - self._last_used if len(self._free) == len(self._all) else 0

    def close(self) -> None:
        with self._lock:
            self._closed = True
            sandboxes = list(self._all)
        with ThreadPoolExecutor(len(sandboxes) or 1) as threads:
            list(threads.map(Sandbox.close, sandboxes))

    def _take(self) -> Sandbox:
        with self._lock:
            if self._closed:
                raise SetupError("the workers were stopped")
            sandbox = self._free.pop() if self._free else Sandbox()
            self._all.add(sandbox)
            return sandbox

    def _give_back(self, sandbox: Sandbox) -> None:
        if sandbox.unusable:
            sandbox.close()
        with self._lock:
            self._last_used = time.monotonic()
            if sandbox.unusable:
                self._all.discard(sandbox)
            else:
                self._free.append(sandbox)
