"""What a worker is asked, and what it answers."""

import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rejsched import RejschedError

#: A job's result with `peak_memory` and `machine` added, or else `status` and `message`.
Reply = dict[str, Any]

FAILURES = ("timeout", "out_of_memory", "error")


@dataclass(frozen=True)
class Code:
    """An algorithm, or a module of this project, that is loaded before any clock starts."""

    name: str
    fingerprint: str = ""  # if given, the worker's own copy must have it
    folder: str | None = None  # where a user's module lies, on this machine
    sources: Mapping[str, bytes] = field(default_factory=dict)  # its files, for other machines


@dataclass(frozen=True)
class Task:
    """A call of the function `job` in `experiments.execute.jobs`."""

    job: str
    arguments: dict[str, Any]
    needs: tuple[Code, ...]
    seconds: float  # after which the worker is killed
    memory: int


class SetupError(RejschedError):
    """A fault of the machine or the set-up, which says nothing about the run that met it."""


def kill_limit(time_limit: float, n: int) -> float:
    """A time limit, plus grace for stopping, and for unpacking and verifying n jobs."""
    return 1.2 * time_limit + 2 + 1e-5 * n


def failure(status: str, message: str) -> Reply:
    return {"status": status, "message": message}


def cause(error: BaseException) -> str:
    """An exception in one line that names no folder of the user's."""
    text = str(error)
    if not isinstance(error, RejschedError):
        last = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__}: {text} ({Path(last.filename).name}, line {last.lineno})"
    if (home := Path.home()) != home.parent:
        text = text.replace(str(home), "~")
    return " ".join(text.split())[:1000].encode(errors="replace").decode()
