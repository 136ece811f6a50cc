"""What the page and the terminal summary begin with."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from experiments.report.blocks import Section
from experiments.report.curves import FEWEST_INSTANCES
from experiments.report.problem_types import ProblemType
from experiments.report.sections.instance_traits import optima_found
from experiments.report.sections.outcomes import runs_made
from experiments.report.study import Study
from experiments.report.text_tables import as_text

MOST_FINDINGS, MOST_FIGURES, MOST_TABLES = 6, 4, 4

#: What the page shows first, as far as it exists and there is room.
_OWN_FIGURES = ("results", "profile", "convergence", "comparison", "claims")
_FIGURES = ("ratio_vs_epsilon", "worst_cases", "runtime_vs_epsilon", "solvers_cactus", "ratio_vs_n")
_OWN_TABLES, _TABLES = ("records", "ranks", "bounds", "results"), ("overview", "solvers")
_MOST_TERMINAL_ROWS = 12


@dataclass(frozen=True)
class Opening:
    """The alarms and counts cover the folder. The rest is about its first problem type."""

    alarms: list[str]
    problem_type: ProblemType | None
    figures: list[str]
    tables: list[str]
    findings: list[str]
    counts: list[str]

    @classmethod
    def of(cls, study: Study, sections: Sequence[Section]) -> "Opening":
        theirs = study.instances.instance.isin(study.runs.instance[study.runs.own])
        present = set((study.instances[theirs] if theirs.any() else study.instances).problem_type)
        leading = next((s.problem_type for s in sections if s.problem_type in present), None)
        own = [section for section in sections if section.problem_type in (None, leading)]
        suffix = study.problem_types[leading] if leading else ""
        solid = {k for s in own for k, c in s.charts.items() if c.instances >= FEWEST_INSTANCES}
        tables = {name for section in sections for name in section.tables}
        has_main = f"ratio_vs_epsilon{suffix}" in solid
        is_contest = f"ranks{suffix}" in tables and (theirs.any() or not has_main)
        figures = list(_OWN_FIGURES if is_contest else _FIGURES)
        if not is_contest and not has_main:
            figures[0] = "ratio_upper_vs_epsilon"
        first = [name + end for name in study.requested for end in study.problem_types.values()]
        ours = _OWN_TABLES if is_contest else _TABLES
        first += [name + suffix for name in ours if name not in study.requested]
        by_interest = [*own[1:], own[0]] if is_contest else own
        return cls(
            list(dict.fromkeys(alarm for section in sections for alarm in section.alarms)),
            leading,
            [name + suffix for name in figures if name + suffix in solid][:MOST_FIGURES],
            [name for name in first if name in tables][:MOST_TABLES],
            [section.headline for section in by_interest if section.headline][:MOST_FINDINGS],
            [runs_made(study), *optima_found(study)],
        )


def terminal_summary(study: Study, opening: Opening, sections: Sequence[Section]) -> str:
    """The opening, with a small table in place of the figures. The other types' tables follow."""
    tables = {name: table for section in sections for name, table in section.tables.items()}
    small = {}
    for suffix in study.problem_types.values():
        if (summary := tables.get(f"summary{suffix}")) is not None:
            is_short = len(summary) <= _MOST_TERMINAL_ROWS
            small[suffix] = summary if is_short else tables.get(f"overview{suffix}", summary)
    leading = study.problem_types[opening.problem_type] if opening.problem_type else ""
    first = small.pop(leading, tables.get("outcomes"))
    blocks = [
        "\n".join(_item("! ", alarm) for alarm in opening.alarms),
        "" if first is None else as_text(first),
        "\n".join(_item("- ", finding) for finding in opening.findings),
        "\n".join(textwrap.fill(sentence, 100) for sentence in opening.counts),
        *map(as_text, small.values()),
    ]
    return "\n\n".join(block for block in blocks if block)


def _item(mark: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=mark, subsequent_indent="  ")
