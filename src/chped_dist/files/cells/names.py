"""What papers call our tables and fields. Only names with one meaning are here."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from chped_dist.files.cells.text import MASS, key_of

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
    "power": r"pd|pload|(power|load)?demand|(system|total|electric(al)?|power)?(load|demand)",
    "heat": r"hd|qd|hload|(heat|thermal)(demand|load)",
}
_OUTPUT = {"power": r"(pg?i?,?|power)", "heat": r"([hqt]h?[ijk]?,?|heat)"}
_CARRIERS = {"power": r"power|electric(al|ity)?", "heat": r"heat|thermal"}
_USUAL_TABLES = {
    "power_units": r"generators|(power|thermal|conventional|generating)(only)?units|poweronly",
    "chp_units": r"chps?|(cogeneration|cogen)(units)?",
    "boilers": r"heat(only)?units|heatonly",
    "demand": r"loads?|demands",
    "emissions": r"(nox|so[2x]|co2)?emissions?(coefficients|coeffs?|data|curves?)?",
    "losses": r"(transmission|b)?loss(es)?(matrix|coefficients|coeffs?)?"
    r"|b(matrix|coefficients|coeffs?|ij)?|b0i?|b00",
}
_LETTER = re.compile(
    r"([a-f]|[abc][0-3]|alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi"
    r"|omicron|pi|rho|sigma|tau|upsilon|phi|chi|psi|omega)_?[ijk]?"
)
_IN_MASS = re.compile(rf"(?i)[(\[]{MASS}[)\]]$")


def exact_name(name: object, known: Collection[str]) -> str | None:
    """Ours, in any letter case and spacing."""
    return str(name) if name in known else _by_key(tuple(known)).get(key_of(name))


@lru_cache(maxsize=32)
def _by_key(known: tuple[str, ...]) -> dict[str, str]:
    return {key_of(name): name for name in known}


def field_name(name: object, known: Collection[str], part: str = "") -> str | None:
    """`Pmin` is a field of power units, and `Hmin` of boilers."""
    if name in known:
        return str(name)
    bare = _IN_MASS.sub("", str(name)) if "emission" in f"{part}{name}".lower() else name
    if exact := exact_name(bare, known):
        return exact
    if part == "demand" and key_of(name) in ("load", "demand") and "th" in str(name).lower():
        return "heat"  # in MWth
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


def carrier_name(word: object) -> str | None:
    return next((x for x, form in _CARRIERS.items() if re.fullmatch(form, key_of(word))), None)


def letter_of(name: object) -> str | None:
    """`alpha` for `α_i (lb/h)`: a coefficient's letter, which means different terms in papers."""
    text = key_of(re.sub(r"(?<=.)[(\[].*[)\]]$", "", str(name)[:200]))
    found = _LETTER.fullmatch(text if text.isascii() else typable(text))
    return found[1] if found and text not in ("pi", "pij") else None


def typable(name: object) -> str:
    """A name as an override's key can hold it: `alpha_lb_h` for `α (lb/h)`."""

    def spelt(letter: re.Match[str]) -> str:
        words = unicodedata.name(letter[0], "").lower().replace("lamda", "lambda").split()
        return words[-1] if words[:1] == ["greek"] else f"u{ord(letter[0]):x}"

    text = unicodedata.normalize("NFKC", str(name)[:200])
    text = "_".join(re.findall(r"[^\W_]+", text)) or text.encode().hex()
    text = re.sub(r"[^\x00-\x7f]", spelt, text)
    return f"_{text}" if re.match(r"(?i)\d|(null|true|false|inf|nan)$", text) else text


def is_in_mass(heading: object) -> bool:
    return bool(_IN_MASS.search(str(heading)))


def is_in_mw(heading: object) -> bool:
    """Whether it names a limit, a ramp or a demand."""
    fields = ("min", "max", "ramp_up", "ramp_down", "initial", "power", "heat")
    return any(field_name(heading, fields, part) for part in ("power_units", "boilers"))


def is_remark(heading: object) -> bool:
    """Whether it heads the user's own notes."""
    return bool(re.fullmatch(r"(note|remark|comment)s?", key_of(heading)))


def is_none(cell: object) -> bool:
    """Whether a cell says that there is nothing."""
    nothing = {"", "–", "—", "−", "na", "n/a", "none", "nil", "[]"}
    return isinstance(cell, str) and key_of(cell) in nothing
