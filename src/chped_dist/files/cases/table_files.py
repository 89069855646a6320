"""Which files and sheets are a case's tables, and which part of the case each one is.

Passing over a table would give another system. So one that is not known is refused, unless its
name sets it aside or it holds no figures.
"""

import re
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from chped_dist.files.cases.left_out import why_left_out
from chped_dist.files.cases.records import case_vocabulary
from chped_dist.files.cases.schema import KNOWN_COLUMNS, LIST_TABLES
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import is_unit_heading, parse_output
from chped_dist.files.cells.reading import SPACES, Cell, Reading, Table, count_numbers, is_number
from chped_dist.files.cells.tables import CSV_SUFFIXES, read_tables, require_known_format
from chped_dist.files.cells.text import decode, key_of, read_bytes, require_size
from chped_dist.model.errors import InputError, quoted, suggest
from chped_dist.model.units import UNIT_KINDS

TABLE_NAMES = (*KNOWN_COLUMNS, "losses")
_OF_NETWORKS = ("areas", "tie_lines", "stores")
_NOTES = ("note", "readme")
_SET_ASIDE = (".", "_", "~", "dispatch", "result", *_NOTES)
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_TABLE_SUFFIXES = (*CSV_SUFFIXES, *_WORKBOOK_SUFFIXES, ".m", ".dat", ".tex", "")
_NO_TABLE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".py", ".ipynb")
_HOW_TO_IGNORE = "To have it ignored, begin its name with `_`."


def file_tables(path: Path, reading: Reading) -> list[Table]:
    vocabulary = case_vocabulary(reading)

    def is_label(cell: Cell) -> bool:
        return not is_number(cell) and bool(
            parse_output(cell) or vocabulary.is_heading(cell) or vocabulary.heads_labels(cell)
        )

    return read_tables(path, reading, is_label)


def folder_tables(folder: Path, reading: Reading) -> list[Table]:
    """Its CSV files, and any other file that holds a table which they lack."""
    paths = sorted(folder.iterdir())
    visible = [path for path in paths if not _is_set_aside(path.name) and path.is_file()]
    texts = {_slot(path.stem): path for path in visible if path.suffix.lower() in CSV_SUFFIXES}
    chosen = [path for path in visible if path.suffix.lower() in CSV_SUFFIXES or _adds(path, texts)]
    if not any(names.table_name(_stem(path)) for path in chosen):
        raise InputError("the folder holds no case: it needs demand.csv and tables of units.")
    require_size(sum(path.stat().st_size for path in chosen))
    tables = []
    for path in paths:
        if path in chosen:
            with reading.problems.at(path.name):
                tables += _tables_in_folder(path, reading)
            continue
        reading.skip("", path.name, "no table of this case")
        if path.name.lower().startswith(_NOTES) and path.suffix in (*CSV_SUFFIXES, ".md", ""):
            with suppress(InputError, OSError):  # a note need not be readable
                for line in decode(read_bytes(path)).splitlines():
                    reading.refuse_scale(path.name, line)
    return tables


def _adds(path: Path, texts: dict[str | None, Path]) -> bool:
    """Whether a file that is not CSV may hold a further table, and is not the source of the CSV."""
    suffix, slot = path.suffix.lower(), _slot(_stem(path))
    if suffix in _NO_TABLE_SUFFIXES:
        return False
    if slot:
        if slot not in texts:
            return True
        return suffix in _WORKBOOK_SUFFIXES and _figures(path) not in ([], _figures(texts[slot]))
    key = key_of(_stem(path))
    is_like_ours = get_close_matches(key, TABLE_NAMES, cutoff=0.75) or why_left_out(key)
    if is_like_ours and suffix in (".xls", ".ods", ".dat", ".tex", *_WORKBOOK_SUFFIXES):
        return True
    sheets = _peek(path) if suffix in _WORKBOOK_SUFFIXES else []
    if slots := {_slot(sheet.name) for sheet in sheets if _has_figures(sheet)} - {None}:
        return not slots <= texts.keys() and "demand" not in slots  # else it is a whole case
    return any(_has_figures(sheet) and _has_our_header(sheet) for sheet in sheets)


def _peek(path: Path) -> list[Table]:
    """Its tables, outside the reading of the case. None if it cannot be read."""
    try:
        return file_tables(path, Reading())
    except (InputError, OSError):
        return []


