"""The numbers of a table: one decimal mark throughout, and one unit in each column."""

from typing import Any, NamedTuple

from rejsched.files.options import DECIMAL_MARKS, TableOptions
from rejsched.files.spreadsheet.column_unit import to_one_unit
from rejsched.files.spreadsheet.decimal_mark import decimal_mark
from rejsched.files.spreadsheet.number_column import NumberColumn
from rejsched.files.spreadsheet.table import QUANTITIES, Table
from rejsched.files.spreadsheet.units import Unit, heading


class Stated(NamedTuple):
    """Checked numbers, which may be fractions, with the unit that the input states."""

    numbers: list[Any]
    unit: Unit | None
    source: str  # as messages name it
    remark: str = ""  # what the header has in brackets, if that is no known unit
    from_cells: bool = False  # whether only the cells state the unit


def quantities(table: Table, options: TableOptions) -> dict[str, Stated]:
    """The numbers of all columns that measure something."""
    table.check_calculated()
    columns, stated = [], {}
    for key in (key for key in QUANTITIES if key in table.cells):
        with table.reading(key):
            columns.append(NumberColumn(table, key, options))
    mark = decimal_mark(columns, DECIMAL_MARKS.get(options.decimal or ""))
    for column in columns:
        with table.reading(column.key):
            numbers, head = column.numbers(mark), heading(column.header)
            unit = to_one_unit(column, numbers)
        from_cells = bool(unit) and not head.unit
        stated[column.key] = Stated(numbers, unit, column.source, head.remark, from_cells)
    return stated
