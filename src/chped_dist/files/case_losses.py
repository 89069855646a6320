"""The losses as a table: a column per P and O; a row per P and O, `linear` and `constant`."""

from decimal import Decimal
from itertools import islice
from typing import Any

from chped_dist.files.dispatches import output_name
from chped_dist.files.fields import proper_name
from chped_dist.files.tables import TITLE_ROWS, Cell, Row, Table, is_remark, require_headed
from chped_dist.model.errors import InputError, errors_in, quoted


def loss_entry(table: Table, power_units: int) -> dict[str, Any]:
    """The table's content in the case format. Rows and columns may come in any order."""
    if len(table.rows) < 2:
        return {}
    top = max(islice(table.rows, TITLE_ROWS), key=lambda n: len(_outputs(table.rows[n])))
    columns = _columns(_outputs(table.rows[top]), power_units)
    remarks = {column for column, cell in table.rows[top].items() if is_remark(cell)}
    label_column = _label_column(table, columns)
    found: dict[str, Any] = {}
    for number, row in table.rows.items():
        if number <= top or row.keys() == {label_column}:
            continue
        with errors_in(f"row {number}"):
            require_headed(row, [label_column, *columns.values(), *remarks])
            cell = row.get(label_column, "")
            label = _label(cell)
            if label not in (*columns, "linear", "constant"):
                raise InputError(f"{quoted(cell)} is not `linear`, `constant` or a column's name.")
            if label in found:
                raise InputError(f"{label} is repeated.")
            found[label] = _values(table, row, columns, label)
    matrix = [found.pop(output) for output in columns if output in found]
    return found | {"quadratic": matrix}


def _label(cell: Cell) -> str | None:
    return output_name(cell) or proper_name(cell, ("linear", "constant"))


def _label_column(table: Table, columns: dict[str, int]) -> int:
    for row in table.rows.values():
        for column in row.keys() - columns.values():
            if _label(row[column]):
                return column
    raise InputError("no row is named. Name them P1, P2, …, O1, O2, …, linear and constant.")


def _outputs(row: Row) -> dict[int, str]:
    return {column: name for column, cell in row.items() if (name := output_name(cell))}


def _columns(outputs: dict[int, str], power_units: int) -> dict[str, int]:
    """Each generator's column, in the order of a dispatch."""
    columns = {name: column for column, name in outputs.items()}
    size = len(outputs)
    order = [f"P{n + 1}" if n < power_units else f"O{n + 1 - power_units}" for n in range(size)]
    if not size or columns.keys() != set(order):
        raise InputError(
            f"the header must name each power unit (there are {power_units}) and each CHP unit "
            "once, as P1, P2, …, O1, O2, …."
        )
    return {name: columns[name] for name in order}


def _values(table: Table, row: Row, columns: dict[str, int], label: str) -> Decimal | list[Decimal]:
    cells = [row[column] for column in columns.values() if column in row]
    if label == "constant":
        if len(cells) != 1:
            raise InputError("constant must have one value.")
        return table.number(cells[0])
    # A blank is not taken for 0: half a matrix could as well mean a symmetric one.
    if len(cells) < len(columns):
        blank = next(name for name, column in columns.items() if column not in row)
        raise InputError(f"{label} has no value under {blank}.")
    return [table.number(cell) for cell in cells]
