"""The variables that a MATLAB file leaves behind.

Where code makes a variable or a column unknown, a `CodeError` with the code's line stands in its
place. So the code is refused only by a reader that needs that value. Code that could change any
variable, such as a script or `eval`, is refused at once.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import accumulate

from chped_dist.files.cells.matlab.expressions import (
    Columns,
    Matrix,
    Row,
    columns_named,
    value_of,
)
from chped_dist.files.cells.matlab.tokens import (
    CLOSING,
    WITH_CONDITION,
    WITHOUT_CONDITION,
    CodeError,
    Token,
    statements,
)

Statement = list[Token]
Constants = Mapping[str, Mapping[str, int]]  # functions and scripts, and the numbers that they name

_ASSIGNMENT = re.compile(r"[-+*/^|&]?=")
_CHANGES_ANYTHING = re.compile(r"""['"]?(eval|evalc|evalin|assignin)['"]?|\+\+|--""")
_OPENS_BLOCK = ("if", "for", "parfor", "while", "switch", "try")
_CLOSES_BLOCK = re.compile(r"end(if|for|parfor|while|switch|_try_catch|function)?")
_CHANGES_NOTHING = (
    *("disp", "display", "fprintf", "printf", "warning", "error", "assert"),
    *("clc", "close", "format", "break", "continue", *WITH_CONDITION, *WITHOUT_CONDITION),
)


class Variables:
    def __init__(self, text: str, constants: Constants) -> None:
        self.values: dict[str, Matrix | CodeError] = {}  # a struct's field is named as `mpc.bus`
        self.outputs: list[str] = []  # of the file's function
        self._constants = constants
        self._structs: set[str] = set()
        self._read(statements(text))

    def get(self, name: str) -> Matrix | None:
        """None if it was never assigned."""
        for known in reversed(_with_structs(name)):
            if isinstance(value := self.values.get(known), CodeError):
                raise CodeError(str(value))
            if value is not None:
                return value if known == name else None
        return None

    def _read(self, remaining: Iterator[Statement]) -> None:
        ending = ""
        for number, statement in enumerate(remaining):
            first = statement[0]
            if first.text == "function" and not number:
                self.outputs = _words(statement[1 : _place_of_assignment(statement) or 1])
            elif first.text == "function" and ending.startswith("end"):
                return  # the file's other functions have variables of their own
            elif len(statement) == 1 and (
                first.text == "return" or _CLOSES_BLOCK.fullmatch(first.text)
            ):
                ending = first.text
            elif ending:
                raise CodeError.at(first)
            elif first.text in _OPENS_BLOCK:
                # A loop comes round again, with the variables that it has made unknown.
                for inner in 2 * _block(statement, remaining):
                    self._follow(inner, is_certain=False)
            else:
                self._follow(statement, is_certain=True)

    def _follow(self, statement: Statement, is_certain: bool) -> None:
        """A statement within `if` or a loop is not certain to run, or to run only once."""
        first, at = statement[0], _place_of_assignment(statement)
        for place, token in enumerate(statement):
            is_further_assignment = place != at and _ASSIGNMENT.fullmatch(token.text)
            if is_further_assignment or _CHANGES_ANYTHING.fullmatch(token.text):
                raise CodeError.at(token)
        if at is None:
            self._call(statement, is_certain)
        elif first.text in ("for", "parfor"):
            self._forget(_words(statement[1:at]), CodeError.at(first))
        elif first.text == "[":
            self._assign_several(statement[:at], statement[at + 1 :], is_certain)
        elif not self._is_valid(statement, at):
            raise CodeError.at(first)
        elif not is_certain or at + 1 == len(statement):
            self._change(statement[:at], statement[at + 1 :], CodeError.at(first))
        else:
            try:
                self._assign(statement[:at], statement[at], statement[at + 1 :])
            except CodeError as error:
                self._change(statement[:at], statement[at + 1 :], error)

    def _is_valid(self, assignment: Statement, at: int) -> bool:
        """`a b = b / 2` is not, nor is `a = a / 2` without an `a`. Their scaling may be meant."""
        kind, name, *_ = assignment[0]
        is_new = name not in self._structs and not self.values.keys() & _with_structs(name)
        if kind != "word" or (is_new and name in _words(assignment[at:])):
            return False
        is_keyword = name in (*WITH_CONDITION, "function")
        return not is_keyword and (at == 1 or assignment[1].text in ("(", "{", "."))

    def _call(self, statement: Statement, is_certain: bool) -> None:
        first, *arguments = statement
        if first.text in self.values or first.text in self._structs:
            return  # it is only shown
        if first.text in self._constants and is_certain:
            self._set_constants(first, self._constants[first.text])
        elif first.text == "clear" and arguments and all(x.text in self.values for x in arguments):
            self._forget(_words(arguments), CodeError.at(first))
        elif first.text not in _CHANGES_NOTHING and (first.text != "clear" or self.values):
            raise CodeError.at(first)

    def _assign_several(self, target: Statement, source: Statement, is_certain: bool) -> None:
        """As in `[PQ, PV, ~, NONE] = idx_bus`, where the order counts and not the names."""
        self._forget(_words(target), CodeError.at(target[0]))
        names = [token.text for token in target[1:-1] if token.text != ","]
        function = "".join(token.text for token in source).removesuffix("()")
        is_plain = all(name.isidentifier() or name == "~" for name in names)
        if is_certain and is_plain and function in self._constants:
            numbers = zip(names, self._constants[function].values(), strict=False)
            self._set_constants(target[0], dict(numbers))

    def _assign(self, target: Statement, sign: Token, source: Statement) -> None:
        first, name = target[0], target[0].text
        if sign.text != "=":  # Octave's `x /= 2`
            opening, closing = (sign._replace(text=bracket) for bracket in "()")
            source = [*target, sign._replace(text=sign.text[0]), opening, *source, closing]
        value, before = value_of(source, self.get), self.values.get(name)
        if len(target) == 1 and isinstance(value, Matrix):
            is_table = isinstance(before, Matrix) and before.width > 1
            if is_table and name not in _words(source):
                raise CodeError(f"line {first.line}: {name} is assigned a second time.")
            self._set(name, value)
            return
        changed = value_of(target, self.get)
        if not (isinstance(changed, Columns) and isinstance(value, Columns)):
            raise CodeError.at(first)
        if (changed.name, changed.columns) != (value.name, value.columns):
            raise CodeError.at(first)
        assert isinstance(before, Matrix)
        self._set(name, before.scaled(value.columns, value.factor))

    def _change(self, target: Statement, source: Statement, error: CodeError) -> None:
        """Make unknown the columns of `name(rows, columns)`, or else the whole variable."""
        name, subscript = target[0].text, _column_subscript(target)
        # Assigning `[]` or `''` deletes rows or columns, so that the others move.
        may_delete = all(x.kind == "symbol" or x.text in ("''", '""') for x in source)
        try:
            matrix = self.get(name)
        except CodeError:
            if len(target) > 1:
                return  # it is unknown already, and the first cause says more
            matrix = None
        if matrix is None or not subscript or may_delete:
            self._set(name, error)
            return
        try:
            self._set(name, matrix.scaled(columns_named(subscript, matrix, self.get), error))
        except CodeError:
            self._set(name, error)

    def _set_constants(self, token: Token, numbers: Mapping[str, int]) -> None:
        for name, number in numbers.items():
            self._set(name, Matrix([Row(token.line, [Decimal(number)])]))

    def _forget(self, names: list[str], error: CodeError) -> None:
        for name in names:
            self._set(name, error)

    def _set(self, name: str, value: Matrix | CodeError) -> None:
        if name in self._structs:
            self._structs.remove(name)
            self.values = {k: x for k, x in self.values.items() if not k.startswith(f"{name}.")}
        self._structs.update(_with_structs(name)[:-1])
        self.values[name] = value


