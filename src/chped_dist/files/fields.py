"""Take named fields, lists and numbers from what a file gave, refusing all that is unclear."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

from chped_dist.files.numbers import point_number
from chped_dist.files.text import key_of
from chped_dist.model.errors import InputError, quoted, suggest

_LETTERS = {*"abcdef", *"αβγδ", "alpha", "beta", "gamma"}


@dataclass
class Entry:
    """A mapping as a file gave it: it may repeat a key, and it knows where it stands."""

    pairs: list[tuple[str, Any]] = field(default_factory=list)
    place: str = ""


def pairs_of(value: object) -> list[tuple[str, Any]]:
    if isinstance(value, Entry):
        return value.pairs
    if isinstance(value, Mapping):
        return list(value.items())
    raise InputError(f"expected `key: value` pairs, not {describe(value)}.")


def fields_of(value: object, known: Collection[str]) -> dict[str, Any]:
    """The fields under their proper names, without those left blank."""
    pairs = pairs_of(value)
    names = proper_names([key for key, _ in pairs], known)
    return {name: item for name, (_, item) in zip(names, pairs, strict=True) if item is not None}


def proper_names(keys: Sequence[object], known: Collection[str]) -> list[str]:
    names: list[str] = []
    for key in keys:
        name = proper_name(key, known) or _refuse(key, known)
        if name in names:
            raise InputError(f"{name} is repeated.")
        names.append(name)
    return names


def proper_name(key: object, known: Collection[str]) -> str | None:
    return str(key) if key in known else _by_key(tuple(known)).get(key_of(key))


@lru_cache(maxsize=32)
def _by_key(known: tuple[str, ...]) -> dict[str, str]:
    return {key_of(name): name for name in known}


def _refuse(key: object, known: Collection[str]) -> str:
    if key_of(key).removesuffix("i") in _LETTERS:
        raise InputError(
            f"{quoted(key)} is ambiguous: papers use the same letters for different terms. "
            f"Name it one of: {', '.join(known)}."
        )
    if key_of(key).isdigit():
        raise InputError(f"unknown key {quoted(key)}. Has a comma split a number? Use a point.")
    raise InputError(f"unknown key {quoted(key)}. {suggest(str(key)[:100], known)}")


def list_of(name: str, value: object, most: int) -> Sequence[Any]:
    if isinstance(value, str | bytes) or not isinstance(value, Sequence):
        raise InputError(f"{name} must be a list, not {describe(value)}.")
    if len(value) > most:
        raise InputError(f"{name} has {len(value):,} entries, more than the limit of {most:,}.")
    return value


def number_of(name: str, value: object, most: float) -> float:
    if isinstance(value, str):
        try:
            value = point_number(value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if isinstance(value, bool) or not isinstance(value, Decimal | float | Real):
        raise InputError(f"{name} must be a number, not {describe(value)}.")
    number = math.inf if isinstance(value, int) and abs(value) > most else float(value)
    if not abs(number) <= most:
        raise InputError(f"{name} must be a finite number within ±{most:g}, not {quoted(value)}.")
    return number + 0.0  # −0.0 would change the fingerprint


def count_of(name: str, value: object, least: int, most: int) -> int:
    number = number_of(name, value, 1e300)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(
            f"{name} must be a whole number from {least} to the limit of {most:,}, "
            f"not {quoted(value)}."
        )
    return int(number)


def describe(value: object) -> str:
    if isinstance(value, Entry | Mapping):
        return "`key: value` pairs"
    if isinstance(value, list | tuple):
        return "a list"
    return "a blank" if value is None else quoted(value)
