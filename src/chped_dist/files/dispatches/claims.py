"""What a table claims beside a dispatch's outputs, and the value of any figure."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from statistics import mode
from typing import NamedTuple

from chped_dist.files.cells import names
from chped_dist.files.cells.labels import (
    Flow,
    cost_rank,
    further_figure,
    is_summary,
    parse_output,
)
from chped_dist.files.cells.reading import SPACES, Cell, Table, count_numbers, is_number
from chped_dist.files.cells.text import MASS, key_of
from chped_dist.model.errors import InputError, quoted

MAX_FIGURE = 1e30  # its cube is still a float
OF_A_RUN = ["evaluations", "seconds"]
# A label and its value, in one cell or in two, between which stands a tab.
_PAIR = re.compile(
    r"(?:the )?([^\W\d](?:[^\d=:\t(\[]|[(\[][^)\]\t]*[)\]])*?)(?: is)?[\s=:]+\$? ?"
    r"([-+]?\d(?:[\d.,' ]*\d)?(?:e[-+]?\d+)?)"
    rf"(?:\s*(?:(?:[$€£]|usd)(?:/\w+)?|{MASS}|mw\w*|s|sec(?:ond)?s?)(?![\w$]))?(?:[\s,;]+|\.?$)",
    re.IGNORECASE,
)
# `= 1,016,311` and `= 7,900.5` in a file that is cut at its commas.
_CUT_NUMBER = re.compile(r"[=:] *\$?\d{1,3}((\t\d{3}){2,}|\t\d{3}(?=\.))(?!\d)")

Name = tuple[str, int]  # a dispatch's name, and how many before it in its header have the same


class Figure(NamedTuple):
    dispatch: Name
    label: Cell  # an output, or a claim
    cell: Cell | None
    place: str  # how a message names its row or column


def is_claim(table: Table, label: Cell) -> bool:
    return bool(cost_rank(label)) or further_figure(label) in table.reading.further


def is_no_claim(cell: Cell | None) -> bool:
    return cell is None or names.is_none(cell) or key_of(cell) in ("#n/a", "nan", "null")


def take_lone_claims(table: Table, is_day: bool, has_long_rows: bool) -> list[Figure]:
    """Lines such as `Total cost = 7000 $` or `Cost,7000,Emission,900` are about the whole table.

    Where the table's own rows can be as short as that, only a day has them in several cells.
    """
    figures, usual_length = [], mode([*map(len, table.rows.values()), 0])
    for number, row in list(table.rows.items()):
        text = "\t".join(map(str, row.values())) if len(row) < 13 else ""
        if table.delimiter == SPACES:  # blanks cut a label's words apart too
            text = re.sub(r"(?i)(?<=[a-z]{4})\t(?=[a-z]{3})", " ", text)
        if not (pairs := _pairs(text)) or any(map(parse_output, row.values())):
            continue
        labels, last = [label for label, _ in pairs], max(row)
        if is_day and len(pairs) == 1 and key_of(labels[0]) in ("total", "sum"):
            if not cost_rank(labels[0]) and _belongs_to_its_column(table, number, last):
                continue
            table.reading.renamed[labels[0]] = "the claimed cost"
            pairs = [("cost", pairs[0][1])]
        is_known = all(is_claim(table, label) or is_summary(label) for label, _ in pairs)
        is_short = table.delimiter == SPACES and len(row) < usual_length
        is_sentence = not count_numbers(row) or "=" in row.values() or is_short
        if not (has_long_rows or (is_known and (is_day or is_sentence))):
            continue
        if isinstance(row[last], Decimal):  # its text could be read in another notation
            pairs[-1] = pairs[-1][0], row[last]
        claims = [
            Figure(("total", 0), *x, table.where(number)) for x in pairs if is_claim(table, x[0])
        ]
        figures += claims
        for claim in claims:
            table.refuse_scale(claim.place, str(claim.label))
        if len(claims) == len(pairs):
            table.take(number)
        elif is_known:
            table.skip(number, "a summary")
        else:
            table.skip_words(number, "a summary")
    return figures


def _pairs(text: str) -> list[tuple[str, Cell]]:
    """Empty unless the text is nothing else."""
    pairs: list[tuple[str, Cell]] = []
    text = _CUT_NUMBER.sub(lambda found: found[0].replace("\t", ","), text)
    at = 0
    while len(text) < 300 and (found := _PAIR.match(text, at)):
        pairs.append((found[1].strip(), found[2]))
        at = found.end()
    return pairs if at == len(text) else []


def _belongs_to_its_column(table: Table, number: int, column: int) -> bool:
    """Whether a bare `Total` stands under a heading such as Load, or is the sum of an output."""
    above = [row[column] for n, row in table.rows.items() if n < number and column in row]
    if column == min(table.rows[number]):
        return False
    has_header = not all(map(is_number, next(iter(table.rows.values())).values()))
    if not has_header or any(is_summary(cell) or is_claim(table, cell) for cell in above):
        return True
    with suppress(InputError):
        values = [table.number(cell) for cell in above if is_number(cell)]
        return abs(table.number(table.rows[number][column]) - sum(values)) <= 1
    return False


def drop_dollar_signs(table: Table) -> None:
    """From the figures in a row or a column of costs."""
    if not any("$" in str(cell) for row in table.rows.values() for cell in row.values()):
        return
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
                table.reading.problems.add(
                    f"{figure.place}: {name} is repeated, with another value."
                )
            elif (name in OF_A_RUN and value < 0) or (
                name == "evaluations" and int(value) != value
            ):
                table.reading.problems.add(f"{figure.place}: a run's {name} cannot be {value}.")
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
            both += f"{quoted(first.label)} in {first.place}"
            table.reading.problems.add(
                f"{other.place}: cost is repeated: the claim could be {both}."
            )
    return claim


def value_of(table: Table, figure: Figure, what: str) -> Decimal:
    try:
        if figure.cell is None:
            raise InputError("the value is missing.")
        value = table.number(figure.cell)
        if abs(float(value)) > MAX_FIGURE:
            raise InputError(f"{value:.3g} is too large.")
    except InputError as error:
        table.refuse_scale(figure.place, str(figure.cell))  # it may be in a row of units
        place = f"{figure.place}, {what} of {quoted(figure.dispatch[0])}"
        table.reading.problems.add(f"{place}: {error}")
        return Decimal(0)
    is_reversed = isinstance(figure.label, Flow) and figure.label.sign < 0
    return value.copy_negate() if is_reversed and value else value
