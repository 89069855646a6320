"""YAML and JSON as lists, entries and text.

A scalar stays text until a field asks for a number. So `1e-6` is a number although YAML 1.1
says not, `010` is ten, and a name such as `no` or `${x}` is just that.
"""

import json
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import yaml

from chped_dist.files.cases.fields import Entry
from chped_dist.files.cells.text import MAX_VALUES
from chped_dist.model.errors import InputError, printable, quoted
from chped_dist.model.validation import MAX_UNITS

MAX_DEPTH = 20

_TOO_DEEP = f"its nesting is deeper than the limit of {MAX_DEPTH} levels."
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "null", "seq", "map")
}


def parse_json(text: str) -> object:
    entries = count(1)

    def entry(pairs: list[tuple[str, Any]]) -> Entry:
        if next(entries) > 2 * MAX_UNITS:  # stop early; validation counts the units exactly
            raise InputError(f"it has more than the limit of {MAX_UNITS:,} units.")
        return Entry(pairs)

    try:
        return json.loads(
            text, object_pairs_hook=entry, parse_float=str, parse_int=str, parse_constant=str
        )
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from None


def parse_yaml(text: str) -> object:
    builder = _Builder()
    try:
        for event in yaml.parse(text, _PARSER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise InputError(_yaml_fault(error, text)) from None
    except yaml.YAMLError as error:
        raise InputError(f"it is not valid YAML: {str(error).splitlines()[0]}.") from None
    documents = [document for document in builder.stack[0].items if document is not None]
    if len(documents) != 1:
        raise InputError(f"it holds {len(documents)} YAML documents, and must hold one.")
    return documents[0]


def _yaml_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    message = f"line {line + 1} is not valid YAML: {printable(str(error.problem))}"
    if error.context_mark and error.context_mark.line != line:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    if "".join(text.split("\n")[line : line + 1]).lstrip(" ").startswith("\t"):
        return f"{message}. Indent with spaces, not tabs."
    return f"{message}."


@dataclass
class _Open:
    """A list or mapping that is still being read."""

    start: Any  # its event
    values_before: int
    items: list[Any] = field(default_factory=list)


class _Builder:
    """Builds from the parser's events, so that a limit stops it before the rest is read."""

    def __init__(self) -> None:
        self.stack = [_Open(None, 0)]
        self.anchors: dict[str, tuple[object, int]] = {}  # a value, and how many it expands to
        self.values = 0

    def take(self, event: Any) -> None:
        if getattr(event, "tag", None) not in _PLAIN_TAGS:
            raise InputError(f"{_line(event)}: the tag {quoted(event.tag)} is not allowed.")
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.value in _NULLS and not event.style
            self._add(event, None if is_null else event.value, self.values)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.stack) > MAX_DEPTH:
                raise InputError(_TOO_DEEP)
            self.stack.append(_Open(event, self.values))
        elif isinstance(event, yaml.SequenceEndEvent):
            done = self.stack.pop()
            self._add(done.start, done.items, done.values_before)
        elif isinstance(event, yaml.MappingEndEvent):
            done = self.stack.pop()
            self._add(done.start, _entry(done.items, _line(done.start)), done.values_before)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{_line(event)}: the alias *{event.anchor} is not defined yet.")
            value, size = self.anchors[event.anchor]
            self.values += size - 1
            self._add(event, value, self.values + 1 - size)

    def _add(self, event: Any, value: object, values_before: int) -> None:
        self.values += 1
        if self.values > MAX_VALUES:
            raise InputError(
                f"with its aliases expanded it has more than the limit of {MAX_VALUES:,} values."
            )
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - values_before
        siblings = self.stack[-1].items
        siblings.append(value)
        if len(siblings) > MAX_UNITS:
            raise InputError(
                f"{_line(event)}: no list may be longer than the limit of {MAX_UNITS:,} units."
            )


def _entry(items: list[Any], place: str) -> Entry:
    """A mapping, with what `<<` merges in behind its own keys."""
    pairs = list(zip(items[::2], items[1::2], strict=True))
    if not all(isinstance(key, str) for key, _ in pairs):
        raise InputError(f"{place}: a key must be a word.")
    own = [(key, value) for key, value in pairs if key != "<<"]
    for merged in (value for key, value in pairs if key == "<<"):
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, Entry):
                raise InputError(f"{place}: `<<` can merge only `key: value` pairs.")
            taken = {key for key, _ in own}
            own += [(key, value) for key, value in source.pairs if key not in taken]
    return Entry(own, place)


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"
