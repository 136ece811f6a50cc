"""Matching stored rows to a grid.

runs.parquet holds the current grid and nothing else. Other rows move to stale/, and come back when
a grid asks for them again.
"""

import json
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pyarrow as pa

from experiments.algorithms.users import is_user_algorithm
from experiments.config.algorithm_entries import WARM
from experiments.store import arrow
from experiments.store.findings import budget_tests, second_proofs, with_findings
from experiments.store.folder import Folder
from experiments.store.results import Results
from experiments.store.schema import GIVEN, INSTANCE_KEY, INSTANCES, RunKey

STALE = "stale"

_CAUSES = {
    "instance_hash": "the instance changed",
    "method": "the label names another algorithm",
    "options": "the options changed",
    "time_limit": "the time limit changed",
    "trial_seed": "the seed changed",
    "code": "the algorithm's code changed",
}
#: Added to the `code` of a row that --rerun sets aside, so that it never matches again.
_DISCARDED = "-discarded"
_ROW_KEY = (*RunKey._fields, "modules")
_FACTS = (*INSTANCE_KEY, "family", *GIVEN, "parameters")


@dataclass(frozen=True)
class Match:
    """Which stored rows a grid can use."""

    pool: pa.Table  # the rows of runs.parquet and of stale/
    rows: dict[RunKey, int]  # the grid's runs that are in the pool
    current: set[int]  # the rows that runs.parquet holds now
    causes: Counter[str]  # why some of them no longer count
    old_code: int
    discards: bool  # whether rows of the pool were marked as discarded

    @classmethod
    def of(
        cls,
        stored: Results,
        stale: Results,
        grid: Sequence[RunKey],
        ignore_code: bool,
        rerun: Collection[str],
        is_unchanged: Callable[[str], bool],
    ) -> "Match":
        """`rerun` has the labels to start afresh. `is_unchanged` judges a value of `modules`."""
        held = _discarding(stored.runs, rerun)
        pool = arrow.union([_discarding(stale.runs, rerun), held], _ROW_KEY)
        place = arrow.positions(pool, _ROW_KEY)
        current = {place[key] for key in arrow.keys(held, _ROW_KEY)}
        keys = list(map(RunKey._make, arrow.keys(pool, RunKey._fields)))
        modules = pool["modules"].to_pylist()
        unchanged = {text: text is None or is_unchanged(text) for text in set(modules)}
        # Of several rows that would do, the last counts: one that runs.parquet holds already.
        usable = [r for r in (*range(len(keys)), *current) if not keys[r].code.endswith(_DISCARDED)]
        exactly = {keys[row]: row for row in usable if unchanged[modules[row]]}
        rows = {key: exactly[key] for key in grid if key in exactly}
        same_code = len(rows)
        if ignore_code:
            loosely = {keys[row][:-1]: row for row in usable}
            forms = ((key, form[:-1]) for key in grid for form in (_as_in_format_1(key), key))
            rows = {key: loosely[form] for key, form in forms if form in loosely} | rows
        leaving = current - set(rows.values())
        wanted: dict[arrow.Key, RunKey] = {key.place: key for key in grid} if leaving else {}
        causes = Counter(_cause(keys[row], wanted, unchanged[modules[row]]) for row in leaving)
        return cls(pool, rows, current, causes, len(rows) - same_code, bool(rerun))

    def notes(self) -> list[str]:
        """What a user must be told about the stored rows."""
        notes = [
            f"{count:,} stored runs are stale and move to {STALE}/runs.parquet: {cause}."
            for cause, count in self.causes.most_common()
        ]
        if returning := len(set(self.rows.values()) - self.current):
            notes.append(f"{returning:,} runs in {STALE}/runs.parquet match again and are reused.")
        if self.old_code:
            notes.append(f"{self.old_code:,} runs are reused although their code has changed.")
        return notes


