"""What a table claims beside a dispatch's outputs, and the value of any figure."""

import re
from collections.abc import Sequence
from decimal import Decimal

from chped_dist.files.cells.labels import (
    cost_rank,
    further_figure,
    parse_output,
)
from chped_dist.files.cells.reading import Cell, Table, is_number
from chped_dist.files.dispatches.layouts import (
    Figure,
    is_no_claim,
)
from chped_dist.model.errors import InputError, quoted

MAX_FIGURE = 1e30  # its cube is still a float
OF_A_RUN = ["evaluations", "seconds"]


def drop_dollar_signs(table: Table) -> None:
    """From the figures in a row or a column of costs."""
    labels = [(n, c) for n, row in table.rows.items() for c, x in row.items() if _names_cost(x)]
    numbers, columns = ({place[axis] for place in labels} for axis in (0, 1))
    for number, row in table.rows.items():
        for column, cell in row.items():
            if isinstance(cell, str) and "$" in cell and (number in numbers or column in columns):
                bare = re.sub(r"^\$\s*|\s*\$(/hr?)?$", "", cell)
                row[column] = bare if is_number(bare) else cell


def _names_cost(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and bool(cost_rank(cell))


def further_claims(table: Table, figures: Sequence[Figure]) -> dict[str, Decimal]:
    found: dict[str, Decimal] = {}
    for figure in figures:
        name = None if parse_output(figure.label) else further_figure(figure.label)
        if name and not is_no_claim(figure.cell):
            value = value_of(table, figure, name)
            if found.setdefault(name, value) != value:
                table.refuse(figure.number, f"{name} is repeated, with another value.", ())
            elif (name in OF_A_RUN and value < 0) or (
                name == "evaluations" and int(value) != value
            ):
                table.refuse(figure.number, f"a run's {name} cannot be {value}.", ())
    return found


def claimed_cost_of(table: Table, figures: Sequence[Figure]) -> Decimal | None:
    costs = [f for f in figures if not parse_output(f.label) and not is_no_claim(f.cell)]
    costs = [figure for figure in costs if cost_rank(figure.label)]
    if not costs:
        return None
    first, *others = sorted(costs, key=lambda figure: -cost_rank(figure.label))
    claim = value_of(table, first, "cost")
    if cost_rank(first.label) < 2:
        table.reading.renamed[str(first.label)] = "the claimed cost"
    for other in others:
        if cost_rank(other.label) < cost_rank(first.label):
            table.reading.note(
                f"skipped {quoted(other.label)}: the claim is {quoted(first.label)}."
            )
        elif value_of(table, other, "cost") != claim:
            both = f"{quoted(other.label)} here, or "
            both += f"{quoted(first.label)} in {table.line} {first.number}"
            table.refuse(other.number, f"cost is repeated: the claim could be {both}.", ())
    return claim


def value_of(table: Table, figure: Figure, what: str) -> Decimal:
    try:
        if figure.cell is None:
            raise InputError("the value is missing.")
        value = table.number(figure.cell)
        if abs(float(value)) > MAX_FIGURE:
            raise InputError(f"{value:.3g} is too large.")
    except InputError as error:
        place = f"{table.where(figure.number)}, {what} of {quoted(figure.dispatch[0])}"
        table.reading.problems.add(f"{place}: {error}")
        return Decimal(0)
    return value
