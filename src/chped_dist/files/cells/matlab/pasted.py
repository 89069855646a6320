"""Matrices that were pasted from MATLAB into a text file, as the rows of a table."""

import re
from collections.abc import Iterator
from decimal import Decimal

from chped_dist.files.cells.matlab.expressions import Matrix, value_of
from chped_dist.files.cells.matlab.tokens import CodeError, Token, statements
from chped_dist.model.errors import InputError, quoted

_FACTOR = r"(?:10\s*\^\s*\(?[+-]?\d{1,2}\)?|[\d.]+(?:[eE][+-]?\d{1,2})?)"
_START = re.compile(rf"(?:[A-Za-z][\w.]*\s*=\s*)?(?:{_FACTOR}\s*\.?\*\s*)?\[\s*[-+.\d]")
_MINUS_SIGNS = str.maketrans("−–‐‑－", "-----")  # as a PDF gives them


def is_matlab(text: str) -> bool:
    return bool(_START.match(re.sub(r"%.*", "", text[:10_000]).lstrip()))


def matlab_rows(text: str) -> Iterator[list[str]]:
    """Each matrix with its name before its first row; then the comments."""
    for statement in statements(text.translate(_MINUS_SIGNS)):
        first, name = statement[0], ""
        if len(statement) > 2 and first.kind == "word" and statement[1].text == "=":
            name, statement = first.text, statement[2:]
        try:
            matrix = value_of(statement, lambda _: None)
        except CodeError:
            raise _not_a_matrix(first) from None
        assert isinstance(matrix, Matrix)  # without variables there are no columns to take
        rows = [row.cells for row in matrix.rows]
        if matrix.width == 1:  # a vector means the same as a column and as a row
            rows = [[cells[0] for cells in rows]]
        for cells in rows:
            if not all(isinstance(cell, Decimal) for cell in cells):
                raise _not_a_matrix(first)
            yield [name, *(f"{cell:e}" for cell in cells)]
            name = ""
    yield from ([comment] for comment in re.findall(r"[%#].*", text))


def _not_a_matrix(first: Token) -> InputError:
    return InputError(
        f"line {first.line}: {quoted(first.source.strip())} is not a plain MATLAB matrix such as "
        "B = [1 2]."
    )
