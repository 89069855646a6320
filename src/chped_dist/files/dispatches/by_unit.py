"""A table of dispatches with a row for each unit, not for each output."""

import re
from collections.abc import Iterator
from itertools import islice

from chped_dist.files.cells import names
from chped_dist.files.cells.blocks import Block, Vocabulary, find_blocks
from chped_dist.files.cells.labels import UNIT_WORDS, is_summary, is_unit_heading, parse_output
from chped_dist.files.cells.reading import Cell, Row, Table, count_numbers
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import clean_name, key_of
from chped_dist.files.dispatches.claims import Figure, Name, is_claim
from chped_dist.files.dispatches.unit_names import UnitNames
from chped_dist.model.balances import HEAT
from chped_dist.model.errors import quoted
from chped_dist.model.system import System


def _kind(heading: Cell) -> str | None:
    """P for a column of power, and H for one of heat."""
    found = re.fullmatch(
        r"(?:(p|pg|power)|h|q|heat)(?:i|output|generation)?(?:/mw(?:th)?)?", key_of(heading)
    )
    return found and ("P" if found[1] else "H")


def _heads_units(heading: Cell) -> bool:
    return is_unit_heading(heading) or key_of(heading) == "name"


_VOCABULARY = Vocabulary(lambda cell: bool(_kind(cell)), _heads_units)


def power_and_heat_header(table: Table, system: System, unit_names: UnitNames) -> int | None:
    """The row that heads columns of power and of heat, if the table has a row for each unit."""
    wanted = "H" if system.generators < system.first_line else "P"
    for number, row in islice(table.rows.items(), TITLE_ROWS):
        first = row[min(row)]
        if count_numbers(row) or not (_heads_units(first) or _kind(first)):
            continue
        if wanted in (kinds := set(map(_kind, row.values()))):
            # `Unit 2` and `G2` name a unit here, but `H2` names an output.
            words = {*UNIT_WORDS, "g"} if "P" in kinds else {"g"}
            cells = [cell for row in table.rows.values() for cell in row.values()]
            outputs = filter(None, map(parse_output, cells))
            is_by_unit = all(letters in words for letters, _ in outputs)
            return number if is_by_unit or unit_names.are_all_in(cells) else None
    return None


def label_numbered_units(table: Table, system: System, unit_names: UnitNames) -> None:
    """Without heat, unit 3 under a heading `Unit` is P3, and the table is like any other."""
    if system.generators < system.first_line:
        return
    for top, header in islice(table.rows.items(), TITLE_ROWS):
        columns = [column for column, heading in header.items() if _heads_units(heading)]
        if columns[:1] == [min(header)] and len(header) > 1:
            below = [row for number, row in table.rows.items() if number > top]
            cells = [(row, column) for row in below for column in columns if column in row]
            labels = [row[column] for row, column in cells]
            are_numbered = is_unit_heading(header[columns[0]]) and not _names_power(table)
            if are_numbered or unit_names.are_all_in(labels):
                for (row, column), unit in zip(
                    cells, unit_names.numbers(table, labels), strict=True
                ):
                    row[column] = row[column] if unit is None else f"P{unit}"
            return


def _names_power(table: Table) -> bool:
    """Without heat, H3 and t3 are hours."""
    outputs = (parse_output(cell) for row in table.rows.values() for cell in row.values())
    return any(output[0] not in ("h", "t") for output in outputs if output)


def figures_by_unit(
    table: Table, top: int, system: System, unit_names: UnitNames
) -> Iterator[Figure]:
    """Each dispatch has a column of power and one of heat. Its name may stand above them."""
    titles = _take_titles(table, top)
    for block in find_blocks(table, _VOCABULARY):
        block.take_labels([c for c, heading in block.headings.items() if _heads_units(heading)])
        kinds = {column: _kind(heading) for column, heading in block.headings.items()}
        if not all(kinds.values()):
            table.refuse_all("with a row for each unit, the columns must be Power and Heat.")
            return
        yield from _figures(block, _dispatches(kinds, titles), system, unit_names)


def _take_titles(table: Table, top: int) -> Row:
    """The row right above the header, if it has a cell above each dispatch's first column."""
    kinds = {column: kind for column, x in table.rows[top].items() if (kind := _kind(x))}
    starts = {column for column in kinds if kinds[column] == kinds[min(kinds)]}
    above = max((number for number in table.rows if number < top), default=0)
    if not above or {column for column in table.rows[above] if column >= min(kinds)} != starts:
        return {}
    for title in table.rows[above].values():
        table.refuse_scale_in_name(table.where(above), str(title))
    return table.take(above)


def _dispatches(kinds: dict[int, str | None], titles: Row) -> dict[int, Name]:
    """The dispatch of each column."""
    found: dict[int, Name] = {}
    count = 0
    for column, kind in kinds.items():
        if kind == kinds[min(kinds)]:
            count += 1
            name = clean_name(titles.get(column, f"dispatch {count}")), count - 1
        found[column] = name
    return found


def _is_zero(cell: Cell) -> bool:
    return bool(re.fullmatch(r"0*[.,]?0*", str(cell)))


def _figures(
    block: Block, dispatches: dict[int, Name], system: System, unit_names: UnitNames
) -> Iterator[Figure]:
    table, lines = block.table, list(block.take_lines())
    # A boiler's power and a power unit's heat are often printed as 0.
    lacks = {"P": range(system.generators + 1, 10**6), "H": range(len(system.power_units) + 1)}
    links = dict(zip(system.outputs[system.first_line :], system.links, strict=True))
    units = unit_names.numbers(table, [line.label for line in lines])
    for (number, label, cells), unit in zip(lines, units, strict=True):
        place = table.where(number)
        given = {column: cell for column, cell in cells.items() if not names.is_none(cell)}
        if unit is not None:
            for column, cell in given.items():
                kind = str(_kind(block.headings[column]))
                if not (unit in lacks[kind] and _is_zero(cell)):
                    yield Figure(dispatches[column], f"{kind}{unit}", cell, place)
        elif (flow := unit_names.flow(table, label)) and flow in links:
            own = "H" if links[flow].carrier == HEAT else "P"
            for column, cell in given.items():
                if _kind(block.headings[column]) == own:
                    yield Figure(dispatches[column], flow, cell, place)
                elif not _is_zero(cell):
                    table.refuse(number, f"{flow} carries only {links[flow].carrier}.", ())
        elif is_claim(table, label):
            yield from (Figure(dispatches[c], label, cell, place) for c, cell in given.items())
        elif is_summary(label):
            table.note_skipped(number, label, "a summary")
        elif count_numbers(cells):
            table.refuse(number, f"{quoted(label)} is not `cost` or a unit's number.", ())
        else:
            table.skip_taken_words(number, [label, *map(str, cells.values())])
