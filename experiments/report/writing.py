"""Building the sections and writing them out."""

import base64
import io
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from ruamel.yaml import YAML

from experiments.report import latex, style, text_tables
from experiments.report.blocks import Section
from experiments.report.curves import FEWEST_INSTANCES
from experiments.report.opening import Opening, terminal_summary
from experiments.report.sections import all_sections
from experiments.report.study import Study
from experiments.store import read_provenance
from experiments.store.folder import OUTDATED
from rejsched import RejschedError
from rejsched.files import disk
from rejsched.problems import ALGORITHMS

_PAGE = "report.html"
_TYPES = {"tables": ("tex", "md", "csv"), "figures": ("png", "pdf")}


def write_report(folder: str | os.PathLike[str]) -> str:
    """Write tables/, figures/ and report.html, and return the summary for a terminal.

    Parameters
    ----------
    folder
        The result folder to read and to write into.
    """
    study = Study.read(folder)
    sections = list(all_sections(study))
    opening = Opening.of(study, sections)
    files: dict[str, bytes] = {}
    pictures = {}
    for section in sections:
        for name, chart in section.charts.items():
            with style.applied():
                png, pdf = _rendered(figure := chart.draw())
            pictures[name] = figure.get_figwidth(), base64.b64encode(png).decode()
            files |= {f"figures/{name}.png": png, f"figures/{name}.pdf": pdf}
        for name, table in section.tables.items():
            files |= {f"tables/{name}.{k}": _written(table, name, k) for k in _TYPES["tables"]}
    files[_PAGE] = _page(study, opening, sections, pictures).encode()
    _replace(study.folder, files)
    (study.folder / OUTDATED).unlink(missing_ok=True)
    return terminal_summary(study, opening, sections)


def write_table(
    frame: pd.DataFrame, path: str | os.PathLike[str], *, width: str | None = None
) -> None:
    """Write any DataFrame in the form of the report's tables.

    Parameters
    ----------
    frame
        Its index, unless that merely numbers the rows, gives the first columns. Its caption is
        ``frame.attrs["caption"]``.
    path
        It ends in .tex, .md or .csv. The LaTeX label is ``tab:`` and the rest of the file's name.
    width
        The room that LaTeX should fit it into: ``"column"``, ``"page"`` or ``"landscape"``. By
        default the least in which it is easily read.
    """
    latex.check_width(width)
    with disk.about(Path(path).expanduser()) as file:
        if (kind := file.suffix[1:].lower()) not in _TYPES["tables"]:
            raise RejschedError("a table's file must end in .tex, .md or .csv")
        if not isinstance(frame, pd.DataFrame) or frame.empty:
            raise RejschedError("expected a DataFrame with at least one row and one column")
        content = _written(frame, re.sub(r"[^A-Za-z0-9_-]", "-", file.stem), kind, width)
        with disk.replacing(file) as scratch:
            scratch.write_bytes(content)


def _written(table: pd.DataFrame, name: str, kind: str, width: str | None = None) -> bytes:
    if kind == "tex":
        return latex.as_latex(table, name, width or table.attrs.get("width")).encode()
    return (text_tables.as_markdown if kind == "md" else text_tables.as_csv)(table).encode()


def _rendered(figure: style.ReportFigure) -> tuple[bytes, bytes]:
    """As PNG and as PDF. Equal data give equal bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    canvas: Any = FigureCanvasAgg(figure)
    pixels, size = canvas.print_to_buffer()  # `savefig` would draw it twice
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    image = image.quantize(256, Image.Quantize.MEDIANCUT)
    image.save(png, "png", dpi=(style.DPI, style.DPI))
    figure.set_layout_engine(None)  # the layout is done; with "none" it would still be drawn twice
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def _page(
    study: Study, opening: Opening, sections: Sequence[Section], pictures: Mapping[str, object]
) -> str:
    methods = set(study.runs.method)
    loader = jinja2.PackageLoader("experiments.report", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html.jinja").render(
        name=study.folder.resolve().name,
        opening=opening,
        built_in=[own for name, own in ALGORITHMS.items() if name in methods],
        sections=[s for s in sections if s.headline or s.findings or s.charts or s.tables],
        charts={name: chart for s in sections for name, chart in s.charts.items()},
        tables={k: text_tables.PrintedTable.of(v) for s in sections for k, v in s.tables.items()},
        requested=tuple(study.requested),
        fewest=FEWEST_INSTANCES,
        provenance={key: _yaml(v) for key, v in read_provenance(study.folder).items() if v},
        pictures=pictures,
    )


def _yaml(value: object) -> str:
    """An entry of the provenance, in the form in which users write a config."""
    if not isinstance(value, dict | list):
        return str(value)
    text, writer = io.StringIO(), YAML(typ="safe", pure=True)
    writer.default_flow_style = None
    writer.representer.sort_base_mapping_type_on_output = False
    writer.dump(value, text)
    return text.getvalue().strip()


def _replace(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files, and remove the last report's others, which would pass for current."""
    with disk.about(folder / _PAGE) as page:
        last = page.read_text("utf-8", "replace") if page.exists() else ""
        for kind, name in re.findall(r'<figure id="(tables|figures)-(\w+)"', last):
            for stale in {f"{kind}/{name}.{suffix}" for suffix in _TYPES[kind]} - files.keys():
                (folder / stale).unlink(missing_ok=True)
    for name, content in files.items():
        with disk.about(folder / name) as path, disk.replacing(path) as scratch:
            scratch.write_bytes(content)
