"""What each set of the library consists of, for freezing it and for drawing it again."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count, islice, product
from typing import Any

import rejsched
from generators.families import generate

SEED, PER_KIND = 2026, 5
#: Added to a redraw's seed, so that no redraw is the library itself.
_REDRAWS = 2**64

_RANDOM = ("independent", "correlated", "coarse", "heavy_tail", "bulky")
_EQUAL, _SPEEDS, _LATE = {"rates": "equal"}, {"speeds": "mixed"}, {"release_spread": 0.8}
_SUM = {"objective": "total_completion_time", "tightness": 0.25}
#: Each packing family's jobs to a machine.
CROWDING = {"pairs": 3, "two_sizes": 4, "bimodal": 4, "triplets": 4, "steep": 3, "subset": 4}

#: For each set, its kinds of instance: families, a tag for their names, sizes and parameters.
KINDS: dict[str, list[tuple[Sequence[str], str, list[tuple[int, int]], Mapping[str, Any]]]] = {
    "small": [(_RANDOM, "", [(8, 2), (12, 3)], {}), (_RANDOM, "equal", [(10, 2)], _EQUAL)],
    "standard": [
        (_RANDOM, "", [(50, 5), (200, 10), (1000, 20)], {}),
        (_RANDOM, "equal", [(100, 5)], _EQUAL),
    ],
    "packing": [([f], "", [(k * m, m) for m in (12, 24)], {}) for f, k in CROWDING.items()],
    "hard": [
        (_RANDOM[1:3], "crowded", [(200, 50)], {}),
        (_RANDOM[1:3], "wide", [(60, 10)], {"resolution": 1000}),
        (_RANDOM[1:3], "tight", [(100, 20)], {"tightness": 0.15}),
        (_RANDOM[1:3], "stepped", [(300, 20)], {"step": 15}),
    ],
    "large": [(_RANDOM[:3], "", [(10_000, 100)], {}), (_RANDOM[:1], "", [(30_000, 200)], {})],
    "speeds_releases": [
        (_RANDOM[:3], "speeds", [(50, 5)], _SPEEDS),
        (_RANDOM[:3], "releases", [(50, 5)], _LATE),
        (_RANDOM[:3], "both", [(20, 3), (100, 10)], _SPEEDS | _LATE),
    ],
    "completion_time": [
        (_RANDOM[:3], "sum", [(20, 3), (1000, 10)], _SUM),
        (_RANDOM[:3], "sumspeeds", [(50, 5), (200, 10)], _SUM | _SPEEDS),
    ],
    "shops": [
        (["shops"], "", [(30, 2), (30, 6), (60, 4), (60, 12)], {}),
        (["shops"], "", [(120, 2), (120, 6), (300, 4), (300, 12)], {}),
    ],
}


def draw_set(
    name: str, redraw: int | None = None, wanted: Callable[[int, int], bool] = lambda n, m: True
) -> Iterator[tuple[str, str, rejsched.Result]]:
    """Each kind's first draws on which `greedy` accepts more than two jobs, if n and m are wanted.

    Yields the instance's name, its family, and the result of `greedy`, which holds the instance.
    """
    seed, mark = (SEED, "") if redraw is None else (_REDRAWS + redraw, f"redraw{redraw}")
    for families, tag, sizes, given in KINDS[name]:
        for family, (n, m) in product(families, (size for size in sizes if wanted(*size))):
            drawn = (generate(family, n, m, seed=seed, repeat=k, **given) for k in count())
            results = (rejsched.solve(instance, "greedy") for instance in drawn)
            usable = (result for result in results if len(result.schedule.accepted) > 2)
            for k, result in enumerate(islice(usable, PER_KIND), 1):
                parts = family, tag, f"{n}x{m}", mark, str(k)
                yield "-".join(filter(None, parts)), family, result
