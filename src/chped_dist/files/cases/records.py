"""The lines of a case's table as records, with a value for each field."""

import re
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from functools import lru_cache
from typing import Any

from chped_dist.files.cases.documents import parse_yaml
from chped_dist.files.cases.fields import IGNORE, REFUSED, Label, Namer, is_given
from chped_dist.files.cases.left_out import ONE_AREA
from chped_dist.files.cases.pairs import read_pairs
from chped_dist.files.cases.schema import COLUMNS, KNOWN_COLUMNS, LIST_TABLES, PERIOD
from chped_dist.files.cases.unit_fields import PAIR_FIELDS
from chped_dist.files.cells import names
from chped_dist.files.cells.blocks import Block, Vocabulary, find_blocks
from chped_dist.files.cells.labels import is_unit_heading
from chped_dist.files.cells.periods import is_period, is_period_heading
from chped_dist.files.cells.reading import Cell, Reading, Table, is_number
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.units import UNIT_KINDS

_AREA = re.compile(r"(area|bus|node)s?([(\[]?[a-z]?\d*[)\]]?|no\.?|name|id)|(zone|region)\d+")
_FUEL_NAME = re.compile(r"fuel(type|no\.?|number)?|type")


@dataclass
class Record:
    table: Table
    number: int  # of its row
    label: str = ""
    values: dict[str, Any] = field(default_factory=dict)  # an InputError where a cell is bad
    dashes: dict[str, str] = field(default_factory=dict)  # the cells that say "none", by field
    is_labelled_by_name: bool = False  # its table has no column of labels

    @property
    def place(self) -> str:
        return self.table.where(self.number)


def case_vocabulary(reading: Reading) -> Vocabulary:
    return Vocabulary(
        is_heading=lambda cell: _is_field(cell) or is_given(reading, cell),
        heads_labels=lambda cell: is_unit_heading(cell) or is_period_heading(cell),
        is_doubtful=lambda cell: bool(names.letter_of(cell)),
    )


