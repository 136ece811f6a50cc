"""The grid: every instance, with every algorithm whose slice holds it, at every ε and seed."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from experiments.algorithms.claims import claimed_factor
from experiments.config.algorithm_entries import AlgorithmEntry
from experiments.config.experiment import Config
from experiments.config.sources import FamilyGrid, FileSet
from experiments.config.values import MOST_RUNS
from experiments.plan.case import Case
from experiments.plan.files import file_cases
from experiments.plan.generated import generated_cases
from experiments.plan.stored import stored_cases
from experiments.staleness.variant_code import VariantCode
from experiments.store.schema import RunKey
from rejsched.model.errors import did_you_mean, shown

MOST_JOBS_IN_INSTANCES = 100_000_000
MOST_JOBS_IN_RUNS = 1_000_000_000


class PlannedRun(NamedTuple):
    """One run of the grid, before it is made."""

    case: Case
    key: RunKey


@dataclass(frozen=True)
class Plan:
    cases: list[Case]
    runs: list[PlannedRun]
    variants: dict[str, VariantCode]  # by the key of their problem


def make_plan(config: Config) -> Plan:
    """Build every instance, so that a bad one is found before any work."""
    _check_size(config, *_size_of_families(config))
    cases = _cases(config)
    _check_families(config, cases)
    variants = _variants(config, cases)
    runs: dict[tuple[object, ...], PlannedRun] = {}
    idle, jobs = dict(enumerate(config.algorithm_entries)), 0
    for case in cases:
        for index, entry in enumerate(config.algorithm_entries):
            if not _takes(entry, case.families, case.n, case.m):
                continue
            idle.pop(index, None)
            for key in _keys(entry, case, config.seed, variants.get(case.problem)):
                if runs.setdefault(key.place, PlannedRun(case, key)).key != key:
                    raise entry.node.error(
                        f"{entry.label} would run on {case.name} with two time limits. "
                        "Give this entry its own label:"
                    )
                jobs += case.n
                _check_size(config, len(runs), 0, jobs)
    for entry in idle.values():
        raise entry.node.error(f"the slice of {entry.label} holds no instance of the grid")
    return Plan(cases, list(runs.values()), variants)


def _variants(config: Config, cases: list[Case]) -> dict[str, VariantCode]:
    found: dict[str, VariantCode] = {}
    for key, variant in {(case.problem, case.variant) for case in cases if case.variant}:
        if key in found:
            raise config.instances.error(f"two different classes are named {key}. Rename one")
        with config.instances.locating_errors():
            found[key] = VariantCode.of(variant)
    return found


def _keys(
    entry: AlgorithmEntry, case: Case, seed: int, variant: VariantCode | None
) -> Iterator[RunKey]:
    """An entry's runs on one instance."""
    setting = (case.digest, entry.method, entry.options, entry.time_limit)
    code = entry.code(case.problem, variant)
    for epsilon in entry.epsilons:
        if entry.claim:
            with entry.node.locating_errors():
                claimed_factor(entry.claim, epsilon, case.n, case.m)
        for trial in tuple(entry.trials) or (None,):
            own_seed = _trial_seed(seed, case, trial or 0) if entry.is_seeded else None
            yield RunKey(case.name, entry.label, epsilon, *setting, trial, own_seed, code)


def _trial_seed(seed: int, case: Case, trial: int) -> int:
    """Below 2^31, which any language can read. It is the same for every algorithm and setting."""
    digest = hashlib.sha256(f"{seed} {case.digest} {trial}".encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1


def _cases(config: Config) -> list[Case]:
    cases: dict[str, Case] = {}
    jobs = 0
    for source in config.sources:
        if isinstance(source, FamilyGrid):
            found, fix = generated_cases(source, config.seed), "Draw only from rng."
        elif isinstance(source, FileSet):
            found, fix = file_cases(source, config), "Rename one of the files."
        else:
            found, fix = stored_cases(source, config), "Give each a config of its own."
        case = None
        for case in found:
            first = cases.setdefault(case.name, case)
            if first.digest != case.digest:
                raise source.node.error(f"two different instances are named {case.name}. {fix}")
            if first.row["family"] != case.row["family"]:
                raise source.node.error(f"{case.name} is in the grid under two labels")
            jobs += case.n
            _check_size(config, len(cases), jobs, 0)
        if case is None:
            raise source.node.error("no instance is within these limits on n and m")
    return list(cases.values())


def _takes(entry: AlgorithmEntry, families: frozenset[str], n: int, m: int) -> bool:
    named = not entry.families or any(node.text().lower() in families for node in entry.families)
    return named and entry.sizes.hold(n, m)


def _check_families(config: Config, cases: list[Case]) -> None:
    present = sorted({name for case in cases for name in case.families})
    for node in (node for entry in config.algorithm_entries for node in entry.families):
        if node.text().lower() not in present:
            hint = did_you_mean(node.text(), present)
            raise node.error(f"{shown(node.text())} is not among the instances. {hint}")


def _size_of_families(config: Config) -> tuple[int, int, int]:
    """Runs, jobs in all instances and jobs in all runs, counted without building anything."""
    runs = jobs = assigned = 0
    for grid in (source for source in config.sources if isinstance(source, FamilyGrid)):
        names = frozenset((grid.family.lower(), grid.label.lower()))
        _check_size(config, len(grid.n) * len(grid.m) * grid.per_size, 0, 0)
        for n, m in ((n, m) for n in grid.n for m in grid.m):
            taken = (entry for entry in config.algorithm_entries if _takes(entry, names, n, m))
            each = sum(len(entry.epsilons) * (len(entry.trials) or 1) for entry in taken)
            runs += grid.per_size * max(each, 1)
            jobs += grid.per_size * n
            assigned += grid.per_size * each * n
    return runs, jobs, assigned


def _check_size(config: Config, runs: int, jobs: int, assigned: int) -> None:
    for count, most, what in (
        (runs, MOST_RUNS, "runs"),
        (jobs, MOST_JOBS_IN_INSTANCES, "jobs over all instances"),
        (assigned, MOST_JOBS_IN_RUNS, "jobs over all runs"),
    ):
        if count > most:
            raise config.instances.error(
                f"the grid has at least {count:,} {what}, past the limit of {most:,}. "
                "Split it over several configs."
            )
