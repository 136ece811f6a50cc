"""A variant's `data`: checked against its fields, exact, and read-only."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.numbers import listed
from rejsched.model.variant import MOST_VALUES, Variant, checked_variant

Exact = int | Fraction


class Data(Mapping[str, Any]):
    """Unlike a read-only view of a dict, it can be hashed and pickled."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = dict(sorted(values.items()))

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(tuple(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


def checked_data(variant: type[Variant] | str, data: Any, n: int, m: int) -> Data:
    """If the variant is only a name, its fields are unknown, and any numbers will do."""
    data = {} if data is None else data
    if not (isinstance(data, Mapping) and all(isinstance(name, str) for name in data)):
        raise RejschedError(f"data: expected a dict with a name for each field, got {shown(data)}")
    if isinstance(variant, str):
        return Data({name: _values(own, f"data[{name!r}]", None) for name, own in data.items()})
    fields, title = checked_variant(variant).fields, variant.__name__
    for name in (name for name in data if name not in fields):
        raise RejschedError(f"data: {title} has no field {name!r}. {did_you_mean(name, fields)}")
    for name in (name for name in fields if name not in data):
        hint = "" if data else ". Give it as data=, or in a JSON file: no other format holds it"
        raise RejschedError(f"data: {name!r} is missing, which is a field of {title}{hint}")
    shapes = {name: own.shape(n, m) for name, own in fields.items()}
    return Data({name: _values(data[name], f"data[{name!r}]", shapes[name]) for name in fields})


def exact_number(value: Any, place: str) -> Exact:
    """A finite number of either sign. A float stands for its shortest decimal."""
    if type(value) is int:
        return value
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if not isinstance(value, Fraction):
        if not (isinstance(value, Real | Decimal) and math.isfinite(value)):
            raise RejschedError(f"{place}: {shown(value)} is not a finite number")
        value = Fraction(str(value) if float(value) else 0)
    return int(value.numerator) if value.denominator == 1 else value


def _values(given: Any, place: str, shape: tuple[int, ...] | None) -> Any:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    if shape == () or (shape is None and not is_list):
        with suppress(ValueError, ZeroDivisionError):  # as JSON has a third
            given = Fraction(given) if isinstance(given, str) and "/" in given else given
        return exact_number(given, place)
    rows = np.asarray(given) if getattr(given, "ndim", 1) > 1 else None
    items = listed(given if rows is None else list(rows), place, MOST_VALUES)
    if shape and len(items) != shape[0]:
        raise RejschedError(f"{place}: {len(items)} values where {shape[0]} are needed")
    inner = shape and shape[1:]
    if not inner and {int}.issuperset(map(type, items)):
        return tuple(items)
    return tuple(_values(item, f"{place}[{k}]", inner) for k, item in enumerate(items))
