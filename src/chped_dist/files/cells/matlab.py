"""A MATLAB file that only assigns literal values, read as data. Nothing in it is run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from chped_dist.files.cells.text import require_cell_count
from chped_dist.model.errors import InputError, quoted

_BLOCK_COMMENT = re.compile(r"\s*[%#]([{}])\s*")
# A quote that directly follows a value transposes it, and so falls under `other`.
_TOKEN = re.compile(
    r"""(?P<blank>[ \t]+|[%#].*)|(?P<more>\.\.\..*)
    |(?P<text>(?<![\w\])}.'])'(?:[^']|'')*'|"(?:[^"]|"")*")
    |(?P<number>(?<![\w.\])}])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|[Ii]nf|NaN|nan)
        (?=[\s,;\]}%#]|\.\.\.|$))
    |(?P<word>[A-Za-z][\w.]*)|(?P<other>.)""",
    re.VERBOSE,
)
_CLOSING = {"[": "]", "{": "}"}
_ENDINGS = ("end", "endfunction", "return")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_assignments(text: str) -> dict[str, list[Row]]:
    """Each variable's rows, by its name. A number or a text is one row of one cell."""
    found: dict[str, list[Row]] = {}
    has_ended = False
    for number, statement in enumerate(_statements(text)):
        (kind, name, line), *rest = statement
        if name == "function" and not number:
            continue
        if name in _ENDINGS and not rest:
            has_ended = True
            continue
        if has_ended or kind != "word" or len(rest) < 2 or rest[0].text != "=":
            raise _not_data(text, line)
        if name in found:
            raise InputError(f"line {line}: {name} is assigned a second time.")
        found[name] = _rows(text, rest[1:])
    return found


def _not_data(text: str, line: int) -> InputError:
    code = text.split("\n")[line - 1].strip()
    return InputError(
        f"line {line} computes something: {quoted(code)}. The file is read as data and never "
        "run. In MATPOWER, savecase('plain.m', loadcase('NAME')) writes one with plain numbers."
    )


def _rows(text: str, value: list[_Token]) -> list[Row]:
    is_bracketed = _CLOSING.get(value[0].text) == value[-1].text
    if not is_bracketed and len(value) > 1:
        raise _not_data(text, value[-1].line)
    rows, is_open = [], False
    for kind, cell, line in value[1:-1] if is_bracketed else value:
        if kind in ("number", "text"):
            rows += [] if is_open else [Row(line, [])]
            quote = cell[0]
            plain = cell[1:-1].replace(2 * quote, quote) if kind == "text" else cell
            rows[-1].cells.append(plain if kind == "text" else re.sub("[dD]", "e", plain))
        elif cell not in ",;\n":
            raise _not_data(text, line)
        is_open = cell not in ";\n" and (is_open or cell != ",")
    return rows


def _statements(text: str) -> Iterator[list[_Token]]:
    statement: list[_Token] = []
    depth = 0
    for count, token in enumerate(_tokens(text)):
        if not count % 100_000:
            require_cell_count(count // 2)
        if token.kind == "other":
            depth += (token.text in "[{(") - (token.text in "]})")
        if depth or token.text not in ",;\n":
            statement.append(token)
        elif statement:
            yield statement
            statement = []
    if statement:
        raise InputError(f"line {statement[0].line}: a bracket is never closed. Is the file whole?")


def _tokens(text: str) -> Iterator[_Token]:
    comments = 0  # they nest
    for line, content in enumerate([*text.split("\n"), ""], 1):
        if block := _BLOCK_COMMENT.fullmatch(content):
            comments = max(comments + (1 if block[1] == "{" else -1), 0)
        if comments or block:
            continue
        kind = ""
        for match in _TOKEN.finditer(content):
            if (kind := str(match.lastgroup)) not in ("blank", "more"):
                yield _Token(kind, match[0], line)
        if kind != "more":
            yield _Token("other", "\n", line)
