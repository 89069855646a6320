"""MATLAB text as statements, each a list of tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from chped_dist.files.cells.text import require_cell_count
from chped_dist.model.errors import InputError, quoted

CLOSING = {"(": ")", "[": "]", "{": "}"}
SEPARATORS = (",", ";", "\n")
# A statement may follow each of these keywords, or its condition, with no comma between.
WITH_CONDITION = ("if", "elseif", "for", "parfor", "while", "switch", "case")
WITHOUT_CONDITION = ("else", "otherwise", "try", "catch")

_BLOCK_COMMENT = re.compile(r"\s*[%#]([{}])\s*")
_NUMBER = r"(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d{1,3})?"
_TOKEN = re.compile(
    rf"""(?P<blank>[ \t]*)(?:(?P<comment>[%#].*|$)|(?P<continued>\.\.\..*)|(?P<number>{_NUMBER})
    |(?P<word>[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)
    |(?P<text>'(?:[^']|'')*'|"(?:[^"]|"")*")
    |(?P<symbol>\.[*/^']|[-+*/^|&=~!<>]=|\+\+|--|.))""",
    re.VERBOSE,
)
_ROW = re.compile(rf"((?:[ \t]*-?{_NUMBER}(?![^ \t;])){{2,100}})[ \t]*(?:;[ \t]*)?(?:%.*)?")
_TRANSPOSE = re.compile(r"(?P<blank>[ \t]*)(?P<symbol>')")
_START_OF_VALUE = re.compile(r"""[\w(\[{'"@]|\.\d|[-+~!][^\s=]""")


class Token(NamedTuple):
    kind: str  # number, word, text, symbol, or row: a line of a matrix that has only numbers
    text: str
    line: int
    source: str  # its whole line, for messages


class CodeError(InputError):
    """Code whose result cannot be known without running it."""

    @classmethod
    def at(cls, token: Token) -> "CodeError":
        return cls(
            f"line {token.line} computes something: {quoted(token.source.strip())}. "
            "The file is read as data and never run."
        )


def statements(text: str) -> Iterator[list[Token]]:
    statement: list[Token] = []
    for token, depth in _tokens(text):
        is_separator = not depth and token.text in SEPARATORS
        if statement and (is_separator or (not depth and _follows_keyword(statement, token))):
            yield statement
            statement = []
        if not is_separator:
            statement.append(token)
    if statement:
        raise InputError(
            f"line {statement[0].line}: a bracket is never closed. Is the file complete?"
        )


def _follows_keyword(statement: list[Token], token: Token) -> bool:
    """Whether the token begins a statement, as `x` does in `else x = 1` and `if a x = 1`."""
    if statement[0].text in WITH_CONDITION and len(statement) > 1:
        return _ends_value(statement[-1]) and (token.kind == "word" or token.text == "[")
    return statement[0].text in WITHOUT_CONDITION


def _ends_value(token: Token) -> bool:
    return token.kind != "symbol" or token.text in (")", "]", "}", "'", ".'")


def _tokens(text: str) -> Iterator[tuple[Token, int]]:
    """Each token, with the number of brackets that are open before it.

    Where a blank parts two cells of a matrix, a comma is put in: `[1 -2]` has two cells, and
    `[1 - 2]` has one.
    """
    awaited: list[str] = []  # the closing brackets
    follows_value, count, kind = False, 0, ""
    for line, source in _lines(text):
        # Nearly all lines of a large file are such rows, and one token for each is much faster.
        if awaited[-1:] == ["]"] and kind == "comment" and (row := _ROW.fullmatch(source)):
            yield Token("row", row[1], line, source), len(awaited)
            require_cell_count(count := count + len(row[1].split()))
            continue
        at, kind = 0, ""
        while kind not in ("comment", "continued"):
            is_in_matrix = bool(awaited) and awaited[-1] != ")"
            match = _TOKEN.match(source, at)
            if follows_value and (quote := _TRANSPOSE.match(source, at)):
                is_own_cell = is_in_matrix and (quote["blank"] or not at)
                match = match if is_own_cell else quote
            assert match
            kind, follows_blank, at = str(match.lastgroup), match["blank"] or not at, match.end()
            if kind == "continued" or (kind == "comment" and awaited[-1:] == [")"]):
                continue
            token = Token(kind, match[kind], line, source)
            if kind == "comment":
                token = Token("symbol", "\n", line, source)
            elif token.text == '"' or (token.text == "'" and match.re is _TOKEN):
                raise InputError(f"line {line}: a quotation mark is never closed.")
            may_be_next_cell = is_in_matrix and follows_value and follows_blank
            if may_be_next_cell and _START_OF_VALUE.match(source, match.start(kind)):
                yield Token("symbol", ",", line, source), len(awaited)
            yield token, len(awaited)
            if token.text in CLOSING:
                awaited.append(CLOSING[token.text])
            elif token.text in (")", "]", "}") and (not awaited or awaited.pop() != token.text):
                raise InputError(f"line {line}: the bracket {token.text} closes nothing.")
            follows_value, count = _ends_value(token), count + (token.text not in SEPARATORS)
            require_cell_count(count)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those outside the comments from `%{` to `%}`, which nest."""
    depth = 0
    for line, source in enumerate(text.split("\n"), 1):
        if mark := _BLOCK_COMMENT.fullmatch(source):
            depth = max(depth + (1 if mark[1] == "{" else -1), 0)
        elif not depth:
            yield line, source
    yield line, ""  # it ends a last line that has `...`
