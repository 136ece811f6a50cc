"""What the workbook libraries do not tell: errors, merged cells, hidden rows and the like."""

import posixpath
import re
from collections import ChainMap
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from openpyxl.utils.cell import coordinate_to_tuple

from rejsched.files.rows import MOST_COLUMNS, MOST_ROWS, UNCALCULATED, Covered
from rejsched.files.spreadsheet.cells import Measured, formatted, meaning
from rejsched.files.spreadsheet.units import HOUR

_FORMULA_OR_ERROR = re.compile(rb'[<:]f[ >/]|t="e"')
_HIDDEN = re.compile(rb'[<:]row (?=[^>]*\bhidden="[1t])[^>]*?\br="(\d+)"')
_MERGED = re.compile(rb'mergeCell ref="(\w+:\w+)"')
_DIGITS = re.compile(r"[\d.,]+(?:[Ee][-+]?\d+)?|[-−()#'’]")


class Details:
    """Of one sheet, whose rows and columns count from 1."""

    def __init__(self) -> None:
        #: Cells to put in place of the library's, by row and then by column.
        self.cells: dict[int, dict[int, Any]] = {}
        self.marked: dict[str, set[int]] = {"hidden": set(), "struck out": set()}

    def merge(self, column: int, top: int, bottom: int) -> None:
        for row in range(top + 1, min(bottom, MOST_ROWS) + 1):
            self.cells[row] = self.cells.get(row, {}) | {column: Covered}


def is_strict(archive: ZipFile) -> bool:
    return b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml")[:2000]


def xlsx_details(archive: ZipFile, title: str) -> Details:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == title)
    target = next(link for link in links if link.get("Id") == _attributes(sheet)["id"])
    member = posixpath.normpath(posixpath.join("/xl", target.attrib["Target"]))[1:]
    details, xml = Details(), archive.read(member)
    details.marked["hidden"].update(map(int, _HIDDEN.findall(xml) if b"hidden=" in xml else ()))
    formulas: dict[tuple[int, int], str | None] = {}
    for row, column, cell in _xlsx_cells(archive, member) if _FORMULA_OR_ERROR.search(xml) else ():
        value = cell.findtext("{*}v")
        if cell.get("t") == "e" and value:
            details.cells.setdefault(row, {})[column] = value
        if cell.find("{*}f") is not None:
            is_text = cell.get("t") in ("str", "inlineStr") and len(cell) > 1  # may be empty
            formulas[row, column] = value or ("" if is_text else None)
    # Some writers store 0 for every formula, and ask the next program to calculate them.
    asks = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    placeholders = asks and set(formulas.values()) == {"0"}
    for (row, column), value in formulas.items():
        if value is None or placeholders:
            details.cells.setdefault(row, {})[column] = UNCALCULATED
    for first, last in (merged.decode().split(":") for merged in _MERGED.findall(xml)):
        top, column = coordinate_to_tuple(first)
        details.merge(column, top, coordinate_to_tuple(last)[0])
    return details


def _xlsx_cells(archive: ZipFile, member: str) -> Iterator[tuple[int, int, ElementTree.Element]]:
    row = 0
    with archive.open(member) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}row"):
                row, column = int(element.get("r", row + 1)), 0
                for cell in element.iterfind("{*}c"):
                    place = cell.get("r")
                    column = coordinate_to_tuple(place)[1] if place else column + 1
                    yield row, column, cell
                element.clear()


def ods_details(archive: ZipFile, title: str) -> Details:
    names = {"content.xml", "styles.xml"}.intersection(archive.namelist())
    parts = [ElementTree.fromstring(archive.read(name)) for name in sorted(names)]
    table = next(t for t in parts[0].iterfind(".//{*}table") if _attributes(t).get("name") == title)
    styles = {
        _attributes(style).get("name"): dict(ChainMap(*map(_attributes, style.iter())))
        for part in parts
        for style in part.iterfind("{*}*/{*}*")
        if style.tag.endswith("style")
    }
    usual, columns = dict[int, str | None](), range(1)  # the style of each column
    for given in map(_attributes, table.iterfind(".//{*}table-column")):
        columns = _repeated(columns.stop, given, "columns")
        usual |= dict.fromkeys(columns[:MOST_COLUMNS], given.get("default-cell-style-name"))
    details, rows = Details(), range(1)
    for element in table.iterfind(".//{*}table-row"):
        columns, cells = range(1), dict[int, Any]()
        rows = _repeated(rows.stop, _attributes(element), "rows")
        for cell in element:
            given = _attributes(cell)
            text = "".join(cell[-1].itertext()) if len(cell) else ""  # a comment comes first
            columns = _repeated(columns.stop, given, "columns")
            name = given.get("style-name", usual.get(columns.start))
            style = styles.get(name, {})
            number_style = styles.get(style.get("data-style-name", ""), {})
            if (value := _ods_cell(given, text, number_style)) is not None:
                cells |= dict.fromkeys(columns[:MOST_COLUMNS], value)
            if text and style.get("text-line-through-style", "none") != "none":
                details.marked["struck out"].update(rows[:MOST_ROWS])
            if spanned := int(given.get("number-rows-spanned", 0)):
                details.merge(columns.start, rows.start, rows.start + spanned - 1)
        for row in rows[:MOST_ROWS] if cells else ():
            details.cells[row] = cells | details.cells.get(row, {})
        if _attributes(element).get("visibility", "visible") != "visible":
            details.marked["hidden"].update(rows[:MOST_ROWS])
    return details


def _ods_cell(given: dict[str, str], text: str, number_style: dict[str, str]) -> Any:
    """A cell in which there is more than calamine gives, or else None."""
    if "formula" in given and "value-type" not in given and not text:
        return UNCALCULATED
    if given.get("value-type") == "error" or ("formula" in given and re.match("#[A-Z]|Err:", text)):
        return text
    if "time-value" in given and number_style.get("truncate-on-overflow") == "false":
        return Measured(meaning(given["time-value"]).values.get(".", text), HOUR)
    if given.get("value", text) == text and "currency" not in given:
        return None
    if re.fullmatch(r"0\d+", text) and int(text) == float(given["value"]):
        return text
    literal = given.get("currency") or _DIGITS.sub("", text)
    per_cent, divisor = given.get("value-type") == "percentage", number_style.get("display-factor")
    cell = formatted(float(given["value"]), literal, per_cent, int(divisor or 1))
    return cell if isinstance(cell, Measured) or divisor else None


def _repeated(first: int, given: dict[str, str], what: str) -> range:
    return range(first, first + int(given.get(f"number-{what}-repeated", 1)))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
