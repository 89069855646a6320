"""The keys of a mapping or the columns of a table, under our names. An unclear one is refused."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from chped_dist.files.cases.left_out import why_left_out
from chped_dist.files.cells import names
from chped_dist.files.cells.reading import Reading
from chped_dist.files.cells.scales import stated_scale
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, Problems, quoted, suggest
from chped_dist.model.units import PARTS
from chped_dist.platforms import command_line

IGNORE = "ignore"  # what the user can call a column instead of a field
REFUSED = InputError("")  # stands for a value whose problem has been told already


@dataclass
class Entry:
    """A mapping as a file gave it: it may repeat a key, and it knows where it stands."""

    pairs: list[tuple[str, Any]] = field(default_factory=list)
    place: str = ""


class Label(str):
    """A name that a table gave only as a row's label. If it cannot be a name, it is dropped."""


def pairs_of(value: object) -> list[tuple[str, Any]]:
    if isinstance(value, Entry):
        return value.pairs
    if isinstance(value, Mapping):
        return list(value.items())
    raise InputError(f"expected `key: value` pairs, not {describe(value)}.")


class Namer:
    """Our names for the keys or columns of one part of a case."""

    def __init__(self, reading: Reading, part: str, known: Collection[str]) -> None:
        self._reading, self._part, self._known = reading, part, known

    def find(self, key: object) -> str | None:
        given = self._hint(key)
        hints = self._reading.hints.columns
        return hints[given] if given else names.field_name(key, self._known, self._part)

    def _hint(self, key: object) -> str | None:
        """What the user says of this part comes first, then what is said of all parts."""
        if not self._reading.hints.columns:
            return None
        own, found = names.table_name(self._part) or self._part, []
        for given, name in self._reading.hints.columns.items():
            part, _, word = given.rpartition(".")
            is_for_it = (names.table_name(part) or part) == own if part else self._part not in PARTS
            if is_for_it and name in (*self._known, IGNORE) and (fit := _likeness(word, str(key))):
                found.append((bool(part), fit, given))
        return max(found)[2] if found else None

    def name_all(self, keys: Sequence[object]) -> tuple[list[str], list[str]]:
        """Each key's name, empty if it is refused; and the problems."""
        is_ours = len(set(keys)) == len(keys) and all(key in self._known for key in keys)
        if is_ours and not self._reading.hints.columns:  # as for each of thousands of units
            return list(map(str, keys)), []
        found, problems, letters, unknown = [], [], [], []
        for key in keys:
            name = self.find(key) or ""
            if given := self._hint(key):
                self._reading.used_hints.add(given)
                if name != IGNORE and _has_other_measure(str(key), f"{self._part}{name}"):
                    self._reading.refuse_scale("a heading", str(key))
                    self._reading.warn_unread("a heading", str(key))
            if name and name != IGNORE and name in found:
                problems.append(f"{name} is repeated.")
                name = ""
            elif name and not names.exact_name(key, [name]):
                self._reading.renamed[str(key)] = "nothing" if name == IGNORE else name
            elif not name and names.letter_of(key):
                letters.append(key)
            elif not name and key_of(key).isdigit():
                problems.append(
                    f"unknown key {quoted(key)}. Has a comma split a number? Use a point."
                )
            elif not name:
                unknown.append(key)
                remedy = why_left_out(key) or suggest(str(key)[:100], self._known)
                problems.append(f"unknown key {quoted(key)}. {remedy}")
            found.append(name)
        if letters:
            first, *others = map(quoted, letters)
            also = f", like {' and '.join(others)}" if others else ""
            problems.append(
                f"{first} is ambiguous{also}: papers use the same letter for the constant, "
                "the quadratic or another term."
            )
        if letters or (unknown and self._part not in ("case", "budget", "losses")):
            problems[-1] += f" {self._advice([*letters, *unknown][:30], keys)}"
        return found, problems

    def _advice(self, unclear: list[object], keys: Sequence[object]) -> str:
        letters = [names.letter_of(key) for key in keys]
        words = (
            letter if letter and letters.count(letter) == 1 else names.typable(key)
            for key in unclear
            for letter in [names.letter_of(key)]
        )
        part = "" if self._part == "power_units" else f".{self._part}"
        keys = list(dict.fromkeys(words))
        if all(map(why_left_out, unclear)):
            skips = [f"case.columns{part}.{key}={IGNORE}" for key in keys]
            return f"To go on without it, give {command_line(skips)}."
        overrides = [f"case.columns{part}={{{','.join(f'{key}:FIELD' for key in keys)}}}"]
        if self._reading.hints.columns:  # that key may be on the command line already
            overrides = [f"case.columns{part}.{key}=FIELD" for key in keys]
        return (
            f"Say which, with {command_line(overrides)} and these fields: "
            f"{', '.join(self._known)}, {IGNORE}."
        )


@lru_cache(maxsize=4096)
def _likeness(word: str, key: str) -> int:
    """How closely a word of an override names a key, from 3 down to 0."""
    ours, theirs = names.typable(word), names.typable(key)
    if key_of(ours) in (key_of(theirs), key_of(key)):
        return 2 + (ours == theirs)
    return int(key_of(ours) == names.letter_of(key))


def is_given(reading: Reading, key: object) -> bool:
    return any(_likeness(given.rpartition(".")[2], str(key)) for given in reading.hints.columns)


def _has_other_measure(heading: str, field: str) -> bool:
    if names.is_in_mass(heading):
        return "emission" not in field
    return bool(stated_scale(heading)) or bool(set(key_of(heading)) & set("([%"))


def fields_of(value: object, namer: Namer, problems: Problems) -> dict[str, Any]:
    """The fields under our names, without those left blank."""
    pairs = pairs_of(value)
    found, refusals = namer.name_all([key for key, _ in pairs])
    for refusal in refusals:
        problems.add(refusal)
    named = zip(found, (item for _, item in pairs), strict=True)
    return {name: item for name, item in named if name not in ("", IGNORE) and item is not None}


def describe(value: object) -> str:
    if isinstance(value, Entry | Mapping):
        return "`key: value` pairs"
    if isinstance(value, list | tuple):
        return "a list"
    return "a blank" if value is None else quoted(value)
