"""Searches that take turns, since each is quick on instances that the other cannot finish."""

import time
from collections.abc import Iterator

from rejsched.verification.makespan.question import Job

#: A search yields None after each step, or each machine's jobs in a schedule that it has found.
#: If it ends without a find, it has proved that there is no such schedule.
Search = Iterator[list[list[Job]] | None]


class GaveUp(Exception):
    """A search cannot go on, and has proved nothing."""


def race(first: Search, second: Search, head_start_ms: int, share: int) -> Search:
    """End when either search does. After the head start, the second gets `share` times as long."""
    lead = head_start_ms * 10**6 * share
    while True:
        search, weight = (first, -share) if lead > 0 else (second, 1)
        start = time.monotonic_ns()
        try:
            found = next(search)
        except StopIteration:
            return
        except GaveUp:
            yield from second if search is first else first
            return
        lead += weight * (time.monotonic_ns() - start)
        yield found
