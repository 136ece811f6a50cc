"""Experiments: ``python -m experiments.run config.yaml``, or `run_experiment`, and their results.

docs/reference.md lists what is public. Every worker imports this module, so each function imports
what it needs when it is called.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.shadowing import check_generators

check_generators()

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["figure", "load", "run_experiment", "table"]


def run_experiment(
    config: str | os.PathLike[str] | Mapping[str, Any],
    workers: int | None = None,
    report: bool = True,
    *,
    output: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    rerun: str | Iterable[str] = (),
    retry_failed: bool = False,
    ignore_code_changes: bool = False,
) -> "pd.DataFrame":
    """Make the runs that are not stored yet, and return all runs as `load` does.

    Parameters
    ----------
    config
        A YAML file, or a dict with the same keys, in which a function may stand for its name.
        A dict's paths start at the current folder, and its default output is results/experiment.
    workers
        The number of runs at a time; one per core by default.
    report
        Whether to write the tables, figures and report.html, and print the summary.
    output
        The result folder, instead of the config's `output`.
    scheduler
        The address of a Dask scheduler, to run on its cluster rather than on this machine.
    rerun
        One label or several, whose stored runs are all set aside and made again.
    retry_failed
        Repeat the runs, audits and second proofs that ended in a timeout, ran out of memory or
        raised an error.
    ignore_code_changes
        Reuse stored runs even if their algorithm's code has changed since.

    Raises
    ------
    RejschedError
        For bad input, and for a wrong result, such as a cost above a claimed bound. In that case
        everything has been stored first.
    """
    from experiments import pipeline
    from experiments.config.experiment import read_config
    from experiments.stages.session import Choices
    from generators.parameters import whole
    from rejsched import RejschedError

    if workers is not None:
        workers = int(whole(1, 1, 1024).checked("workers", workers) or 1)
    source = config if isinstance(config, Mapping) else Path(config)
    checked = read_config(source, None if output is None else Path(output).expanduser())
    choices = Choices(retry_failed, ignore_code_changes, _labels(rerun))
    if faults := pipeline.run_experiment(checked, choices, workers, scheduler, report):
        more = f", and {len(faults) - 1:,} more" if len(faults) > 1 else ""
        raise RejschedError(f"{faults[0]}{more}. All runs are stored in {checked.output}.")
    return load(checked.output)


def load(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """The runs of a result folder, a row each, even while its experiment is still going.

    Parameters
    ----------
    folder
        The `output` of a config. docs/results.md describes the columns.
    """
    from experiments.store.results import read_results

    return read_results(Path(folder).expanduser()).runs.to_pandas()


def figure(
    folder: str | os.PathLike[str],
    name: str,
    *,
    algorithms: str | Iterable[str] = (),
    baseline: str | None = None,
    shared_axes: bool = False,
) -> "Figure":
    """One figure of the report, to restyle and save. Nothing is written.

    Parameters
    ----------
    folder
        The `output` of a config.
    name
        The figure's name in docs/report.md, such as ``"ratio_vs_n"``.
    algorithms
        The labels to show; all by default. The label of a `grid:` stands for all its settings.
    baseline
        The label to compare with, instead of the config's.
    shared_axes
        Draw all algorithms in one panel, rather than each in its own.
    """
    from experiments.report import single

    return single.figure(Path(folder), name, _labels(algorithms), baseline, shared_axes)


def table(
    folder: str | os.PathLike[str],
    name: str,
    *,
    algorithms: str | Iterable[str] = (),
    baseline: str | None = None,
) -> "pd.DataFrame":
    """One table of the report in full precision, with its caption in ``attrs["caption"]``.

    Parameters
    ----------
    folder, algorithms, baseline
        As in `figure`.
    name
        The table's name in docs/report.md, such as ``"summary"``.
    """
    from experiments.report import single

    return single.table(Path(folder), name, _labels(algorithms), baseline)


def _labels(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)
