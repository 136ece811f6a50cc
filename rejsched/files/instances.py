"""Reading and writing instances, whatever the format."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from rejsched.files import disk, formats, job_table, json_format, pcmax
from rejsched.files.grid import Grid
from rejsched.files.options import TableOptions
from rejsched.model.errors import RejschedError
from rejsched.model.instance import MOST_JOBS, Instance
from rejsched.model.numbers import listed
from rejsched.solving import check_is_instance


def read(
    path: disk.PathLike,
    *,
    rates: Iterable[Any] | None = None,
    energy_budget: Any = None,
    **table_options: Any,
) -> Instance:
    """Read an instance from a JSON, CSV, TSV, xlsx or P||Cmax file.

    Parameters
    ----------
    path
        The file.
    rates, energy_budget
        Supply what the file lacks, or replace what it has. A budget of ``inf`` is none.
    **table_options
        For what a table leaves open: ``time_column``, ``penalty_column``, ``name_column``,
        ``sheet``, ``encoding``, ``decimal``, ``totals`` and ``skip_rows``. See docs/files.md.
    """
    return read_with(path, TableOptions.of(table_options), _given(rates, energy_budget))


def from_dataframe(
    frame: Any,
    *,
    rates: Iterable[Any] | None = None,
    energy_budget: Any = None,
    **table_options: Any,
) -> Instance:
    """An instance from a pandas DataFrame with a row per job.

    Parameters
    ----------
    frame
        The jobs. An index of texts names them, unless a column does. Messages count the rows
        from 0, as ``iloc`` does.
    rates, energy_budget, **table_options
        As in `read`.
    """
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise RejschedError(f"frame: expected a pandas DataFrame, got a {type(frame).__name__}")
    header = list(frame.columns)
    series = [frame.iloc[:, k] for k in range(len(header))]
    if frame.index.name is not None or frame.index.inferred_type == "string":
        header.append(frame.index.name or "description")  # the last choice for names
        series.append(frame.index)
    columns = [
        [
            "" if gap else cell
            for cell, gap in zip(listed(s, "frame", MOST_JOBS), s.isna(), strict=True)
        ]
        for s in series
    ]
    grid = Grid(chain([header], zip(*columns, strict=True)), first_row=-1)
    fields = job_table.instance_fields([grid], TableOptions.of(table_options))
    return _instance(fields | _given(rates, energy_budget))


def write(instance: Instance, path: disk.PathLike) -> None:
    """Write a whole instance as .json, .csv, .tsv or .xlsx, for `read` to give back.

    Parameters
    ----------
    instance, path
        What to write, and the file to create or replace. Its suffix decides the format.
    """
    check_is_instance(instance)
    with disk.about(path) as file:
        kind = disk.kind(file, formats.DATA)
        with disk.replacing(file) as scratch:
            if kind == ".json":
                scratch.write_text(json_format.instance_text(instance), encoding="utf-8")
            else:
                formats.write_table(job_table.instance_rows(instance), scratch, "jobs")


def read_with(path: disk.PathLike, options: TableOptions, given: dict[str, Any]) -> Instance:
    """`read`, with `given` replacing any of the instance's fields."""
    with disk.about(path) as file:
        content = formats.content(file, options)
        tabular = file.suffix.lower() in formats.TABLES
        if isinstance(content, str) and formats.is_json(file, content):
            fields = json_format.instance_fields(content)
        elif isinstance(content, str) and not tabular and pcmax.looks_like(content):
            fields = pcmax.instance_fields(content)
        else:
            fields = job_table.instance_fields(formats.grids(content), options)
        return _instance(fields | given)


def _given(rates: Iterable[Any] | None, energy_budget: Any) -> dict[str, Any]:
    given: dict[str, Any] = {} if rates is None else {"rates": rates, "machine_names": None}
    return given if energy_budget is None else given | {"energy_budget": energy_budget}


def _instance(fields: dict[str, Any]) -> Instance:
    if "rates" not in fields:
        raise RejschedError(
            "rates: missing. Give each machine's energy rate, with --rates 1,3,4 or "
            "--machines FILE (rates= in Python, rates: in a config)"
        )
    return Instance(**fields)
