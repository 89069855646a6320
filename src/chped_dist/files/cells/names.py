"""What papers call our tables and fields. Only names with one meaning are here."""

import re
from collections.abc import Collection
from functools import lru_cache

from chped_dist.files.cells.text import key_of

# Patterns for a name's key: lower case, without blanks, `_`, `-` and a unit of measure.
_USUAL_FIELDS = {
    "min": r"{x}min(imum)?|min(imum)?({x}|output|limit)?|lower(limit|bound)?",
    "max": r"{x}max(imum)?|max(imum)?({x}|output|limit)?|upper(limit|bound)?",
    "count": r"(number|no\.?|#)ofunits|quantity",
    "constant": r"const\.?|(constant|fixed|noload)(cost|term)|b00",
    "linear": r"linear(cost|term|coefficient)|b0i?|bi0",
    "quadratic": r"quad\.?|quadratic(cost|term|coefficient)",
    "prohibited_zones": r"pozs?|(prohibited|forbidden)?(operating)?zones?",
    "ramp_up": r"ur[ij]?|ru[ij]?|(upramp|rampup|ramprateup)(rate)?(limit)?",
    "ramp_down": r"dr[ij]?|rd[ij]?|(downramp|rampdown|rampratedown)(rate)?(limit)?",
    "initial": r"{x}(0|init|initial)|initial({x}|output)",
    "region": r"for|(feasible)?(operating|operation)?regions?(coordinates)?(\[p,h\]|\(p,h\))?",
    "power": r"pd|pload|(power|load)?demand|load|power(load)",
    "heat": r"hd|qd|hload|heat(demand|load)",
}
_OUTPUT = {"power": r"(pg?i?,?|power)", "heat": r"([hqt]h?[ijk]?,?|heat)"}
_USUAL_TABLES = {
    "power_units": r"generators|(power|thermal|conventional|generating)(only)?units|poweronly",
    "chp_units": r"chps?|(cogeneration|cogen)(units)?",
    "boilers": r"heat(only)?units|heatonly",
    "demand": r"loads?|demands",
    "losses": r"(transmission|b)?loss(es)?(matrix|coefficients|coeffs?)?"
    r"|b(matrix|coefficients|coeffs?|ij)?|b0i?|b00",
}
_LETTER = re.compile(r"([a-fα-ω]|alpha|beta|gamma|delta|lambda|rho|[abc][0-3])[ijk]?")


def exact_name(name: object, known: Collection[str]) -> str | None:
    """Ours, in any letter case and spacing."""
    return str(name) if name in known else _by_key(tuple(known)).get(key_of(name))


@lru_cache(maxsize=32)
def _by_key(known: tuple[str, ...]) -> dict[str, str]:
    return {key_of(name): name for name in known}


def field_name(name: object, known: Collection[str], part: str = "") -> str | None:
    """`Pmin` is a field of power units, and `Hmin` of boilers."""
    if exact := exact_name(name, known):
        return exact
    output = _OUTPUT["heat" if part == "boilers" else "power"]
    key = re.sub(r"[\^{}]", "", key_of(name))
    usual = (
        f
        for f, pattern in _USUAL_FIELDS.items()
        if f in known and re.fullmatch(pattern.replace("{x}", output), key)
    )
    return next(usual, None)


def table_name(name: str) -> str | None:
    usual = (table for table, form in _USUAL_TABLES.items() if re.fullmatch(form, key_of(name)))
    return exact_name(name, (*_USUAL_TABLES, "case")) or next(usual, None)


def letter_of(name: object) -> str | None:
    """`a` for `a_i ($/MW²h)`: a coefficient's letter, which means different terms in papers."""
    found = _LETTER.fullmatch(key_of(name))
    return found[1] if found else None


def is_unit_heading(heading: object) -> bool:
    return bool(
        re.fullmatch(r"(unit|gen|generator)s?\.?(no\.?|number|name|#)?|no\.?|#|id", key_of(heading))
    )


def is_period_heading(heading: object) -> bool:
    return bool(re.fullmatch(r"hours?|hr|t|time|periods?|interval", key_of(heading)))


def period_number(label: object) -> int | None:
    """3 for `3`, `Hour 3`, `t3` or `03:00`."""
    found = re.fullmatch(r"(?:hour|hr|h|t=?|period)?(\d{1,3})(?:\.0|:00(?::00)?|h)?", key_of(label))
    return int(found[1]) if found else None


def is_remark(heading: object) -> bool:
    """Whether a column is for the user's own eyes."""
    return bool(re.fullmatch(r"(note|remark|comment)s?", key_of(heading)))


def is_none(cell: object) -> bool:
    """Whether a cell says that there is nothing."""
    nothing = {"", "–", "—", "−", "na", "n/a", "none", "nil", "[]"}
    return isinstance(cell, str) and key_of(cell) in nothing


def is_summary_row(label: object) -> bool:
    words = r"(grand|sub|system)?(totals?|sum|σ|∑|average|mean|overall)(capacity|ofallunits)?[:.]?"
    return bool(re.fullmatch(words, key_of(label)))
