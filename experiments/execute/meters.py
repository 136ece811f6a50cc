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


def memory(peak_was_reset: bool) -> tuple[int, int]:
    """The bytes resident now, and at their peak as far as this process can tell."""
    if peak_was_reset:
        status = Path("/proc/self/status").read_bytes()
        now, peak = (status.partition(key)[2].split(None, 1) for key in (b"VmRSS:", b"VmHWM:"))
        if now and peak:
            return 1024 * int(now[0]), 1024 * int(peak[0])
    resident = psutil.Process().memory_info().rss
    return resident, resident
