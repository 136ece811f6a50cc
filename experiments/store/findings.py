"""What the budget test and the second prover found out, as columns of instances.parquet."""

import json
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import pyarrow as pa

from experiments.store import arrow
from experiments.store.schema import INSTANCE_KEY

#: An instance's key, and some of its other columns.
Finding = dict[str, Any]

_LEAST_DECISIVE_FIRST = (None, "undecided", "optimal", "not_optimal")


class Verification(NamedTuple):
    """One attempt at a second proof."""

    answer: str  # a value of `verify_optimal`
    cost: str  # of the schedule that was judged, as a fraction
    code: str
    time_limit: float
    message: str | None = None  # why the attempt failed, if it did


def verifications(instances: pa.Table) -> list[Verification | None]:
    """One per row of `instances`."""
    texts = instances["verification"].to_pylist()
    return [text and Verification(**json.loads(text)) for text in texts]


def second_proofs(instances: pa.Table) -> list[Finding]:
    """The least decisive first: no answer, then a proof, and last a refutation."""
    rows = instances.select([*INSTANCE_KEY, "verification", "verified"]).to_pylist()
    rows.sort(key=lambda row: _LEAST_DECISIVE_FIRST.index(row["verified"]))
    return [row for row in rows if row["verification"]]


def budget_tests(instances: pa.Table) -> list[Finding]:
    """The undecided ones first."""
    rows = instances.select([*INSTANCE_KEY, "budget_tested", "budget_binds"]).to_pylist()
    rows.sort(key=lambda row: row["budget_binds"] is not None)
    return [row for row in rows if row["budget_tested"]]


def records(instances: pa.Table) -> list[Finding]:
    """Best known values and their lower bounds, each with the best last."""
    found = []
    for column, is_cost in (("record", True), ("record_bound", False)):
        rows = instances.select([*INSTANCE_KEY, column]).drop_null().to_pylist()
        found += sorted(rows, key=lambda row: Fraction(row[column]), reverse=is_cost)
    return found


def with_findings(instances: pa.Table, findings: Iterable[Finding]) -> pa.Table:
    """The instances, which then need rescoring. Of two findings of one kind, the later counts."""
    changes: dict[arrow.Key, Finding] = defaultdict(dict)
    for row in findings:
        changes[row["instance"], row["instance_hash"]] |= row
    return arrow.updated(instances, INSTANCE_KEY, changes)
