"""The lines of a table of dispatches as figures, each with its dispatch and its output."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from chped_dist.files.cells.blocks import Block, Line, Vocabulary, find_blocks
from chped_dist.files.cells.labels import (
    cost_rank,
    counts_up,
    is_corner,
    is_run_heading,
    is_summary,
    is_unit_heading,
    parse_output,
    span,
)
from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.reading import Cell, Table, is_number
from chped_dist.files.cells.text import clean_name, key_of
from chped_dist.files.dispatches.claims import Figure, Name, is_claim, is_no_claim
from chped_dist.model.errors import quoted
from chped_dist.model.system import System

_FIGURE = re.compile(
    r"(?i)\W*(\d|nan$|inf(inity)?$)|#"
)  # or what a run that failed has in its place

_OF_NETWORK = re.compile(r"(?i)\b(level|soc|state of charge|net (im|ex)port)\d*\b")


def dispatch_vocabulary(table: Table) -> Vocabulary:
    """A claim may also stand under the table, so it says little about which way that runs."""
    return Vocabulary(
        is_heading=lambda cell: bool(parse_output(cell)) or is_claim(table, cell),
        heads_labels=lambda cell: is_corner(cell) or is_unit_heading(cell),
        is_doubtful=lambda cell: not parse_output(cell),
    )


def names_outputs(table: Table) -> bool:
    return any(parse_output(cell) for row in table.rows.values() for cell in row.values())


def read_figures(table: Table, system: System) -> Iterator[Figure]:
    """A line is a dispatch, or a period of a day. Its figures may be spread over several blocks."""
    first_names: list[Name] = []
    for block in find_blocks(table, dispatch_vocabulary(table)):
        if not block.numbers:
            table.skip_words(block.top, "only words", block.columns)
            continue
        block.take_labels(_label_columns(block, system), are_periods=system.periods > 1)
        _keep_outputs_and_claims(block, system)
        places = {column: table.where_column(column) for column in block.headings}
        lines = [line for line in block.take_lines() if _holds_figures(block, line)]
        names = _names(block, lines, first_names)
        first_names = first_names or names
        for name, line in zip(names, lines, strict=True):
            for column, heading in block.headings.items():
                yield Figure(name, heading, line.cells.get(column), places[column])


def _label_columns(block: Block, system: System) -> list[int]:
    """A day's hours. Otherwise, the column before the outputs that is most like names."""
    is_day = system.periods > 1
    headings = {column: block.headings.get(column, "") for column in block.columns}
    if is_day and (hours := block.period_columns()):
        return hours[:1]

    def may_be_names(column: int) -> bool:
        heading = headings[column]
        is_figure = cost_rank(heading) or is_summary(heading)
        if is_day and is_run_heading(heading):
            return False
        return not (is_figure and any(map(is_number, block.cells(column))))

    def likeness(column: int) -> tuple[int, ...]:
        heading, cells = headings[column], block.cells(column)
        are_words = not any(map(is_number, cells))
        return len(cells), is_corner(heading), are_words, "seed" not in key_of(heading), column

    first = min((column for column in headings if parse_output(headings[column])), default=0)
    before = [column for column in headings if column < first and may_be_names(column)]
    if not before:
        return [] if is_day else [c for c in headings if is_run_heading(headings[c])]
    best = max(before, key=likeness)
    is_known = is_corner(headings[best]) or best in block.index_columns()
    if not is_known and any(map(is_number, block.cells(best))):
        block.table.reading.note(
            f"{block.table.where_column(best)} was read as the dispatches' names."
        )
    return [best]


def _keep_outputs_and_claims(block: Block, system: System) -> None:
    """Skip or refuse every other column. A day's runs are kept too, to tell the days apart."""
    for column in list(block.columns):
        heading = block.headings.get(column, "")
        if parse_output(heading) or (is_run_heading(heading) and system.periods > 1):
            continue
        cells = block.cells(column)
        are_words = not any(map(is_number, cells)) and not all(map(is_no_claim, cells))
        if is_claim(block.table, heading) and not are_words:
            block.table.refuse_scale(block.table.where_column(column), str(heading))
        elif (is_summary(heading) or _is_of_network(heading, system)) and not are_words:
            block.skip(column, "a summary")
        elif is_run_heading(heading) or is_unit_heading(heading) or is_period_heading(heading):
            block.skip(column, "another label")
        elif not any(map(is_number, [heading, *cells])):
            block.skip_remarks(column)
        elif not heading and counts_up(cells):
            block.skip(column, "another label")
        elif heading:
            block.table.refuse_scale(block.table.where_column(column), str(heading))
            block.refuse(column, unknown_label(heading, system))


def _is_of_network(heading: Cell, system: System) -> bool:
    """Whether it follows from the flows, as a store's level or an area's import does."""
    return system.has_network and bool(_OF_NETWORK.search(str(heading).replace("_", " ")))


def _holds_figures(block: Block, line: Line) -> bool:
    """A line of words is skipped: units of measure, the units' names, or a remark."""
    table, label = block.table, line.label
    cells = list(line.cells.values())
    if block.labels and not label and all(is_number(x) or is_no_claim(x) for x in cells):
        table.refuse(line.number, "it has values but no name.", ())
        return False
    if table.is_turned and (is_unit_heading(label) or key_of(label) == "name"):
        # It holds the units' numbers or names.
        has_figures = any(map(is_number, cells)) and not all(str(x).isdecimal() for x in cells)
    else:
        has_figures = is_number(label) or any(_FIGURE.match(str(x)) or is_number(x) for x in cells)
    if not has_figures:
        table.skip_taken_words(line.number, [label, *map(str, cells)])
    return has_figures


def _names(block: Block, lines: list[Line], first_names: list[Name]) -> list[Name]:
    """A block without labels continues the lines of the first block."""
    if not block.labels:
        numbered = [(f"dispatch {k}", 0) for k in range(1, len(lines) + 1)]
        return [*first_names, *numbered[len(first_names) :]][: len(lines)]
    seen, names = Counter[str](), []
    for line in lines:
        name = run_name(line.label)
        names.append((name, seen[name]))
        seen[name] += 1
    return names


def run_name(label: str) -> str:
    """pandas writes run 1 as 1.0 in a column with blanks."""
    return re.sub(r"^(\d+)\.0$", r"\1", clean_name(label))


def spell_out_hours(table: Table, system: System) -> None:
    """`H3` or `t3` is an hour, not heat, in a line that the outputs can do without."""
    texts = {
        (number, column): str(cell).lower()
        for number, row in table.rows.items()
        for column, cell in row.items()
        if parse_output(cell)
    }
    found = []
    for axis in (0, 1):
        lines = defaultdict(list)
        for place in texts:
            lines[place[axis]].append(place)
        hours = []
        for first, *rest in lines.values():  # with no corner, the first is the header's
            if (letters := {texts[place][0] for place in rest}) in ({"h"}, {"t"}):
                hours += [first, *rest] if texts[first][0] in letters else rest
        count, others = len({texts[x] for x in hours}), {texts[x] for x in texts.keys() - hours}
        is_spare = (
            len(others) >= len(system.outputs) or count > system.first_line - system.generators
        )
        if count >= system.periods and is_spare:
            found.append(hours)
    for number, column in found[0] if len(found) == 1 else ():
        table.rows[number][column] = f"t={texts[number, column][1:]}"


def unknown_label(cell: Cell, system: System) -> str:
    return f"{quoted(cell)} is not `cost` or an output of this system, which has {span(system)}."
