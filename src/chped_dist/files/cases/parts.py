"""A case as tables: which file or sheet is which part of it."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from chped_dist.files.cases.fields import REFUSED, Entry, is_given
from chped_dist.files.cases.layout import is_field
from chped_dist.files.cases.losses import read_losses
from chped_dist.files.cases.records import Record, read_records
from chped_dist.files.cases.schema import BUDGET_KEYS, COLUMNS, LIST_TABLES
from chped_dist.files.cases.side_tables import add_emissions, add_lists
from chped_dist.files.cases.unit_rows import (
    count_of_record,
    unit_records,
    without_summaries,
)
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import is_unit_heading, parse_output
from chped_dist.files.cells.periods import is_period_heading, order_of
from chped_dist.files.cells.reading import SPACES, Cell, Reading, Table, count_numbers, is_number
from chped_dist.files.cells.tables import (
    CSV_SUFFIXES,
    read_tables,
    require_known_format,
    skip_units_and_comments,
)
from chped_dist.files.cells.text import key_of, require_size
from chped_dist.model.errors import InputError, quoted, suggest
from chped_dist.model.units import UNIT_KINDS
from chped_dist.model.validation import MAX_UNITS

TABLE_NAMES = (*COLUMNS, "emissions", "losses", *LIST_TABLES)
_SET_ASIDE = (".", "_", "~", "note", "readme", "dispatch", "result")
_OTHER_TABLE_SUFFIXES = (".xlsx", ".m", ".dat", ".tex", "")
_HOW_TO_IGNORE = "To have it ignored, begin its name with `_`."


def file_tables(path: Path, reading: Reading) -> list[Table]:
    def is_label(cell: Cell) -> bool:
        is_heading = is_period_heading(cell) or is_unit_heading(cell)
        return bool(parse_output(cell)) or is_field(cell) or is_heading or is_given(reading, cell)

    return read_tables(path, reading, lambda cell: not is_number(cell) and is_label(cell))


def folder_tables(folder: Path, reading: Reading) -> list[Table]:
    """Its CSV files, and any other file with the name of a table that they lack."""
    paths = sorted(folder.iterdir())
    visible = [path for path in paths if not _is_set_aside(path.name) and path.is_file()]
    chosen = [path for path in visible if path.suffix.lower() in CSV_SUFFIXES]
    present = {_slot(path.stem) for path in chosen}
    chosen += [p for p in visible if names.table_name(_stem(p)) and _slot(_stem(p)) not in present]
    if not any(names.table_name(_stem(path)) for path in chosen):
        raise InputError("the folder holds no case: it needs demand.csv and tables of units.")
    require_size(sum(path.stat().st_size for path in chosen))
    tables, lists = [], {list_table_name(path.stem) for path in chosen}
    for path in paths:
        if path not in chosen:
            reading.skip("", path.name, "no table of this case")
            # Folders of format 2 may hold such a file as a note, and must read as they did.
            if (name := list_table_name(_stem(path))) and name not in lists:
                reading.note(f"warning: {path.name} is not read. To use it, save it as {name}.csv.")
            continue
        with reading.problems.at(path.name):
            if path.suffix.lower() not in (*CSV_SUFFIXES, *_OTHER_TABLE_SUFFIXES):
                require_known_format(path)
                raise InputError("it has a table's name, but not its ending. " + _HOW_TO_IGNORE)
            for table in file_tables(path, reading):
                if table.place != path.name:
                    table.place = f"{path.name}, {table.place}"
                    if not names.table_name(table.name) and not _is_set_aside(table.name):
                        table.name = path.stem
                tables.append(table)
    return tables


def _stem(path: Path) -> str:
    return path.name.partition(".")[0]


def _slot(name: str) -> str | None:
    """B0 and B00 may have tables of their own beside the matrix."""
    is_loss_term = names.table_name(name) == "losses" and "0" in name
    return key_of(name) if is_loss_term else names.table_name(name)


def list_table_name(name: str) -> str | None:
    return names.exact_name(name, LIST_TABLES)


def _is_set_aside(name: str) -> bool:
    return name.lower().startswith(_SET_ASIDE)


def content_of(tables: list[Table], reading: Reading) -> dict[str, Any]:
    """The tables' content in the case format, not yet validated."""
    records: dict[str, list[Record]] = defaultdict(list)
    losses = []
    for part, table in _parts(tables):
        if part != "case":
            comments = [row[0] for row in table.rows.values() if str(row.get(0)).startswith("%")]
            skip_units_and_comments(table)
        if part == "losses":
            losses.append((table, comments))
        else:
            for own, record in read_records(table, part):
                records[own].append(record)
    content = _only_row(records["case"])
    content["budget"] = {key: content.pop(key) for key in BUDGET_KEYS if key in content}
    content["demand"], periods = _demand(records["demand"])
    for given in (x for x in reading.hints.demand.values() if isinstance(x, list)):
        periods = periods or [str(period + 1) for period in range(len(given))]
    for part in UNIT_KINDS:
        if len(records[part]) > MAX_UNITS + 1:
            raise InputError(f"{part} has more than the limit of {MAX_UNITS:,} units.")
    units = {part: unit_records(records[part]) for part in UNIT_KINDS}
    add_emissions(units, records["emissions"])
    add_lists(units, records, periods or ["1"])
    for part in units:
        content[part] = [Entry(list(unit.values.items()), unit.place) for unit in units[part]]
    counts = {part: sum(map(count_of_record, own)) for part, own in units.items()}
    content["losses"] = {}
    for table, comments in losses:
        terms = read_losses(table, comments, counts["power_units"], counts["chp_units"])
        for term in terms.keys() & content["losses"].keys():
            table.refuse_all(f"the losses' {term} part is in another table too.")
        content["losses"] |= terms
    return content


