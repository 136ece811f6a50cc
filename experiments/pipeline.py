"""An experiment from end to end: config, plan, execute, store, report."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from experiments.config.experiment import Config, read_config
from experiments.config.nodes import Node
from experiments.config.table_entries import shapes
from experiments.execute.backend import Local, worker_count
from experiments.execute.cluster import Cluster
from experiments.execute.progress import say
from experiments.execute.task import SetupError
from experiments.plan.grid import Plan, PlannedRun, make_plan
from experiments.stages.audits import audit_proofs
from experiments.stages.budgets import probe_budgets
from experiments.stages.conclusion import conclude
from experiments.stages.preview import preview
from experiments.stages.runs import make_runs, pending_runs
from experiments.stages.searches import search_worst_cases
from experiments.stages.session import Choices, Session
from experiments.stages.verification import verify_optima
from experiments.staleness.dependencies import modules_unchanged
from experiments.staleness.fingerprint import uses_numba
from experiments.store import arrow
from experiments.store.folder import locked
from experiments.store.results import Results, load, read_results
from experiments.store.reuse import STALE, Match, fit_to_grid
from rejsched import RejschedError

if TYPE_CHECKING:
    import pandas as pd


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
    checked = read_config(config, output)
    choices = Choices.of(checked, retry_failed, ignore_code_changes, rerun)
    if faults := run_stages(checked, choices, workers, scheduler, report):
        more = f", and {len(faults) - 1:,} more" if len(faults) > 1 else ""
        raise RejschedError(f"{faults[0]}{more}. All runs are stored in {checked.output}.")
    return load(checked.output)


def run_stages(
    config: Config, choices: Choices, workers: int | None, scheduler: str | None, report: bool
) -> list[str]:
    """Do whatever the output folder still lacks. Returns the results that are wrong."""
    workers, plan = worker_count(workers), _plan(config)
    with locked(config.output) as folder, _restoring_environment():
        try:
            with closing(Cluster(scheduler) if scheduler else Local(workers)) as backend:
                session = Session(config, plan, folder, backend, choices)
                pending = _reuse_stored_runs(session)
                make_runs(session, pending)
                verify_optima(session)
                probe_budgets(session, {run.case.name for run in pending})
                audit_proofs(session)
            with closing(Local(workers)) as here:  # since each search writes its own file
                search_worst_cases(Session(config, plan, folder, here, choices))
        except (KeyboardInterrupt, SetupError):
            folder.compact_journal()
            raise
        return conclude(folder, report)


def dry_run(config: Config, choices: Choices, workers: int | None) -> int:
    """Print the grid, and write nothing."""
    plan, output = _plan(config), config.output
    stored = read_results(output) if (output / "runs.parquet").exists() else Results.read(output)
    match = _match(config, plan, stored, Results.read(output / STALE), choices)
    print(preview(config, plan, pending_runs(plan, match, choices), worker_count(workers)))
    return 0


def _plan(config: Config) -> Plan:
    entries = config.algorithm_entries
    for name, key in dict.fromkeys((e.name, key) for e in entries for key in e.shadowed_keys):
        say(f"note: the function of {name} accepts {key}=, so {key}: is only passed on to it.")
    cold = {e.name: e.algorithm for e in entries if not (e.warm_up or e.algorithm.is_ours)}
    for name in (name for name, algorithm in cold.items() if uses_numba(algorithm)):
        say(
            f"note: {name} uses Numba, itself or through rejsched.solve. What it compiles or loads "
            "during a run is timed, and counts towards the time limit. To leave that out, give its "
            "entry warm_up: true."
        )
    plan = make_plan(config)
    if config.tables:
        _check_tables(config.tables, config, plan)
    return plan


def _check_tables(tables: Node, config: Config, plan: Plan) -> None:
    """Before any run, since the tables are made after the last."""
    from experiments.report.shaped import check_shape  # slow to import

    parameters = {key for entry in config.algorithm_entries for key in entry.swept}
    parameters.update(*(json.loads(case.row.get("parameters") or "{}") for case in plan.cases))
    for node, shape in zip(tables.entries().values(), shapes(tables).values(), strict=True):
        with node.locating_errors():
            check_shape(shape, parameters)


@contextmanager
def _restoring_environment() -> Iterator[None]:
    """Workers inherit their limit of one thread from here. A notebook must not keep it."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


def _reuse_stored_runs(session: Session) -> list[PlannedRun]:
    """Fit the folder to the grid, and list the runs that are left to do."""
    folder, plan = session.folder, session.plan
    stale = Results.read(folder.path / STALE)
    match = _match(session.config, plan, folder.results, stale, session.choices)
    fit_to_grid(folder, match, stale, [case.row for case in plan.cases])
    annotations = {(e.label,): e.annotations for e in session.config.algorithm_entries}
    runs = arrow.updated(folder.results.runs, ["algorithm"], annotations)
    if runs != folder.results.runs:
        folder.save(replace(folder.results, runs=runs).rescored())
    if folder.provenance.set("config", session.config.resolved()):
        folder.outdate_report()
    pending = pending_runs(plan, match, session.choices)
    known = sum(bool(case.row.get("known_optimum") or case.optimal) for case in plan.cases)
    say(
        f"{len(plan.runs):,} runs on {len(plan.cases):,} instances"
        + (f" ({known:,} with a known optimum)" if known else "")
        + f": {len(plan.runs) - len(pending):,} stored, {len(pending):,} to do."
    )
    return pending


def _match(config: Config, plan: Plan, stored: Results, stale: Results, choices: Choices) -> Match:
    grid, rerun = [run.key for run in plan.runs], choices.rerun
    is_unchanged = partial(modules_unchanged, folder=config.folder.resolve())
    match = Match.of(stored, stale, grid, choices.ignore_code_changes, rerun, is_unchanged)
    for note in match.notes():
        say(note)
    return match
