"""An `Instance` as a digest and as columns of instances.parquet, and back."""

import hashlib
import math
from typing import Any

import numpy as np

from rejsched import Instance
from rejsched.files.json_format import field_values, instance_fields, instance_text
from rejsched.model.variant import variant_name
from rejsched.problems import problem_of

_ARRAYS = ("processing_times", "penalties", "rates")
_OPTIONAL_ARRAYS = ("speeds", "release_times")


def instance_columns(instance: Instance) -> dict[str, Any]:
    """Floats for the arrays and the budget, and `instance_hash`, a digest of every field.

    If floats would lose anything, or any other field is set, `instance_json` has the whole.
    """
    others = field_values(instance)
    optional = [key for key in _OPTIONAL_ARRAYS if key in others]
    arrays = {key: others.pop(key) for key in (*_ARRAYS, *optional)}
    budget = others.pop("energy_budget")
    lossless = not others and all(map(_fits_floats, (*arrays.values(), [budget or 0])))
    text = None if lossless else instance_text(instance)
    budget = None if budget is None else float(budget)
    floats = {key: np.array(values, dtype="<f8") for key, values in arrays.items()}
    digest = hashlib.sha256(repr((instance.n, budget, text, *optional)).encode())
    for array in floats.values():
        digest.update(array.tobytes())
    return floats | {
        "energy_budget": budget,
        "instance_json": text,
        "instance_hash": digest.hexdigest()[:16],
        "problem": problem_of(instance).key,
        "objective": problem_of(instance).objective.key,
        "variant": instance.variant and variant_name(instance.variant),
    }


def instance_from_row(row: dict[str, Any]) -> Instance:
    if row["instance_json"] is not None:
        return Instance(**instance_fields(row["instance_json"]))
    arrays: dict[str, Any] = {
        key: [int(x) if x.is_integer() else x for x in row[key]]
        for key in (*_ARRAYS, *_OPTIONAL_ARRAYS)
        if row.get(key) is not None
    }
    return Instance(energy_budget=row["energy_budget"], **arrays)


def _fits_floats(numbers: Any) -> bool:
    plain = set(map(type, numbers)) <= {int, float}
    return plain and max(set(numbers) - {math.inf}, default=0) <= 2**53
