"""What the paper's schemes would cost as written, beside the times of the search."""

import pandas as pd

from experiments.report import phrases
from experiments.report.blocks import LABEL, Section, formatted
from experiments.report.statistics import groups
from experiments.report.study import Study
from experiments.store import arrow
from experiments.store.instance_rows import instance_from_row
from rejsched.model.epsilon import unit_fraction
from rejsched.model.instance import integer_form
from rejsched.paper.counting import COUNTED, count_guesses

_HEADINGS = [*LABEL, "n", "instance", "time", "log10 guesses", "count is"]
_CAPTION = "The guesses that the paper's algorithms try as written."
_NOTE = (
    "For each n, the run with the median time, beside the number of guesses that the paper's "
    "algorithm tries on that instance, over all scales. Guesses that are sure to repeat another "
    "are not counted."
)


def guesses(study: Study) -> Section:
    section, runs = Section("How many guesses would the paper's algorithms try?"), study.main
    if (runs := runs[runs.method.isin(COUNTED) & runs.cost.notna()]).empty:
        return section
    stored, rows = study.stored.instances, []
    places = arrow.positions(stored, ["instance"])
    for _, own in groups(runs, "algorithm", "epsilon", "n"):
        run = own.sort_values(["time", "instance"]).iloc[(len(own) - 1) // 2]
        (row,) = stored.slice(places[(run.instance,)], 1).to_pylist()
        jobs = integer_form(instance_from_row(row))
        log10, is_complete = count_guesses(jobs, run.method, unit_fraction(run.epsilon))
        kind = "complete" if is_complete else "a lower bound"
        rows.append([run.algorithm, run.epsilon, run.n, run.instance, run.time, log10, kind])
    shows = {"time": phrases.seconds, "log10 guesses": phrases.decimal}
    table = formatted(pd.DataFrame(rows, columns=_HEADINGS), shows)
    section.add_table("guesses", _CAPTION, _NOTE, table)
    return section