@lru_cache(maxsize=4096)
def _is_field(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(
        names.letter_of(cell)
        or any(names.field_name(cell, known, part) for part, known in KNOWN_COLUMNS.items())
    )


def read_records(table: Table, part: str | None) -> Iterator[tuple[str, Record]]:
    """Each record with its part of the case. Without a `part`, each header must show its own."""
    blocks = find_blocks(table, case_vocabulary(table.reading), has_footnotes=part != "case")
    if table.is_turned:
        table.note("the names run down the side, so each column was read as a row.")
    first_tops: dict[str, int] = {}
    for block in blocks:
        try:
            own = _part_of(block, part, blocks)
            records = _records(block, own)
        except InputError as error:
            table.refuse(block.top, str(error), block.columns)
            for number in block.numbers:
                table.take(number, block.columns)
            continue
        is_again = first_tops.setdefault(own, block.top) != block.top
        if is_again and own in UNIT_KINDS and not any(record.label for record in records):
            table.warn(f"the table from {table.line} {block.top} on was read as more {own}.")
        yield from ((own, record) for record in records)


def _part_of(block: Block, part: str | None, blocks: list[Block]) -> str:
    """By the block's title, the table's name or the headings, in that order."""
    title, reading = " ".join(block.title).lower(), block.table.reading
    is_about_emissions = "emission" in title and not re.search("cost|fuel|boiler|chp|heat", title)
    if is_about_emissions and block.top != blocks[0].top:
        return "emissions"
    if part:
        return part
    named = names.table_name(title) or names.table_name("".join(block.title[:1]))
    if named in (KNOWN_COLUMNS if blocks[0].top != blocks[-1].top else COLUMNS):
        return str(named)
    scores = {}
    for kind in ("power_units", "boilers", "chp_units", "demand"):
        namer = Namer(reading, kind, KNOWN_COLUMNS[kind])
        scores[kind] = sum(bool(namer.find(heading)) for heading in block.headings.values())
    best = [kind for kind, score in scores.items() if score == max(scores.values())]
    if best[:2] != ["power_units", "boilers"] or not scores[best[0]]:
        return best[0]
    if len(reading.hints.demand) == 1:
        return "power_units" if "power" in reading.hints.demand else "boilers"
    raise InputError(
        "these could be power units or boilers. Name the sheet or file power_units or boilers, "
        "or give one demand: case.demand.power=… or case.demand.heat=…."
    )


def _records(block: Block, part: str) -> list[Record]:
    table, namer = block.table, Namer(block.table.reading, part, KNOWN_COLUMNS[part])
    if all(map(is_number, block.headings.values())):
        raise InputError(
            f"no header names the columns. They are: {', '.join(KNOWN_COLUMNS[part])}."
        )
    unknown = {c: heading for c, heading in block.headings.items() if not namer.find(heading)}
    _require_one_area(block, part, list(unknown.values()))
    periods = _take_periods(block, part, unknown) if part in LIST_TABLES else {}
    has_labels, unit_names = _take_labels(block, part, unknown, namer)
    columns = _fields(block, part, namer)
    lacking = _required(part) - set(columns.values())
    if lacking and block.numbers:
        table.refuse(block.top, f"no column is {' or '.join(sorted(lacking))}.", ())
    records = []
    for number, label, cells in block.take_lines():
        record = Record(table, number, label, dict.fromkeys(lacking, REFUSED))
        if number in periods:
            record.values[PERIOD] = periods[number]
        if number in unit_names:
            record.values["name"] = Label(" ".join(unit_names[number].split()))
        for column, cell in cells.items():
            if columns[column]:  # else its heading is refused
                _put(record, columns[column], cell)
        if part in UNIT_KINDS and not has_labels:
            record.label, record.is_labelled_by_name = record.values.get("name", ""), True
        records.append(record)
    return records


def _require_one_area(block: Block, part: str, unknown: list[Cell]) -> None:
    for heading in unknown:
        is_area = bool(_AREA.fullmatch(key_of(heading)))
        if part == "demand" and (is_area or re.match("area|zone|region", key_of(heading))):
            raise InputError(f"it gives the demand by {quoted(heading)}. {ONE_AREA}")
        if key_of(heading) == "area":
            raise InputError(f"it has a column {quoted(heading)}. {ONE_AREA}")
    others = [x for x in unknown if not is_period_heading(x) and not names.is_remark(x)]
    if part == "demand" and len(others) > 1 and len(unknown) == len(block.headings):
        raise InputError(
            "no column is `power` or `heat`. Name one with case.columns.demand.HEADING=power. "
            f"Or are {quoted(others[0])} and {quoted(others[1])} areas? {ONE_AREA}"
        )


def _take_periods(block: Block, part: str, unknown: dict[int, Cell]) -> dict[int, str]:
    """In a table of lists, the period stands beside the unit."""
    found = [column for column, heading in unknown.items() if is_period_heading(heading)]
    if not found and any(map(_heads_units, unknown.values())):
        for column in block.index_columns():
            cells = block.cells(column)
            if cells and all(not is_number(x) and is_period(str(x)) for x in cells):
                found.append(column)
            elif part == "scenarios" and len(set(cells)) < len(cells):
                raise InputError(f"column {column + 1} may hold periods. Give it a heading.")
    return block.take_column(found[0]) if found else {}


def _heads_units(cell: Cell) -> bool:
    return is_unit_heading(cell) or key_of(cell) == "name"


def _take_labels(
    block: Block, part: str, unknown: dict[int, Cell], namer: Namer
) -> tuple[bool, dict[int, str]]:
    """Whether the block has labels; and the units' names, if these stand beside their numbers."""
    units = [column for column, heading in unknown.items() if _heads_units(heading)]
    columns, unit_names = units, {}
    if part == "demand":
        columns = [column for column in block.period_columns() if column in unknown]
        for column in (column for column in units if is_unit_heading(unknown[column])):
            block.skip_remarks(column)
    elif part in UNIT_KINDS and "name" not in map(namer.find, block.headings.values()):
        for column in [c for c in units[1:] if key_of(unknown[c]).endswith("name")]:
            unit_names = block.take_column(column)
            units.remove(column)
    has_labels = bool(columns or block.index_columns())
    block.take_labels(columns, are_periods=part == "demand")
    return has_labels, unit_names


def _fields(block: Block, part: str, namer: Namer) -> dict[int, str]:
    """Each column's field, or "" if its heading is refused."""
    table = block.table
    for column, heading in list(block.headings.items()):
        name = namer.find(heading)
        if name == IGNORE or (part == "fuels" and _FUEL_NAME.fullmatch(key_of(heading))):
            block.skip(column)
        elif names.is_in_mass(heading) and name and "emission" not in f"{part}{name}":
            table.reading.refuse_words(table.where(block.top), str(heading), str(heading), False)
        else:
            table.refuse_scale(table.where(block.top), str(heading))
    found, problems = namer.name_all(list(block.headings.values()))
    for problem in problems:
        table.refuse(block.top, problem, ())
    return dict(zip(block.headings, found, strict=True))


def _required(part: str) -> set[str]:
    kind = UNIT_KINDS.get(part)
    return {f.name for f in fields(kind) if f.default is MISSING} if kind else set()


def _put(record: Record, name: str, cell: Cell) -> None:
    try:
        if name == "name":
            record.values[name] = str(cell)
        elif names.is_none(cell):
            record.dashes[name] = str(cell)
            if key_of(cell) in ("na", "n/a"):  # it may as well mean that the value is not known
                record.table.reading.note(f"warning: {quoted(cell)} under {name} is read as none.")
        elif name in PAIR_FIELDS:
            record.values[name] = read_pairs(record.table, cell, name == "prohibited_zones")
        elif str(cell).startswith("["):
            record.values[name] = _list_in(str(cell))
        else:
            record.values[name] = record.table.number(cell)
    except InputError as error:
        record.table.refuse_scale(record.place, str(cell))  # it may be in a row of units
        record.values[name] = InputError(f"{name}: {error}")


def _list_in(text: str) -> object:
    if re.search(r"\d\s+\d|;", text):
        raise InputError(f"write the list {quoted(text)} as [1.5, 2, 3], with commas and points.")
    return parse_yaml(text)
