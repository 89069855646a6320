"""The keys of a unit in the case format. Their types follow from the fields in model/units.py."""

import re
from typing import Any

from chped_dist.files.cases.values import (
    COEFFICIENT,
    OUTPUT,
    ByPeriod,
    Context,
    Pairs,
    Rows,
    Section,
    Type,
    key_for,
    list_of,
    name_of,
)
from chped_dist.files.cells.names import is_none
from chped_dist.model import plausibility, validation
from chped_dist.model.errors import InputError, errors_in, quoted, some_of
from chped_dist.model.units import Emission, Fuel, PowerUnit, Scenarios, Solar, Unit, Wind, meanings

_WHOLE = re.compile(r"^(\d+)\.0+$")
PAIR_FIELDS = {
    "region": Pairs("[power, heat]", validation.MAX_CORNERS + 1),
    "prohibited_zones": Pairs("[low, high]", validation.MAX_ZONES),
}


def _name(_: str, content: object, __: Context) -> str | None:
    return None if is_none(content) else name_of(content)


def area_name(name: str, content: object) -> str:
    """Areas are often numbered, and a spreadsheet or an override may give 1 as 1.0."""
    is_number = isinstance(content, int | float) and not isinstance(content, bool)
    with errors_in("" if name == "name" else name):
        text = name_of(str(content) if is_number else content)
    if not area_key(text):
        raise InputError(f"{name} is blank.")
    return _WHOLE.sub(r"\1", text)


def area_key(name: object) -> str:
    """The same for all spellings of an area's name."""
    return validation.name_key(_WHOLE.sub(r"\1", str(name)))


def _area(name: str, content: object, context: Context) -> str | None:
    """As `areas` spells it."""
    areas = context.areas or {}
    if is_none(content) and area_key(content) not in areas:
        return None
    own = area_name(name, content)
    if context.areas is None:
        raise InputError(
            f"{name} is {quoted(own)}, but the case has no areas. Give `areas`, each with its "
            "name and its demand."
        )
    if areas and area_key(own) not in areas:  # else `areas` itself is refused
        known = some_of(list(areas.values()))
        raise InputError(f"{name} is {quoted(own)}, which is no area. The areas are {known}.")
    return areas.get(area_key(own), own)


def require_area(values: dict[str, Any], context: Context) -> None:
    if context.areas and "area" not in values:
        raise InputError(f"area is missing. The areas are {some_of(list(context.areas.values()))}.")


def types_of(kind: type, **special: Type) -> dict[str, Type]:
    """Of a dataclass whose fields have meanings. Each is a number or a name, unless `special`."""
    usual: dict[str, Type] = {"limit": OUTPUT, "label": _name, "choice": _area}
    types = {}
    for key, meaning in meanings(kind).items():
        each = usual.get(meaning.role, COEFFICIENT)
        types[key_for(key)] = special.get(key, ByPeriod(each) if meaning.is_hourly else each)
    return types


def _zones(name: str, content: object, context: Context) -> object:
    """Papers call an area a zone too. A power unit's `zone` is always a prohibited one."""
    try:
        return PAIR_FIELDS["prohibited_zones"](name, content, context)
    except InputError as error:
        if not context.areas or not str(error):
            raise
        advice = "If it is the unit's area, call it `area`, or give case.columns.zone=area."
        raise InputError(f"{error} {advice}") from None


def _emission(values: dict[str, float], _: Context) -> Emission | None:
    return Emission(**values) if any(values.values()) else None


def _scenarios(name: str, content: object, _: Context) -> Scenarios:
    if not (powers := list_of(name, content, validation.MAX_SCENARIOS)):
        raise InputError(f"{name} has no value.")
    return Scenarios(tuple(OUTPUT(name, power) for power in powers))


# Papers print each fuel's lower end, so `min` is taken and checked.
FUELS = Rows(
    Section(Fuel, "fuels", {"min": OUTPUT} | types_of(Fuel, valve_origin=OUTPUT), lambda x, _: x),
    validation.MAX_FUELS,
    "fuel ",
)


def _fuels(name: str, content: Any, context: Context) -> dict[str, dict[str, float]]:
    """Each fuel's values, by its place. The unit builds them, since it knows where they start."""
    rows = FUELS(name, content, context)
    return {FUELS.place(k + 1, content[k]): values for k, values in enumerate(rows)}


def _joined(rows: dict[str, dict[str, float]], least: object) -> tuple[Fuel, ...] | None:
    fuels: list[Fuel] = []
    for place, values in rows.items():
        start, end = values.pop("min", None), fuels[-1].max if fuels else least
        with errors_in(place):
            if start is not None and isinstance(end, tuple):
                raise InputError("leave out its min: the first fuel starts at the unit's min.")
            if start not in (None, end):
                raise InputError(
                    f"min is {start:.15g}, but must be {end:.15g}: the fuels cover the unit's "
                    "range, each from the end of the one before."
                )
        fuels.append(Fuel(**values))
    return tuple(fuels) or None


_SPECIAL: dict[str, Type] = {
    **PAIR_FIELDS,
    "prohibited_zones": _zones,
    "emission": Section(Emission, "emission", types_of(Emission), _emission),
    "wind": Section(Wind, "wind", types_of(Wind)),
    "solar": Section(Solar, "solar", types_of(Solar)),
    "scenarios": ByPeriod(_scenarios, is_each_a_list=True),
    "fuels": _fuels,
}


def unit_rows(kind: type, part: str, letter: str) -> Rows:
    """A message names a row by its first unit, as a dispatch does."""

    def build(values: dict[str, Any], context: Context) -> Unit:
        require_area(values, context)
        for key in ("reserve_cost", "penalty_cost"):
            if values.get(key) == 0:  # the same as none, so it must give the same fingerprint
                del values[key]
        if "region" in values:
            values["region"] = validation.simple_region(values["region"])
        if "fuels" in values:
            values["fuels"] = _joined(values["fuels"], values["min"])
        unit = kind(**values)
        if context.periods is not None:
            validation.require_sound_unit(unit)
            if isinstance(unit, PowerUnit) and not context.is_stored:
                plausibility.require_scale_of_rating(unit)
        return unit

    section = Section(kind, part, types_of(kind, **_SPECIAL), build)
    return Rows(section, validation.MAX_UNITS, f"{part}, unit {letter}", has_count=True)
