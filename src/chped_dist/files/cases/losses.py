"""The losses as a table: with a column and a row for each generator, or as bare numbers."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

from chped_dist.files.cells import names
from chped_dist.files.cells.blocks import Block, Vocabulary, find_blocks, skip_units_and_comments
from chped_dist.files.cells.labels import UNIT_WORDS, Label, counts_up, is_corner, parse_output
from chped_dist.files.cells.reading import SPACES, Cell, Row, Table, count_numbers, is_number
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted

Matrix = list[list[Decimal]]
Outputs = dict[int, Label]  # of a header, by column
Columns = dict[Label, int]  # each generator's, in the order of a dispatch
_VOCABULARY = Vocabulary(lambda cell: bool(parse_output(cell)), is_corner)


def read_losses(table: Table, powers: int, chps: int, labels: Sequence[str]) -> dict[str, Any]:
    """The table's terms in the case format. `labels` are those of the generators' rows."""
    try:
        prepare(table)
    except InputError as error:
        table.refuse_all(str(error))
    if len(labels) == powers + chps:
        replace_labels(table, labels, powers)
    return read_terms(table, powers + chps, partial(_columns, powers))


def prepare(table: Table) -> None:
    _require_the_given_base(table)
    skip_units_and_comments(table)


def read_terms(table: Table, size: int, columns_of: Callable[[Outputs], Columns]) -> dict[str, Any]:
    try:
        rows = islice(table.rows.values(), TITLE_ROWS)
        if not any(outputs_of(row) and not count_numbers(row) for row in rows):
            return _bare(table, size) if table.rows else {}
        singles = _take_single(table, "constant") | _take_single(table, "base")
        blocks = find_blocks(table, _VOCABULARY)
        if len(blocks) > 1:
            raise InputError("it has several headers. Give the matrix in one piece.")
        return _labelled(blocks[0], columns_of) | singles
    except InputError as error:
        table.refuse_all(str(error))
        return {}


def _require_the_given_base(table: Table) -> None:
    """A matrix that names a base in MVA is per unit."""
    for row in table.rows.values():
        text = " ".join(map(str, row.values())) if count_numbers(row) < len(row) else ""
        found = re.search(r"(?i)(\d+(?:\.\d+)?)[ -]?mva\b|mva\W*(\d+(?:\.\d+)?)|per.unit", text)
        base, given = found and (found[1] or found[2]), table.reading.hints.loss_base
        if found and (not given or float(base or given) != given):
            raise InputError(
                f"{quoted(text)} says that the numbers are per unit. Give their base in MVA, "
                f"as case.losses.base={base or 100}; or convert them to MW, and remove these words."
            )


def replace_labels(table: Table, labels: Sequence[str], powers: int) -> None:
    """The matrix may be headed by the names that the units have in their own tables."""
    outputs = {x: f"P{k}" if k <= powers else f"O{k - powers}" for k, x in enumerate(labels, 1)}
    if len(outputs) < len(labels) or any(is_number(x) or parse_output(x) for x in labels):
        return
    if any(outputs.keys() <= set(row.values()) for row in islice(table.rows.values(), TITLE_ROWS)):
        for row in table.rows.values():
            row |= {column: outputs[str(cell)] for column, cell in row.items() if cell in outputs}


def term_of(cell: Cell) -> str | None:
    is_matrix = names.table_name(str(cell)) == "losses" and "0" not in str(cell)
    return "quadratic" if is_matrix else names.field_name(cell, ("quadratic", "linear", "constant"))


def outputs_of(row: Row) -> Outputs:
    return {column: name for column, cell in row.items() if (name := parse_output(cell))}


def _take_single(table: Table, term: str) -> dict[str, Decimal]:
    """Take a term that is one number. Its row is shorter than the others."""
    found: dict[str, Decimal] = {}
    for number, row in list(table.rows.items()):
        labels = [c for c, x in row.items() if not is_number(x) and term in (term_of(x), key_of(x))]
        if not labels:
            continue
        numbers = [column for column, cell in row.items() if is_number(cell)]
        values = [column for column in numbers if column > labels[0]] or numbers  # not an index
        if found or len(values) != 1:
            table.refuse(number, f"{term} must appear once, with one value.")
            continue
        found[term] = table.number(row[values[0]])
        others = [x for c, x in table.take(number).items() if c not in (*labels, *numbers)]
        table.skip_taken_words(number, [str(x) for x in others if not names.is_none(x)])
    return found


def _labelled(block: Block, columns_of: Callable[[Outputs], Columns]) -> dict[str, Any]:
    """Rows and columns may come in any order. Rows that are only counted follow the columns."""
    table, outputs = block.table, outputs_of(block.headings)
    columns = columns_of(outputs)
    others = [c for c, x in block.headings.items() if c not in outputs and not names.is_remark(x)]
    words = [column for column in others if not any(map(is_number, block.cells(column)))]
    block.take_labels(words[:1])
    for column in (column for column in others if column in block.headings):
        block.refuse(column, f"{quoted(block.headings[column])} is no power unit or CHP unit.")
    lines = []
    for line in block.take_lines():
        if line.cells or parse_output(line.label) or is_number(line.label):
            lines.append(line)
        else:
            table.skip_taken_words(line.number, [line.label])
    labels = [line.label for line in lines]
    are_counted = not any(labels) or (counts_up(labels) and not parse_output(labels[0]))
    if are_counted and len(lines) == len(outputs):
        labels = [str(block.headings[column]) for column in outputs]
    found: dict[object, Any] = {}
    for line, cell in zip(lines, labels, strict=True):
        label = parse_output(cell) or term_of(cell)
        with table.reading.problems.at(table.where(line.number)):
            if label not in (*columns, "linear"):
                raise InputError(f"{quoted(cell)} is not `linear`, `constant` or a column's name.")
            if label in found:
                raise InputError(f"{cell} is repeated.")
            found[label] = [Decimal(0)] * len(columns)  # so that a bad row is refused only once
            found[label] = _values(table, line.cells, columns, cell)
    matrix = [found.pop(output) for output in columns if output in found]
    terms = {str(term): values for term, values in found.items()}
    return terms | ({"quadratic": matrix} if matrix else {})


def _columns(powers: int, outputs: Outputs) -> Columns:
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


def _values(table: Table, row: Row, columns: Columns, label: Cell) -> list[Decimal]:
    cells = [row[column] for column in columns.values() if column in row]
    # A blank is not taken for 0: half a matrix could as well mean a symmetric one.
    if len(cells) < len(columns):
        letter, number = next(name for name, column in columns.items() if column not in row)
        raise InputError(f"{label} has no value under {letter.upper()}{number}.")
    return [table.number(cell) for cell in cells]


def _bare(table: Table, size: int) -> dict[str, Any]:
    """Rows of numbers. A name such as B, B0 or B00 holds for its row and those that follow."""
    sections: dict[str | None, Matrix] = {}
    term = term_of(table.name) if "0" in table.name else None
    words = []
    for number, row in list(table.rows.items()):
        first = min(row)
        if (
            len(row) == 1
            and len(parts := str(row[first]).split()) == 2
            and term_of(parts[0])
            and is_number(parts[1])
        ):
            table.rows[number] = row = dict(enumerate(parts, first))  # such as `B00 0.5`
        is_sentence = table.delimiter == SPACES and 2 * count_numbers(row) < len(row) > 2
        if (is_sentence or not count_numbers(row)) and not (len(row) == 1 and term_of(row[first])):
            words.append(" ".join(map(str, row.values())))
            table.skip_words(number, "only words")
            continue
        cells = list(table.take(number).values())
        if not is_number(cells[0]) and (named := term_of(cells[0])):
            if (term := named) in sections:
                raise InputError(f"{quoted(cells[0])} is repeated.")
            del cells[0]
        if cells:
            sections.setdefault(term, []).append([table.number(cell) for cell in cells])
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
    numberings = list(range(size)), list(range(1, size + 1))  # pandas counts from 0
    if len(rows) > size and rows[0][-size:] in numberings:
        rows = rows[1:]
    if [row[0] for row in rows[:size] if len(row) == size + 1] in numberings:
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
