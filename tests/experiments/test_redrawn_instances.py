"""The config key `redraw`."""

import pandas as pd
import pytest

import generators

pytestmark = pytest.mark.usefixtures("inline")


def test_a_redraw_runs_beside_its_set_and_has_no_records(lab):
    sources = "[{library: small, max_n: 8}, {library: Small, max_n: 8, redraw: 0}]"
    lab.run(f"instances: {sources}\nalgorithms: {{name: greedy, families: small}}\n")
    stored = pd.read_parquet(lab.out / "instances.parquet")
    redrawn = stored[~stored.instance.isin(list(generators.library("small")))]
    assert len(redrawn) == 25 and "coarse-8x2-redraw0-5" in set(redrawn.instance)
    assert len(lab.runs) == stored.instance_hash.nunique() == 50
    assert redrawn[["record", "record_bound", "known_optimum"]].isna().all(axis=None)


def test_an_unknown_set_is_named(lab):
    text = "instances: {library: smal, redraw: 1}\nalgorithms: greedy\n"
    assert "Did you mean 'small'" in lab.run(text, code=2)
