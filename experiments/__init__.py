"""Experiments: ``python -m experiments.run config.yaml``, and `load` for their results."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.shadowing import check_generators

check_generators()

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load"]


def load(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """The runs of a result folder, a row each, even while its experiment is still going.

    Parameters
    ----------
    folder
        The `output` of a config. docs/results.md describes the columns.
    """
    from experiments.store.results import read_results  # which workers need not import

    return read_results(Path(folder).expanduser()).runs.to_pandas()
