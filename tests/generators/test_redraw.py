"""A redraw has a library set's kinds of instance, and none of its instances."""

import pytest

import generators
from generators.library_sets import SEED, draw_set
from generators.records import SETS


def _drawn(name, redraw=None, most_jobs=60):
    found = draw_set(name, redraw, lambda n, m: n <= most_jobs)
    return {own: result.schedule.instance for own, _, result in found}


@pytest.mark.parametrize("name", SETS)
def test_the_table_of_kinds_describes_the_frozen_set(name):
    frozen = {key: r.instance for key, r in generators.library(name).items() if r.n <= 60}
    assert _drawn(name) == frozen


@pytest.mark.parametrize("seed", [0, SEED, 2**63 - 1])
def test_no_seed_gives_an_instance_of_the_library(seed):
    frozen, drawn = generators.library("small"), _drawn("small", seed)
    assert [name.replace(f"-redraw{seed}-", "-") for name in drawn] == list(frozen)
    assert not set(drawn) & set(frozen)
    jobs = {tuple(record.instance.processing_times) for record in frozen.values()}
    assert not jobs & {tuple(instance.processing_times) for instance in drawn.values()}


def test_a_redraw_depends_on_its_seed_and_not_on_the_limits():
    few, more, other = _drawn("small", 7, 8), _drawn("small", 7), _drawn("small", 8, 8)
    assert len(few) == 25 and all(more[name] == instance for name, instance in few.items())
    assert not any(instance in other.values() for instance in few.values())
