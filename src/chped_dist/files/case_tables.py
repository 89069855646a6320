"""A case as tables: the sheets of a workbook, or a folder of CSV files."""

import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from chped_dist.files.case_losses import loss_entry
from chped_dist.files.dispatches import output_name
from chped_dist.files.fields import Entry, proper_name, proper_names
from chped_dist.files.mapping import DEMAND_KEYS, PAIR_FIELDS, UNIT_KEYS, unit_place
from chped_dist.files.numbers import point_number
from chped_dist.files.tables import (
    CSV_SUFFIXES,
    TITLE_ROWS,
    Cell,
    Table,
    is_number,
    is_remark,
    read_tables,
    require_headed,
)
from chped_dist.files.text import require_size
from chped_dist.model.errors import InputError, errors_in, quoted, suggest
from chped_dist.model.validation import MAX_UNITS

BUDGET_KEYS = ("hawks", "iterations")
COLUMNS = {"demand": DEMAND_KEYS, **UNIT_KEYS, "case": ("name", *BUDGET_KEYS, "version")}
TABLE_NAMES = (*COLUMNS, "losses")


def folder_tables(folder: Path) -> list[Table]:
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in CSV_SUFFIXES and not _set_aside(path.name)
    ]
    if not any(proper_name(path.stem, TABLE_NAMES) for path in paths):
        raise InputError("the folder holds no case: it needs demand.csv and tables of units.")
    require_size(sum(path.stat().st_size for path in paths))
    tables = []
    for path in paths:
        with errors_in(path.name):
            tables += read_tables(path, _is_label)
    return tables


def content_of(tables: list[Table]) -> dict[str, Any]:
    """The tables' content in the case format, not yet validated."""
    named = _by_name(tables)
    content: dict[str, Any] = {}
    if "case" in named:
        settings = _single_row(named["case"], "case")
        budget = {key: settings.pop(key) for key in BUDGET_KEYS if key in settings}
        content = settings | {"budget": budget}
    if "demand" in named:
        content["demand"] = _single_row(named["demand"], "demand")
    for key in UNIT_KEYS:
        if key in named:
            content[key] = _unit_rows(named[key], key)
    if "losses" in named:
        with errors_in(named["losses"].place):
            content["losses"] = loss_entry(named["losses"], _unit_count(content, "power_units"))
    return content


def _set_aside(name: str) -> bool:
    return name.lower().startswith((".", "_", "~", "note", "readme", "dispatch", "result"))


def _is_label(cell: Cell) -> bool:
    return bool(output_name(cell) or any(proper_name(cell, known) for known in COLUMNS.values()))


def _by_name(tables: list[Table]) -> dict[str, Table]:
    named: dict[str, Table] = {}
    for table in tables:
        name = proper_name(table.name, TABLE_NAMES)
        if name in named:
            raise InputError(f"{name} is repeated, as {quoted(table.name)}.")
        if name:
            named[name] = table
        elif not _set_aside(table.name) and _holds_numbers(table):
            # Passing over a misspelt `boilers` would give another system without a word.
            raise InputError(
                f"unknown table {quoted(table.name)}. {suggest(table.name, TABLE_NAMES)} "
                "To have it ignored, begin its name with `_`."
            )
    return named


def _holds_numbers(table: Table) -> bool:
    cells = (cell for row in table.rows.values() for cell in row.values())
    return len(list(islice(filter(is_number, cells), 2))) == 2


def _records(table: Table, known: Collection[str]) -> Iterator[tuple[int, dict[str, Cell]]]:
    """Each row under the header, which is the first of the rows that name the most columns."""
    if not table.rows:
        return

    def likeness(number: int) -> tuple[int, int]:
        cells = table.rows[number].values()
        return sum(bool(proper_name(cell, known)) for cell in cells), len(cells)

    top = max(islice(table.rows, TITLE_ROWS), key=likeness)
    with errors_in(f"{table.place}, row {top}"):
        header = table.rows[top]
        if all(map(is_number, header.values())):
            raise InputError(f"no header names the columns. They are: {', '.join(known)}.")
        used = {c: cell for c, cell in header.items() if not is_remark(cell)}
        names = dict(zip(used, proper_names(list(used.values()), known), strict=True))
    for number, row in table.rows.items():
        if number > top:
            with errors_in(f"{table.place}, row {number}"):
                require_headed(row, header)
            if record := {names[column]: row[column] for column in row if column in names}:
                yield number, record


def _is_note(record: dict[str, Cell]) -> bool:
    """A line of words by itself, such as a source under the table."""
    [(name, cell), *others] = record.items()
    return not others and name != "name" and bool(re.match(r"#\s|[#*\s]*[^\W\d]+[\s:.]", str(cell)))


def _single_row(table: Table, key: str) -> dict[str, Any]:
    records = [item for item in _records(table, COLUMNS[key]) if not _is_note(item[1])]
    if len(records) > 1:
        raise InputError(f"{table.place}, row {records[1][0]}: only one row of values may stand.")
    values: dict[str, Any] = {}
    for number, record in records:
        with errors_in(f"{table.place}, row {number}"):
            values = _values(table, record)
    return values


def _unit_rows(table: Table, key: str) -> list[Entry]:
    rows: list[Entry] = []
    units = 0
    for number, record in _records(table, COLUMNS[key]):
        if _is_note(record):
            continue
        if len(rows) == MAX_UNITS:
            raise InputError(f"{table.place} has more than the limit of {MAX_UNITS:,} units.")
        place = f"{table.place}, row {number}"
        with errors_in(unit_place(key, units, place)):
            rows.append(Entry(list(_values(table, record).items()), place))
        units += _count(rows[-1])
    return rows


def _count(row: Entry) -> int:
    return int(dict(row.pairs).get("count", 1))


def _unit_count(content: dict[str, Any], key: str) -> int:
    return sum(map(_count, content.get(key, [])))


def _values(table: Table, record: dict[str, Cell]) -> dict[str, Any]:
    readers: dict[str, Any] = {"name": str} | dict.fromkeys(PAIR_FIELDS, partial(_pairs, table))
    values = {}
    for name, cell in record.items():
        try:
            values[name] = readers.get(name, table.number)(cell)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return values


def _pairs(table: Table, cell: Cell) -> list[list[Decimal]]:
    """Read `[[40, 0], [44, 15.9]]`, `(40; 0) (44; 15,9)` or `40 0; 44 15.9`."""
    text = str(cell)
    if text in ("[]", "-"):
        return []
    innermost = re.compile(r"[\[(]([^\[\]()]*)[\])]")
    groups = innermost.findall(text) or re.split(r"[;|\n]", text.rstrip(";"))
    pairs = [_pair(group.strip()) for group in groups]
    stray = innermost.search(text) and innermost.sub("", text).strip("[](),; \n\t")
    if stray or not all(len(pair) == 2 and all(map(is_number, pair)) for pair in pairs):
        raise InputError(f"{quoted(text)} is not a list of pairs such as [[40, 0], [44, 15.9]].")
    # A spreadsheet that writes decimal commas leaves the points in such a text as they were.
    return [[table.number(x) if "," in x else point_number(x) for x in pair] for pair in pairs]


def _pair(text: str) -> list[str]:
    spaced = re.search(r"[^,]\s+[^,]", text) and not re.search(r",\s", text)
    separator = ";" if ";" in text else r"\s" if spaced else ","
    return [part for part in re.split(separator, text) if part.strip()]
