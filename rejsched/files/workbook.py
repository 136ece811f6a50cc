"""Workbooks: .xlsx through openpyxl, and the others through calamine."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import from_excel
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rejsched.files import sheet_xml
from rejsched.files.disk import MOST_BYTES
from rejsched.files.options import note
from rejsched.files.rows import UNCALCULATED, Covered, Grid, Row, Sheets
from rejsched.files.sheet_xml import Details
from rejsched.files.spreadsheet.cells import Measured, formatted, unambiguous
from rejsched.model.errors import RejschedError, did_you_mean, shown

MOST_ROWS = 1_048_576
MOST_CHARACTERS = 32_767

# The format spells a control character as _x001B_, and so must spell an _ that looks like that.
_ESCAPED = re.compile("_x(00[01][0-9A-F]|005F|D[89A-F][0-9A-F]{2}|FFF[EF])_")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
# The text that a number format shows beside the number: [$€-407], "min", \h or a bare sign.
_LITERAL = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|([$€£¥])')
_BOLD = Font("Calibri", 11, bold=True)
_DATE_FORMATS = {datetime: "ddd yyyy-mm-dd hh:mm", timedelta: "[hh]:mm"}
#: The built-in formats of East Asian and Thai dates and times (ECMA-376), which openpyxl lacks.
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
# The .xls records of an error, and of a formula with its size, row, value and code's size.
_XLS_ERROR = rb"(?s)\x05\x02\x08\x00(..).{5}\x01|\x06\x00.\x00(..).{4}\x02\x00.\x00{3}\xff\xff"
_XLS_FORMULA = rb"(?s)\x06\x00(?=(..)(..).\x00..(.{8}).\x00.{4}(..))"


def grids(data: bytes, sheet: str | None) -> list[Grid]:
    """The sheet of this name, or else all visible ones."""
    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise RejschedError(f"unpacks to more than the limit of {MOST_BYTES // 10**6} MB")
        members = archive.namelist() if archive else []
        is_xlsx = "xl/workbook.xml" in members
        by_openpyxl = archive and is_xlsx and not sheet_xml.is_strict(archive)
        if by_openpyxl:
            book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {page.title: page.sheet_state == "visible" for page in book.worksheets}
        else:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
            pages = {page.name: page.visible == SheetVisibleEnum.Visible for page in sheets}
        if sheet is None:
            chosen = [title for title, visible in pages.items() if visible]
        else:
            chosen = [title for title in pages if title.lower() == sheet.lower()]
        if not chosen:
            raise RejschedError(f"no sheet {shown(sheet)}. {did_you_mean(sheet, pages)}")
        if archive and (is_xlsx or "content.xml" in members):
            find = sheet_xml.xlsx_details if is_xlsx else sheet_xml.ods_details
            details = {title: find(archive, title) for title in chosen}
        else:
            details = {title: Details() for title in chosen}
            for title in chosen:
                for (top, left), (end, _) in book.get_sheet_by_name(title).merged_cell_ranges or ():
                    details[title].merge(left + 1, top + 1, end + 1)
    if not archive:
        _check_xls(data)
    if not by_openpyxl and "content.xml" not in members:
        unseen = "struck-out rows" if is_xlsx else "hidden or struck-out rows"
        note(
            f"in this kind of workbook, {unseen} and units in a cell's format, such as min or %, "
            "cannot be seen. If it has any, save it as an ordinary .xlsx file"
        )
    rows = _rows if by_openpyxl else _other_rows
    return [
        Grid(_corrected(rows(book, title, own), own), sheet=title, marked=own.marked)
        for title, own in details.items()
    ]


def _check_xls(data: bytes) -> None:
    """Refuse errors and uncalculated formulas, for which calamine gives an empty cell."""
    faults = [(row or other, "an error") for row, other in re.findall(_XLS_ERROR, data)]
    found = re.findall(_XLS_FORMULA, data)
    rows = {value: row for size, row, value, code in found if size[0] == (code[0] + 22) % 256}
    if list(rows) == [b"\x03\0\0\0\0\0\xff\xff"]:  # some writers store "" for every formula
        faults.append((rows.popitem()[1], "a formula that was never calculated"))
    for row, fault in faults:
        raise RejschedError(
            f"row {int.from_bytes(row, 'little') + 1} of a sheet has {fault}. Open the file in a "
            "spreadsheet program, and save it there as .xlsx"
        )


@contextmanager
def _reading() -> Iterator[None]:
    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it drops
    try:
        yield
    except (RejschedError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in a library
        raise RejschedError(
            f"not a readable workbook ({shown(error)}). Save it as .xlsx or CSV, with no password"
        ) from None


def _rows(book: Any, title: str, details: Details) -> Iterator[Row]:
    page = book[title]
    page.reset_dimensions()  # some programs state a size that leaves rows out
    for number, row in enumerate(page.iter_rows(), 1):
        if any(cell.value is not None and cell.has_style and cell.font.strike for cell in row):
            details.marked["struck out"].add(number)
        yield [_formatted(cell) if cell.value is not None else "" for cell in row]


def _other_rows(book: CalamineWorkbook, title: str, _: Details) -> Iterator[Row]:
    for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False):
        yield list(map(_value, row))


def _corrected(rows: Iterator[Row], details: Details) -> Iterator[Row]:
    """With the cells of `details`, also those beyond the last cell that the library knows."""
    number, last, above = 0, max(details.cells, default=0), list[Any]()
    with _reading():
        while (row := next(rows, None)) is not None or number < last:
            number += 1
            if cells := details.cells.get(number):
                cells = dict(enumerate(row or (), 1)) | cells
                row = [cells.get(column, "") for column in range(1, max(cells) + 1)]
                for k in (k for k, cell in enumerate(row) if cell is Covered):
                    row[k], top = Covered(), above[k] if k < len(above) else ""
                    row[k].value = top.value if isinstance(top, Covered) else top
            yield (above := list(row or ()))


def _formatted(cell: Any) -> Any:
    value = _value(cell.value)
    if type(value) in (int, float) and cell.has_style:
        if cell.style_array.numFmtId in _LOCAL_DATES:
            return from_excel(value, cell.parent.parent.epoch)
        if type(value) is int and re.fullmatch("00+", cell.number_format):
            return str(value).zfill(len(cell.number_format))
        return formatted(value, *_beside(cell.number_format))
    return value


@lru_cache
def _beside(number_format: str) -> tuple[str, bool, int]:
    """The text that a format shows beside a number, whether it is in per cent, and its divisor."""
    positive = number_format.partition(";")[0]
    digits, literal = _LITERAL.sub("", positive), "".join(map("".join, _LITERAL.findall(positive)))
    commas = re.findall(r",(?!,*[0#?])", digits)  # each that no digit follows drops three digits
    return literal, "%" in digits, 1000 ** len(commas)


def _value(value: Any) -> Any:
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)
    return _as_displayed(value) if isinstance(value, float) else value


def _as_displayed(number: float) -> float:
    """Excel's 15 digits, in which a formula's 0.1 + 0.2 is 0.3."""
    return float(f"{number:.15g}")


def write(sheets: Sheets, path: Path, every_digit: bool) -> None:
    """With `every_digit`, a number that a spreadsheet would round is written as text."""
    tables = {title: list(rows) for title, rows in sheets.items()}
    for rows in tables.values():
        if len(rows) > MOST_ROWS:
            raise RejschedError(f"a sheet holds at most {MOST_ROWS:,} rows. Write a .csv file")
        if any(isinstance(c, str) and len(c) > MOST_CHARACTERS for row in rows for c in row):
            raise RejschedError(f"a cell holds at most {MOST_CHARACTERS:,} characters")
    book = openpyxl.Workbook(write_only=True)
    with path.open("wb") as file:
        for title, rows in tables.items():
            page = book.create_sheet(title)
            page.freeze_panes, page.page_setup.orientation = "A2", "landscape"
            page.sheet_properties.pageSetUpPr.fitToPage, page.page_setup.fitToHeight = True, 0
            page.print_title_rows, page.print_options.gridLines = "1:1", True
            page.oddFooter.center.text = "&A, page &P of &N"
            header = [_cell(page, name, every_digit) for name in rows[0]]
            for index, column in enumerate(zip_longest(*rows[:200], fillvalue=""), 1):
                side = "left" if any(isinstance(c, str) and c for c in column[1:]) else "right"
                header[index - 1].alignment, header[index - 1].font = Alignment(side), _BOLD
                width = max(9 if isinstance(cell, float) else len(str(cell)) for cell in column)
                page.column_dimensions[get_column_letter(index)].width = min(width, 40) + 3
            page.append(header)
            for row in rows[1:]:
                page.append([_cell(page, value, every_digit) for value in row])
        book.save(file)


def _cell(page: Any, value: Any, every_digit: bool) -> Any:
    if value is None or value is UNCALCULATED or value == "":
        return None
    number_format = _DATE_FORMATS.get(type(value))
    if isinstance(value, Measured):
        value = f"{value} {value.unit}"
    elif every_digit and not isinstance(value, str):
        value = value if value == _as_displayed(value) < math.inf else unambiguous(value)
    elif isinstance(value, float):
        number_format = "0.00" if 1 <= value != round(value, 2) else None
        value = _as_displayed(value)
    cell = WriteOnlyCell(page, None if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.value = _CONTROL.sub(lambda char: f"_x{ord(char[0]):04X}_", value)
        cell.data_type, number_format = "s", "@"  # so that it is never a formula
    if number_format:
        cell.number_format = number_format
    return cell
