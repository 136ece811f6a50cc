"""Building the sections and writing them out."""

import base64
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from experiments.report import style, tables
from experiments.report.blocks import Section
from experiments.report.provenance import provenance
from experiments.report.sections import all_sections
from experiments.report.study import Study
from rejsched.files import disk

_PAGE = "report.html"
_TABLES = {"tex": tables.as_latex, "md": tables.as_markdown, "csv": tables.as_csv}
_TYPES = {"tables": tuple(_TABLES), "figures": ("png", "pdf")}


def write_report(folder: str | os.PathLike[str]) -> str:
    """Write tables/, figures/ and report.html, and return the summary for a terminal.

    Parameters
    ----------
    folder
        The result folder to read and to write into.
    """
    study = Study.read(Path(folder).expanduser())
    files: dict[str, bytes] = {}
    with style.applied():
        sections = list(all_sections(study))
        for chart in (chart for section in sections for chart in section.charts):
            for suffix, content in style.rendered(chart.figure).items():
                files[f"figures/{chart.name}.{suffix}"] = content
    for table in (table for section in sections for table in section.tables):
        for suffix, render in _TABLES.items():
            files[f"tables/{table.name}.{suffix}"] = render(table).encode()
    files[_PAGE] = _page(study, sections, files).encode()
    _replace(study.folder, files)
    return _summary(sections)


def _page(study: Study, sections: Sequence[Section], files: Mapping[str, bytes]) -> str:
    loader = jinja2.PackageLoader("experiments.report", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html.jinja").render(
        name=study.folder.resolve().name,
        sections=sections,
        provenance=provenance(study.folder),
        png=lambda name: base64.b64encode(files[f"figures/{name}.png"]).decode(),
    )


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


def _summary(sections: Sequence[Section]) -> str:
    """For each model its summary and its findings. Alarms come last."""
    every = [(section.model, table) for section in sections for table in section.tables]
    shown = [(model, table) for model, table in every if table.name.startswith("summary")]
    shown = shown or [(model, table) for model, table in every if table.name == "outcomes"]
    blocks = []
    for model in dict.fromkeys(section.model for section in sections):
        parts = [tables.as_text(table) for own, table in shown if own is model]
        findings = [text for own in sections if own.model is model for text in own.findings]
        parts += ["\n".join(_item("- ", text) for text in findings)] if findings else []
        blocks += [f"Instances {model.words}:", *parts] if model and parts else parts
    alarms = [_item("! ", text) for section in sections for text in section.alarms]
    return "\n".join(["\n\n".join(blocks), *alarms])


def _item(mark: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=mark, subsequent_indent="  ")
