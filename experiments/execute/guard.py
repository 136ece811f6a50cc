"""Clearing up after a worker, even if the runner is killed outright.

A process of its own, since a worker stuck in compiled code cannot notice anything. It reads the
worker's id and waits for its input to close, which the system does when the runner dies.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress

import psutil


def kill_process_tree(worker: psutil.Process) -> None:
    """Kill a worker and all that it started, whether or not it is still alive."""
    processes = [worker]
    with suppress(psutil.Error):
        processes += worker.children(recursive=True)
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def main(scratch: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a batch system sends it to every process
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # and a Windows console this one
    worker = None
    with suppress(psutil.Error, ValueError):
        worker = psutil.Process(int(sys.stdin.readline()))
    sys.stdin.read()
    if worker:
        kill_process_tree(worker)
    for _ in range(20):  # a dying process may still add a file
        shutil.rmtree(scratch, ignore_errors=True)
        if not os.path.exists(scratch):
            break
        time.sleep(0.05)


if __name__ == "__main__":
    main(sys.argv[1])
