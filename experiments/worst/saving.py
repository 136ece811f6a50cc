"""Finding a worst case and writing it to ``<folder>/worst/``."""

import hashlib
import os
import random
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from experiments.algorithms.finding import find_algorithm
from experiments.config.search_flags import SEARCH_FLAGS, flagged_objective, objective_flags
from experiments.store.worst_cases import WorstCase
from experiments.worst.climbing import HillClimber, Space
from experiments.worst.crowded import FEWEST_MACHINES, crowded
from experiments.worst.ratio import Measurement, RatioMeter
from experiments.worst.space import SearchSpace
from experiments.worst.variant_space import VariantSpace
from generators.parameters import Number, checked_whole
from generators.plugins import load_variant
from rejsched import RejschedError, solve
from rejsched.files import disk
from rejsched.model.algorithm import Restriction
from rejsched.model.epsilon import checked_epsilon, unit_fraction
from rejsched.model.instance import MOST_MACHINES
from rejsched.model.numbers import rounded
from rejsched.model.variant import Variant, variant_name
from rejsched.problems.variants.small_instances import SmallInstances

MOST_JOBS, MOST_MACHINES_SEARCHED = 8, 3
_SECONDS = Number(120, 0.001, 10**7)


def search_and_save(
    folder: str | os.PathLike[str],
    algorithm: str,
    epsilon: float | str | None,
    seconds: float,
    seed: int,
    *,
    max_n: int = MOST_JOBS,
    max_m: int = MOST_MACHINES_SEARCHED,
    no_budget: bool = False,
    no_rejection: bool = False,
    speeds: bool = False,
    release_times: bool = False,
    objective: str = "makespan",
    variant: type[Variant] | str | None = None,
    guarantee: str | None = None,
    progress: Callable[[Measurement], None] = lambda case: None,
) -> Path:
    """Search small instances for the algorithm's largest ratio, shrink the worst and save it.

    Returns the file: one per algorithm, ε, kind of instance and seed. A later search replaces it.

    Parameters
    ----------
    folder
        The file is written to its subfolder ``worst``.
    algorithm, epsilon
        A built-in name or ``module:function``, and its precision (None for 0.25).
    seconds, seed
        The time for the whole search, and the seed that fixes the instances tried.
    max_n, max_m
        The most jobs and machines in an instance, up to 40.
    no_budget, no_rejection
        Keep to such instances. The search does so anyway if the algorithm takes no others.
    speeds, release_times
        Let instances have these too. An algorithm that does not take them is refused.
    objective
        As in `rejsched.Instance`.
    variant
        A subclass of `rejsched.Variant`, or its ``module:Class``. Its instances are searched, but
        only those with at most 3,000 schedules, since each optimum is found by enumeration.
    guarantee
        A claimed bound, as in a config. An instance that breaks it counts as worse than any other.
    progress
        Called with each new worst case, which has `instance`, `cost`, `optimum` and `ratio`.
    """
    claim = None if guarantee is None else str(guarantee)
    meter = RatioMeter(find_algorithm(algorithm, Path.cwd()), epsilon, claim=claim)
    chosen = zip(SEARCH_FLAGS, (no_budget, no_rejection, speeds, release_times), strict=True)
    flags = [*(flag for flag, is_set in chosen if is_set), *objective_flags(objective)]
    own = None if variant is None else load_variant(variant, Path.cwd())
    return search_with(meter, folder, seconds, seed, flags, own, max_n, max_m, progress)


def search_with(
    meter: RatioMeter,
    folder: str | os.PathLike[str],
    seconds: float,
    seed: int,
    flags: Sequence[str],
    variant: type[Variant] | None,
    max_n: int = MOST_JOBS,
    max_m: int = MOST_MACHINES_SEARCHED,
    progress: Callable[[Measurement], None] = lambda case: None,
) -> Path:
    """`search_and_save` for an algorithm that is already set up."""
    seconds = _SECONDS.checked("seconds", seconds) or 0
    checked_whole("seed", seed, 0, 2**128)
    jobs = SearchSpace(
        random.Random(seed),
        checked_whole("max_n", max_n, 1, 40),
        checked_whole("max_m", max_m, 1, 40),
        equal_rates=Restriction.EQUAL_RATES in meter.needs,
        budget=not ("no_budget" in flags or Restriction.NO_BUDGET in meter.needs),
        rejection=not ("no_rejection" in flags or Restriction.NO_REJECTION in meter.needs),
        speeds="speeds" in flags,
        release_times="release_times" in flags,
        objective=flagged_objective(flags),
    )
    space: Space[Any] = jobs
    if variant:
        traits = jobs.budget, float(not jobs.rejection), jobs.speeds, jobs.release_times
        source = SmallInstances(variant, np.random.default_rng(seed), *traits)
        space = VariantSpace(source, max_n, max_m)
    meter.prepare(flags, variant)
    kind = [*re.findall(r"[^\W_]+", variant_name(variant)), *flags] if variant else flags
    path = _path(folder, meter, "-".join([*kind, f"seed{seed}"]).replace("_", "-"))
    if (case := HillClimber(meter, space, progress).run(seconds)) is None:
        raise RejschedError(
            f"{meter.name} finished on no instance in {seconds} s. Allow more time."
        )
    return _save(path, meter, case, seed)


def construct_and_save(
    folder: str | os.PathLike[str], epsilon: float | str, m: int, seconds: float, claim: str | None
) -> Path:
    """Run Approx1's bounded search on the crowded instance with m machines, and save that."""
    meter = RatioMeter(find_algorithm("approx1", None), epsilon, claim=claim)
    seconds = _SECONDS.checked("seconds", seconds) or 0
    checked_whole("crowded", m, FEWEST_MACHINES, MOST_MACHINES)
    path = _path(folder, meter, f"crowded{m}")
    instance, optimum = crowded(m, unit_fraction(checked_epsilon(epsilon)))
    result = solve(instance, "approx1", epsilon, seconds)
    if not result.finished:
        raise RejschedError(f"approx1 did not finish on {m} machines in {seconds} s")
    return _save(path, meter, meter.measurement(result, Fraction(optimum)), None)


def _path(folder: str | os.PathLike[str], meter: RatioMeter, origin: str) -> Path:
    """Creates the folder, so that one that cannot be written is refused before any work."""
    precision = "" if meter.epsilon is None else f"-eps{meter.epsilon:.12g}"
    with disk.about(folder) as output:
        (output / "worst").mkdir(parents=True, exist_ok=True)
    name = meter.name.replace(":", "-")
    if not re.fullmatch(r"\w[\w.-]{0,150}", name):  # a label can be any text
        digest = hashlib.sha256(ascii(name).encode()).hexdigest()[:6]
        name = "-".join([*re.findall(r"\w[\w.=]*", name[:40]), digest])
    return output / "worst" / f"{name}{precision}-{origin}.json"


def _save(path: Path, meter: RatioMeter, case: Measurement, seed: int | None) -> Path:
    WorstCase(
        case.instance,
        meter.name,
        meter.epsilon,
        ratio=float(case.ratio),
        cost=rounded(case.cost),
        optimum=rounded(case.optimum),
        guarantee=float(case.guarantee) if case.guarantee else None,
        seed=seed,
        claimed_guarantee=float(case.claimed) if case.claimed else None,
    ).write(path)
    return path
