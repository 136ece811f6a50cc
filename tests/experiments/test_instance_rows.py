"""No field of an instance is lost in its row or its digest."""

from dataclasses import dataclass, fields, replace
from decimal import Decimal
from fractions import Fraction

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from experiments.store import instance_rows
from experiments.store.instance_rows import instance_columns, instance_from_row
from experiments.store.schema import INSTANCES
from rejsched import Instance
from rejsched.files import json_format
from tests.experiments.helpers import DATA

BASE = Instance([4, 7], [9, 2], [2, 1])
#: Other values for each field. A new field of `Instance` needs a line here.
OTHERS = {
    "objective": ["total_completion_time"],
    "processing_times": [(7, 4), (4, 2**53), (4, 2**53 + 1)],
    "penalties": [(9, float("inf")), (9, Decimal("2.00000000000000000001"))],
    "rates": [(1, 2), (2, 1, 1)],
    "energy_budget": [0, 0.5, 2**53, 2**53 + 1],
    "job_names": [("a", "007"), ("a", "7")],
    "machine_names": [("a", "007")],
    "speeds": [(1, 2), (2, 1), (1, 0.1), (1, Decimal("2.00000000000000000001"))],
    "release_times": [(1, 2), (2, 1), (1, 0.1), (1, 2**53), (1, 2**53 + 1)],
}


def assert_kept_apart(instances):
    rows = pa.Table.from_pylist(list(map(instance_columns, instances)), INSTANCES).to_pylist()
    assert list(map(instance_from_row, rows)) == instances
    assert len({row["instance_hash"] for row in rows}) == len(instances)


def test_every_field_is_stored_and_changes_the_digest():
    names = [field.name for field in fields(Instance) if field.compare]
    plain = [replace(BASE, **{k: v}) for k in set(names) - {"variant", "data"} for v in OTHERS[k]]
    data = [None, {"w": [1, 2]}, {"w": [1, 2.5]}, {"w": [1, Fraction(-1, 3)]}, {"v": [[1], [2]]}]
    variants = [replace(BASE, variant=name, data=own) for name in ("a:B", "a:C") for own in data]
    assert_kept_apart([BASE, *plain, *variants])


def test_a_new_field_needs_no_change_to_the_store(monkeypatch):
    @dataclass(frozen=True, init=False)
    class Extended(Instance):
        due_dates: tuple | None

        def __init__(self, *arguments, due_dates=None, **named):
            super().__init__(*arguments, **named)
            vars(self)["due_dates"] = due_dates and tuple(due_dates)

    digest_before = instance_columns(BASE)["instance_hash"]
    monkeypatch.setattr(json_format, "FIELDS", (*json_format.FIELDS, "due_dates"))
    monkeypatch.setattr(instance_rows, "Instance", Extended)
    instances = [Extended([4, 7], [9, 2], [2, 1], due_dates=d) for d in (None, (1, 2), (1, 3))]
    assert_kept_apart(instances)
    assert instance_columns(instances[0])["instance_hash"] == digest_before


@pytest.mark.parametrize("folder", [DATA / "format1", DATA / "format2"])
def test_stored_instances_keep_their_digests_and_columns(folder):
    stored = pq.read_table(folder / "instances.parquet").to_pylist()
    assert stored
    for row in stored:
        columns = instance_columns(instance_from_row(row))
        old = list(columns.keys() - {"problem", "objective"})
        (again,) = pa.Table.from_pylist([columns], INSTANCES).select(old).to_pylist()
        assert again == {key: row.get(key) for key in old}
