"""Numbers as people write them. They are read as Decimals, which keep the decimals printed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from chped_dist.model.errors import InputError, quoted

_SIGNS = str.maketrans("−–‐‑－＋．", "-----+.", "\u200b\u200e\u200f")
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
# By decimal mark: digits with no grouping, or grouped in threes by the other mark or a space.
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
        rf"|[+-]?[1-9]\d{{0,2}}(?:[{other} \xa0\u2009\u202f'’]\d{{3}}){{1,100}}(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")  # the commonest, with one reading
_GROUPING = {mark: re.compile(rf"[{other}\s'’]") for mark, other in (".,", ",.")}


def readings(text: str) -> dict[str, Decimal]:
    """The value of a text under each decimal mark that makes it a number."""
    text = text.translate(_SIGNS).strip()
    return {
        mark: Decimal(_GROUPING[mark].sub("", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def has_reading(text: str) -> bool:
    if _PLAIN.fullmatch(text):
        return True
    text = text.translate(_SIGNS).strip()
    return bool(_FORMS["."].fullmatch(text) or _FORMS[","].fullmatch(text))


def point_number(text: str) -> Decimal:
    """A number of a YAML or JSON file, where a comma is never part of one."""
    plain = text.translate(_SIGNS).strip()
    if not _FORMS["."].fullmatch(plain) or "," in plain:
        hint = " Write it with a decimal point and no comma." if has_reading(text) else ""
        raise InputError(f"{quoted(text)} is not a finite number.{hint}")
    return Decimal(_GROUPING["."].sub("", plain))


@dataclass(frozen=True)
class Notation:
    """What one table means by `1,234` and `1.234`, the only numbers that read two ways."""

    decimal_marks: str  # in such a number these marks are decimal
    thousands_marks: str  # and these group thousands; any other is refused

    @classmethod
    def of(cls, texts: Iterable[str], delimiter: str) -> "Notation":
        """Judge by the table's other numbers, else by the custom that goes with its delimiter."""
        decimal, thousands = set[str](), set[str]()
        for text in texts:
            if _PLAIN.fullmatch(text):
                if "." in text:
                    decimal.add(".")
            elif len(marks := list(readings(text))) == 1:
                decimal.add(marks[0])
                thousands |= set(text) & {".", ","} - set(marks)
        if len(decimal) == 2:
            return cls("", "")
        if not decimal:
            return cls("," if delimiter == ";" else ".", "")
        if decimal == {"."} and delimiter == ",":
            thousands.add(",")
        return cls("".join(decimal), "".join(thousands))

    def read(self, text: str) -> Decimal:
        if _PLAIN.fullmatch(text):
            return Decimal(text)
        values = readings(text)
        if not values:
            raise InputError(f"{quoted(text)} is not a finite number.")
        if len(values) == 1 or values["."] == values[","]:
            return next(iter(values.values()))
        mark, other = ",." if "," in text else ".,"
        if mark in self.decimal_marks:
            return values[mark]
        if mark in self.thousands_marks:
            return values[other]
        raise InputError(
            f"{quoted(text)} could be {values[other]} or {values[mark]}. "
            f"Write {values[other]} or {text}0."
        )
