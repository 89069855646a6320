"""`algorithm.options` as MATLAB expressions."""

from collections.abc import Mapping
from typing import Any

from chped_dist.model.errors import InputError
from chped_dist.search.matlab.source import NAME


def nested(options: Mapping[str, Any]) -> dict[str, Any]:
    """`a.b` is a field of the struct `a`."""
    found: dict[str, Any] = {}
    for key, value in options.items():
        name, _, field = str(key).partition(".")
        if not NAME.fullmatch(name):
            raise InputError(f"algorithm.options: {name!r} is not a valid name in MATLAB.")
        if name in found and not (field and isinstance(found[name], dict)):
            raise InputError(f"algorithm.options: {name} is given twice.")
        found[name] = found.get(name, {}) | {field: value} if field else value
    return found


def literal(key: str, value: Any) -> str:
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
            fields = (f"'{k}', {{{literal(k, x)}}}" for k, x in nested(value).items())
            return f"struct({', '.join(fields)})"
        case list():
            items = [literal(key, item) for item in value]
            if _is_row(value):
                return f"[{', '.join(items)}]"
            is_matrix = all(_is_row(row) and len(row) == len(value[0]) for row in value)
            return f"[{'; '.join(items)}]" if is_matrix else f"{{{', '.join(items)}}}"
    raise InputError(f"algorithm.options.{key} is {value!r}, which cannot be passed to MATLAB.")


def _is_row(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)
