"""From cells to records: the rows under each header of a case's table, by field."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from functools import lru_cache
from itertools import islice, pairwise, takewhile
from typing import Any

from chped_dist.files.cases.documents import parse_yaml
from chped_dist.files.cases.fields import IGNORE, REFUSED, Label, Namer, is_given
from chped_dist.files.cases.pairs import read_pairs
from chped_dist.files.cases.schema import (
    DEMAND_KEYS,
    EMISSION_COLUMNS,
    EMISSION_FIELDS,
    HOURLY_COLUMNS,
    POLICY_KEYS,
    UNIT_KEYS,
)
from chped_dist.files.cases.unit_fields import FUEL_KEYS, PAIR_FIELDS
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import counts_up, is_unit_heading, summary_kind
from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.reading import (
    SPACES,
    Cell,
    Row,
    Table,
    count_numbers,
    is_number,
)
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.units import UNIT_KINDS

BUDGET_KEYS = ("hawks", "iterations")
COLUMNS = {
    "demand": DEMAND_KEYS,
    **UNIT_KEYS,
    "case": ("name", *BUDGET_KEYS, "version", *POLICY_KEYS),
}
# What a unit has several of stands in a table of its own, with a row for each.
LIST_TABLES = {"fuels": FUEL_KEYS, "hourly": HOURLY_COLUMNS, "scenarios": ("power",)}
# A table of emissions is read but never written. It may repeat the units' limits.
_KNOWN = COLUMNS | {"emissions": (*EMISSION_FIELDS, *EMISSION_COLUMNS, "min", "max")} | LIST_TABLES
LABEL = "unit"  # the column of units' numbers or names, or of periods' numbers
SECOND_LABEL = "unit name"  # beside the units' numbers
PERIOD = "period"  # beside the unit, in a table of lists


@dataclass
class Record:
    table: Table
    number: int  # of its row
    label: str = ""
    values: dict[str, Any] = field(default_factory=dict)  # an InputError where a cell is bad

    @property
    def place(self) -> str:
        return self.table.where(self.number)


@lru_cache(maxsize=4096)
def is_field(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(
        names.letter_of(cell) or any(names.field_name(cell, c, part) for part, c in _KNOWN.items())
    )


def read_records(table: Table, part: str | None) -> Iterator[tuple[str, Record]]:
    """Each record with its part of the case. Without a `part`, each header must show its own."""
    if not table.rows:
        return
    _turn_if_fields_run_down(table)
    headers = _headers(table)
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


def _named(table: Table, cell: Cell) -> bool:
    return is_field(cell) or is_given(table.reading, cell)


def _names_only_fields(row: Row) -> bool:
    fields = [cell for cell in row.values() if not _heads_labels(cell)]
    return bool(fields) and all(is_field(x) and not names.letter_of(x) for x in fields)


def _turn_if_fields_run_down(table: Table) -> None:
    first_rows = dict(islice(table.rows.items(), TITLE_ROWS))
    top_row = next((row for row in first_rows.values() if len(row) > 1), {})
    if any(map(_heads_labels, top_row.values())) and _names_only_fields(top_row):
        return  # under it, A and B are units
    places = [
        (number, column)
        for number, row in first_rows.items()
        for column, cell in islice(row.items(), TITLE_ROWS)
        if _named(table, cell)
    ]
    across = max(
        Counter(n for n, _ in places if not count_numbers(table.rows[n])).values(), default=0
    )
    down = max(Counter(c for n, c in places if count_numbers(table.rows[n])).values(), default=0)
    if down <= across:
        return
    # Between blanks a title has several cells. Only the last line of words heads the figures.
    titles = list(takewhile(lambda n: not count_numbers(table.rows[n]), table.rows))[:-1]
    for number, row in list(table.rows.items()):
        is_title = len(row) == 1 or (table.delimiter == SPACES and number in titles)
        if is_title and not count_numbers(row) and not _named(table, row[min(row)]):
            table.skip_words(number, "only words")
    top, *below = table.rows
    if not any(_named(table, cell) for cell in table.rows[top].values()):
        _restore_corner(table, top, below)
    if table.delimiter:
        _refuse_uneven_rows(table)
    table.turn()
    table.note("the names run down the side, so each column was read as a row.")


def _restore_corner(table: Table, top: int, data: list[int]) -> None:
    """GAMS, R and pandas write no heading above the rows' labels, so their header is short."""
    header, labels = table.rows[top], [table.rows[n].get(0, "") for n in data]
    if {table.widths.get(n) for n in data} != {len(header) + 1} or _heads_labels(header.get(0, "")):
        return
    are_words = all(str(label)[:1].isalpha() for label in labels)
    # Between commas, a cell too many may come of a decimal comma.
    if are_words or (table.delimiter != "," and len(labels) > 1 and counts_up(labels)):
        table.rows[top] = {column + 1: cell for column, cell in header.items()}
        table.widths = {**table.widths, top: len(header) + 1}


