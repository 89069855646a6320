"""The losses as a table: with a column and a row for each generator, or as bare numbers."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from chped_dist.files.cells import names
from chped_dist.files.cells.labels import UNIT_WORDS, parse_output
from chped_dist.files.cells.reading import Cell, Row, Table, count_numbers, is_number
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import changes_the_scale
from chped_dist.model.errors import InputError, quoted

Matrix = list[list[Decimal]]


def read_losses(table: Table, comments: Sequence[Cell], powers: int, chps: int) -> dict[str, Any]:
    """The table's terms in the case format."""
    if not table.rows:
        return {}
    top = max(islice(table.rows, TITLE_ROWS), key=lambda n: len(_outputs(table.rows[n])))
    try:
        if _outputs(table.rows[top]) and not count_numbers(table.rows[top]):
            return _labelled(table, top, powers)
        return _bare(table, comments, powers + chps)
    except InputError as error:
        table.refuse_all(str(error))
        return {}


def _term(cell: Cell) -> str | None:
    is_matrix = names.table_name(str(cell)) == "losses" and "0" not in str(cell)
    return "quadratic" if is_matrix else names.field_name(cell, ("quadratic", "linear", "constant"))


def _outputs(row: Row) -> dict[int, tuple[str, int]]:
    return {column: name for column, cell in row.items() if (name := parse_output(cell))}


def _labelled(table: Table, top: int, powers: int) -> dict[str, Any]:
    """Rows and columns may come in any order."""
    columns = _columns(_outputs(table.rows[top]), powers)
    for column, heading in list(table.rows[top].items()):
        if names.is_remark(heading):
            table.skip_column(column, table.rows, "for your own eyes")
    inside = set(columns.values())
    corners = [column for column in table.take(top) if column not in inside]
    found: dict[object, Any] = {}
    for number, row in list(table.rows.items()):
        outside = [column for column in row if column not in inside]
        if (number < top or len(row) == 1) and not count_numbers(row):
            table.skip_words(number, "only words")
            continue
        # Of several cells beside the matrix, the others are left to be refused.
        place = min(outside, key=lambda c: (is_number(row[c]), c not in corners), default=-1)
        cell = row.get(place, "")
        label = parse_output(cell) or _term(cell)
        cells = table.take(number, [place, *columns.values()])
        with table.reading.problems.at(table.where(number)):
            if label not in (*columns, "linear", "constant"):
                raise InputError(f"{quoted(cell)} is not `linear`, `constant` or a column's name.")
            if label in found:
                raise InputError(f"{cell} is repeated.")
            found[label] = [Decimal(0)] * len(columns)  # so that a bad row is refused only once
            found[label] = _values(table, cells, columns, cell, label == "constant")
    matrix = [found.pop(output) for output in columns if output in found]
    terms = {str(term): x[0] if term == "constant" else x for term, x in found.items()}
    return terms | ({"quadratic": matrix} if matrix else {})


def _columns(outputs: dict[int, tuple[str, int]], powers: int) -> dict[tuple[str, int], int]:
    """Each generator's column, in the order of a dispatch."""
    columns = {name: column for column, name in outputs.items()}
    size, letter = len(outputs), max(letter for letter, _ in columns)
    ours = [("p", n + 1) if n < powers else ("o", n + 1 - powers) for n in range(size)]
    by_unit = [(letter, n + 1) for n in range(size)]
    for order in (ours, by_unit) if letter in ("p", "pg", "g", *UNIT_WORDS) else (ours,):
        if columns.keys() == set(order):
            return {name: columns[name] for name in order}
    raise InputError(
        f"the header must name each power unit (there are {powers}) and each CHP unit "
        "once, as P1, P2, …, O1, O2, …."
    )


