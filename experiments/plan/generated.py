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
from rejsched.model.variant import variant_name


def generated_cases(grid: FamilyGrid, seed: int) -> Iterator[Case]:
    repeats, declared = range(grid.repeats), families.FAMILIES.get(grid.family)
    variants = [{"variant": variant} for variant in grid.variants] or [{}]
    choices = variants, grid.n, grid.m, grid.settings(), repeats
    for variant, n, m, given, repeat in itertools.product(*choices):
        # Defaults stay out of the name, and those that format 1 lacks out of the row too, so that
        # a new parameter changes no stored instance.
        changed = declared.changed(given) if declared else given
        stored = {k: v for k, v in given.items() if k in changed or k not in {*EXTENSIONS, *GRID}}
        named = {key: variant_name(value) for key, value in variant.items()}
        settings = [f"{key}={value_text(v)}" for key, v in sorted((changed | named).items())]
        name = "-".join([grid.family, f"n{n}", f"m{m}", *settings, f"s{seed}", f"r{repeat}"])
        try:
            instance, optimum = families.build(grid.family, n, m, seed, repeat, given | variant)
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
            constructed=bool(declared and declared.constructed and not variant),
            known_optimum=None if optimum is None else str(optimum),
        )
