"""The entries of `algorithms:`."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from experiments.algorithms.claims import check_claim
from experiments.algorithms.finding import AnyAlgorithm, find_algorithm
from experiments.algorithms.programs import STOP_SIGNALS, Program, is_program, program_name
from experiments.algorithms.users import INLINE, UserAlgorithm
from experiments.config import values
from experiments.config.nodes import FunctionNode, Node
from experiments.staleness.dependencies import command_files, files_below
from experiments.staleness.fingerprint import code_digest, file_digest
from experiments.staleness.variant_code import VariantCode
from rejsched.model.errors import RejschedError, did_you_mean, shown

MOST_SETTINGS = 1000  # of one entry's grid

_KEYS = ("name", "label", "epsilon", "time_limit", "families", *values.SIZE_KEYS)
#: A function that has a parameter of such a name gets the value as an option instead.
_YIELDING_KEYS = (
    *("seeds", "grid", "guarantee", "oracle"),
    *("depends_on", "command", "warm_up", "stop_signal"),
)
#: The fields in which entries with one label must agree.
_OF_LABEL = "method", "options", "trials", "claim", "files", "warm_up", "oracle", "stop_signal"
WARM = "-warm"  # ends the `code` of runs after a warm-up, whose times compare with no others


@dataclass(frozen=True)
class AlgorithmEntry:
    """An algorithm with one setting of its options, and the slice of the grid that it runs on."""

    node: Node
    name: str  # the label, without the values of swept options
    algorithm: AnyAlgorithm
    options: str  # JSON
    epsilons: tuple[float | None, ...]
    time_limit: float
    sizes: values.Sizes
    families: tuple[Node, ...]  # none: all
    trials: Sequence[int] = ()  # those that `seeds:` asks for
    claim: str | None = None
    swept: dict[str, Any] = field(default_factory=dict)  # the options that come from `grid:`
    depends_on: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()  # those of `depends_on` and of the command
    warm_up: bool = False
    oracle: bool = False  # whether the bounds that it claims are trusted
    stop_signal: str | None = None
    _digests: dict[str, str] = field(default_factory=dict, init=False, compare=False)

    @property
    def method(self) -> str:
        return self.algorithm.name

    @cached_property
    def label(self) -> str:
        return values.swept_label(self.name, self.swept)

    @cached_property
    def annotations(self) -> dict[str, Any]:
        """The columns that change no run, only how it is read."""
        sweep = json.dumps({"label": self.name, "grid": self.swept}) if self.swept else None
        return {"claim": self.claim, "sweep": sweep, "oracle": self.oracle}

    @property
    def in_config_folder(self) -> bool:
        """Whether it runs in the config's folder, rather than where the command was started."""
        return bool(self.depends_on) or is_program(self.method)

    @property
    def shadowed_keys(self) -> list[str]:
        """Keys of the config that its function takes as options, and that so have no effect."""
        return [key for key in json.loads(self.options) if key in _YIELDING_KEYS]

    @cached_property
    def is_seeded(self) -> bool:
        return bool(self.trials) or self.algorithm.needs_seed(json.loads(self.options))

    @cached_property
    def snapshot(self) -> dict[Path, str]:
        """The digests of its files, as they were when `code` was first taken."""
        return {file: file_digest(file) for file in self.files}

    def code(self, problem: str, variant: VariantCode | None = None) -> str:
        """The column `code` of its runs on this problem: a digest, and what else bears on them."""
        if problem not in self._digests:
            with self.node.locating_errors():
                files = [(file, self.snapshot[file]) for file in self.files]
                self._digests[problem] = code_digest(self.algorithm, problem, files)
        parts = self._digests[problem], variant and variant.digest, self.stop_signal
        return "-".join(part for part in parts if part) + WARM * self.warm_up

    def is_called(self, label: str) -> bool:
        return label in (self.label, self.name)

    def resolved(self) -> dict[str, Any]:
        sizes = {k: v for k, v in vars(self.sizes).items() if v != getattr(values.Sizes, k)}
        optional = {
            "families": [node.text() for node in self.families],
            "seeds": len(self.trials) if isinstance(self.trials, range) else self.trials,
            "guarantee": self.claim,
            "depends_on": list(map(values.portable, self.depends_on)),
            "warm_up": self.warm_up,
            "oracle": self.oracle,
            "stop_signal": self.stop_signal,
        }
        return {
            "name": self.method,
            "label": self.label,
            **json.loads(self.options),
            **({"epsilon": list(self.epsilons)} if self.epsilons[0] else {}),
            "time_limit": self.time_limit,
            **sizes,
            **{key: value for key, value in optional.items() if value},
        }


