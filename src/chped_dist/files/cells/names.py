"""What papers call our tables and fields. Only names with one meaning are here."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from chped_dist.files.cells.text import MASS, key_of

_AREA = r"(area|zone)(no\.?|number|name|id)?"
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
    "area": _AREA,  # but a power unit's `zone` is a prohibited one, which comes first
}
_NETWORK_TABLES = {
    "areas": r"area|zones|area(data|demands?|loads?)",
    "tie_lines": r"ties|tieline|(transmission)?lines|interconnect(or|ion)s?",
    "stores": r"store|(energy|heat|thermal)?storages?(units)?|batter(y|ies)|tanks?|b?ess",
}
# These parts have only their own usual names: a store's `Pmin` is a rate, and not its `min`.
_FIELDS_OF_PART = {
    "case": _NETWORK_TABLES,
    "areas": {
        "name": _AREA,
        "demand": r"load",
        "demand_power": r"power(demand|load)?|pd",
        "demand_heat": r"heat(demand|load)?|hd",
    },
    "tie_lines": {
        "from": r"from(area|zone)|(area|zone)from|source|sending(area|zone|end)",
        "to": r"to(area|zone)|(area|zone)to|target|receiving(area|zone|end)",
        "limit": r"[pt]?max(imum)?|maxflow|rating|(flow|transfer|(tie)?(line)?)(limit|capacity)",
        "price": r"tariff|(wheeling|transfer|transmission)?(cost|price|charge)",
    },
    "stores": {
        "area": _AREA,
        "capacity": r"(e|energy|level)max|max(imum)?(energy|level)|(energy|storage)capacity",
        "min": r"(e|energy|level)min|minimum|min(imum)?(energy|level)",
        "initial": r"e(0|init|initial)|initial(energy|level)",
        "final": r"e(final|end)|(final|end)(energy|level)",
        "charge_max": r"max(imum)?charg(e|ing)(rate|power)|charg(e|ing)(rate|power|limit)|pch?max",
        "discharge_max": r"max(imum)?discharg(e|ing)(rate|power)?|discharg(e|ing)(rate|power|limit)"
        r"|pd(is|ch)?max",
        "charge_efficiency": r"chargingefficiency|efficiencystore",
        "discharge_efficiency": r"dischargingefficiency|efficiencydispatch",
        "standing_loss": r"selfdischarge(rate)?|lossrate|standinglosses",
    },
}
_OUTPUT = {"power": r"(pg?i?,?|power)", "heat": r"([hqt]h?[ijk]?,?|heat)"}
_CARRIERS = {"power": r"power|electric(al|ity)?", "heat": r"heat|thermal"}
_USUAL_TABLES = {
    **_NETWORK_TABLES,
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
    if part == "demand" and key_of(name) == "name" and "area" in known:
        return "area"
    output = _OUTPUT["heat" if part == "boilers" else "power"]
    key = re.sub(r"[\^{}]", "", key_of(name))
    usual = (
        f
        for f, pattern in _FIELDS_OF_PART.get(part, _USUAL_FIELDS).items()
        if f in known and re.fullmatch(pattern.replace("{x}", output), key)
    )
    return next(usual, None)


def table_name(name: str) -> str | None:
    usual = (table for table, form in _USUAL_TABLES.items() if re.fullmatch(form, key_of(name)))
    return exact_name(name, (*_USUAL_TABLES, "case")) or next(usual, None)


def demand_of_area(heading: object, areas: Collection[str]) -> tuple[str, str] | None:
    """The area and the carrier of a column such as `North`, `Area 1 (MW)` or `North heat`."""
    key, found = key_of(heading), set()
    usual = "heat" if re.search(r"(?i)mw[ _]?th", str(heading)) else "power"
    for area in (area for area in areas if key_of(area) in key):
        name = f"(?:area|zone)?{re.escape(key_of(area))}"
        if match := re.fullmatch(rf"{name}[.:/,]?(.*)|(.*?)(?:of|in|[.:/,])?{name}", key):
            rest = match[1] or match[2] or "demand"
            is_plain = rest in ("demand", "load")
            if carrier := usual if is_plain else field_name(rest, ("power", "heat")):
                found.add((area, carrier))
    return found.pop() if len(found) == 1 else None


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
