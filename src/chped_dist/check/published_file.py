"""Reading the user's own table of published costs."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from pathlib import Path

from chped_dist.check.published import Claim
from chped_dist.files.cases.load import builtin_names
from chped_dist.files.cells.blocks import Block, Vocabulary, find_blocks, skip_units_and_comments
from chped_dist.files.cells.reading import Cell, Reading, Table
from chped_dist.files.cells.tables import read_tables, require_known_format
from chped_dist.files.cells.text import clean_name, key_of
from chped_dist.model.errors import InputError, errors_in, quoted, suggest

_HEADINGS = {  # patterns for a heading's key
    "case": "case|(test)?system",
    "algorithm": "algorithm|method",
    "cost": "(best|min|minimum|total)?cost",
    "source": "source|reference",
}
_NEEDED = ("case", "algorithm", "cost")
_ADVICE = "The header is: case, algorithm, cost, source."


def read_published(
    path: str | Path, known_cases: Iterable[str]
) -> tuple[dict[str, list[Claim]], list[str]]:
    """The costs by the name of their case, and notes on how they were read.

    The built-in cases are always known.
    """
    path, known = Path(path).expanduser(), {*builtin_names(), *known_cases}
    costs = defaultdict(list)
    with errors_in(path):
        reading = Reading()
        for table in _tables_of_costs(read_tables(path, reading, _is_heading), path):
            skip_units_and_comments(table)
            for block in find_blocks(table, Vocabulary(_is_heading, _heads_cases)):
                for case, claim in _claims(block, known):
                    costs[case].append(claim)
        notes = reading.finish()
        if not costs:
            raise InputError("it has no cost under its header.")
    return dict(costs), notes


def _field(heading: Cell) -> str | None:
    return next((f for f, form in _HEADINGS.items() if re.fullmatch(form, key_of(heading))), None)


def _is_heading(cell: Cell) -> bool:
    return _field(cell) is not None


def _heads_cases(cell: Cell) -> bool:
    return _field(cell) == "case"


def _tables_of_costs(tables: list[Table], path: Path) -> list[Table]:
    found = []
    for table in tables:
        if any(_is_heading(cell) for row in table.rows.values() for cell in row.values()):
            found.append(table)
        elif len(tables) > 1:
            table.skip_notes("it has no header of published costs")
    if not found:
        require_known_format(path)
        raise InputError(f"it has no header of published costs. {_ADVICE}")
    if len(tables) == 1 and found[0].place == path.name:
        found[0].place = ""  # the message begins with the path
    return found


def _claims(block: Block, known: Collection[str]) -> Iterator[tuple[str, Claim]]:
    table, columns = block.table, _columns(block)
    for number, _, cells in block.take_lines():
        given = {field: cells[column] for field, column in columns.items() if column in cells}
        with table.reading.problems.at(table.where(number)):
            if missing := [field for field in _NEEDED if field not in given]:
                raise InputError(f"it has no {' and no '.join(missing)}.")
            case, method, source = (
                clean_name(given.get(field, "")) for field in ("case", "algorithm", "source")
            )
            if case not in known:
                raise InputError(
                    f"{quoted(case)} is no case of the sweep, and no built-in one. "
                    f"{suggest(case, known)}"
                )
            with errors_in("cost"):
                cost = _cost(table, given["cost"], cells.get(columns["cost"] + 1, ""))
            yield case, Claim(method, cost, source, reference=source)


def _cost(table: Table, cell: Cell, following: Cell) -> Decimal:
    if not math.isfinite(cost := table.number(cell)):
        raise InputError(f"{quoted(cell)} is not a finite number.")
    # In a row without a source, the rest of 57,886.05 would pass for one.
    if table.delimiter == "," and re.fullmatch(r"\d+,[\d.]+", joined := f"{cell},{following}"):
        raise InputError(
            f"{quoted(joined)} may be one number. Write it with a decimal point and no comma."
        )
    return cost


def _columns(block: Block) -> dict[str, int]:
    """The column of each field. Any other column is skipped."""
    columns: dict[str, int] = {}
    for column in block.index_columns():
        block.skip(column, "an index")
    place = block.table.where(block.top)
    for column, heading in list(block.headings.items()):
        if (field := _field(heading)) is None:
            block.skip_remarks(column)
        elif columns.setdefault(field, column) != column:
            raise InputError(f"{place}: it has two headings for the {field}.")
    if missing := [field for field in _NEEDED if field not in columns]:
        raise InputError(f"{place}: it has no heading {' and no '.join(missing)}. {_ADVICE}")
    return columns
