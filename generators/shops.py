"""Orders as shops have them: each trait is drawn by itself, unless a parameter fixes it."""

import math
from fractions import Fraction

import numpy as np

from generators.parameters import Choice, Given
from generators.random_jobs import Column
from rejsched import Instance

TRAITS = {
    "lengths": ("uniform", "lognormal", "quarters", "products", "giant"),
    "penalties": ("independent", "margin", "tiers", "flat"),
    "required": ("optional", "tenth", "half", "huge"),
    "releases": ("zero", "spread", "daily", "offset", "beyond"),
    "speeds": ("equal", "decimal"),
    "rates": ("whole", "decimal", "two", "free"),
    "budget": ("unlimited", "loose", "tight"),
}
PARAMETERS = {trait: Choice(("any", *values)) for trait, values in TRAITS.items()}

_HUGE, _OFFSET, _DAYS = 10**9, 500_000, 5


def shops(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, None]:
    """Times are in minutes. The optimum is unknown."""
    drawn = {trait: str(rng.choice(values)) for trait, values in TRAITS.items()}
    traits = drawn | {trait: given[trait] for trait in TRAITS if given[trait] != "any"}
    p = _lengths(n, m, rng, traits["lengths"])
    e = _penalties(p, m, rng, traits["penalties"])
    share = {"optional": 0, "half": 0.5}.get(traits["required"], 0.1)
    is_required = rng.random(n) < share
    e[is_required] = _HUGE if traits["required"] == "huge" else math.inf
    speeds = np.ones(m)
    if traits["speeds"] == "decimal":
        speeds = rng.choice([0.8, 0.9, 1, 1.1, 1.25, 1.5], m)
    rates = _rates(m, rng, traits["rates"])
    releases = _releases(n, p.sum() / speeds.sum(), rng, traits["releases"])
    budget = None
    if tightness := {"loose": 0.85, "tight": 0.45}.get(traits["budget"]):
        machines = zip(rates, speeds, strict=True)
        cheapest = min(Fraction(str(rate)) / Fraction(str(speed)) for rate, speed in machines)
        needed = math.ceil(Fraction(11, 10) * cheapest * int(p[is_required].sum()))
        budget = max(needed, int(tightness * p.sum() * rates.sum() / speeds.sum()))
    more = {"speeds": speeds.tolist(), "release_times": releases.tolist()}
    return Instance(p.tolist(), e.tolist(), rates.tolist(), budget, **more), None


def _lengths(n: int, m: int, rng: np.random.Generator, kind: str) -> Column:
    if kind == "lognormal":
        return np.asarray(np.ceil(rng.lognormal(5, 0.9, n)))
    if kind == "quarters":
        return (15 * rng.integers(1, 40, n)).astype(float)
    if kind == "products":
        return rng.choice(rng.integers(30, 600, 6), n).astype(float)
    p = rng.integers(10, 300 if kind == "giant" else 600, n).astype(float)
    if kind == "giant":  # each is about as long as a machine's share of the others
        p[:2] = np.ceil(p.sum() / m * rng.uniform(0.7, 1.4, min(n, 2)))
    return p


def _penalties(p: Column, m: int, rng: np.random.Generator, kind: str) -> Column:
    minutes = {
        "independent": rng.uniform(0.05, 3, len(p)) * p.mean(),
        "margin": rng.uniform(0.7, 2, len(p)) * p,
        "tiers": rng.choice([0.8, 1.5, 5], len(p)) * p,
        "flat": np.full(len(p), 1.3 * p.mean()),
    }
    return np.asarray(np.round(minutes[kind] / m, 2))


def _rates(m: int, rng: np.random.Generator, kind: str) -> Column:
    if kind == "decimal":
        return rng.integers(30, 220, m) / 10
    if kind == "two":
        return rng.choice([7.5, 11], m)
    rates = rng.integers(2, 20, m).astype(float)
    rates[0] *= kind != "free"
    return rates


def _releases(n: int, span: float, rng: np.random.Generator, kind: str) -> Column:
    """`span` is the time that all machines together need for all jobs."""
    if kind == "daily":
        return np.asarray(rng.integers(_DAYS, size=n) * np.floor(span / _DAYS))
    spread = {"zero": 0, "spread": 0.8, "offset": 0.6, "beyond": 1.6}[kind]
    return np.asarray(np.floor(rng.random(n) * spread * span) + _OFFSET * (kind == "offset"))
