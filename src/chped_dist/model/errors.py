"""The one error that users are meant to see, and helpers for wording it."""

import difflib
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class ImpossibleError(InputError):
    """Values that are each allowed, but not together. A sweep leaves such a setting out."""


class Problems:
    """All that is wrong with some input, so that one message can list it: a line for each."""

    MOST = 30

    def __init__(self) -> None:
        self._lines: dict[str, None] = {}
        self._has_any = False

    def __bool__(self) -> bool:
        return self._has_any

    def add(self, message: str) -> None:
        """An empty message stands for a problem that has been told already."""
        self._lines |= dict.fromkeys(message.splitlines())
        self._has_any = True

    @contextmanager
    def at(self, place: object = "") -> Iterator[None]:
        """Note any bad input met inside, and go on after the block."""
        try:
            with errors_in(place):
                yield
        except InputError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if self:
            lines = list(self._lines)
            if len(lines) > self.MOST + 1:
                lines[self.MOST :] = [f"and {len(lines) - self.MOST:,} more problems."]
            raise InputError("\n".join(lines))


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Put the place before each line of the message of any bad input met inside."""
    try:
        yield
    except (InputError, OSError) as error:
        text = str(error) if isinstance(error, InputError) else f"{error.strerror or error}."
        prefix = f"{printable(str(place))}: " if place else ""
        raise InputError("\n".join(prefix + line for line in text.splitlines())) from None


def some_of(items: Sequence[str], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def printable(text: str) -> str:
    """Text that cannot steer a terminal: control characters are spelled out."""
    if text.isprintable():
        return text
    joiners = "\u200c\u200d"  # part of the spelling of Persian, and of emoji
    return "".join(c if c.isprintable() or c in joiners else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """A value as a message shows it: short, and on one line."""
    text = str(value)
    return f"'{printable(text[:40])}{'…' if len(text) > 40 else ''}'"


def suggest(word: str, known: Iterable[str]) -> str:
    """End a message about an unknown word with the nearest known one, or with all of them."""
    choices = sorted(known)
    spelt = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), spelt, n=1)
    return (
        f"Did you mean {spelt[nearest[0]]}?" if nearest else f"Choose from: {', '.join(choices)}."
    )


def require_count(key: str, value: object, least: int, most: int = 10**15) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{key} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{key} must be at most {most:,}, not {value:,}.")


def require_number(key: str, value: object, least: float, most: float = math.inf) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value < math.inf):  # type: ignore[operator]
        span = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
        raise InputError(f"{key} must be a number {span}, not {value!r}.")


def require_choice(key: str, value: object, choices: Iterable[str]) -> None:
    known = list(choices)
    if value not in known:
        raise InputError(f"{key} cannot be {value!r}. {suggest(str(value), known)}")


def require_switch(key: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}.")
