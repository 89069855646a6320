"""Tables of dispatches: a row per output and a column per dispatch, or the other way round."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from chped_dist.files.tables import (
    Cell,
    Row,
    Table,
    is_number,
    is_remark,
    read_tables,
    require_headed,
)
from chped_dist.files.text import clean_name, key_of
from chped_dist.model.errors import InputError, errors_in, quoted
from chped_dist.model.system import System

COST = "cost"
MAX_FIGURE = 1e30  # its cube is still a float

_OUTPUT = re.compile(r"([poht])0*(\d+)")
_COST = re.compile(r"(total|claimed|reported|best)?(fuel|operating)?costs?(,?\$/h)?")
_SUMMARY = re.compile(r"(?!.*cost).*(total|sum|balance|violation|mismatch|loss|time|demand)")
_NO_CLAIM = {"", "–", "—", "−", "na", "n/a", "#n/a", "nan", "null", "none"}


@dataclass(frozen=True)
class PrintedDispatch:
    name: str
    figures: tuple[Decimal, ...]  # in the order of the system's outputs, with their decimals
    claimed_cost: Decimal | None = None


def read_dispatches(path: Path, system: System) -> list[PrintedDispatch]:
    """Every dispatch of a CSV file, or of the sheets of a workbook that name outputs."""
    with errors_in(path):
        tables = [table for table in read_tables(path, _is_output) if _output_places(table)]
        if not tables:
            raise InputError(
                f"it names no output. It needs a row for each of {_span(system)}, "
                "with the name in the first column, and a column per dispatch."
            )
        if len(tables) == 1:
            return _dispatches(tables[0], system)
        dispatches = []
        for table in tables:
            with errors_in(table.place):
                dispatches += _dispatches(table, system, prefix=f"{table.name}: ")
        return dispatches


def output_name(cell: Cell) -> str | None:
    """`P1` for any way of writing it, such as `p 01 (MW)`."""
    match = isinstance(cell, str) and cell[:1].isalpha() and _OUTPUT.fullmatch(key_of(cell))
    return f"{match[1].upper()}{match[2]}" if match else None


def _is_output(cell: Cell) -> bool:
    return output_name(cell) is not None


def _label(cell: Cell) -> str | None:
    return COST if _COST.fullmatch(key_of(cell)) else output_name(cell)


def _output_places(table: Table) -> list[tuple[int, int]]:
    rows = table.rows.items()
    return [(n, column) for n, row in rows for column, cell in row.items() if _is_output(cell)]


def _span(system: System) -> str:
    last = {name[0]: name for name in system.outputs}
    return ", ".join(n if n[1:] == "1" else f"{n[0]}1–{n}" for n in last.values())


def _dispatches(table: Table, system: System, prefix: str = "") -> list[PrintedDispatch]:
    line, rows, label_column = _upright(table)
    labelled = {n: row for n, row in rows.items() if _label(row.get(label_column, ""))}
    first, width = min(labelled), set().union(*labelled.values())
    # A title fills one cell at the left; a header reaches over the dispatches.
    above = [row for n, row in rows.items() if n < first and max(row) > min(width)]
    header = max(reversed(above), key=lambda row: len(row.keys() & width), default={})
    columns = _dispatch_columns(header, list(labelled.values()), label_column)
    body = {n: row for n, row in rows.items() if n >= first and row != header}
    headed = {*range(label_column + 1), *(header or width)}
    found = _labelled_rows(body, label_column, headed, system, line)

    def figure(label: str, column: int, name: str) -> Decimal:
        with errors_in(f"{line} {found[label]}, {label} of {quoted(name)}"):
            if column not in body[found[label]]:
                raise InputError("the value is missing.")
            value = table.number(body[found[label]][column])
            if abs(float(value)) > MAX_FIGURE:
                raise InputError(f"{value:.3g} is too large.")
            return value

    dispatches = []
    for count, column in enumerate(columns, 1):
        name = clean_name(header[column]) if header else f"dispatch {count}"
        figures = tuple(figure(output, column, name) for output in system.outputs)
        claims = COST in found and key_of(body[found[COST]].get(column, "")) not in _NO_CLAIM
        cost = figure(COST, column, name) if claims else None
        dispatches.append(PrintedDispatch(prefix + name, figures, cost))
    return dispatches


def _dispatch_columns(header: Row, rows: list[Row], label_column: int) -> list[int]:
    def holds_only_words(column: int) -> bool:
        cells = [row[column] for row in rows if column in row]
        return bool(cells) and not any(map(is_number, cells))

    if header:
        columns = {column for column, heading in header.items() if not is_remark(heading)}
    else:
        columns = {column for row in rows for column in row if column > label_column}
    columns = {c for c in columns - {label_column} if c > label_column or not holds_only_words(c)}
    if not columns:
        raise InputError("it names the outputs but holds no dispatch.")
    return sorted(columns)


def _upright(table: Table) -> tuple[str, dict[int, Row], int]:
    """The word for a line of one output, those lines, and where in them the output is named."""
    sides = zip(*_output_places(table), strict=True)
    (number, across), (column, down) = (Counter(side).most_common(1)[0] for side in sides)
    if down >= across:
        return "row", table.rows, column
    turned: dict[int, Row] = {}
    for n, row in table.rows.items():
        if n == number or (n > number and len(row) > 1):
            for c, cell in row.items():
                turned.setdefault(c + 1, {})[n] = cell
    return "column", dict(sorted(turned.items())), number


def _is_note(row: Row, label_column: int) -> bool:
    return len(row) == 1 and min(row) <= label_column and not is_number(row[min(row)])


def _labelled_rows(
    body: dict[int, Row], label_column: int, headed: set[int], system: System, line: str
) -> dict[str, int]:
    """The row of each output and of the cost. Notes and a paper's rows of totals are passed by."""
    found: dict[str, int] = {}
    known = {*system.outputs, COST}
    for number, row in body.items():
        cell = row.get(label_column, "")
        label = _label(cell)
        if not label and (_is_note(row, label_column) or _SUMMARY.match(key_of(cell))):
            continue
        with errors_in(f"{line} {number}"):
            if label is None or label not in known:
                raise InputError(
                    f"{quoted(cell)} is not `cost` or an output of this system, "
                    f"which has {_span(system)}."
                )
            if label in found:
                raise InputError(f"{label} is repeated; it is also in {line} {found[label]}.")
            require_headed(row, headed)
        found[label] = number
    if missing := [output for output in system.outputs if output not in found]:
        more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
        raise InputError(
            f"missing output {', '.join(missing[:8])}{more}. This system has {_span(system)}."
        )
    return found