def fit_to_grid(
    folder: Folder, match: Match, stale: Results, cases: Sequence[dict[str, Any]]
) -> None:
    """Make the folder hold the grid's instances and matching runs, and set the others aside."""
    stored, wanted = folder.results, set(match.rows.values())
    known = arrow.union([stale.instances, stored.instances], INSTANCE_KEY)
    cases = _with_better_records(cases, known)

    def set_aside(rows: set[int]) -> None:
        runs = arrow.take(match.pool, sorted(rows))
        needed = set(arrow.keys(runs, INSTANCE_KEY))
        places = [row for key, row in arrow.positions(known, INSTANCE_KEY).items() if key in needed]
        arrow.write_or_remove(runs, folder.path / STALE / "runs.parquet")
        arrow.write_or_remove(arrow.take(known, places), folder.path / STALE / "instances.parquet")

    # Every row is written to its new place before it leaves its old one.
    everything = set(range(len(match.pool)))
    if (leaving := match.current - wanted) or match.discards:
        set_aside(everything - (match.current & wanted))
    facts = [tuple(case.get(name) for name in _FACTS) for case in cases]
    if wanted != match.current or facts != arrow.keys(stored.instances, _FACTS):
        same = set(facts)  # a budget test may rest on a known optimum that was since corrected
        valid = [row for row, old in enumerate(arrow.keys(known, _FACTS)) if old in same]
        findings = budget_tests(arrow.take(known, valid)) + second_proofs(known)
        instances = with_findings(pa.Table.from_pylist(cases, INSTANCES), findings)
        folder.save(Results(arrow.take(match.pool, wanted), instances, stored.audit).rescored())
    if wanted - match.current or (not leaving and _has_leftovers(stale, len(everything - wanted))):
        set_aside(everything - wanted)


def _with_better_records(cases: Sequence[dict[str, Any]], known: pa.Table) -> list[dict[str, Any]]:
    """A release with an older library leaves the folder's records as they are.

    Only the library's have a bound. A value from a user's table may have been corrected upwards.
    """
    rows = arrow.keys(known, (*INSTANCE_KEY, "record", "record_bound"))
    stored: dict[arrow.Key, arrow.Key]
    stored = {(name, digest): (value, low) for name, digest, value, low in rows if low}
    better = []
    for case in cases:
        if case.get("record_bound") and (old := stored.get(tuple(map(case.get, INSTANCE_KEY)))):
            value, bound = min(old[0], case["record"], key=Fraction), case["record_bound"]
            if Fraction(bound) < Fraction(old[1]) <= Fraction(value):
                bound = old[1]
            case = case | {"record": value, "record_bound": bound}
        better.append(case)
    return better


def _as_in_format_1(key: RunKey) -> RunKey:
    """Its schemes have no option `search`: to them, that is a change of code."""
    if is_user_algorithm(key.method):
        return key
    options = {name: value for name, value in json.loads(key.options).items() if name != "search"}
    return key._replace(options=json.dumps(options, sort_keys=True))


def _discarding(runs: pa.Table, labels: Collection[str]) -> pa.Table:
    if not labels:
        return runs
    codes = [
        code.removesuffix(_DISCARDED) + _DISCARDED if label in labels else code
        for label, code in arrow.keys(runs, ("algorithm", "code"))
    ]
    return arrow.with_columns(runs, {"code": codes})


def _has_leftovers(stale: Results, runs: int) -> bool:
    """Whether stale/ still has copies of what came back, as after a kill."""
    in_use = set(arrow.keys(stale.runs, INSTANCE_KEY))
    return len(stale.runs) > runs or len(stale.instances) > len(in_use)


def _cause(old: RunKey, grid: Mapping[arrow.Key, RunKey], unchanged: bool) -> str:
    if old.code.endswith(_DISCARDED):
        return "--rerun asks for new ones"
    if (new := grid.get(old.place)) is None:
        return "they are no longer in the grid"
    if old.code.endswith(WARM) != new.code.endswith(WARM):
        return "warm_up changed"
    differing = (cause for k, cause in _CAUSES.items() if getattr(old, k) != getattr(new, k))
    otherwise = "a newer run replaces them" if unchanged else "a module that they loaded changed"
    return next(differing, otherwise)
