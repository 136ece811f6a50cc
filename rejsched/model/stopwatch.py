"""Measuring the time that an algorithm takes."""

import sys
import time

if sys.platform != "win32":
    import resource


class Stopwatch:
    """Wall time, and the CPU time of this process and of the children that it waited for."""

    def __init__(self) -> None:
        self._cpu = _cpu_seconds()
        self.start = time.perf_counter()

    def read(self) -> tuple[float, float]:
        return time.perf_counter() - self.start, _cpu_seconds() - self._cpu


def _cpu_seconds() -> float:
    seconds = time.process_time()
    if sys.platform != "win32":
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds += children.ru_utime + children.ru_stime
    return seconds
