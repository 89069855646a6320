"""A table of dispatches with a row for each unit, not for each output."""

import re
from collections.abc import Iterator
from itertools import islice

from chped_dist.files.cells import names
from chped_dist.files.cells.labels import (
    UNIT_WORDS,
    is_summary,
    is_unit_heading,
    parse_output,
    unit_number,
)
from chped_dist.files.cells.reading import SPACES, Cell, Table, count_numbers
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import clean_name, key_of
from chped_dist.files.dispatches.claims import Figure, is_claim
from chped_dist.model.errors import quoted
from chped_dist.model.system import System


def kind_of_column(heading: Cell) -> str | None:
    found = re.fullmatch(
        r"(?:(p|pg|power)|h|q|heat)(?:i|output|generation)?(?:/mw(?:th)?)?", key_of(heading)
    )
    return found and ("P" if found[1] else "H")


def unit_header(table: Table) -> int | None:
    for number, row in islice(table.rows.items(), TITLE_ROWS):
        if len(row) > 1 and is_unit_heading(row[min(row)]):
            # `Unit 2` and `G2` name a unit's power, unless a column says which output it is.
            kinds = set(map(kind_of_column, row.values()))
            words = {*UNIT_WORDS * ("P" in kinds), *"g" * ("H" in kinds)}
            outputs = (parse_output(cell) for row in table.rows.values() for cell in row.values())
            return number if all(x[0] in words for x in outputs if x) else None
    return None


def figures_by_unit(table: Table, top: int, system: System) -> Iterator[Figure]:
    """A column of power and one of heat for each dispatch; or without heat, one for each."""
    header = table.take(top)
    units, *columns = header
    if units != max(c for c, cell in header.items() if is_unit_heading(cell)):
        table.refuse_all("blocks side by side need labels such as P1, not only units' numbers.")
        return
    for column in [column for column in columns if names.is_remark(header[column])]:
        table.skip_column(column, table.rows, "for your own eyes")
        columns.remove(column)
    above = [number for number in table.rows if number < top]
    kinds = {column: kind_of_column(header[column]) for column in columns}
    if all(kinds.values()):
        starts = [column for column in columns if kinds[column] == kinds[columns[0]]]
        has_names = bool(above) and set(table.rows[above[-1]]) - {units} == set(starts)
        titles = table.take(above.pop()) if has_names else {}
        own = {s: clean_name(titles.get(s, f"dispatch {k}")) for k, s in enumerate(starts, 1)}
        dispatches = {c: (own[start], start) for c in columns for start in starts if start <= c}
    elif system.generators == len(system.outputs) and not any(kinds.values()):
        kinds = dict.fromkeys(columns, "P")
        dispatches = {column: (clean_name(header[column]), column) for column in columns}
    else:
        table.refuse_all("with a row for each unit, the columns must be Power and Heat.")
        return
    lacks = {"P": range(system.generators + 1, 10**6), "H": range(len(system.power_units) + 1)}
    for number, row in list(table.rows.items()):
        label = row.get(units, "")
        unit = unit_number(label) if number > top else None
        if unit is None and is_summary(label) and not is_claim(table, label):
            table.skip(number, "a summary")
        elif unit is None and not is_claim(table, label):
            if count_numbers(row) > (number < top):
                table.refuse(number, f"{quoted(label)} is not `cost` or a unit's number.")
            else:
                table.skip_words(number, "only words")
        elif table.delimiter == SPACES and unit is not None and len(row) != len(header):
            table.refuse(number, f"it has {len(row)} cells, and the header {len(header)}.")
        else:
            cells = table.take(number, [units, *columns])
            for column in (c for c in columns if c in cells and not names.is_none(cells[c])):
                kind, cell = str(kinds[column]), cells[column]
                if unit is None:
                    yield Figure(dispatches[column], label, cell, number)
                elif not (unit in lacks[kind] and re.fullmatch(r"0*[.,]?0*", str(cell))):
                    yield Figure(dispatches[column], f"{kind}{unit}", cell, number)
