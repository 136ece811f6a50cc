"""The instances of a family's grid."""

import itertools
from collections.abc import Iterator

from experiments.config.sources import FamilyGrid
from experiments.config.values import value_text
from experiments.execute.failures import cause
from experiments.plan.case import Case
from generators import families
from generators.machines import EXTENSIONS
from generators.random_jobs import GRID


def generated_cases(grid: FamilyGrid, seed: int) -> Iterator[Case]:
    repeats, declared = range(grid.repeats), families.FAMILIES.get(grid.family)
    for n, m, given, repeat in itertools.product(grid.n, grid.m, grid.settings(), repeats):
        # Defaults stay out of the name, and those that format 1 lacks out of the row too, so that
        # a new parameter changes no stored instance.
        changed = declared.changed(given) if declared else given
        stored = {k: v for k, v in given.items() if k in changed or k not in {*EXTENSIONS, *GRID}}
        settings = [f"{key}={value_text(value)}" for key, value in sorted(changed.items())]
        name = "-".join([grid.family, f"n{n}", f"m{m}", *settings, f"s{seed}", f"r{repeat}"])
        try:
            instance, optimum = families.build(grid.family, n, m, seed, repeat, given)
        except (Exception, SystemExit) as error:  # a user's family can raise anything
            raise grid.node.error(f"{name}: {cause(error)}") from None
        yield Case.of(
            name,
            instance,
            grid.label,
            grid.family,
            seed=seed,
            repeat=repeat,
            parameters=stored,
            constructed=bool(declared and declared.constructed),
            known_optimum=None if optimum is None else str(optimum),
        )
