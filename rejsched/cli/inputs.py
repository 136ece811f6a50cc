"""The arguments that describe an instance, shared by all commands that take one."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from fractions import Fraction
from typing import Any

from rejsched.files.instances import read_with
from rejsched.files.options import DATE_ORDERS, DECIMAL_MARKS, FORMATS, TOTALS, TableOptions
from rejsched.files.spreadsheet.cells import Measured, typed_number
from rejsched.files.spreadsheet.legend import Legend
from rejsched.files.spreadsheet.machine_table import read_machines
from rejsched.files.spreadsheet.units import FOLD, Unit
from rejsched.model.errors import RejschedError, shown
from rejsched.model.instance import Instance
from rejsched.model.numbers import Number

# A space before a unit separates nothing.
_BETWEEN = re.compile(r"\s*,\s*|\s+(?=[-+.\d]|none|inf)", re.IGNORECASE)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="the jobs: CSV, TSV, a workbook, JSON or P||Cmax")
    group = parser.add_argument_group("machines and budget (these replace the file's own)")
    machines = group.add_mutually_exclusive_group()
    machines.add_argument("--rates", metavar="1,3,4", help="each machine's energy per unit of time")
    machines.add_argument("--machines", metavar="FILE", help="a table of machines and their rates")
    speeds = "each machine's speed: at 2, a job takes half its processing time"
    group.add_argument("--speeds", metavar="1,1,2.5", help=speeds)
    group.add_argument("--budget", metavar="ENERGY", help="the most energy to use, or 'none'")
    objective = "makespan (the default) or total_completion_time; replaces the file's own"
    parser.add_argument("--objective", metavar="NAME", help=objective)
    price = "the price of a unit of time, for penalties in money: 100 or '100 €/h'"
    parser.add_argument("--time-cost", metavar="PRICE", help=price)
    begin = "when work begins, to read and show dates: '2026-03-02 06:00' or 22:00"
    parser.add_argument("--begin", metavar="WHEN", help=begin)

    add = parser.add_argument_group("tables (needed only when a message asks)").add_argument
    add("--time-column", metavar="HEADER", help="the column of processing times, or its number")
    add("--penalty-column", metavar="HEADER", help="the column of rejection penalties, or 'none'")
    add("--name-column", metavar="HEADER", help="the column of job names")
    add("--quantity-column", metavar="HEADER", help="the column to multiply the times by")
    add("--release-column", metavar="HEADER", help="the column of release times, or 'none'")
    add("--must-column", metavar="HEADER", help="yes or no: whether a job must run; or 'none'")
    add("--time-unit", metavar="UNIT", help="of times that state none, and of 1:30: h, min, ...")
    add("--format", choices=FORMATS, help="for a text file of bare numbers")
    add("--rate-column", metavar="HEADER", help="the column of rates in --machines")
    add("--speed-column", metavar="HEADER", help="the column of speeds in --machines, or 'none'")
    add("--sheet", metavar="NAME", help="the workbook's sheet with the jobs")
    add("--machines-sheet", metavar="NAME", help="the sheet of --machines")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1251")
    add("--decimal", choices=DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark")
    add("--totals", choices=TOTALS, help="what to do with rows that look like totals")
    add("--skip-rows", metavar="2,15", help="rows of the jobs file to leave out")
    add("--date-order", choices=DATE_ORDERS, help="whether the day or the month is first in 2/3/26")
    known = "columns that the plan may ignore without a note"
    add("--ignore-columns", action="append", metavar="HEADER,HEADER", help=known)


def instance(options: Namespace, energy: Unit | None = None) -> tuple[Instance, Legend]:
    """The instance and its units. `energy` is the unit of any other budgets."""
    if options.speed_column is not None and (options.machines is None or options.speeds):
        raise RejschedError("--speed-column: applies only with --machines, and without --speeds")
    given: dict[str, Any] = {}
    if options.rates is not None:
        given = {"rates": measures(options.rates, "--rates"), "machine_names": None}
    elif options.machines is not None:
        table = other_table(options, options.machines_sheet)
        speeds = "none" if options.speeds else options.speed_column
        given = read_machines(options.machines, table, options.rate_column, speeds)
    if options.speeds is not None:
        given["speeds"] = measures(options.speeds, "--speeds")
    if options.budget is not None:
        given["energy_budget"] = measure(options.budget, "--budget", infinite=True)
    chosen = {field.name: getattr(options, field.name) for field in fields(TableOptions)}
    if options.skip_rows is not None:
        chosen["skip_rows"] = measures(options.skip_rows, "--skip-rows")
    return read_with(options.file, TableOptions.of(chosen), given, energy)


def other_table(options: Namespace, sheet: str | None) -> TableOptions:
    """The options that also hold for a second file."""
    shared = {key: getattr(options, key) for key in ("encoding", "decimal", "totals", "date_order")}
    return TableOptions(sheet=sheet, skip_rows=None, **shared)


def number(text: str, flag: str, *, infinite: bool = False) -> Number:
    """A typed number that has no unit."""
    if isinstance(value := measure(text, flag, infinite=infinite), Measured):
        raise RejschedError(f"{flag}: {shown(text)} is not a number")
    return value


def measure(text: str, flag: str, *, infinite: bool = False) -> Number | Measured:
    if flag == "--speeds" and re.fullmatch(r"\s*\d{1,9}/[1-9]\d{0,8}\s*", text):
        return Measured(Fraction(text), FOLD)
    value, unit = typed_number(text, flag, infinite=infinite)
    return Measured(value, unit) if unit else value


def measures(text: str, flag: str, *, infinite: bool = False) -> list[Number | Measured]:
    """A list split at semicolons if it has any, and else at commas or spaces."""
    if ";" not in text and re.search(r"\d,\d", text) and re.search(r"\d,?\s+\d", text):
        raise RejschedError(f"{flag}: {shown(text)} is ambiguous. Write it as 1.5,2 or '1,5;2'")
    parts = text.split(";") if ";" in text else _BETWEEN.split(text.strip())
    if padded := next((part for part in parts if re.match(r"0\d", part)), None):
        raise RejschedError(f"{flag}: {shown(padded)} starts with 0. Use no thousands separators")
    return [measure(part, flag, infinite=infinite) for part in parts]
