"""Drawing a variant's data, and drawing, changing and simplifying its small instances.

`check_variant` and the search for worst cases use the latter. Neither knows what the cost means.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rejsched.model.errors import InfeasibleError, RejschedError, shown
from rejsched.model.instance import Instance
from rejsched.model.plan import calling
from rejsched.model.variant import Field, Variant, checked_variant

_LARGEST = 10**6  # that a mutation makes a length, a penalty or a release time


def with_drawn_data(plain: Instance, variant: type[Variant], rng: np.random.Generator) -> Instance:
    """An instance of the variant with these jobs. What `draw` leaves out is drawn at random."""
    own = calling(checked_variant(variant))
    data = calling(own.draw, plain, rng)
    if not isinstance(data, Mapping):
        raise RejschedError(f"{variant.__name__}.draw has to return a dict, not {shown(data)}")
    if variant.fields.keys() - data.keys():
        data = {**Variant.draw(own, plain, rng), **data}
    return replace(plain, variant=variant, data=data)


@dataclass(frozen=True)
class SmallInstances:
    """Instances of a variant, which may have the traits that are switched on."""

    variant: type[Variant]
    rng: np.random.Generator
    budget: bool = True
    mandatory_share: float = 0
    speeds: bool = False
    release_times: bool = False

    def draw(self, n: int, m: int, longest: int) -> Instance:
        """Penalties vary widely in scale, since what they are weighed against is unknown."""
        rng, dearest = self.rng, longest * self.rng.choice([1, 3, 10, 100, 1000])
        lengths, rates = rng.integers(1, longest + 1, n), rng.integers(1, 6, m)
        is_mandatory = rng.random(n) < self.mandatory_share
        penalties = np.where(is_mandatory, math.inf, rng.integers(1, dearest + 1, n))
        speeds = rng.integers(1, 4, m) if self.speeds else None
        releases = rng.integers(0, 2 * longest, n) if self.release_times else None
        least, most = rates.min() * lengths[is_mandatory].sum(), rates.max() * lengths.sum()
        budget = rng.integers(least, most + 1) if self.budget and rng.random() < 0.5 else None
        plain = Instance(lengths, penalties, rates, budget, speeds=speeds, release_times=releases)
        return with_drawn_data(plain, self.variant, rng)

    def mutated(self, instance: Instance, may_grow: bool) -> Instance:
        """With a job fewer or more, or with one number or one kind of number changed."""
        rng, jobs, machines = self.rng, list(range(instance.n)), range(instance.m)
        job, factor = int(rng.integers(instance.n)), 2 ** rng.normal(0, 10 ** rng.uniform(-1, 0.5))
        if (chance := rng.random()) < 0.1 and may_grow:
            return _valid(instance, _selection(instance, [*jobs, job], machines))
        if chance < 0.15 and instance.n > 1:
            return _valid(instance, _selection(instance, jobs[:job] + jobs[job + 1 :], machines))
        numbers = list(_numbers(instance))
        name, values, low, high = numbers[rng.integers(len(numbers))]
        places = list(np.ndindex(values.shape))
        for place in places if chance > 0.9 else [places[rng.integers(len(places))]]:
            if (old := values[place]) != math.inf:
                scaled = round(float(old) * factor + rng.normal(0, 0.7))
                new = int(rng.integers(low, high + 1)) if chance < 0.3 else scaled
                values[place] = min(max(new, low), high)
        return _valid(instance, _change(instance, name, values))


def simpler(instance: Instance) -> Iterator[Instance]:
    """Instances with fewer jobs or machines, or smaller numbers. Following them comes to an end."""
    jobs, machines = list(range(instance.n)), list(range(instance.m))
    changes = [_selection(instance, jobs[:j] + jobs[j + 1 :], machines) for j in jobs if jobs[1:]]
    for i in machines if machines[1:] else ():
        changes.append(_selection(instance, jobs, machines[:i] + machines[i + 1 :]))
    changes += [{name: None} for name in ("energy_budget", "speeds", "release_times")]
    for name, values, low, _ in _numbers(instance):
        for place in np.ndindex(values.shape):
            if low < (old := values[place]) < math.inf:
                for new in dict.fromkeys([low, low + (old - low) // 10, low + (old - low) // 2]):
                    values[place] = new
                    changes.append(_change(instance, name, values))
                values[place] = old
    return (other for change in changes if (other := _valid(instance, change)) != instance)


def _numbers(instance: Instance) -> Iterator[tuple[str | tuple[str], Any, int, int]]:
    """Each kind of number: its name, a copy of its values, and its range.

    The name of one of the variant's fields is in a tuple.
    """
    ranges = {"processing_times": (1, _LARGEST), "penalties": (1, _LARGEST), "rates": (1, 10)}
    ranges |= {"speeds": (1, 20), "release_times": (0, _LARGEST), "energy_budget": (0, _LARGEST)}
    for name, (low, high) in ranges.items():
        if (values := getattr(instance, name)) is not None:
            yield name, np.array(values, dtype=object), low, high
    for name, own in _fields(instance).items():
        yield (name,), np.array((instance.data or {})[name], dtype=object), own.low, own.high


def _change(instance: Instance, name: str | tuple[str], values: Any) -> dict[str, Any]:
    if isinstance(name, str):
        return {name: values.tolist()}
    return {"data": {**(instance.data or {}), name[0]: values.tolist()}}


def _selection(instance: Instance, jobs: Sequence[int], machines: Sequence[int]) -> dict[str, Any]:
    """The change that leaves these jobs and machines, which may repeat."""

    def chosen(values: Any, axes: Sequence[str]) -> Any:
        if not axes or values is None:
            return values
        return [chosen(values[k], axes[1:]) for k in (jobs if axes[0] == "job" else machines)]

    per = dict.fromkeys(["processing_times", "penalties", "release_times"], "job")
    per |= {"rates": "machine", "speeds": "machine"}
    data, fields = instance.data or {}, _fields(instance)
    change = {name: chosen(getattr(instance, name), [axis]) for name, axis in per.items()}
    return change | {"data": {name: chosen(data[name], own.axes) for name, own in fields.items()}}


def _fields(instance: Instance) -> Mapping[str, Field]:
    return checked_variant(instance.variant).fields


def _valid(instance: Instance, change: dict[str, Any]) -> Instance:
    """The changed instance, or the old one if the mandatory jobs would not fit the budget."""
    try:
        return replace(instance, **change)
    except InfeasibleError:
        return instance
