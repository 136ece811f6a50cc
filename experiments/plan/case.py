"""An instance of the grid, packed for workers and for storage."""

import json
from dataclasses import dataclass
from typing import Any

from experiments.staleness.inline_code import pickled
from experiments.store.instance_rows import instance_columns
from rejsched import Instance, RejschedError
from rejsched.model.variant import Variant, checked_variant
from rejsched.problems import problem_named


@dataclass(frozen=True, eq=False)
class Case:
    """An instance, its unique name, and its row of instances.parquet."""

    name: str
    digest: str
    n: int
    m: int
    families: frozenset[str]  # the names that an algorithm's `families:` may call it by
    pickled: bytes  # far smaller than the object, and every run unpacks a fresh copy
    row: dict[str, Any]
    optimal: tuple[int, ...] | None = None  # the library's assignment, if it is proved optimal
    variant: type[Variant] | None = None

    @property
    def problem(self) -> str:
        return str(self.row["problem"])

    @property
    def key(self) -> dict[str, Any]:
        """The columns by which a row of the journal names it."""
        return {"instance": self.name, "instance_hash": self.digest}

    def is_audited(self, method: str) -> bool:
        """Whether its problem has an audit of this algorithm's proof."""
        own = problem_named(self.problem).algorithm(method)
        return bool(own and own.audit)

    @classmethod
    def of(cls, name: str, instance: Instance, label: str, origin: str, **facts: Any) -> "Case":
        """`facts` are further columns: seed, repeat, parameters, constructed and `GIVEN`."""
        parameters = facts.get("parameters", {})
        tightness, kind = parameters.get("tightness"), parameters.get("rates")
        if kind not in ("equal", "mixed"):
            kind = "equal" if len(set(instance.rates)) == 1 else "mixed"
        row = {
            **instance_columns(instance),
            "constructed": False,
            **facts,
            "budget_tested": False,
            "instance": name,
            "family": label,
            "n": instance.n,
            "m": instance.m,
            "rate_kind": kind,
            "tightness": tightness if type(tightness) in (int, float) else None,
            "parameters": json.dumps(parameters, sort_keys=True, default=str),
        }
        families = frozenset((label.lower(), origin.lower()))
        variant = checked_variant(instance.variant) if instance.variant else None
        try:
            packed = pickled(instance)
        except Exception as error:  # a class of a notebook may hold anything
            raise RejschedError(f"{row['variant']} cannot be sent to a worker: {error}") from None
        size = instance.n, instance.m
        return cls(name, row["instance_hash"], *size, families, packed, row, variant=variant)
