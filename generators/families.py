"""The table of families, and building an instance from a family's name."""

import hashlib
import inspect
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from types import MappingProxyType
from typing import Any

import numpy as np

from generators import bad, packing, plugins, random_jobs, shops
from generators.machines import EXTENSIONS, RATES, SPECIAL_CASES
from generators.parameters import Choice, Number, Parameter, checked_whole, whole
from generators.planted import planted
from rejsched import Instance
from rejsched.model.epsilon import FINEST
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.instance import MOST_JOBS, MOST_MACHINES
from rejsched.model.variant import variant_name
from rejsched.problems.variants.small_instances import with_drawn_data


@dataclass(frozen=True)
class Family:
    """One family. ``build(n, m, rng, parameters)`` gives an instance and its optimum or None."""

    name: str
    summary: str
    build: Callable[..., tuple[Instance, int | None]]
    parameters: Mapping[str, Parameter]
    knows_optimum: bool = False
    constructed: bool = False  # to be bad for some algorithm, so that its instances are not typical

    def changed(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that differ from their defaults."""
        return {key: value for key, value in given.items() if value != self.parameters[key].default}


def _random(jobs: Callable[..., random_jobs.Jobs], summary: str, **ranges: Parameter) -> Family:
    parameters = {**RATES, **SPECIAL_CASES, **EXTENSIONS, "floats": Choice((False, True)), **ranges}
    parameters |= random_jobs.GRID
    return Family(jobs.__name__, summary, partial(random_jobs.build, jobs), parameters)


def _packing(
    name: str,
    summary: str,
    lengths: tuple[int, ...],
    shape: tuple[float, float, float, float],
    jobs: Callable[..., random_jobs.Jobs] = packing.two_ranges,
    **own: Parameter,
) -> Family:
    """`lengths` are in thousands. `shape` is what ``python -m benchmarks.packing tune`` chose."""
    slope, power, noise, tightness = shape
    own |= {"slope": Number(slope), "power": Number(power, 0, 5), "noise": Number(noise)}
    own["tightness"] = Number(tightness, 0, 1000, optional=True)
    if jobs is packing.two_ranges:
        own.setdefault("long_share", Number(0, 0, 1))
    ends = ("p_min", "p_max", "long_min", "long_max")[: 4 if "long_share" in own else 2]
    own |= {end: whole(1000 * length) for end, length in zip(ends, cycle(lengths))}
    return replace(_random(jobs, summary, **own), name=name)


def _bad(build: Callable[..., tuple[Instance, int]], summary: str, **own: Parameter) -> Family:
    return Family(build.__name__, summary, build, own, knows_optimum=True, constructed=True)


_TARGET = Number(1, 1 / FINEST, 1)

# fmt: off
FAMILIES: Mapping[str, Family] = MappingProxyType({family.name: family for family in (
    _random(random_jobs.independent, "uniform, unrelated times and penalties",
            p_min=whole(1), p_max=whole(1000), e_min=whole(1), e_max=whole(4000)),
    _random(random_jobs.correlated, "penalties linear in the time",
            p_min=whole(1), p_max=whole(1000), slope=Number(2), offset=Number(200)),
    _random(random_jobs.coarse, "long jobs of similar length",
            p_min=whole(500), p_max=whole(1000), factor_min=Number(1), factor_max=Number(4)),
    _random(random_jobs.heavy_tail, "log-normal times and penalties",
            p_mu=Number(5, 0, 25), p_sigma=Number(1.2, 0, 5),
            e_mu=Number(6, 0, 25), e_sigma=Number(2, 0, 5)),
    _random(random_jobs.bulky, "long jobs, most of them nearly free to reject",
            p_min=whole(2000), p_max=whole(20_000), e_min=whole(1), e_max=whole(60),
            dear_share=Number(0.15, 0, 1), dear_min=whole(5000), dear_max=whole(30_000)),
    _packing("pairs", "about two jobs fit a machine", (30, 100), (1.29, 1.04, 0.74, 0.88)),
    _packing("two_sizes", "long jobs, and jobs of half their length", (26, 35, 51, 70),
             (2.03, 1.2, 0.21, 0.39), long_share=Number(0.5, 0, 1)),
    _packing("bimodal", "a few jobs that fill a machine", (30, 50, 80, 100),
             (1.7, 0.83, 0.22, 0.84), long_share=Number(0.25, 0, 1)),
    _packing("triplets", "triples that fit exactly, and decoys", (34, 70),
             (1.25, 0.91, 0.26, 0.88), packing.triplets),
    _packing("steep", "rates that grow geometrically", (25, 100), (1.66, 0.56, 0.02, 0.74),
             rate_growth=Number(1.6, 1, 2)),
    _packing("subset", "penalties that depend on the length alone", (20, 100),
             (1.79, 1.01, 0, 0.58)),
    Family("shops", "orders as shops have them, with mixed traits", shops.shops, shops.PARAMETERS),
    Family("planted", "a known optimum at any size", planted,
           {**RATES, **SPECIAL_CASES, "p_mean": whole(500, 1, 10**6), "margin": Number(0.5, 0, 1)},
           knows_optimum=True),
    _bad(bad.bad_approx1, "Approx1 near 1 + ε/2", **RATES, target_epsilon=_TARGET),
    _bad(bad.bad_approx2, "Approx2 near 1 + 3ε/4", **RATES, target_epsilon=_TARGET),
    _bad(bad.bad_approx3, "Approx3 near 1 + ε/4", rates=Choice(("equal",)), target_epsilon=_TARGET),
    _bad(bad.bad_ptas, "ptas near 1 + ε/6", **RATES, target_epsilon=_TARGET),
    _bad(bad.bad_list, "list at 2 − 1/m", rates=Choice(("equal",))),
    _bad(bad.bad_lpt, "lpt at 4/3 − 1/(3m)", rates=Choice(("equal",))),
)})
# fmt: on


def generate(
    family: str, n: int, m: int, *, seed: int = 0, repeat: int = 0, **parameters: Any
) -> Instance:
    """Make an instance of a family. The same arguments give the same instance.

    Parameters
    ----------
    family
        A name in `FAMILIES`, or ``module:function``, which is called as
        ``function(n=, m=, rng=, **parameters)`` and returns an `Instance`.
    n, m
        The numbers of jobs and machines.
    seed, repeat
        Any change to either, or to a parameter, gives an independent instance. Only ``speeds``,
        ``release_spread`` and ``objective`` keep the same draws.
    **parameters
        ``rates``, ``tightness``, ``rejection`` and the family's ranges: see docs/families.md.
        With ``variant``, a subclass of `rejsched.Variant`, the same jobs get its data as well.

    Examples
    --------
    >>> generate("independent", 20, 3, rates="equal", tightness=None)
    Instance(n=20, m=3, energy_budget=None)
    """
    return build(family, n, m, seed, repeat, parameters)[0]


def known_optimum(
    family: str, n: int, m: int, *, seed: int = 0, repeat: int = 0, **parameters: Any
) -> int | None:
    """The optimum of the instance that `generate` gives, or None unless its family proves one.

    Parameters
    ----------
    family, n, m, seed, repeat, **parameters
        As in `generate`.
    """
    if ":" in str(family) or not find(family).knows_optimum:
        return None
    return build(family, n, m, seed, repeat, parameters)[1]


def find(name: object) -> Family:
    """The built-in family of this name, in any letter case."""
    if (family := FAMILIES.get(str(name).lower())) is None:
        raise RejschedError(f"unknown family {shown(name)}. {did_you_mean(name, FAMILIES)}")
    return family


def resolve(family: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Checked parameters with defaults filled in. A user's family gets its own unchanged."""
    if ":" in str(family):
        signature = inspect.signature(plugins.load(family))
        try:
            signature.bind(n=1, m=1, rng=None, **parameters)
        except TypeError as error:
            raise RejschedError(f"{family} cannot be called with n, m and rng: {error}") from None
        return dict(parameters)
    declared = find(family).parameters
    given: dict[str, Any] = {name: parameter.default for name, parameter in declared.items()}
    for key, value in parameters.items():
        if (name := str(key).lower()) not in declared:
            hint = did_you_mean(key, declared)
            raise RejschedError(f"{family} has no parameter {shown(key)}. {hint}")
        if sum(str(other).lower() == name for other in parameters) > 1:
            raise RejschedError(f"{name}: given twice")
        given[name] = declared[name].checked(name, value)
    _check_together(find(family), given)
    return given


def _check_together(family: Family, given: Mapping[str, Any]) -> None:
    for low in (name for name in given if name.endswith("_min")):
        if given[low] > given[high := low.replace("_min", "_max")]:
            raise RejschedError(f"{low}: {given[low]} is above {high}, {given[high]}")
    if given["rates"] == "mixed" and given["rate_min"] == given["rate_max"]:
        raise RejschedError("rates: mixed needs rate_min below rate_max; or choose equal")
    if given.get("floats") and max(given["resolution"], given["step"]) > 1:
        raise RejschedError("floats: resolution and step are for whole numbers; choose one kind")
    if family.build is planted and (tightness := given["tightness"]) is not None:
        if tightness < 0.01:
            raise RejschedError(f"tightness: {tightness} is below planted's limit of 0.01")
        if tightness < 1 and not given["rejection"]:
            raise RejschedError(
                f"tightness: {tightness} is too low for planted without rejection, whose optimum "
                "spreads all jobs evenly. Use 1 or more, or null for no budget."
            )


def build(
    family: str, n: Any, m: Any, seed: Any, repeat: Any, parameters: Mapping[str, Any]
) -> tuple[Instance, int | None]:
    """What `generate` and `known_optimum` give, at once."""
    n, m = checked_whole("n", n, 1, MOST_JOBS), checked_whole("m", m, 1, MOST_MACHINES)
    place = n, m, checked_whole("seed", seed, 0, 2**128), checked_whole("repeat", repeat, 0, 2**128)
    parameters = dict(parameters)
    variant = None if takes_variant(family) else parameters.pop("variant", None)
    given = resolve(family, parameters)
    if ":" in family:
        rng = _stream(family, place, given)
        instance, optimum = _users(family, n=n, m=m, rng=rng, **given), None
    else:
        declared = find(family)
        # Defaults stay out of the seed, so a family can gain a parameter and keep its instances.
        seeding = {k: v for k, v in declared.changed(given).items() if k not in EXTENSIONS}
        rng = _stream(declared.name, place, seeding)
        instance, optimum = declared.build(n, m, rng, given)
    if variant is None or instance.variant is (variant := plugins.load_variant(variant)):
        return instance, optimum
    if own := instance.variant:
        raise RejschedError(f"variant: {family} gives instances of {variant_name(own)} already")
    return with_drawn_data(instance, variant, rng.spawn(1)[0]), None  # its optimum is another


def takes_variant(family: str) -> bool:
    """Whether it is a user's family that gets a parameter of that name itself."""
    if ":" in str(family):
        with suppress(TypeError):
            return bool(inspect.signature(plugins.load(family)).bind_partial(variant=None))
    return False


def _users(family: str, /, **arguments: Any) -> Instance:
    function = plugins.load(family)
    try:
        instance = function(**arguments)
    except (Exception, SystemExit) as error:
        raise RejschedError(f"{family} failed with {type(error).__name__}: {error}") from error
    if not isinstance(instance, Instance):
        raise RejschedError(f"{family} returned {shown(instance)}, not a rejsched.Instance")
    return instance


def _stream(*identity: object) -> np.random.Generator:
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True, default=str).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "big")))
