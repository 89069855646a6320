"""What can be read from a MATLAB function's text: its arguments, and the helpers that it names."""

import re
from collections.abc import Mapping
from typing import Any

from chped_dist.model.errors import InputError, suggest

NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
FORM = "NAME(N, T, lb, ub, dim, fobj)"
# What authors call each argument, in lower case and without underscores.
_ROLES = {
    "N": r"n|np|n?pop(ulation)?(size|num|no)?|(n|num)?(search)?(agents|particles)(no)?|swarmsize",
    "T": r"t(max)?|maxt|(n|num|m|max)?(it(er(ations?|s)?)?|gen(erations?)?|n?fes?|evals?)(max)?",
    "lb": r"lb(ound)?|low(er)?(bounds?)?|(x|var)min",
    "ub": r"ub(ound)?|up(per)?(bounds?)?|(x|var)max",
    "dim": r"d|dim(ensions?)?|nd|nvars?",
    "fobj": r"f|fobj|fhd|(obj(ective)?|cost|fit(ness)?)?f(un|unc|cn|unction)|obj(ective)?|fitness",
}
_LOOSE = {("n", "dim"), ("d", "lb"), ("d", "ub")}  # names that authors also give to these roles
_STRUCT = re.compile(r"opt(ion)?s?|par(a|am|ameter)?s?|config|cfg|settings", re.IGNORECASE)
_COMMENT = r"(?ms:^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$)|[%#].*|\.\.\..*\n"
_TEXT_OR_COMMENT = re.compile(r"""(?P<text>(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*")|""" + _COMMENT)
_SIGNATURE = re.compile(r"\s*function\b[^(\n]*(?:\(([^)]*)\))?")
_TURNED_OFF = re.compile(
    rb"""(?<![\w.])(?:
        randn?(?=[ \t]*\(?[ \t]*['"](?:seed|state|twister)['"]\s*,|[ \t]+(?:seed|state|twister)\b)
        |(?:fclose|clear)(?=[ \t]+(?:all|global)[ \t]*(?![^,;%\r\n])|\s*\(['"](?:all|global)['"]\))
    )""",
    re.VERBOSE,
)
# Octave has no strings that + joins, so such a print or label must not even be worked out.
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
    """The file, those beside it that it names, those that they name, and so on."""
    used = [file]
    for current in used:
        words = NAME.findall(_code(files[current]))
        named = {f"{folder}{word}.m" for word in words for folder in ("", "private/")}
        used += sorted(named & files.keys() - {*used})
    return used


def as_run(source: bytes) -> bytes:
    """Some calls are turned off: they would override the seed, lose our pipes, or fail."""
    return _JOINED_PRINT.sub(b"chped_ignore(@() ", _TURNED_OFF.sub(b"chped_ignore", source))


def call_of(file: str, arguments: list[str], options: Mapping[str, Any]) -> list[str]:
    """An expression for each argument, in terms of N, T, lb, ub, dim and fobj."""
    further = arguments[len(_ROLES) :] or [name for name in arguments if name == "varargin"]
    given, rest = {}, {}
    for key, value in _nested(options).items():
        if key in further and key != "varargin":
            given[key] = _literal(key, value)
        else:
            rest[key] = value
    structs = [name for name in further if _STRUCT.fullmatch(name) and name not in given]
    if rest and structs:
        given[structs[0]] = _literal("", rest)
    elif rest and "varargin" in further:
        given["varargin"] = ", ".join(f"'{key}', {_literal(key, x)}" for key, x in rest.items())
    elif rest:
        key = next(iter(rest))
        hint = suggest(key, further) if further else "It has none after the first six."
        raise InputError(f"{file} has no argument {key} for algorithm.options.{key}. {hint}")
    if "fhd" in further:  # the CEC benchmarks' handle, which is called as fhd(x, fobj)
        given.setdefault("fhd", "@(x, varargin) fobj(x)")
    count = max((further.index(name) + 1 for name in given), default=0)
    return [*_roles(file, arguments), *(given.get(name, "[]") for name in further[:count])]


def _roles(file: str, arguments: list[str]) -> list[str]:
    """The usual order, unless the names show another."""
    usual, words = list(_ROLES), [name.lower().replace("_", "") for name in arguments[:6]]
    if len(words) == len(usual) or "varargin" in words:
        named = [next((r for r in usual if re.fullmatch(_ROLES[r], w)), "") for w in words]
        if sorted(named) == sorted(usual):
            return named
        if named[2:4] == ["ub", "lb"]:
            usual[2:4] = named[2:4]
        if all(
            n in ("", u) or (w, u) in _LOOSE for n, u, w in zip(named, usual, words, strict=False)
        ):
            return usual
    raise InputError(
        f"{file} takes ({', '.join(arguments)}), which cannot be matched to {FORM}. Put a function "
        "of that form beside it that calls it, and name that file."
    )


def _nested(options: Mapping[str, Any]) -> dict[str, Any]:
    """`a.b` is a field of the struct `a`."""
    nested: dict[str, Any] = {}
    for key, value in options.items():
        name, _, field = str(key).partition(".")
        if not NAME.fullmatch(name):
            raise InputError(f"algorithm.options: {name!r} is no name in MATLAB.")
        if name in nested and not (field and isinstance(nested[name], dict)):
            raise InputError(f"algorithm.options: {name} is given twice.")
        nested[name] = nested.get(name, {}) | {field: value} if field else value
    return nested


def _literal(key: str, value: Any) -> str:
    """Text is written as its bytes, so that nothing in it can become code."""
    match value:
        case None:
            return "[]"
        case bool():
            return str(value).lower()
        case int() | float():
            return repr(value)
        case str():
            codes = list(value.encode(errors="replace"))
            return f"native2unicode(uint8({codes}), 'UTF-8')" if value else "''"
        case dict():
            fields = (f"'{k}', {{{_literal(k, x)}}}" for k, x in _nested(value).items())
            return f"struct({', '.join(fields)})"
        case list():
            items = [_literal(key, item) for item in value]
            if _is_row(value):
                return f"[{', '.join(items)}]"
            is_matrix = all(_is_row(row) and len(row) == len(value[0]) for row in value)
            return f"[{'; '.join(items)}]" if is_matrix else f"{{{', '.join(items)}}}"
    raise InputError(f"algorithm.options.{key} is {value!r}, which MATLAB has no form for.")


def _is_row(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)
