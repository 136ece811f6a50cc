"""The entries of `worst_cases:`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments.algorithms.users import INLINE, is_user_algorithm
from experiments.config import values
from experiments.config.algorithm_entries import AlgorithmEntry, declared_algorithm, epsilons_of
from experiments.config.nodes import Node
from experiments.config.search_flags import SEARCH_FLAGS, objective_flags, searched_problems
from experiments.staleness.variant_code import VariantCode
from rejsched.model.problem import Problem
from rejsched.problems import ALGORITHMS

_KEYS = "algorithm", "epsilon", "seconds", "objective", "variant"


@dataclass(frozen=True)
class WorstCaseEntry:
    """One search for a worst case."""

    algorithm: str
    epsilon: float | None
    seconds: float
    flags: tuple[str, ...]  # those that are true
    problems: list[Problem] = field(compare=False)
    entry: AlgorithmEntry | None = field(compare=False)  # if `algorithm` is a label
    variant: VariantCode | None

    @property
    def method(self) -> str:
        return self.entry.method if self.entry else self.algorithm

    def resolved(self) -> dict[str, Any]:
        settings = {"algorithm": self.algorithm, "epsilon": self.epsilon, "seconds": self.seconds}
        chosen = (
            (flag, True) if flag in SEARCH_FLAGS else ("objective", flag) for flag in self.flags
        )
        variant = {"variant": self.problems[0].key} if self.variant else {}
        return settings | dict(chosen) | variant


def searches(
    node: Node, folder: Path, epsilons: tuple[float, ...], labelled: list[AlgorithmEntry]
) -> list[WorstCaseEntry]:
    found: dict[tuple[object, ...], WorstCaseEntry] = {}
    for item in node.items():
        given = item.entries((*_KEYS, *SEARCH_FLAGS))
        variant = values.variant(given["variant"], folder) if "variant" in given else None
        seconds = values.seconds(values.required(item, given, "seconds"))
        flags = tuple(key for key in SEARCH_FLAGS if key in given and given[key].truth())
        if "objective" in given:
            with given["objective"].locating_errors():
                flags += objective_flags(given["objective"].text())
        for name in values.required(item, given, "algorithm").items():
            entries: list[AlgorithmEntry | None] = [*_entries_called(name, labelled)]
            for entry in entries or [None]:
                declared = entry.algorithm if entry else declared_algorithm(name, folder)
                label = entry.label if entry else declared.name
                with name.locating_errors():
                    problems = searched_problems(label, declared, flags, variant)
                    code = VariantCode.of(variant) if variant else None
                for epsilon in epsilons_of(declared, given.get("epsilon"), epsilons):
                    search = WorstCaseEntry(label, epsilon, seconds, flags, problems, entry, code)
                    if found.setdefault((label, epsilon, flags, variant), search) != search:
                        raise name.error(f"{label} already has a search at this ε")
    return list(found.values())


def _entries_called(name: Node, labelled: list[AlgorithmEntry]) -> list[AlgorithmEntry]:
    """The entries that a label stands for. An algorithm's own name is not taken as a label."""
    text = name.text()
    if text.startswith(f"{INLINE}:"):
        if found := [entry for entry in labelled if entry.method == text]:
            return found
        raise name.error("this function has to be among the algorithms too")
    if text.lower() in ALGORITHMS or is_user_algorithm(text):
        return []
    return [entry for entry in labelled if entry.is_called(text)]
