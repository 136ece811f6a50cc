"""What the stages of one command share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

from experiments.algorithms.finding import code_needed
from experiments.algorithms.users import INLINE, UserAlgorithm, is_user_algorithm
from experiments.config.algorithm_entries import AlgorithmEntry, labelled
from experiments.config.experiment import Config
from experiments.execute.backend import Backend
from experiments.execute.cluster import Cluster
from experiments.execute.progress import with_progress
from experiments.execute.task import Code, Reply, SetupError, Task
from experiments.plan.grid import Plan
from experiments.staleness import inline_code
from experiments.staleness.dependencies import has_changed
from experiments.staleness.fingerprint import fingerprint, user_sources
from experiments.staleness.variant_code import VariantCode
from experiments.store.folder import Folder
from rejsched import RejschedError

Item = TypeVar("Item")


@dataclass(frozen=True)
class Choices:
    """The command's flags that decide what is done again."""

    retry_failed: bool
    ignore_code_changes: bool
    rerun: frozenset[str]  # labels

    @classmethod
    def of(
        cls, config: Config, retry: bool, ignore_code: bool, rerun: str | Iterable[str]
    ) -> "Choices":
        try:
            names = [rerun] if isinstance(rerun, str) else rerun
            labels = [e.label for name in names for e in labelled(name, config.algorithm_entries)]
        except RejschedError as error:
            raise RejschedError(f"--rerun: {error}") from None
        return cls(retry, ignore_code, frozenset(labels))

    def is_done(self, *, old_code: bool = False, failed: bool = False, label: str = "") -> bool:
        """Whether a stored attempt stands. Every stage asks this."""
        is_stale = label in self.rerun or (old_code and not self.ignore_code_changes)
        return not (is_stale or (failed and self.retry_failed))


@dataclass
class Session:
    config: Config
    plan: Plan
    folder: Folder
    backend: Backend
    choices: Choices
    modules: dict[str, dict[str, str]] = field(default_factory=dict)  # of each preloaded code
    _codes: dict[str, Code] = field(default_factory=dict)

    @cached_property
    def variants(self) -> dict[str, VariantCode]:
        """Of the grid and of the searches for worst cases, by the key of their problem."""
        searched = {one.problems[0].key: one.variant for one in self.config.searches if one.variant}
        return searched | self.plan.variants

    def task(self, job: str, needs: list[str], limit: float, /, **arguments: Any) -> Task:
        """A task that is killed after `limit` seconds."""
        self._codes |= {name: self._code(name) for name in needs if name not in self._codes}
        codes = tuple(self._codes[name] for name in needs)
        return Task(job, arguments, codes, limit, self.config.memory_limit)

    def needs(self, method: str, problem: str) -> list[str]:
        """All that a worker loads for an algorithm on this problem."""
        variant = self.variants.get(problem)
        return [*code_needed(method, problem), *([variant.name] if variant else [])]

    def perform(
        self, what: str, pending: Sequence[Item], task_of: Callable[[Item], Task]
    ) -> Iterator[tuple[Item, Reply]]:
        """Each item with the reply to its task. After the last, the journal is folded in.

        All code is loaded first. So kernels compile once, with no timed run beside them, and a
        missing solver stops the command before any work.
        """
        for item in reversed(pending):  # since the last stays loaded
            for code in task_of(item).needs:
                if code.name not in self.modules:
                    self._preload(code.name)
        if pending:
            replies = self.backend.replies((item, task_of(item)) for item in pending)
            yield from with_progress(replies, len(pending), what)
        self.folder.compact_journal()

    def check_unchanged(self, entry: AlgorithmEntry, problem: str, reply: Reply) -> None:
        """Stop, rather than store a result of other code than its digest stands for."""
        first, now = self.modules[entry.method], reply.get("modules", {})
        modules = [name for name, digest in now.items() if first.setdefault(name, digest) != digest]
        variant = self.variants.get(problem)
        snapshot = entry.snapshot | (variant.snapshot if variant else {})
        files = [file for file, digest in snapshot.items() if has_changed(file, digest)]
        for file in (*modules, *files):
            raise SetupError(
                f"{file} changed while {entry.label} was running, so its last run is not stored. "
                "Give the command again to run the new version. If the algorithm itself writes "
                "that file, keep it out of depends_on, and end its name in .log."
            )

    def _preload(self, name: str) -> None:
        tasks = [self.task("solver_versions", [name], 60, method=name)]
        if not is_user_algorithm(name) and self.backend.slots() > 1:  # two compile twice as fast
            tasks += [replace(tasks[0], needs=(replace(self._codes[name], backwards=True),))]
        (_, reply), *_ = self.backend.replies(enumerate(tasks))
        self.modules[name] = dict(reply.get("modules", {}))
        for solver, version in reply.get("solvers", {}).items():
            self.folder.provenance.add_solver(solver, version)

    def _code(self, name: str) -> Code:
        if not is_user_algorithm(name):
            return Code(name, fingerprint(name))
        home = self.config.folder.resolve()
        entries = [entry for entry in self.config.algorithm_entries if entry.method == name]
        sources = user_sources(name, home)
        if isinstance(self.backend, Cluster):
            files = {file for entry in entries for file in entry.files if file.is_relative_to(home)}
            sources |= {file.relative_to(home).as_posix(): file.read_bytes() for file in files}
        function = None
        if name.startswith(f"{INLINE}:"):
            classes = (own.variant for own in self.variants.values() if own.name == name)
            function = _pickled(entries[0]) if entries else inline_code.pickled(next(classes))
        in_folder = any(entry.in_config_folder for entry in entries)
        return Code(name, "", str(home), sources, function, in_folder)


def _pickled(entry: AlgorithmEntry) -> bytes:
    try:
        return inline_code.pickled(cast(UserAlgorithm, entry.algorithm).code)
    except Exception as error:  # any object may refuse
        raise entry.node.error(f"{entry.label} cannot be sent to a worker: {error}") from None