def _parts(tables: list[Table]) -> list[tuple[str | None, Table]]:
    """None for the one table of units whose name does not say of which kind."""
    parts: list[tuple[str | None, Table]] = []
    slots, unknown, lists = set(), [], {}
    for table in tables:
        slot = _slot(table.name)
        if slot and slot in slots and table.rows:
            table.refuse_all(f"{names.table_name(table.name)} is repeated. {_HOW_TO_IGNORE}")
        elif slot:
            slots |= {slot} if table.rows else set()
            parts.append((names.table_name(table.name), table))
        elif _is_set_aside(table.name) and len(tables) > 1:
            table.skip_all("no table of this case")
        elif (name := list_table_name(table.name)) and name not in lists and _is_list(table):
            lists[name] = table
        elif _numbers_in(table) > 1 or len(tables) == 1:
            unknown.append(table)
        elif table.rows:
            table.skip_all("no table of numbers")
    parts += lists.items()
    if not unknown and slots.isdisjoint(UNIT_KINDS):  # a whole study may be called `emissions`
        return [(None if part in ("emissions", *lists) else part, table) for part, table in parts]
    if len(unknown) == 1 and slots.isdisjoint(UNIT_KINDS):
        return [*parts, (None, unknown[0])]
    for table in unknown:
        # Passing over a misspelt `boilers` would give another system.
        hint = suggest(table.name, TABLE_NAMES)
        table.refuse_all(f"unknown table {quoted(table.name)}. {hint} {_HOW_TO_IGNORE}")
    return parts


def _is_list(table: Table) -> bool:
    """A note may hold one number too, but not under a column of units."""
    cells = (cell for row in table.rows.values() for cell in row.values())
    numbers = _numbers_in(table)
    return numbers > 1 or (numbers == 1 and any(map(is_unit_heading, cells)))


def _numbers_in(table: Table) -> int:
    counts = ((count_numbers(row), len(row)) for row in table.rows.values())
    # Between blanks, a sentence has numbers too.
    return sum(n for n, cells in counts if table.delimiter != SPACES or 2 * n > cells)


def _demand(records: list[Record]) -> tuple[dict[str, Any], list[str]]:
    """With its periods' labels. Rows without those might be scenarios, or a total."""
    if len(records) < 2:
        return _only_row(records), []
    table, records = records[0].table, without_summaries(records, are_periods=True) or records
    try:
        if not any(record.label for record in records):
            raise InputError(
                f"{table.line} {records[-1].number}: only one row of values may stand, "
                "or a row for each period, with 1, 2, 3, … in a column `period`."
            )
        order, notes = order_of([record.label for record in records])
    except InputError as error:
        table.reading.problems.add(f"{table.place}: {error}")
        return dict.fromkeys(COLUMNS["demand"], REFUSED), [record.label for record in records]
    for note in notes:
        table.note(note)
    ordered = [_only_row([records[place]]) for place in order]
    demand = {
        key: [row.get(key) for row in ordered]
        for key in COLUMNS["demand"]
        if any(key in row for row in ordered)
    }
    return demand, [records[place].label for place in order]


def _only_row(records: list[Record]) -> dict[str, Any]:
    for record in records[1:2]:
        record.table.reading.problems.add(f"{record.place}: only one row of values may stand.")
    for record in records[:1]:
        for name, value in record.values.items():
            if isinstance(value, InputError) and value is not REFUSED:
                record.values[name] = InputError(f"{record.place}: {value}")
    return dict(records[0].values) if records else {}
