"""Reading and writing instances, whatever the format."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from rejsched.files import disk, formats, json_format, pcmax
from rejsched.files.options import TableOptions, flag, note, say
from rejsched.files.rows import Grid, Sheets
from rejsched.files.spreadsheet import job_table
from rejsched.files.spreadsheet.conversion import convert
from rejsched.files.spreadsheet.dates import moment_text
from rejsched.files.spreadsheet.legend import Legend
from rejsched.files.spreadsheet.table import listing
from rejsched.files.spreadsheet.units import Unit
from rejsched.model.errors import RejschedError
from rejsched.model.instance import MOST_JOBS, Instance
from rejsched.model.numbers import listed
from rejsched.model.variant import Variant, checked_variant, named_variant
from rejsched.problems import problem_of


def read(
    path: disk.PathLike,
    *,
    rates: Iterable[Any] | None = None,
    energy_budget: Any = None,
    speeds: Iterable[Any] | None = None,
    variant: type[Variant] | None = None,
    **table_options: Any,
) -> Instance:
    """Read an instance from a JSON, CSV, TSV, workbook or P||Cmax file.

    Parameters
    ----------
    path
        The file.
    rates, energy_budget, speeds
        Supply what the file lacks, or replace what it has. A budget of ``inf`` is none.
        Texts may state a unit, as in ``"4 kW"`` and ``"500 kWh"``.
    variant
        The class of a variant's instance. Reading a file never imports what it names.
    **table_options
        For what a table leaves open: ``time_column``, ``penalty_column``, ``name_column``,
        ``quantity_column``, ``release_column``, ``must_column``, ``time_unit``, ``time_cost``,
        ``begin``, ``format``, ``sheet``, ``encoding``, ``decimal``, ``totals``, ``skip_rows``,
        ``date_order`` and ``ignore_columns``. ``objective`` replaces the file's own.
    """
    given = _given(rates, energy_budget, speeds)
    given |= {} if variant is None else {"variant": checked_variant(variant)}
    return read_with(path, TableOptions.of(table_options), given)[0]


def from_dataframe(
    frame: Any,
    *,
    rates: Iterable[Any] | None = None,
    energy_budget: Any = None,
    speeds: Iterable[Any] | None = None,
    **table_options: Any,
) -> Instance:
    """An instance from a pandas DataFrame with a row per job.

    Parameters
    ----------
    frame
        The jobs. An index of texts names them, unless a column does. Messages count the rows
        from 0, as ``iloc`` does.
    rates, energy_budget, speeds, **table_options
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
    grid = Grid(chain([header], zip(*columns, strict=True)), first_row=-1, headed=True)
    options = TableOptions.of(table_options)
    fields = job_table.instance_fields([grid], options)
    return _instance(fields, _given(rates, energy_budget, speeds), options)[0]


def write(instance: Instance, path: disk.PathLike) -> None:
    """Write a whole instance as .json, .csv, .tsv or .xlsx, for `read` to give back.

    Parameters
    ----------
    instance, path
        What to write, and the file to create or replace. Its suffix decides the format.
    """
    problem_of(instance)  # which refuses anything but an instance
    if instance.variant and Path(path).suffix.lower() != ".json":
        raise RejschedError(f"{path}: only a .json file can hold a variant and its data")
    sheets: Sheets = {"jobs": job_table.instance_rows(instance)}
    formats.write(path, sheets, lambda: json_format.instance_text(instance), every_digit=True)


def read_with(
    path: disk.PathLike, options: TableOptions, given: dict[str, Any], energy: Unit | None = None
) -> tuple[Instance, Legend]:
    """`read` with its units. `given` replaces any field, and `energy` is the unit for energy."""
    with disk.about(path) as file:
        return _instance(_fields(file, options), given, options, energy)