def _figures(path: Path) -> list[float]:
    """To the 12 digits that a spreadsheet keeps in a CSV file."""
    figures = []
    for table in _peek(path):
        for cell in (cell for row in table.rows.values() for cell in row.values()):
            with suppress(InputError):
                figures.append(float(f"{table.number(cell):.11e}"))
    return figures


def _tables_in_folder(path: Path, reading: Reading) -> list[Table]:
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        require_known_format(path)
        raise InputError(f"it has a table's name, but not its ending. {_HOW_TO_IGNORE}")
    tables = file_tables(path, reading)
    for table in tables:
        if table.place != path.name:  # a sheet
            table.place = f"{path.name}, {table.place}"
            if not part_named(table.name) and not _is_set_aside(table.name):
                table.refuse_scale_in_name(table.place, table.name)
                table.name = path.stem
    return tables


def tables_by_part(tables: list[Table]) -> list[tuple[str | None, Table]]:
    """The part is None for the one table of units whose name does not say of which kind."""
    parts: list[tuple[str | None, Table]] = []
    slots, unknown = set(), []
    for table in (table for table in tables if table.rows):
        slot, part = _slot(table.name), part_named(table.name)
        if len(tables) > 1 and _is_set_aside(table.name):
            skip = table.skip_notes if table.name.lower().startswith(_NOTES) else table.skip_all
            skip("no table of this case")
        elif len(tables) > 1 and _is_only_words(table, part):
            table.skip_notes("no table of numbers")
        elif slot in slots:
            table.refuse_all(f"{part} is repeated. {_HOW_TO_IGNORE}")
        elif slot:
            slots.add(slot)
            parts.append((part, table))
        else:
            table.refuse_scale_in_name(table.place, table.name)
            unknown.append(table)
    if slots.isdisjoint(UNIT_KINDS) and not unknown:  # a whole study may be called `emissions`
        titles = ("emissions", *LIST_TABLES, *(_OF_NETWORKS if len(parts) == 1 else ()))
        return [(None if part in titles else part, table) for part, table in parts]
    if slots.isdisjoint(UNIT_KINDS) and len(unknown) == 1:
        return [*parts, (None, unknown[0])]
    for table in unknown:
        advice = why_left_out(table.name) or suggest(table.name, TABLE_NAMES)
        table.refuse_all(f"unknown table {quoted(table.name)}. {advice} {_HOW_TO_IGNORE}")
    return parts


def _is_only_words(table: Table, part: str | None) -> bool:
    if part in _OF_NETWORKS:  # a line's figures may all stand in `hourly`
        return not (_has_figures(table) or _has_our_header(table))
    return part in (None, *LIST_TABLES) and not _has_figures(table)


def part_named(name: str) -> str | None:
    return names.table_name(name) or names.exact_name(name, TABLE_NAMES)


def _slot(name: str) -> str | None:
    """What may stand only once. B0 and B00 may have tables of their own beside the matrix."""
    return key_of(name) if part_named(name) == "losses" and "0" in name else part_named(name)


def _stem(path: Path) -> str:
    return path.name.partition(".")[0]


def _is_set_aside(name: str) -> bool:
    return name.lower().startswith(_SET_ASIDE)


def _has_figures(table: Table) -> bool:
    """A note may hold one number too, but not under one of our headers."""
    rows = table.rows.values()
    counts = [(count_numbers(row), len(row)) for row in rows]
    # Between blanks, a sentence has numbers too.
    if sum(n for n, cells in counts if table.delimiter != SPACES or 2 * n > cells) > 1:
        return True
    has_pairs = any(re.match(r"[(\[]+\d", str(cell)) for row in rows for cell in row.values())
    return (has_pairs or any(n for n, _ in counts)) and _has_our_header(table)


def _has_our_header(table: Table) -> bool:
    """Whether a row of words has a heading of ours, and mostly such."""
    vocabulary = case_vocabulary(table.reading)
    for row in (row for row in table.rows.values() if not count_numbers(row)):
        words = [x for x in row.values() if not is_unit_heading(x) and key_of(x) != "name"]
        fields = sum(map(vocabulary.is_heading, words))
        if fields and 2 * (fields + sum(map(vocabulary.heads_labels, words))) > len(words):
            return True
    return False