def _heads_units(cell: Cell) -> bool:
    return is_unit_heading(cell) or key_of(cell) == "name"


def _heads_labels(cell: Cell) -> bool:
    return is_unit_heading(cell) or is_period_heading(cell)


def _refuse_uneven_rows(table: Table) -> None:
    usual = table.widths[next(iter(table.rows))]
    for number in [n for n in table.rows if table.widths[n] != usual]:
        if table.widths[number] < usual and table.delimiter != SPACES:
            continue
        table.reading.problems.add(
            f"{table.where(number)}: it has {table.widths[number]} cells, and another row {usual}."
        )


def _headers(table: Table) -> list[int]:
    """The rows that name several fields; else the one that is most like that."""

    def likeness(number: int) -> tuple[int, int]:
        row = table.rows[number]
        return sum(_named(table, cell) for cell in islice(row.values(), TITLE_ROWS)), len(row)

    def is_header(number: int) -> bool:
        row = table.rows[number]
        if any(map(is_number, row.values())) or not (named := likeness(number)[0]):
            return False
        return named > 1 or _heads_labels(row[min(row)])

    found = list(filter(is_header, table.rows))
    return found or [max(islice(table.rows, TITLE_ROWS), key=likeness)]


def _is_about_emissions(title: str) -> bool:
    return "emission" in title.lower() and not re.search(r"(?i)cost|fuel|boiler|chp|heat", title)


def _part_of(table: Table, top: int, title: str, blocks: int) -> str:
    if (named := names.table_name(title)) in (_KNOWN if blocks > 1 else COLUMNS):
        return str(named)
    cells = table.rows[top].values()
    scores = {
        part: sum(bool(Namer(table.reading, part, _KNOWN[part]).find(cell)) for cell in cells)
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
        table.refuse_all(f"no header names the columns. They are: {', '.join(_KNOWN[part])}.")
        return
    data = []
    for number in body:
        row = table.rows[number]
        if part != "case" and len(row) == 1 and _is_words(row[min(row)]):
            table.skip_words(number, "only words")
        else:
            data.append(number)
    _restore_corner(table, top, data)
    data = _with_the_right_width(table, top, data)
    _head_the_labels(table, part, top, data)
    for side in _side_by_side(table.rows[top]):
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


def _head_the_labels(table: Table, part: str, top: int, data: list[int]) -> None:
    """Under an empty corner stand labels, if they cannot be a field's values."""
    header = table.rows[top]
    labels = [table.rows[n].get(min(header) - 1, "") for n in data]
    labels = [label for label in labels if not summary_kind(label)]
    if labels and (counts_up(labels) or all(x != "" and not is_number(x) for x in labels)):
        if any(map(_heads_labels, header.values())):
            table.skip_column(min(header) - 1, data, "for your own eyes")
        else:
            table.rows[top] = {min(header) - 1: "period" if part == "demand" else LABEL} | header


def _is_words(cell: Cell) -> bool:
    return bool(re.match(r"[#*\s]*[^\W\d]{2,}([\s:.]|$)", str(cell))) and cell not in ("NaN", "nan")


def _with_the_right_width(table: Table, top: int, data: list[int]) -> list[int]:
    """A decimal comma, or a blank that is missing, moves the rest of its row."""
    if not table.delimiter or not table.widths:
        return data
    wanted, last = table.widths[top], max(table.rows[top])
    is_even = len(data) > 1 and len({table.widths[number] for number in data}) == 1
    # Then the extra comma merely ends the line: a move would have pushed a value out.
    is_harmless = all(last in table.rows[n] for n in data) or (is_even and table.has_points)
    for number in data:
        width = table.widths[number]
        if table.delimiter == SPACES and width != wanted:
            if summary_kind(table.rows[number].get(0, "")) in ("total", "average"):
                table.skip(number, "a summary")
                continue
            hint = "Between blanks, write - for an empty cell."
        elif width > wanted and not is_harmless and max(table.rows[number]) <= last:
            hint = "If the cause is a decimal comma, separate the columns with semicolons."
        else:
            continue
        table.refuse(number, f"it has {width} cells, and the header {wanted}. {hint}")
    return [number for number in data if number in table.rows]


def _side_by_side(header: Row) -> list[list[int]]:
    """The columns of each block. A long table is often printed in several, under equal headers."""
    columns, cells = list(header), list(header.values())
    size = cells.index(cells[0], 1) if cells[0] in cells[1:] else len(cells)
    if size < 2 or cells != cells[:size] * (len(cells) // size):
        return [columns]
    return [columns[start : start + size] for start in range(0, len(columns), size)]


def _columns(table: Table, part: str, top: int, side: list[int], data: list[int]) -> dict[int, str]:
    """Each column's field. A column that is refused or skipped is taken out."""
    namer = Namer(table.reading, part, _KNOWN[part])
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