def _fields(file: Path, options: TableOptions) -> dict[str, Any]:
    content, suffix = formats.content(file, options), file.suffix.lower()
    by_position = (options.time_column or "").isdecimal()
    if not isinstance(content, str):
        if options.format:
            raise RejschedError(f"format: {options.format} is for text, and this is a workbook")
    elif options.format == "lengths":
        lengths = pcmax.lengths(content)
        say(f"a list of {len(lengths)} lengths, and every job must be accepted")
        return {"processing_times": lengths, "penalties": [math.inf] * len(lengths)}
    elif options.format == "knapsack":
        return pcmax.knapsack_fields(content)
    elif options.format == "pcmax":
        return pcmax.instance_fields(content, guessed=False)
    elif formats.is_json(file, content):
        with _guessing("JSON", suffix != ".json"):
            return json_format.instance_fields(content)
    elif suffix not in formats.TABLES and not by_position and pcmax.looks_like(content):
        return pcmax.instance_fields(content, guessed=True)
    with _guessing("a table", isinstance(content, str) and suffix not in formats.TABLES):
        return job_table.instance_fields(content, options)


@contextmanager
def _guessing(what: str, guessed: bool) -> Iterator[None]:
    """Name a format that only the content suggests: in any error, or else as a statement."""
    try:
        yield
    except RejschedError as error:
        raise (RejschedError(f"taken for {what}: {error}") if guessed else error) from None
    if guessed:
        say(f"taken for {what}, by its content")


def _given(
    rates: Iterable[Any] | None, energy_budget: Any, speeds: Iterable[Any] | None
) -> dict[str, Any]:
    given: dict[str, Any] = {} if rates is None else {"rates": rates, "machine_names": None}
    others = {"energy_budget": energy_budget, "speeds": speeds}
    return given | {key: value for key, value in others.items() if value is not None}


def _instance(
    own: dict[str, Any], given: dict[str, Any], options: TableOptions, energy: Unit | None = None
) -> tuple[Instance, Legend]:
    begin, others = own.pop("begin", options.time_zero), own.pop("others", ())
    if named := own.get("variant"):
        named_variant(named, [checked_variant(given.get("variant", named))])
    fields: dict[str, Any] = own | given
    unused = {"jobs": fields.pop("unused", []), "machines": fields.pop("unused_of_machines", [])}
    ignored = _note_ignored(unused, options)
    fields |= {"objective": options.objective} if options.objective else {}
    if "rates" not in fields and "speeds" in given and fields.get("energy_budget") is None:
        say("no rates and no budget, so each machine gets a rate of 1")
        fields["speeds"] = listed(fields["speeds"], "speeds", MOST_JOBS)
        fields["rates"] = [1] * len(fields["speeds"])
    if "rates" not in fields:
        raise RejschedError(
            "rates: missing. Give each machine's energy rate, with --rates 1,3,4 or "
            "--machines FILE (rates= in Python, rates: in a config)"
        )
    fields, legend = convert(fields, options, energy)
    if "rates" in given and "speeds" not in given and (speeds := fields.get("speeds")):
        if len(speeds) != len(fields["rates"]):
            raise RejschedError(
                f"speeds: the file has {len(speeds)}, but rates are given for "
                f"{len(fields['rates'])} machines. Give a speed for each with --speeds "
                "(speeds= in Python)"
            )
        say("the machines keep the file's speeds, in its order")
    instance = Instance(**fields)
    if instance.speeds and (min(instance.speeds) >= 20 or max(instance.speeds) <= 0.05):
        note(
            f"a speed of {instance.speeds[0]} divides each processing time by that number. "
            "A speed in per cent needs its sign, as in 120 %"
        )
    if begin is not None:
        if not (legend.time and legend.time.size):
            raise RejschedError(
                "dates need times in a unit of fixed length. If the processing times state none, "
                f"give it with {flag('time_unit', 'UNIT')}"
            )
        say(f"time 0 is {moment_text(begin)}, and the machines are taken to run around the clock")
    return instance, legend._replace(begin=begin, others=others, ignored=ignored)


def _note_ignored(unused: dict[str, list[str]], options: TableOptions) -> str:
    """Name every filled column that has no effect, unless the user knows. Return those words."""
    parts = []
    for table, headers in unused.items():
        if names := [repr(h) for h in headers if h.casefold() not in options.ignore_columns]:
            parts.append(
                f"the {table}' column{'s' * (len(names) > 1)} {listing(names, len(names))}"
            )
    if not parts:
        return ""
    text = (
        f"the plan ignores {', and '.join(parts)}. Due dates, set-up times, shifts and which "
        "machine can do which job are not modelled"
    )
    note(
        f"{text}. To use a column, name it with --quantity-column, --release-column or "
        f"--must-column. To silence this note for one, use {flag('ignore_columns', 'HEADER')}"
    )
    return text
