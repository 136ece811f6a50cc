"""Format version 4: the columns of each file. docs/results.md describes them."""

from typing import NamedTuple

import pyarrow as pa

FORMAT_VERSION = 4
READABLE_VERSIONS = (1, 2, 3, 4)
#: The columns that each format added. An older file is read with nulls in them, and then migrated.
NEW_IN_FORMAT = {
    2: {"best_guess_bound", "trial", "claimed_guarantee"}
    | {"trial_seed", "claim", "sweep", "modules"}
    | {"speeds", "release_times", "verified", "verification"},
    3: {"problem", "objective", "constructed", "total_completion_time"}
    | {"best_known", "record", "record_bound"}
    | {"claimed_bound", "exact_claimed_bound", "trace", "time_to_best"},
    4: {"late", "oracle", "sequences", "terms", "variant"},
}

_TEXT, _REAL, _WHOLE, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()


class RunKey(NamedTuple):
    """The columns that a stored run must match to be reused."""

    instance: str
    algorithm: str
    epsilon: float | None
    instance_hash: str
    method: str
    options: str
    time_limit: float
    trial: int | None
    trial_seed: int | None
    code: str

    @property
    def place(self) -> tuple[str, str, float | None, int | None]:
        """Its place in the grid."""
        return self.instance, self.algorithm, self.epsilon, self.trial


INSTANCE_KEY = ("instance", "instance_hash")
#: What is known of an instance's optimum before any run.
GIVEN = ("known_optimum", "record", "record_bound")
AUDIT_KEY = (*INSTANCE_KEY, "method", "epsilon", "code")


def _schema(*groups: tuple[str, pa.DataType]) -> pa.Schema:
    fields = [(name, kind) for names, kind in groups for name in names.split()]
    return pa.schema(fields, metadata={"format_version": str(FORMAT_VERSION)})


RUNS = _schema(
    ("instance family", _TEXT),
    ("n m repeat", _WHOLE),
    ("rates", _TEXT),
    ("tightness", _REAL),
    ("algorithm method options", _TEXT),
    ("epsilon time_limit", _REAL),
    ("status", _TEXT),
    ("finished", _FLAG),
    ("cost makespan penalty energy lower_bound guarantee optimum ratio ratio_upper", _REAL),
    ("violation", _FLAG),
    ("runtime cpu_time", _REAL),
    ("peak_memory", _WHOLE),
    ("stats message", _TEXT),
    ("assignment", pa.list_(pa.int32())),
    ("exact_cost exact_bound instance_hash code machine", _TEXT),
    ("best_guess_bound", _REAL),
    ("trial", _WHOLE),
    ("claimed_guarantee", _REAL),
    ("trial_seed", _WHOLE),
    ("claim sweep modules problem objective", _TEXT),
    ("total_completion_time best_known claimed_bound time_to_best", _REAL),
    ("exact_claimed_bound", _TEXT),
    ("trace", pa.list_(pa.struct([("seconds", _REAL), ("cost", _REAL)]))),
    ("late oracle", _FLAG),
    ("sequences", pa.list_(pa.list_(pa.int32()))),
    ("terms", _TEXT),
)
INSTANCES = _schema(
    ("instance family", _TEXT),
    ("n m seed repeat", _WHOLE),
    ("rate_kind", _TEXT),
    ("tightness", _REAL),
    ("parameters", _TEXT),
    ("processing_times penalties rates", pa.list_(_REAL)),
    ("energy_budget optimum rejected_share", _REAL),
    ("budget_binds budget_tested", _FLAG),
    ("known_optimum contradiction instance_hash instance_json", _TEXT),
    ("speeds release_times", pa.list_(_REAL)),
    ("verified verification problem objective", _TEXT),
    ("constructed", _FLAG),
    ("best_known", _REAL),
    ("record record_bound variant", _TEXT),
)
AUDIT = _schema(
    ("instance method", _TEXT),
    ("epsilon", _REAL),
    ("inequality", _TEXT),
    ("left right slack", _REAL),
    ("holds", _FLAG),
    ("proof_ratio guarantee", _REAL),
    ("message instance_hash code", _TEXT),
)