@dataclass(frozen=True)
class EntryDefaults:
    """What an entry takes from the rest of the config."""

    folder: Path
    output: Path
    epsilons: tuple[float, ...]
    time_limit: float


def algorithm_entries(node: Node, defaults: EntryDefaults) -> list[AlgorithmEntry]:
    found = [entry for item in node.items() for entry in _entries(item, defaults)]
    by_label: dict[str, AlgorithmEntry] = {}
    for entry in found:
        first = by_label.setdefault(entry.label, entry)
        if any(getattr(first, key) != getattr(entry, key) for key in _OF_LABEL):
            raise entry.node.error(
                f"{entry.label!r} already labels another algorithm or other options, on "
                f"{first.node.place}. Give one of them its own label:"
            )
    return found


def labelled(label: str, entries: list[AlgorithmEntry]) -> list[AlgorithmEntry]:
    """The entries that a label stands for: all settings of a grid, unless it names one."""
    if found := [entry for entry in entries if entry.is_called(label)]:
        return found
    known = dict.fromkeys(text for entry in entries for text in (entry.name, entry.label))
    raise RejschedError(f"{shown(label)} labels no algorithm. {did_you_mean(label, known)}")


def declared_algorithm(node: Node, folder: Path) -> AnyAlgorithm:
    with node.locating_errors():
        if isinstance(node.raw, FunctionNode) and node.text().startswith(f"{INLINE}:"):
            return UserAlgorithm(node.text(), node.raw.function)
        return find_algorithm(node.text(), folder)


def epsilons_of(
    declared: AnyAlgorithm, own: Node | None, shared: tuple[float, ...]
) -> tuple[float | None, ...]:
    chosen = values.epsilons(own) if own else shared
    return chosen if declared.takes_epsilon else (None,)


def _entries(node: Node, defaults: EntryDefaults) -> Iterator[AlgorithmEntry]:
    """One entry for each setting of its `grid:`."""
    entries = node.entries() if node.is_mapping else {"name": node}
    declared, name = _algorithm(node, entries, defaults.folder)
    own = {
        key: entries.pop(key)
        for key in _YIELDING_KEYS
        if key in entries and not declared.receives(entries[key].key)
    }
    if "command" in own:
        raise own["command"].error("an entry has either name: or command:")
    fixed = dict(_option(declared, key, v) for key, v in entries.items() if key not in _KEYS)
    depends_on = own["depends_on"].items() if "depends_on" in own else []
    files = [file for item in depends_on for file in _dependency(item, defaults)]
    epsilons = epsilons_of(declared, entries.get("epsilon"), defaults.epsilons)
    for swept in _settings(declared, own["grid"], fixed) if "grid" in own else [{}]:
        with node.locating_errors():
            options = declared.checked_options(fixed | swept)
            named = _program_files(declared, options, epsilons, defaults.folder.resolve())
        yield AlgorithmEntry(
            node,
            entries["label"].text() if "label" in entries else name,
            declared,
            json.dumps(options, sort_keys=True),
            epsilons,
            values.seconds(entries["time_limit"])
            if "time_limit" in entries
            else defaults.time_limit,
            values.Sizes.of(entries),
            tuple(entries["families"].items()) if "families" in entries else (),
            _seeds(declared, own["seeds"], options) if "seeds" in own else (),
            _claim(declared, own["guarantee"]) if "guarantee" in own else None,
            {key: options[key] for key in swept},
            tuple(item.text() for item in depends_on),
            (*files, *named),
            "warm_up" in own and _warm_up(declared, own["warm_up"]),
            "oracle" in own and own["oracle"].truth(),
            _stop_signal(declared, own["stop_signal"]) if "stop_signal" in own else None,
        )


def _program_files(
    declared: AnyAlgorithm, options: dict[str, Any], epsilons: Iterable[float | None], folder: Path
) -> list[Path]:
    """The files that a program's command names at any ε, once its options are filled in."""
    files: list[Path] = []
    for epsilon in epsilons if is_program(declared.name) else ():
        command = Program(declared.name).words({"epsilon": epsilon} | options)
        files += [file for file in command_files(command, folder) if file not in files]
    return files


