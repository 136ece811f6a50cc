"""Progress: a bar on a terminal, and a plain line now and then in a log file."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

from experiments.execute.failures import FAILURES
from experiments.execute.task import Reply

LOG_SECONDS = 30

Tag = TypeVar("Tag")


def say(message: str) -> None:
    tqdm.write(message, file=sys.stderr)
    sys.stderr.flush()


def with_progress(
    replies: Iterable[tuple[Tag, Reply]], total: int, what: str
) -> Iterator[tuple[Tag, Reply]]:
    start = logged = time.monotonic()
    failed, terminal = 0, sys.stderr.isatty()
    with tqdm(total=total, desc=what, unit="", disable=not terminal, smoothing=0) as bar:
        for done, (tag, reply) in enumerate(replies, 1):
            yield tag, reply
            if reply.get("status") in FAILURES:
                failed += 1
                bar.set_postfix(failed=failed, refresh=False)
            bar.update()
            if not terminal and ((now := time.monotonic()) > logged + LOG_SECONDS or done == total):
                elapsed, logged = tqdm.format_interval(now - start), now
                say(f"{what}: {done:,}/{total:,} after {elapsed}, {failed:,} failed")
