"""The value of an expression: a constant, a matrix, or a matrix or its columns times a constant.

Numbers are Decimals, so 3500 / 1e3 is the number that 3.5 is. All else raises a `CodeError`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import NamedTuple, TypeVar

from chped_dist.files.cells.matlab.tokens import CLOSING, SEPARATORS, CodeError, Token

MAX_RANGE = 1000  # of `a:b`, which is there to name columns

_DECIMALS = Context(traps=[])  # as in MATLAB, 1/0 is infinite
_CONSTANTS = {"pi": Decimal(math.pi)} | {x: Decimal(x) for x in ("Inf", "inf", "NaN", "nan")}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    name: getattr(math, name)
    for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
}


Cell = Decimal | str | CodeError


class Row(NamedTuple):
    line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Matrix:
    typed: list[Row]
    # By column from 0: what it was multiplied by since, or the code that changed it otherwise.
    factors: Mapping[int, Cell] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        if not self.factors:
            return self.typed
        return [
            Row(line, [_product(cell, self.factors.get(k)) for k, cell in enumerate(cells)])
            for line, cells in self.typed
        ]

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.typed), default=0)

    def scaled(self, columns: list[int], factor: Decimal | CodeError) -> "Matrix":
        factors = {k: _product(self.factors.get(k, Decimal(1)), factor) for k in columns}
        return Matrix(self.typed, {**self.factors, **factors})


class Columns(NamedTuple):
    """`name(:, columns) * factor`."""

    name: str
    columns: list[int]
    factor: Decimal = Decimal(1)


Value = Decimal | Matrix | Columns
Lookup = Callable[[str], Matrix | None]  # a variable's value, by its name
Result = TypeVar("Result")


def _product(cell: Cell, factor: Cell | None) -> Cell:
    if isinstance(cell, Decimal) and isinstance(factor, Decimal):
        return _DECIMALS.multiply(cell, factor)
    return factor if isinstance(factor, CodeError) else cell


def value_of(tokens: list[Token], lookup: Lookup) -> Matrix | Columns:
    parser = _Parser(tokens, lookup)
    value = parser.whole(parser.expression)
    return Matrix([Row(tokens[0].line, [value])]) if isinstance(value, Decimal) else value


def columns_named(tokens: list[Token], matrix: Matrix, lookup: Lookup) -> list[int]:
    """The columns, from 0, of a subscript such as `3`, `[PD QD]`, `5:end` or `:`."""
    parser = _Parser(tokens, lookup)
    return parser.whole(lambda: parser.columns(matrix))


class _Parser:
    """Recursive descent: a method for each level of MATLAB's precedence, from the lowest."""

    def __init__(self, tokens: list[Token], lookup: Lookup) -> None:
        self._tokens = [*tokens, tokens[-1]._replace(kind="symbol", text="")]
        self._at, self._lookup = 0, lookup
        self._subscripted: Matrix | None = None  # whose subscript is being read

    def whole(self, read: Callable[[], Result]) -> Result:
        try:
            value = read()
        except RecursionError:
            raise self._error() from None
        self._expect("")
        return value

    def expression(self) -> Value:
        value = self._sum()
        if not self._take(":"):
            return value
        first, last = self._whole_number(value), self._whole_number(self._sum())
        if first > last:
            raise self._error()
        return Matrix([Row(self._next.line, list(map(Decimal, range(first, last + 1))))])

    def columns(self, matrix: Matrix) -> list[int]:
        if self._take(":"):
            return list(range(matrix.width))
        outer, self._subscripted = self._subscripted, matrix
        cells, self._subscripted = self._cells(self.expression()), outer
        return [self._whole_number(cell) - 1 for cell in cells]

    def _sum(self) -> Value:
        value = self._term()
        while sign := self._take("+", "-"):
            operation = _DECIMALS.add if sign == "+" else _DECIMALS.subtract
            value = operation(self._number(value), self._number(self._term()))
        return value

    def _term(self) -> Value:
        value = self._signed(self._power)
        while sign := self._take("*", ".*", "/", "./"):
            other = self._signed(self._power)
            if "*" in sign:
                value, other = (other, value) if _is_number(value) else (value, other)
                value = _times(value, self._number(other))
            elif _is_number(value):
                value = _DECIMALS.divide(self._number(value), self._number(other))
            else:
                value = _times(value, _DECIMALS.divide(1, self._number(other)))
        return value

    def _signed(self, read: Callable[[], Value]) -> Value:
        if sign := self._take("+", "-"):
            return _times(self._signed(read), Decimal(f"{sign}1"))
        return read()

    def _power(self) -> Value:
        value = self._operand()
        while sign := self._take("^", ".^", "'", ".'"):
            if "^" in sign:
                exponent = self._number(self._signed(self._operand))
                value = _DECIMALS.power(self._number(value), exponent)
            elif not isinstance(value, Decimal):
                value = self._transposed(value)
        return value

    def _operand(self) -> Value:
        kind, text, line, _ = self._next
        if kind == "symbol" and text not in CLOSING:
            raise self._error()
        self._at += 1
        if kind == "number":
            return Decimal(_with_e(text))
        if kind == "text":
            return Matrix([Row(line, [text[1:-1].replace(2 * text[0], text[0])])])
        if kind == "word":
            return self._named(text)
        value = self.expression() if text == "(" else self._matrix(CLOSING[text])
        self._expect(CLOSING[text])
        return value

    def _named(self, name: str) -> Value:
        if (matrix := self._lookup(name)) is not None:
            if not self._take("("):
                return matrix
            self._expect(":")
            self._expect(",")
            columns = self.columns(matrix)
            self._expect(")")
            if max(columns, default=0) >= matrix.width:
                raise self._error()
            return Columns(name, columns)
        if name in _FUNCTIONS and self._next.text == "(":
            argument = self._number(self._operand())
            try:
                return Decimal(repr(_FUNCTIONS[name](float(argument))))
            except (ValueError, OverflowError):
                raise self._error() from None
        if name == "end" and (matrix := self._subscripted):
            if max(matrix.factors, default=0) >= (width := matrix.width):
                raise self._error()  # code has added columns
            return Decimal(width)
        if name not in _CONSTANTS:
            raise self._error()
        return _CONSTANTS[name]

    def _matrix(self, closing: str) -> Matrix:
        rows: list[Row] = []
        is_in_row = False
        while self._next.text != closing:
            if separator := self._take(*SEPARATORS):
                is_in_row = is_in_row and separator == ","
                continue
            if self._next.kind == "row":
                rows.append(Row(self._next.line, [*map(Decimal, _with_e(self._next.text).split())]))
                self._at += 1
                continue
            if not is_in_row:
                rows.append(Row(self._next.line, []))
                is_in_row = True
            cells = self._cells(self.expression())
            rows[-1].cells.extend(cells)
            # Joining rows is for subscripts. Elsewhere `a = [a a]` could fill the memory.
            is_joined = len(cells) > 1 and not self._subscripted
            if is_joined or self._next.text not in (closing, *SEPARATORS):
                raise self._error()
        return Matrix(rows)

    def _transposed(self, value: Value) -> Matrix:
        if not isinstance(value, Matrix) or len({len(row.cells) for row in value.typed}) > 1:
            raise self._error()
        self._require_known(value)
        columns = zip(*(row.cells for row in value.rows), strict=True)
        return Matrix([Row(value.typed[0].line, list(cells)) for cells in columns])

    def _cells(self, value: Value) -> list[Cell]:
        if isinstance(value, Decimal):
            return [value]
        if isinstance(value, Columns) or len(value.typed) != 1:
            raise self._error()
        self._require_known(value)
        return value.rows[0].cells

    def _require_known(self, matrix: Matrix) -> None:
        """Code that changed a column may also have changed the matrix's size."""
        for factor in matrix.factors.values():
            if isinstance(factor, CodeError):
                raise CodeError(str(factor))

    def _number(self, value: Value) -> Decimal:
        number, *others = self._cells(value)
        if others or not isinstance(number, Decimal):
            raise self._error()
        return number

    def _whole_number(self, value: Value | Cell) -> int:
        if isinstance(value, str | CodeError):
            raise self._error()
        number = float(self._number(value))
        if not (number.is_integer() and 1 <= number <= MAX_RANGE):
            raise self._error()
        return int(number)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *symbols: str) -> str:
        """Pass the next token if it is one of these, and return it."""
        if (text := self._tokens[self._at].text) not in symbols:
            return ""
        self._at += 1
        return text

    def _expect(self, symbol: str) -> None:
        if self._next.text != symbol:
            raise self._error()
        self._at += 1

    def _error(self) -> CodeError:
        return CodeError.at(self._next)


def _with_e(numbers: str) -> str:
    """MATLAB also writes 1e3 as 1d3."""
    return numbers.lower().replace("d", "e")


def _is_number(value: Value) -> bool:
    if isinstance(value, Matrix):
        return len(value.typed) == 1 and value.width == 1
    return isinstance(value, Decimal)


def _times(value: Value, factor: Decimal) -> Value:
    if isinstance(value, Decimal):
        return _DECIMALS.multiply(value, factor)
    if isinstance(value, Columns):
        return value._replace(factor=_DECIMALS.multiply(value.factor, factor))
    return value.scaled(list(range(value.width)), factor)