def _values(
    table: Table, row: Row, columns: dict[tuple[str, int], int], label: Cell, is_single: bool
) -> list[Decimal]:
    cells = [row[column] for column in columns.values() if column in row]
    if is_single and len(cells) != 1:
        raise InputError("constant must have one value.")
    # A blank is not taken for 0: half a matrix could as well mean a symmetric one.
    if not is_single and len(cells) < len(columns):
        letter, number = next(name for name, column in columns.items() if column not in row)
        raise InputError(f"{label} has no value under {letter.upper()}{number}.")
    return [table.number(cell) for cell in cells]


def _bare(table: Table, comments: Sequence[Cell], size: int) -> dict[str, Any]:
    """Rows of numbers. A name such as B, B0 or B00 holds for its row and those that follow."""
    sections: dict[str | None, Matrix] = {}
    term = _term(table.name) if "0" in table.name else None
    words = list(map(str, comments))
    for number, row in list(table.rows.items()):
        first = min(row)
        if (
            len(row) == 1
            and len(parts := str(row[first]).split()) == 2
            and _term(parts[0])
            and is_number(parts[1])
        ):
            table.rows[number] = row = dict(enumerate(parts, first))  # such as `B00 0.5`
        if not count_numbers(row) and not (len(row) == 1 and _term(row[first])):
            words.append(" ".join(map(str, row.values())))
            table.skip_words(number, "only words")
            continue
        cells = list(table.take(number).values())
        if not is_number(cells[0]) and (named := _term(cells[0])):
            if (term := named) in sections:
                raise InputError(f"{quoted(cells[0])} is repeated.")
            del cells[0]
        if cells:
            sections.setdefault(term, []).append([table.number(cell) for cell in cells])
    for text in filter(changes_the_scale, words) if table.reading.hints.loss_base is None else ():
        raise InputError(
            f"{quoted(text)} suggests that the numbers are not for MW. Multiply a factor in and "
            "remove these words, or for a per-unit matrix give case.losses.base=100."
        )
    if not sections and any(map(str.isdigit, "".join(words))):
        raise InputError("it has no row of numbers that can be read.")
    terms = _unnamed(sections.pop(None), size) if None in sections else {}
    for term, rows in sections.items():
        flat = [x for row in rows for x in row]
        if term in terms or (term == "constant" and len(flat) != 1):
            raise InputError(f"the {term} part has too many values.")
        if term == "linear" and 1 not in (len(rows), max(map(len, rows))):
            raise InputError("the linear part must be one row or one column.")
        terms[str(term)] = {"quadratic": rows, "linear": flat, "constant": flat[0]}[str(term)]
    return terms


def _unnamed(rows: Matrix, size: int) -> dict[str, Any]:
    """The matrix, perhaps with its units' numbers, and perhaps with B0 and B00 under it."""
    numbers = list(range(1, size + 1))
    if len(rows) > size and rows[0][-size:] == numbers:
        rows = rows[1:]
    if [row[0] for row in rows[:size] if len(row) == size + 1] == numbers:
        rows = [row[1:] for row in rows[:size]] + rows[size:]
    shape = [len(row) for row in rows]
    if size > 1 and shape in ([size], [1] * size):
        raise InputError(
            f"its {size} numbers could be the matrix's diagonal, or the linear part. "
            "Give the whole matrix, or write B0 before them."
        )
    matrix = rows[:size]
    if shape == [size] * size:
        return {"quadratic": matrix}
    if shape in ([size] * (size + 1), [*[size] * (size + 1), 1]) and size > 1:
        if _is_symmetric(matrix) and not _is_symmetric(rows[1 : size + 1]):
            constant = {"constant": rows[-1][0]} if len(rows) > size + 1 else {}
            return {"quadratic": matrix, "linear": rows[size], **constant}
        raise InputError("the linear part could be its first row or its last. Write B0 before it.")
    raise InputError(
        f"it has {len(rows)} rows of {' or '.join(map(str, sorted(set(shape))))} numbers, but the "
        f"matrix needs {size} of {size}: one for each power unit and then each CHP unit."
    )


def _is_symmetric(matrix: Matrix) -> bool:
    return matrix == [list(column) for column in zip(*matrix, strict=True)]
