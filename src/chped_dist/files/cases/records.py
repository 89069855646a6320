"""From cells to records: the rows under each header of a case's table, by field."""

import re
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from itertools import pairwise
from typing import Any

from chped_dist.files.cases.documents import parse_yaml
from chped_dist.files.cases.fields import IGNORE, REFUSED, Label, Namer
from chped_dist.files.cases.layout import (
    head_the_labels,
    header_rows,
    restore_corner,
    side_by_side,
    turn_if_fields_run_down,
    with_the_right_width,
)
from chped_dist.files.cases.pairs import read_pairs
from chped_dist.files.cases.schema import (
    COLUMNS,
    KNOWN_COLUMNS,
    LABEL,
    LIST_TABLES,
    PERIOD,
)
from chped_dist.files.cases.unit_fields import PAIR_FIELDS
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import is_unit_heading
from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.reading import (
    Cell,
    Table,
    count_numbers,
)
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.units import UNIT_KINDS

SECOND_LABEL = "unit name"  # beside the units' numbers


@dataclass
class Record:
    table: Table
    number: int  # of its row
    label: str = ""
    values: dict[str, Any] = field(default_factory=dict)  # an InputError where a cell is bad

    @property
    def place(self) -> str:
        return self.table.where(self.number)


def read_records(table: Table, part: str | None) -> Iterator[tuple[str, Record]]:
    """Each record with its part of the case. Without a `part`, each header must show its own."""
    if not table.rows:
        return
    turn_if_fields_run_down(table)
    headers = header_rows(table)
    title, seen = "", set()
    for number in [n for n in table.rows if n < headers[0]]:
        title = str(next(iter(table.rows[number].values())))
        if count_numbers(table.rows[number]) > 1:
            table.refuse(number, "it has numbers, but stands above the header.")
        else:
            table.skip_words(number, "a title")
    for top, end in pairwise([*headers, max(table.rows) + 1]):
        body = [number for number in table.rows if top < number < end]
        following = str(next(iter(table.rows[body[-1]].values()))) if body else ""
        try:
            is_emission = top != headers[0] and _is_about_emissions(title)
            own = "emissions" if is_emission else part or _part_of(table, top, title, len(headers))
        except InputError as error:
            table.refuse(top, str(error))
            for number in body:
                table.take(number)
        else:
            records = list(_block(table, own, top, body))
            if own in seen and own in UNIT_KINDS and not any(r.label for r in records):
                table.note(f"warning: the table from {table.line} {top} on was read as more {own}.")
            seen.add(own)
            yield from ((own, record) for record in records)
        title = following


def _heads_units(cell: Cell) -> bool:
    return is_unit_heading(cell) or key_of(cell) == "name"


def _is_about_emissions(title: str) -> bool:
    return "emission" in title.lower() and not re.search(r"(?i)cost|fuel|boiler|chp|heat", title)


def _part_of(table: Table, top: int, title: str, blocks: int) -> str:
    if (named := names.table_name(title)) in (KNOWN_COLUMNS if blocks > 1 else COLUMNS):
        return str(named)
    cells = table.rows[top].values()
    scores = {
        part: sum(
            bool(Namer(table.reading, part, KNOWN_COLUMNS[part]).find(cell)) for cell in cells
        )
        for part in ("power_units", "boilers", "chp_units", "demand")
    }
    best = [part for part, score in scores.items() if score == max(scores.values())]
    if best[:2] != ["power_units", "boilers"] or not scores[best[0]]:
        return best[0]
    demands = {"power": "power_units", "heat": "boilers"}
    if len(given := table.reading.hints.demand) == 1:
        return demands[next(iter(given))]
    raise InputError(
        "these could be power units or boilers. Name the sheet or file power_units or boilers, "
        "or give one demand: case.demand.power=… or case.demand.heat=…."
    )


