"""Measuring memory from inside a process."""

import os
from contextlib import suppress
from pathlib import Path

import psutil


def reset_peak() -> bool:
    """Restart the kernel's record of this process's peak memory. Only Linux can."""
    with suppress(OSError):
        file = os.open("/proc/self/clear_refs", os.O_WRONLY)
        try:
            return bool(os.write(file, b"5"))
        finally:
            os.close(file)
    return False


def peak_memory() -> int | None:
    """The most bytes resident since the start or `reset_peak`. Only Linux can tell.

    `getrusage` would not do: a new process inherits that peak from its parent.
    """
    found = Path("/proc/self/status").read_bytes().partition(b"VmHWM:")[2].split(None, 1)
    return 1024 * int(found[0]) if found else None


def resident_memory() -> int:
    return psutil.Process().memory_info().rss
