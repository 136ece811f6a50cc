"""The column `verification` of instances.parquet: what the second prover said, and about what."""

import json
from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa

from experiments.store import tables
from experiments.store.schema import INSTANCE_KEY

_LEAST_DECISIVE_FIRST = (None, "undecided", "optimal", "not_optimal")


class Verification(NamedTuple):
    """One attempt at a second proof."""

    answer: str  # a value of `verify_optimal`
    cost: str  # of the schedule that was judged, as a fraction
    code: str
    time_limit: float
    message: str | None = None  # why the attempt failed, if it did

    def text(self) -> str:
        return json.dumps(self._asdict())


def read(instances: pa.Table) -> list[Verification | None]:
    """One per row of `instances`."""
    return [
        text and Verification(**json.loads(text)) for text in instances["verification"].to_pylist()
    ]


def most_decisive(instances: pa.Table) -> dict[tables.Key, str | None]:
    """Per instance, of all its rows: a refutation before a proof, and a proof before neither."""
    rows = tables.keys(instances, ("verified", "verification", *INSTANCE_KEY))
    rows.sort(key=lambda row: _LEAST_DECISIVE_FIRST.index(row[0]))
    return {row[2:]: row[1] for row in rows if row[1]}


def replaced(instances: pa.Table, texts: Mapping[tables.Key, str | None]) -> pa.Table:
    """The instances with these verifications in place of theirs. They need rescoring."""
    rows = tables.keys(instances, ("verification", *INSTANCE_KEY))
    return tables.with_columns(
        instances, {"verification": [texts.get(row[1:], row[0]) for row in rows]}
    )
