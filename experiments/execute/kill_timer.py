"""The time that counts towards a worker's kill limit: that of the algorithm's own call.

Unpacking an instance and verifying a schedule are our work, and may take longer than the run.
"""

import time
from collections.abc import Iterator, MutableSequence
from contextlib import contextmanager

#: When a call began and when it ended, each 0 until it has.
Span = MutableSequence[float]

_span: Span = [0.0, 0.0]


def share(span: Span) -> None:
    """Record calls in shared memory, which the runner can read while a worker is stuck."""
    global _span
    _span = span


@contextmanager
def counting(already: float = 0.0) -> Iterator[None]:
    """Count on from `already` seconds. A block inside another does not restart the timer."""
    if _span[0] and not _span[1]:
        yield
        return
    _span[:] = [time.monotonic() - already, 0.0]
    try:
        yield
    finally:
        _span[1] = time.monotonic()


def seconds(span: Span) -> float:
    start, end = span[:]
    return (end or time.monotonic()) - start if start else 0.0
