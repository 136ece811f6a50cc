"""What a worker is asked, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rejsched import RejschedError

#: A job's result with `peak_memory` and `machine` added, or else `status` and `message`.
Reply = dict[str, Any]
#: In a worker's temporary folder: the reply that stands if the run is killed.
KEPT_REPLY = "kept-reply"


@dataclass(frozen=True)
class Code:
    """An algorithm, or a module of this project, that is loaded before any clock starts."""

    name: str
    fingerprint: str = ""  # if given, the worker's own copy must have it
    folder: str | None = None  # where a user's module lies, on this machine
    sources: Mapping[str, bytes] = field(default_factory=dict)  # its files, for other machines
    function: bytes | None = None  # pickled, if it cannot be imported
    in_config_folder: bool = False  # whether it is imported with that as the current folder
    backwards: bool = False  # the order in which its kernels are compiled

    @property
    def user_module(self) -> str | None:
        """A worker has only those that its task needs, so all modules in it count for that run."""
        module, colon, _ = self.name.partition(":")
        return (self.name if self.function else module) if colon else None


@dataclass(frozen=True)
class Task:
    """A call of the function `job` in `experiments.execute.jobs`."""

    job: str
    arguments: dict[str, Any]
    needs: tuple[Code, ...]
    seconds: float  # on the kill timer, after which the worker is killed
    memory: int
    warm_up: str | None = None  # a worker does the first task with this label twice
    runs_program: bool = False  # if so, a limit kills the program, and its output is still read


class SetupError(RejschedError):
    """A fault of the machine or the set-up. It stops the command, and is no run's result."""


def kill_limit(time_limit: float, n: int) -> float:
    """A time limit, plus grace for stopping, which takes longer with more jobs."""
    return 1.2 * time_limit + 2 + 1e-5 * n


def failure(status: str, message: str) -> Reply:
    return {"status": status, "message": message}
