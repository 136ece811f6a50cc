"""The runs of the grid."""

import json

from experiments.execute.task import Task, kill_limit
from experiments.failures import FAILURES
from experiments.plan.grid import Cell, Plan
from experiments.stages.session import Choices, Session
from experiments.store.reuse import Match


def pending_cells(plan: Plan, match: Match, choices: Choices) -> list[Cell]:
    stored = match.statuses()
    again = (None, *FAILURES) if choices.retry_failed else (None,)
    return [cell for cell in plan.cells if stored.get(cell.key) in again]


def run_cells(session: Session, cells: list[Cell]) -> None:
    session.preload(cell.key.method for cell in cells)
    folder = session.folder
    algorithms = {entry.method: entry.algorithm for entry in session.config.algorithm_entries}
    tasks = ((cell.key, _task(session, cell)) for cell in cells)
    for key, reply in session.perform("runs", len(cells), tasks):
        factor = algorithms[key.method].factor(key.epsilon, json.loads(key.options).get("gap"))
        row = {"finished": False, "guarantee": factor and float(factor), **key._asdict(), **reply}
        if "machine" in reply:
            row["machine"] = folder.provenance.add_machine(reply["machine"])
        folder.journal.append("runs", [row])
    folder.compact_journal()


def _task(session: Session, cell: Cell) -> Task:
    case, key = cell
    return session.task(
        "run",
        [key.method],
        kill_limit(key.time_limit, case.n),
        pickled=case.pickled,
        method=key.method,
        options=key.options,
        epsilon=key.epsilon,
        time_limit=key.time_limit,
    )
