"""What the stages of one command share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from experiments.algorithms import is_user_algorithm
from experiments.config.experiment import Config
from experiments.execute.backend import Backend
from experiments.execute.progress import with_progress
from experiments.execute.task import Code, Reply, Task
from experiments.fingerprint import fingerprint, user_sources
from experiments.plan.grid import Plan
from experiments.store.folder import Folder

Tag = TypeVar("Tag")


@dataclass(frozen=True)
class Choices:
    """The command's flags that decide what is done again."""

    retry_failed: bool = False
    ignore_code_changes: bool = False


@dataclass
class Session:
    config: Config
    plan: Plan
    folder: Folder
    backend: Backend
    choices: Choices
    _codes: dict[str, Code] = field(default_factory=dict)

    def preload(self, names: Iterable[str]) -> None:
        """Load code in one worker before any other does.

        So kernels compile once, with no timed run beside them, and a missing solver stops the
        command before any work.
        """
        for name in dict.fromkeys(names):
            if name not in self._codes:
                self._codes[name] = self._code(name)
                task = self.task("solver_versions", [name], 60, method=name)
                for _, reply in self.backend.replies([(name, task)]):
                    for solver, version in reply.get("solvers", {}).items():
                        self.folder.provenance.add_solver(solver, version)

    def task(self, job: str, needs: list[str], limit: float, /, **arguments: Any) -> Task:
        """A task on preloaded code, killed after `limit` seconds."""
        codes = tuple(self._codes[name] for name in needs)
        return Task(job, arguments, codes, limit, self.config.memory_limit)

    def perform(
        self, what: str, total: int, tasks: Iterable[tuple[Tag, Task]]
    ) -> Iterator[tuple[Tag, Reply]]:
        return with_progress(self.backend.replies(tasks), total, what) if total else iter(())

    def _code(self, name: str) -> Code:
        if not is_user_algorithm(name):
            return Code(name, fingerprint(name))
        home = self.config.folder.resolve()
        return Code(name, "", str(home), user_sources(name, home))
