"""An experiment from end to end: config, plan, execute, store, report."""

from contextlib import closing

from experiments.config.experiment import Config
from experiments.execute.backend import Backend, Local, usable_cores
from experiments.execute.cluster import Cluster
from experiments.execute.progress import say
from experiments.execute.task import SetupError
from experiments.plan.grid import Cell, Plan, make_plan
from experiments.stages.audits import audit_proofs
from experiments.stages.budgets import probe_budgets
from experiments.stages.conclusion import conclude
from experiments.stages.preview import preview
from experiments.stages.runs import pending_cells, run_cells
from experiments.stages.searches import search_worst_cases
from experiments.stages.session import Choices, Session
from experiments.stages.verification import verify_optima
from experiments.store.folder import locked
from experiments.store.results import Results, read_results
from experiments.store.reuse import STALE, Match, fit_to_grid


def run_experiment(
    config: Config, choices: Choices, workers: int | None, scheduler: str | None, report: bool
) -> int:
    """Do whatever the output folder still lacks. Returns the exit code."""
    plan = make_plan(config)
    with locked(config.output) as folder:
        backend: Backend = Cluster(scheduler) if scheduler else Local(workers)
        try:
            with closing(backend):
                session = Session(config, plan, folder, backend, choices)
                pending = _reuse_stored_runs(session)
                run_cells(session, pending)
                verify_optima(session)
                probe_budgets(session, {cell.case.name for cell in pending})
                audit_proofs(session)
            search_worst_cases(session, workers)
        except (KeyboardInterrupt, SetupError):
            folder.compact_journal()
            raise
        return conclude(folder, report)


def dry_run(config: Config, choices: Choices, workers: int | None) -> int:
    """Print the grid, and write nothing."""
    plan, output = make_plan(config), config.output
    stored = read_results(output) if (output / "runs.parquet").exists() else Results.read(output)
    match = _match(plan, stored, Results.read(output / STALE), choices)
    print(preview(config, plan, pending_cells(plan, match, choices), workers or usable_cores()))
    return 0


def _reuse_stored_runs(session: Session) -> list[Cell]:
    """Fit the folder to the grid, and list the runs that are left to do."""
    folder, plan = session.folder, session.plan
    stale = Results.read(folder.path / STALE)
    match = _match(plan, folder.results, stale, session.choices)
    fit_to_grid(folder, match, stale, [case.row for case in plan.cases])
    if folder.provenance.set("config", session.config.resolved()):
        folder.outdate_report()
    pending = pending_cells(plan, match, session.choices)
    known = sum(case.row.get("known_optimum") is not None for case in plan.cases)
    say(
        f"{len(plan.cells):,} runs on {len(plan.cases):,} instances"
        + (f" ({known:,} with a known optimum)" if known else "")
        + f": {len(plan.cells) - len(pending):,} stored, {len(pending):,} to do."
    )
    return pending


def _match(plan: Plan, stored: Results, stale: Results, choices: Choices) -> Match:
    match = Match.of(stored, stale, [cell.key for cell in plan.cells], choices.ignore_code_changes)
    for note in match.notes():
        say(note)
    return match
