"""Measuring the time that an algorithm takes."""

import os
import time


class Stopwatch:
    """Wall time, and the CPU time of this process and of the children that it waited for."""

    def __init__(self) -> None:
        self._cpu = _cpu_seconds()
        self.start = time.perf_counter()

    def read(self) -> tuple[float, float]:
        return time.perf_counter() - self.start, _cpu_seconds() - self._cpu


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
