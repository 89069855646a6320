"""The losses of several areas in one table, whose column `area` says whose each row is."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from chped_dist.files.cases.losses import (
    Columns,
    Outputs,
    outputs_of,
    prepare,
    read_terms,
    replace_labels,
    term_of,
)
from chped_dist.files.cases.unit_fields import area_key
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import UNIT_WORDS, Label, counts_up
from chped_dist.files.cells.reading import Cell, Row, Table, count_numbers, is_number
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted, some_of


def read_area_losses(
    table: Table, powers: int, owners: Sequence[str], labels: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """Each area's terms, by its key. `owners` has the key of each generator's area."""
    try:
        prepare(table)
        top, areas = _take_areas(table) if table.rows else (0, {})
    except InputError as error:
        table.refuse_all(str(error))
        return {}
    if len(labels) == len(owners):
        replace_labels(table, labels, powers)
    header = _take_header(table, top)
    by_area: dict[str, tuple[Cell, dict[int, Row]]] = {}
    for number, name in areas.items():
        by_area.setdefault(area_key(name), (name, {}))[1][number] = table.take(number)
    outputs, found = outputs_of(header), {}
    if outputs and outputs.keys() == header.keys():  # one generator alone would be no header
        header = {min(outputs) - 1: "term"} | header
    for key, (name, rows) in by_area.items():
        own = [place for place, owner in enumerate(owners) if owner == key]
        if not own:
            cause = f"no power unit or CHP unit has the area {quoted(name)}."
            table.reading.problems.add(f"{table.where(min(rows))}: {cause}")
            continue
        others = {c for c, label in outputs.items() if _place(label, powers) not in own}
        rows = {number: _without(table, number, row, others) for number, row in rows.items()}
        if outputs:
            rows = {top: {c: cell for c, cell in header.items() if c not in others}} | rows
        place = f"{table.place}, area {quoted(name)}"
        part = Table(table.reading, table.name, place, rows, table.delimiter, table.widths)
        part.notation, part.has_points = table.notation, table.has_points
        found[key] = read_terms(part, len(own), partial(_columns, own, powers))
    return found


def _take_areas(table: Table) -> tuple[int, dict[int, Cell]]:
    """The header's number, and the area of each row under it. A blank repeats the area above."""
    headed = (
        (number, column)
        for number, row in table.rows.items()
        for column, cell in row.items()
        if names.field_name(cell, ("area",))
    )
    top, column = next(headed, (0, 0))
    if not top:
        raise InputError("the case has areas, so its losses need a column `area`.")
    table.take(top, [column])
    if any(number > top for number in table.rows) and not any(
        map(count_numbers, table.rows.values())
    ):
        raise InputError("it has no row of numbers that can be read.")
    areas, name = {}, None
    for number, row in list(table.rows.items()):
        if number == top:
            continue
        if not count_numbers(row) and (number < top or row.keys() == {column}):
            name = row.get(column, name) if number > top else None
            table.skip_words(number, "only words")
        elif number < top or (name := table.take(number, [column]).get(column, name)) is None:
            table.refuse(number, "it has numbers, but names no area.")
        elif number in table.rows:
            areas[number] = name
        else:
            table.refuse(number, f"{quoted(name)} stands alone in the column `area`.")
    return top, areas


def _take_header(table: Table, top: int) -> Row:
    """Nothing, if it does not name the generators: the matrices are then bare."""
    header = table.rows.get(top, {})
    if outputs_of(header):
        return table.take(top)
    if header and counts_up(header.values()):
        table.skip(top, "labels that only count")
    elif header and not count_numbers(header):
        table.skip_words(top, "only words")
    return {}


def _without(table: Table, number: int, row: Row, others: set[int]) -> Row:
    """Under other areas' generators a row has nothing, or 0. A constant may stand anywhere."""
    if any(term_of(cell) == "constant" or key_of(cell) == "base" for cell in row.values()):
        return row
    with table.reading.problems.at(table.where(number)):
        for cell in (row[column] for column in others & row.keys()):
            if not names.is_none(cell) and not (is_number(cell) and table.number(cell) == 0):
                raise InputError(
                    f"{quoted(cell)} stands under a unit that is not of this area. An area's "
                    "losses are over its own generators."
                )
    return {column: cell for column, cell in row.items() if column not in others} or row


def _place(label: Label, powers: int) -> int | None:
    """Among all the generators. P may go on counting through the CHP units."""
    letters, number = label
    if letters == "o":
        return powers + number - 1
    return number - 1 if letters in ("p", "pg", "g", *UNIT_WORDS) else None


def _columns(own: list[int], powers: int, outputs: Outputs) -> Columns:
    by_place = {_place(label, powers): (label, column) for column, label in outputs.items()}
    if len(outputs) != len(own) or by_place.keys() != set(own):
        wanted = [f"P{k + 1}" if k < powers else f"O{k + 1 - powers}" for k in own]
        raise InputError(f"the header must name each of its generators once: {some_of(wanted)}.")
    return dict(by_place[place] for place in own)
