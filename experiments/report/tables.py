"""A table as plain text, Markdown, CSV and LaTeX. Users' text stays text in each."""

import csv
import io
import re

import pandas as pd

from experiments.report.blocks import ReportTable
from rejsched.files.delimited import defused
from rejsched.files.text_table import table_text

#: A table with more rows than this would run off a page as a float.
_MOST_FLOATING_ROWS = 40

# fmt: off
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # In braces, these are no argument of the line break before them and form no ligature.
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": "$<$", ">": "$>$", "|": "$|$", '"': r'\texttt{"}',
    "–": r"\textendash{}", "−": "$-$", "×": r"$\times$", "·": r"$\cdot$", "∞": r"$\infty$",
    "≤": r"$\le$", "≥": r"$\ge$", "ε": r"$\varepsilon$", "γ": r"$\gamma$", "δ": r"$\delta$",
    "μ": r"$\mu$", "Φ": r"$\Phi$", "ℓ": r"$\ell$",
    **{letter: letter for letter in "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"},
}
# fmt: on


def as_text(table: ReportTable) -> str:
    """Aligned columns, for a terminal."""
    table = table.compact()
    head = zip(*map(_halves, table.columns), strict=True)
    aligns = "".join("<" if text else ">" for text in table.is_text())
    return table_text([*head, *table.cells()], aligns)


def as_markdown(table: ReportTable) -> str:
    table = table.compact()
    escaped = [list(map(_markdown, row)) for row in [list(table.columns), *table.cells()]]
    head, *body = escaped
    rule = [":--" if text else "--:" for text in table.is_text()]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in [head, rule, *body])
    return f"{_markdown(table.caption)}\n\n{lines}\n"


def as_csv(table: ReportTable) -> str:
    """Every column, in full precision: shares are fractions and times are seconds."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(_csv, row) for row in table.rows)
    return text.getvalue()


def as_latex(table: ReportTable) -> str:
    """A float that is scaled down if it is too wide, or a longtable that breaks over pages."""
    table = table.compact()
    columns = "@{}" + "".join("l" if text else "r" for text in table.is_text()) + "@{}"
    headings = " & ".join(map(_stacked, table.columns))
    head = [r"\toprule", rf"{headings} \\", r"\midrule"]
    body = [" & ".join(map(_latex, row)) + r" \\" for row in table.cells()]
    caption = rf"\caption{{{_latex(table.caption)}}}\label{{tab:{table.name}}}"
    if len(body) > _MOST_FLOATING_ROWS:
        lines = [
            r"% \usepackage{booktabs,longtable}",
            r"\begingroup\scriptsize\setlength{\tabcolsep}{2.5pt}",
            rf"\begin{{longtable}}{{{columns}}}",
            *[rf"{caption} \\", *head, r"\endfirsthead", *head, r"\endhead"],
            *[r"\bottomrule", r"\endfoot", *body, r"\end{longtable}", r"\endgroup"],
        ]
    else:
        lines = [
            r"% \usepackage{booktabs,graphicx}",
            *[r"\begin{table}[htbp]", r"\centering\footnotesize", rf"{caption}\smallskip"],
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *[rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\bottomrule"],
            *[r"\end{tabular}}", r"\end{table}"],
        ]
    return "\n".join(lines) + "\n"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]|$~&]|<(?![\d ])|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def _csv(value: object) -> object:
    if isinstance(value, str):
        return defused(value)
    if pd.isna(value):
        return ""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _latex(text: str) -> str:
    """Characters that pdflatex has no glyph for are given by their code."""
    plain = (_LATEX.get(c, c if " " <= c <= "~" else f"(U+{ord(c):04X})") for c in text)
    return re.sub("-(?=-)", "-{}", "".join(plain))


def _halves(heading: str) -> tuple[str, str]:
    """A heading on two lines, which keeps its column narrow."""
    words = heading.split()
    return " ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])


def _stacked(heading: str) -> str:
    above, below = map(_latex, _halves(heading))
    return (
        rf"\begin{{tabular}}[b]{{@{{}}r@{{}}}}{above}\\{below}\end{{tabular}}" if above else below
    )