def _block(table: Table, part: str, top: int, body: list[int]) -> Iterator[Record]:
    if count_numbers(table.rows[top]) == len(table.rows[top]):
        table.refuse_all(
            f"no header names the columns. They are: {', '.join(KNOWN_COLUMNS[part])}."
        )
        return
    data = []
    for number in body:
        row = table.rows[number]
        if part != "case" and len(row) == 1 and _is_words(row[min(row)]):
            table.skip_words(number, "only words")
        else:
            data.append(number)
    restore_corner(table, top, data)
    data = with_the_right_width(table, top, data)
    head_the_labels(table, part, top, data)
    for side in side_by_side(table.rows[top]):
        columns = _columns(table, part, top, side, data)
        lacking = _required(part) - set(columns.values())
        if lacking and data:
            cause = f"no column is {' or '.join(sorted(lacking))}."
            table.reading.problems.add(f"{table.where(top)}: {cause}")
        for number in data:
            if cells := table.take(number, columns):
                record = Record(table, number, values=dict.fromkeys(lacking, REFUSED))
                for column, cell in cells.items():
                    _put(record, columns[column], cell)
                if part in UNIT_KINDS and LABEL not in columns.values():
                    record.label = record.values.get("name", "")
                yield record


def _is_words(cell: Cell) -> bool:
    return bool(re.match(r"[#*\s]*[^\W\d]{2,}([\s:.]|$)", str(cell))) and cell not in ("NaN", "nan")


def _columns(table: Table, part: str, top: int, side: list[int], data: list[int]) -> dict[int, str]:
    """Each column's field. A column that is refused or skipped is taken out."""
    namer = Namer(table.reading, part, KNOWN_COLUMNS[part])
    found: dict[int, str] = {}
    is_heading = is_period_heading if part == "demand" else _heads_units
    header, can_label = dict(table.rows[top]), part != "case"
    labels = [c for c in side if can_label and is_heading(header[c]) and not namer.find(header[c])]
    if part == "demand":  # the hour, not the date beside it
        labels.sort(key=lambda column: -len({table.rows.get(n, {}).get(column) for n in data}))
    lacks_names = part in UNIT_KINDS and not any(namer.find(header[c]) == "name" for c in side)
    for column in side:
        heading, name = header[column], namer.find(header[column])
        is_label = column in labels or (is_unit_heading(heading) and not name)
        if column in labels[:1]:
            found[column] = LABEL
        elif is_label and lacks_names and key_of(heading).endswith("name"):
            found[column] = SECOND_LABEL
        elif part in LIST_TABLES and is_period_heading(heading) and PERIOD not in found.values():
            found[column] = PERIOD
        elif (
            (part == "fuels" and re.fullmatch(r"fuel(type|no\.?|number)?|type", key_of(heading)))
            or is_label
            or names.is_remark(heading)
            or name == IGNORE
        ):
            table.skip_column(column, [top, *data], "for your own eyes")
        else:
            found[column] = ""
    headings = table.take(top, found)
    unnamed = [column for column in found if not found[column]]
    ours, problems = namer.name_all([headings[column] for column in unnamed])
    for problem in problems:
        table.refuse(top, problem, ())
    return found | dict(zip(unnamed, ours, strict=True))


def _required(part: str) -> set[str]:
    kind = UNIT_KINDS.get(part)
    return {f.name for f in fields(kind) if f.default is MISSING} if kind else set()


def _put(record: Record, name: str, cell: Cell) -> None:
    try:
        if name == LABEL:
            record.label = str(cell)
        elif not name:  # its heading is refused
            pass
        elif name == SECOND_LABEL:
            record.values["name"] = Label(" ".join(str(cell).split()))
        elif name in ("name", PERIOD):
            record.values[name] = str(cell)
        elif names.is_none(cell):
            if key_of(cell) in ("na", "n/a"):  # it may as well mean that the value is not known
                record.table.reading.note(f"warning: {quoted(cell)} under {name} is read as none.")
        elif name in PAIR_FIELDS:
            record.values[name] = read_pairs(record.table, cell, name == "prohibited_zones")
        elif str(cell).startswith("["):
            record.values[name] = _list_in(str(cell))
        else:
            record.values[name] = record.table.number(cell)
    except InputError as error:
        record.values[name] = InputError(f"{name}: {error}")


def _list_in(text: str) -> object:
    if re.search(r"\d\s+\d|;", text):
        raise InputError(f"write the list {quoted(text)} as [1.5, 2, 3], with commas and points.")
    return parse_yaml(text)
