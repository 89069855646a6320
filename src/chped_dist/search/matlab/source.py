"""What can be read from a MATLAB function's text: its arguments, helpers and calls."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from chped_dist.model.errors import InputError

NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
FORM = "NAME(N, T, lb, ub, dim, fobj)"
_COMMENT = r"(?ms:^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$)|[%#].*|\.\.\..*\n"
_TEXT_OR_COMMENT = re.compile(
    r"""(?P<text>(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|""" + _COMMENT
)
_SIGNATURE = re.compile(r"\s*function\b[^(\n]*(?:\(([^)]*)\))?")
_ASSIGNMENT = re.compile(r"(?:else\s+|if\s*\(.*\)\s*)?([\w.]+|\[[^]]*\])\s*[-+*/]?=(?!=)")
_SEVERAL_OUTPUTS = re.compile(r"^(?!function\b).*?\[(.*?)\]\s*=\s*([\w.]+)\s*\((.*)\)", re.DOTALL)
_STREAM = re.compile(rb"(?<![\w.])RandStream\b")
_TURNED_OFF = re.compile(
    rb"""(?<![\w.])(?:
        randn?(?=[ \t]*\(?[ \t]*['"](?:seed|state|twister)['"]\s*,|[ \t]+(?:seed|state|twister)\b)
        |(?:fclose|clear)(?=[ \t]+(?:all|global)[ \t]*(?![^,;%\r\n])|\s*\(['"](?:all|global)['"]\))
    )""",
    re.VERBOSE,
)
# Octave cannot join strings with +, so the argument of such a print must not even be evaluated.
_JOINED_PRINT = re.compile(
    rb"""(?<![\w.])(?:disp|display|fprintf|legend|(?:sg)?title|[xyz]label)[ \t]*\(
        (?=[ \t]*(?:"[^"\r\n]*"[ \t]*\+|string\(|[^,;"\r\n]*\+[ \t]*"))""",
    re.VERBOSE,
)


def _text(source: bytes) -> str:
    """Comments may be in any encoding."""
    return re.sub(r"\r\n?", "\n", source.removeprefix(b"\xef\xbb\xbf").decode("latin-1"))


def _code(source: bytes) -> str:
    return _TEXT_OR_COMMENT.sub(r"\g<text>", _text(source))


def _first_line_of_code(source: bytes) -> int:
    lines = re.sub(_COMMENT, lambda found: "\n" * found[0].count("\n"), _text(source)).split("\n")
    return next((number for number, line in enumerate(lines, 1) if line.strip()), 1)


def arguments_of(file: str, source: bytes) -> list[str]:
    if b"\0" in source:
        raise InputError(f"{file} is not plain text. Save it as UTF-8.")
    if not (found := _SIGNATURE.match(_code(source))):
        raise InputError(
            f"{file}, line {_first_line_of_code(source)}: the file does not start with a function. "
            f"Name the file that defines {FORM}, not the script that calls it. Only comments may "
            "stand before the function."
        )
    return re.findall(r"\w+|~", found[1] or "")


def used_files(file: str, files: Mapping[str, bytes]) -> list[str]:
    """The file, the functions beside it that it names, those that they name, and so on."""
    return [name for name in _named_files(file, files) if not name.startswith(("+", "@"))]


def needed_files(file: str, files: Mapping[str, bytes]) -> list[str]:
    """Also the packages and classes that they name. Code that computes a name may need any file."""
    named = _named_files(file, files)
    for code in (_masked(files[name]) for name in named):
        inputs = NAME.findall(" ".join(re.findall(r"\bfunction\b[^(\n]*\(([^)]*)", code)))
        # `feval` of a text, of a handle or of an argument such as `fobj` calls nothing new.
        called = re.findall(r"\bfeval\s*\(\s*(?!0+\s*[,)]|@)(\w*)", code)
        if re.search(r"\b(eval(c|in)?|str2func|run)\s*\(", code) or set(called) - set(inputs):
            return list(files)
    return named


def _named_files(file: str, files: Mapping[str, bytes]) -> list[str]:
    by_word = defaultdict(list)
    for name in sorted(files):
        by_word[NAME.findall(name.removeprefix("private/"))[0]].append(name)
    named = [file]
    for current in named:
        words = by_word.keys() & NAME.findall(_code(files[current]))
        named += sorted({name for word in words for name in by_word[word]} - {*named})
    return named


def as_run(source: bytes) -> bytes:
    """Some calls are turned off: they would override the seed, lose our pipes, or fail."""
    source = _STREAM.sub(b"chped_stream", source)
    return _JOINED_PRINT.sub(b"chped_ignore(@() ", _TURNED_OFF.sub(b"chped_ignore", source))


def fields_read(struct: str, sources: Iterable[bytes]) -> list[str]:
    """The fields of that variable which the code names before it gives them a value."""
    first: dict[str, str] = {}
    for source in sources:
        for field, sign in re.findall(rf"(?<![\w.]){struct}\.(\w+)\s*(=(?!=))?", _masked(source)):
            first.setdefault(field, sign)
    return [field for field, sign in first.items() if not sign]


def names_in(sources: Iterable[bytes]) -> set[str]:
    return {name for source in sources for name in NAME.findall(_masked(source))}


def mentions(word: str, sources: Iterable[bytes]) -> bool:
    return word in names_in(sources)


def vector_meant(
    handles: Collection[str], counts: Collection[str], sources: Iterable[bytes]
) -> str:
    """`row` or `column`, if the code shows which it expects from these handles. Else empty.

    It shows that by how it joins or stores its results, or by an array such as `zeros(count, 1)`.
    """
    code, count = "\n".join(map(_masked, sources)), "|".join(counts) or "(?!)"
    call = rf"(?s).*?(\w+)\s*=\s*(?:feval\s*\(\s*)?(?:\w+\.)?(?:{'|'.join(handles)})\b.*\)(\.?')?"
    calls = [found for one, _ in _statements(code) if (found := re.fullmatch(call, one))]
    result = f"(?:{'|'.join(found[1] for found in calls) or '(?!)'})"
    kept = rf"(?:\w+(?:\([^][;]*?\))?\.)?{result}"  # also as a field
    signs = [  # of a row and of a column, the clearest first
        (rf"\[\w+;{kept}\]|(vertcat\(|cat\(1,){kept}\)", rf"\[{kept}\]"),
        (rf"\(1,({count})\)", rf"\(({count}),1\)"),
        (rf",:\)={result}[;\n]", rf"\(:,\w+\)={result}[;\n]"),
    ]
    transposed, dense = {bool(found[2]) for found in calls}, re.sub(r"[ \t]", "", code)
    for pair in signs if len(transposed) == 1 else ():
        is_row, is_column = (bool(re.search(sign, dense)) for sign in pair)
        if is_row != is_column:
            return "row" if is_row != (True in transposed) else "column"
    return ""


def compares_whole(bounds: Collection[str], source: bytes) -> bool:
    """Whether it has a test such as `if x(j) > ub`, and never indexes or assigns that bound."""
    code = _masked(source)
    for statement, _ in _statements(code):
        if re.match(r"(else)?if\b", statement) and not re.search(r"\b(any|all|sum)\b", statement):
            for pair in re.findall(r"([\w.]*)\s*[<>]=?\s*([\w.]*)", statement):
                compared = [name for name in pair if name in bounds]  # both, in `if lb > ub`
                if len(compared) == 1 and not re.search(rf"\b{compared[0]}\s*(\(|=(?!=))", code):
                    return True
    return False


class SecondOutput(NamedTuple):
    """A call `[cost, target] = handle(argument)`, with each of the three as a bare name."""

    target: str
    handle: str
    argument: str


def second_outputs(source: bytes) -> Iterator[SecondOutput]:
    """Only calls through a variable are found, as no others can reach fobj."""
    code = _masked(source)
    signatures = " ".join(re.findall(r"\bfunction\b[^(\n]*\(([^)]*)", code))
    variables = {*NAME.findall(signatures), *re.findall(r"(\w+)\s*=(?!=)", code)}
    for statement, _ in _statements(code):
        if call := _SEVERAL_OUTPUTS.search(statement):
            targets, arguments = _bare(call[1]).replace(",", " ").split(), _bare(call[3]).split(",")
            handle, is_indirect = call[2], call[2] in ("feval", "cellfun", "arrayfun")
            if is_indirect:
                handle, *arguments = arguments
            if len(targets) > 1 and (is_indirect or handle in variables or "." in handle):
                yield SecondOutput(targets[1], handle.strip(), "".join(arguments[:1]).strip())


def with_notes(source: bytes, sizes: Mapping[str, str]) -> bytes:
    """Add a call of `chped_note` after each assignment to N or T. `sizes` maps names to roles."""
    text, notes = _text(source), []
    for number, (statement, end) in enumerate(_statements(_masked(source))):
        if number and re.match(r"function\b", statement):  # a helper has its own variables
            break
        if assignment := _ASSIGNMENT.match(statement):
            targets = re.findall(r"[\w.]+", _bare(assignment[1]))
            notes += [(end, name) for name in targets if name in sizes]
    for end, name in reversed(notes):
        text = f"{text[:end]}; chped_note('{sizes[name]}', {name}){text[end:]}"
    return text.encode("latin-1") if notes else source


def _masked(source: bytes) -> str:
    """The text at its full length, with blanks for comments and zeros for strings."""
    return _TEXT_OR_COMMENT.sub(
        lambda found: ("0" if found["text"] else " ") * len(found[0]), _text(source)
    )


def _statements(code: str) -> Iterator[tuple[str, int]]:
    """Each statement, with the place where it ends."""
    depth = start = 0
    for sign in re.finditer(r"[][(){},;\n]|\Z", code):
        if sign[0] in ("(", "[", "{"):
            depth += 1
        elif sign[0] in (")", "]", "}"):
            depth -= 1
        elif depth <= 0:
            if statement := code[start : sign.start()].rstrip():
                yield statement.lstrip(), start + len(statement)
            depth, start = 0, sign.end()


def _bare(code: str) -> str:
    """Without indices and transposes: `pop(i).x'` is `pop.x`."""
    code, count = re.subn(r"\s*[({][^(){}]*[)}]|\.?'", "", code)
    return _bare(code) if count else code
