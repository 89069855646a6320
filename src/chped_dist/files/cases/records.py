"""The lines of a case's table as records, with a value for each field."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

from chped_dist.files.cases.documents import parse_yaml
from chped_dist.files.cases.fields import IGNORE, REFUSED, Label, Namer, is_given
from chped_dist.files.cases.pairs import read_pairs
from chped_dist.files.cases.schema import (
    COLUMNS,
    DEMAND_KEYS,
    KNOWN_COLUMNS,
    LETTERS,
    LINK_LABELS,
    LIST_TABLES,
    LISTS,
    PERIOD,
)
from chped_dist.files.cases.unit_fields import PAIR_FIELDS
from chped_dist.files.cells import names
from chped_dist.files.cells.blocks import Block, Vocabulary, find_blocks
from chped_dist.files.cells.labels import is_unit_heading
from chped_dist.files.cells.periods import is_period, is_period_heading
from chped_dist.files.cells.reading import Cell, Reading, Row, Table, Uncalculated, is_number
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.units import UNIT_KINDS

AREA_FIELDS = ("area", "from", "to")
_LINK_HEADING = re.compile(r"(line|tie|tieline|store|storage)(no\.?|number|name|id|#)?")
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


def case_vocabulary(reading: Reading, parts: tuple[str, ...] = tuple(KNOWN_COLUMNS)) -> Vocabulary:
    return Vocabulary(
        is_heading=lambda cell: _is_field(cell, parts) or is_given(reading, cell),
        heads_labels=lambda cell: is_unit_heading(cell) or is_period_heading(cell),
        is_doubtful=lambda cell: bool(names.letter_of(cell)),
    )


@lru_cache(maxsize=4096)
def _is_field(cell: Cell, parts: tuple[str, ...]) -> bool:
    return isinstance(cell, str) and bool(
        ("power_units" in parts and names.letter_of(cell))
        or any(names.field_name(cell, KNOWN_COLUMNS[part], part) for part in parts)
    )


def _parts_like(part: str | None) -> tuple[str, ...]:
    """Those whose headings count in its table. Among lines, `A1` and `heat` are values."""
    if part in LINK_LABELS:
        return (part,)
    others = () if part == "hourly" else (*LINK_LABELS, "hourly")  # as `Price` above a header
    return tuple(one for one in KNOWN_COLUMNS if one not in others)


def _names_a_carrier(table: Table) -> bool:
    """If not, a demand's headings are the areas, whether they run across or down the side."""
    cells = {cell for row in table.rows.values() for cell in row.values() if not is_number(cell)}
    namer = Namer(table.reading, "demand", DEMAND_KEYS)
    return any(namer.find(cell) in DEMAND_KEYS for cell in cells)


def _is_area(areas: Collection[str], cell: Cell) -> bool:
    return not is_number(cell) and bool(names.demand_of_area(cell, areas))


def read_records(
    table: Table, part: str | None, areas: Collection[str] = ()
) -> Iterator[tuple[str, Record]]:
    """Each record with its part of the case. Without a `part`, each header must show its own."""
    vocabulary = case_vocabulary(table.reading, _parts_like(part))
    if part in ("demand", "areas") and areas and not _names_a_carrier(table):
        vocabulary = replace(vocabulary, is_heading=partial(_is_area, areas))
    blocks = find_blocks(table, vocabulary, has_footnotes=part != "case")
    if table.is_turned:
        table.note("the names run down the side, so each column was read as a row.")
    first_tops: dict[str, int] = {}
    for block in blocks:
        try:
            own = _part_of(block, part, blocks)
            records = _records(block, "demand" if own == "areas" else own, areas)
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


def _records(block: Block, part: str, areas: Collection[str]) -> list[Record]:
    table, namer = block.table, Namer(block.table.reading, part, KNOWN_COLUMNS[part])
    if all(map(is_number, block.headings.values())):
        raise InputError(
            f"no header names the columns. They are: {', '.join(KNOWN_COLUMNS[part])}."
        )
    unknown = {c: heading for c, heading in block.headings.items() if not namer.find(heading)}
    of_areas = _columns_of_areas(unknown, areas) if part == "demand" else {}
    if of_areas and table.is_turned:  # `area` then stood in the corner, before the periods
        for column in [c for c, x in block.headings.items() if namer.find(x) == "area"]:
            table.take(block.top, [column])
            del block.headings[column]
    if part == "demand":
        _refuse_unknown_areas(block, [x for c, x in unknown.items() if c not in of_areas])
    periods = _take_periods(block, part, unknown) if part in LIST_TABLES else {}
    has_labels, unit_names = _take_labels(block, part, unknown, namer)
    columns = _fields(block, part, namer, of_areas)
    if of_areas and any(columns.values()):
        table.refuse(block.top, "beside the areas' columns, it may have no other demand.", ())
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
            if columns.get(column):  # else its heading is refused, or is an area
                _put(record, columns[column], cell)
        if part in LETTERS and not has_labels:
            record.label, record.is_labelled_by_name = record.values.get("name", ""), True
        records += _for_each_area(record, cells, of_areas) if of_areas else [record]
    return records