def _with_structs(name: str) -> list[str]:
    """`a`, `a.b` and `a.b.c`, for the last."""
    return list(accumulate(name.split(".", 20), "{}.{}".format))


def _words(tokens: Statement) -> list[str]:
    return [token.text for token in tokens if token.kind == "word"]


def _place_of_assignment(statement: Statement) -> int | None:
    return next((k for k, x in enumerate(statement) if _ASSIGNMENT.fullmatch(x.text)), None)


def _block(head: Statement, remaining: Iterator[Statement]) -> list[Statement]:
    """The statements from `if`, `for` or the like up to its `end`, those of inner blocks too."""
    block, depth = [head], 1
    for statement in remaining:
        if len(statement) == 1 and _CLOSES_BLOCK.fullmatch(statement[0].text):
            depth -= 1
        else:
            depth += statement[0].text in _OPENS_BLOCK
            block.append(statement)
        if not depth:
            return block
    raise CodeError(f"line {head[0].line}: its `{head[0].text}` has no `end`.")


def _column_subscript(target: Statement) -> Statement:
    """The tokens of `columns` in `name(rows, columns)`. Empty for any other form."""
    depth, commas = 0, []
    for place, token in enumerate(target[1:-1], 1):
        depth += (token.text in CLOSING) - (token.text in CLOSING.values())
        if not depth or target[1].text != "(":
            return []
        if depth == 1 and token.text == ",":
            commas.append(place)
    return target[commas[0] + 1 : -1] if len(commas) == 1 else []