def _algorithm(node: Node, entries: dict[str, Node], folder: Path) -> tuple[AnyAlgorithm, str]:
    """The algorithm, and its label by default. A program's command is taken out of `entries`."""
    if "command" in entries and "name" not in entries:
        command = entries.pop("command")
        if not command.is_list:
            raise command.error('no shell reads it, so write a list: [./program, "{instance}"]')
        for word in command.items():
            if word.is_mapping:
                raise word.error('put a placeholder in quotes, as in "{instance}"')
        words = [word.text() for word in command.items()]
        with command.locating_errors():
            declared = find_algorithm(program_name(words), folder)
        return declared, " ".join(os.path.basename(word) for word in words if "{" not in word)
    name = values.required(node, entries, "name")
    folder = folder.resolve()
    with chdir(folder if "depends_on" in entries else "."):  # its module may read those files
        declared = declared_algorithm(name, folder)
    is_function = isinstance(name.raw, FunctionNode)
    return declared, declared.name.partition(":")[2] if is_function else declared.name


def _option(declared: AnyAlgorithm, key: str, node: Node) -> tuple[str, Any]:
    """An option's name as the algorithm knows it, and its value."""
    if key in declared.options:
        value = node.like(declared.options[key][0])
        with node.locating_errors():
            declared.checked_options({key: value})
        return key, value
    if declared.is_ours:
        hint = did_you_mean(key, [*declared.options, *_KEYS, "grid", "guarantee", "oracle"])
        raise node.error(f"unknown key for {declared.name}. {hint}")
    return node.key, node.value()


def _settings(declared: AnyAlgorithm, grid: Node, fixed: dict[str, Any]) -> list[dict[str, Any]]:
    choices: dict[str, list[Any]] = {}
    for key, node in grid.entries().items():
        if key in _KEYS:
            hint = "give it a list outside grid:" if key == "epsilon" else "write an entry for each"
            raise node.error(f"not an option of the algorithm; {hint}")
        for item in node.items():
            name, value = _option(declared, key, item)
            if name in fixed:
                raise node.error("given twice, in grid: and outside it")
            choices.setdefault(name, []).append(value)
    if (count := math.prod(map(len, choices.values()))) > MOST_SETTINGS:
        raise grid.error(f"{count:,} settings, past the limit of {MOST_SETTINGS:,}")
    return [dict(zip(choices, one, strict=True)) for one in itertools.product(*choices.values())]


def _seeds(declared: AnyAlgorithm, node: Node, options: dict[str, Any]) -> Sequence[int]:
    if declared.is_ours and "seed" not in declared.options:
        raise node.error(f"{declared.name} draws no random numbers, so its trials would be equal")
    if is_program(declared.name) and not declared.receives("seed"):
        raise node.error('no argument of the command has "{seed}"')
    for key in {"seed", "rng"} & options.keys():
        raise node.error(f"the option {key} would give every trial the same one; remove it")
    if node.is_list:
        return sorted({item.whole(0, 2**31 - 1) for item in node.items()})
    return range(node.whole(1, values.MOST_RUNS))


def _warm_up(declared: AnyAlgorithm, node: Node) -> bool:
    if declared.is_ours:
        raise node.error(f"{declared.name} needs none, since it is compiled before its first run")
    return node.truth()


def _stop_signal(declared: AnyAlgorithm, node: Node) -> str:
    if not is_program(declared.name):
        raise node.error("only a command gets a signal. A function can take time_limit, or yield")
    if os.name != "posix":
        raise node.error("this system cannot send a program a signal")
    if (name := node.text().upper().removeprefix("SIG")) not in STOP_SIGNALS:
        raise node.error(f"{shown(node.text())} is neither {' nor '.join(STOP_SIGNALS)}")
    return name


def _claim(declared: AnyAlgorithm, node: Node) -> str:
    with node.locating_errors():
        check_claim(node.text(), declared.takes_epsilon)
    return node.text()


def _dependency(node: Node, defaults: EntryDefaults) -> list[Path]:
    path = Path(os.path.abspath(defaults.folder.resolve() / os.path.expanduser(node.text())))
    if not (path.is_file() or path.is_dir()):
        raise node.error(f"there is no {shown(node.text())}; paths start at the config's folder")
    return files_below(path, defaults.output)