def _columns_of_areas(
    unknown: dict[int, Cell], areas: Collection[str]
) -> dict[int, tuple[str, str]]:
    """A demand may have a column for each area and carrier."""
    figures = {c: x for c, x in unknown.items() if not is_period_heading(x)}
    found = {c: own for c, x in figures.items() if (own := names.demand_of_area(x, areas))}
    for (area, carrier), count in Counter(found.values()).items():
        if count > 1:
            raise InputError(f"{count} columns give the {carrier} demand of {quoted(area)}.")
    return found


def _for_each_area(line: Record, cells: Row, columns: dict[int, tuple[str, str]]) -> list[Record]:
    found: dict[str, Record] = {}
    for column, (area, carrier) in columns.items():
        own = found.setdefault(area, replace(line, values={"area": area}, dashes={}))
        if column in cells:
            _put(own, carrier, cells[column])
    return list(found.values())


def _refuse_unknown_areas(block: Block, unknown: list[Cell]) -> None:
    others = [x for x in unknown if not is_period_heading(x) and not names.is_remark(x)]
    advice = "A column may be an area's demand, if units name that area in their column `area`."
    for heading in others:
        if re.match("area|zone|region|bus|node", key_of(heading)):
            raise InputError(f"it gives the demand by {quoted(heading)}. {advice}")
    if len(others) > 1 and len(unknown) == len(block.headings):
        raise InputError(
            "no column is `power` or `heat`. Name one with case.columns.demand.HEADING=power. "
            f"Or are {quoted(others[0])} and {quoted(others[1])} areas? {advice}"
        )


def _take_periods(block: Block, part: str, unknown: dict[int, Cell]) -> dict[int, str]:
    """In a table of lists, the period stands beside the unit."""
    found = [column for column, heading in unknown.items() if is_period_heading(heading)]
    if not found and any(_heads_units(x, part) for x in unknown.values()):
        for column in block.index_columns():
            cells = block.cells(column)
            if cells and all(not is_number(x) and is_period(str(x)) for x in cells):
                found.append(column)
            elif part == "scenarios" and len(set(cells)) < len(cells):
                raise InputError(f"column {column + 1} may hold periods. Give it a heading.")
    return block.take_column(found[0]) if found else {}


def _heads_units(cell: Cell, part: str) -> bool:
    is_of_links = part in (*LINK_LABELS, "hourly") and _LINK_HEADING.fullmatch(key_of(cell))
    return is_unit_heading(cell) or key_of(cell) == "name" or bool(is_of_links)


def _take_labels(
    block: Block, part: str, unknown: dict[int, Cell], namer: Namer
) -> tuple[bool, dict[int, str]]:
    """Whether the block has labels; and the units' names, if these stand beside their numbers."""
    units = [column for column, heading in unknown.items() if _heads_units(heading, part)]
    columns, unit_names = units, {}
    if part == "demand":
        columns = [column for column in block.period_columns() if column in unknown]
        for column in (column for column in units if is_unit_heading(unknown[column])):
            block.skip_remarks(column)
    elif part in LETTERS and "name" not in map(namer.find, block.headings.values()):
        for column in [c for c in units[1:] if key_of(unknown[c]).endswith("name")]:
            unit_names = block.take_column(column)
            units.remove(column)
    has_labels = bool(columns or block.index_columns())
    block.take_labels(columns, are_periods=part == "demand")
    return has_labels, unit_names


def _fields(block: Block, part: str, namer: Namer, others: Collection[int]) -> dict[int, str]:
    """But for the `others`, each column's field, or "" if its heading is refused."""
    table = block.table
    for column, heading in list(block.headings.items()):
        name = namer.find(heading)
        if name == IGNORE or (part == "fuels" and _FUEL_NAME.fullmatch(key_of(heading))):
            block.skip(column)
        elif names.is_in_mass(heading) and name and "emission" not in f"{part}{name}":
            table.reading.refuse_words(table.where(block.top), str(heading), str(heading), False)
        else:
            table.refuse_scale(table.where(block.top), str(heading))
    headings = {column: x for column, x in block.headings.items() if column not in others}
    found, problems = namer.name_all(list(headings.values()))
    for problem in problems:
        table.refuse(block.top, problem, ())
    return dict(zip(headings, found, strict=True))


def _required(part: str) -> set[str]:
    return set(LISTS[part].row.required) if part in LETTERS else set()


def _put(record: Record, name: str, cell: Cell) -> None:
    try:
        if name == "name" or (name in (*AREA_FIELDS, "carrier") and _is_word(cell)):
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


def _is_word(cell: Cell) -> bool:
    """`NA` may well name an area, and so may a number."""
    is_dash = names.is_none(cell) and not str(cell)[0].isalpha()
    return not (is_dash or isinstance(cell, Uncalculated))


def _list_in(text: str) -> object:
    if re.search(r"\d\s+\d|;", text):
        raise InputError(f"write the list {quoted(text)} as [1.5, 2, 3], with commas and points.")
    return parse_yaml(text)
