"""Between a system and the case format. Every form of case file is validated here."""

from collections.abc import Sequence
from dataclasses import MISSING, fields
from itertools import groupby
from typing import Any

from chped_dist.files.fields import count_of, describe, fields_of, list_of, number_of, pairs_of
from chped_dist.model import validation
from chped_dist.model.errors import InputError, errors_in
from chped_dist.model.system import Boiler, ChpUnit, Demand, Losses, PowerUnit, System
from chped_dist.model.validation import MAX_COEFFICIENT, MAX_OUTPUT, MAX_UNITS

VERSION = 1  # a file that states none is of version 1
UNIT_KINDS: dict[str, type] = {"power_units": PowerUnit, "chp_units": ChpUnit, "boilers": Boiler}
UNIT_KEYS = {
    key: ("count", *(field.name for field in fields(kind))) for key, kind in UNIT_KINDS.items()
}
DEMAND_KEYS = ("power", "heat")
LOSS_KEYS = ("quadratic", "linear", "constant")
CASE_KEYS = ("version", "name", "budget", "demand", *UNIT_KINDS, "losses")
# The fields that are lists of pairs: what a pair is, and how many there may be.
PAIR_FIELDS = {
    "region": ("[power, heat]", validation.MAX_CORNERS + 1),
    "prohibited_zones": ("[low, high]", validation.MAX_ZONES),
}

_LETTERS = {"power_units": "P", "chp_units": "O", "boilers": "T"}
_WRITTEN_ONLY_IF_SET = ("cubic", "valve_amplitude", "valve_frequency", "prohibited_zones")


def case_fields(content: object) -> dict[str, Any]:
    """A case's top level. The version comes first, since a newer one may have other keys."""
    for key, value in pairs_of(content):
        if key == "version" and number_of("version", value, 1e9) != VERSION:
            raise InputError(
                f"it is of case format version {describe(value)}, and this chped reads version "
                f"{VERSION}. Upgrade chped-dist."
            )
    return fields_of(content, CASE_KEYS)


def system_from_mapping(content: object) -> System:
    """Validate content in the case format. A demand that cannot be met is let through."""
    given = case_fields(content)
    power_units, chp_units, boilers = units = [_units(key, given) for key in UNIT_KINDS]
    if not any(units):
        raise InputError("there is no unit. Give power_units, chp_units or boilers.")
    _require_unit_count(sum(map(len, units)))
    needed = {"power": power_units or chp_units, "heat": chp_units or boilers}
    demand = _demand(given.get("demand", {}), [key for key in needed if needed[key]])
    with errors_in("losses"):
        losses = _losses(given.get("losses", {}), len(power_units) + len(chp_units))
        system = System(demand, power_units, chp_units, boilers, losses)
        validation.require_sound_losses(system)
    return system


def _require_unit_count(count: int) -> None:
    if count > MAX_UNITS:
        raise InputError(f"the system has more than the limit of {MAX_UNITS:,} units.")


def _demand(content: object, needed: list[str]) -> Demand:
    with errors_in("demand"):
        given = fields_of(content, DEMAND_KEYS)
    for key in needed:
        if key not in given:
            raise InputError(f"demand.{key} is missing.")
    return Demand(**{key: number_of(f"demand.{key}", given[key], MAX_OUTPUT) for key in given})


def unit_place(key: str, before: int, place: str) -> str:
    """Name a row by its first unit, as a dispatch does, and by where it stands in the file."""
    return f"{key}, unit {_LETTERS[key]}{before + 1}" + (f" ({place})" if place else "")


def _units(key: str, case: dict[str, Any]) -> tuple[Any, ...]:
    units: list[Any] = []
    for row in list_of(key, case.get(key, []), MAX_UNITS):
        with errors_in(unit_place(key, len(units), getattr(row, "place", ""))):
            given = fields_of(row, UNIT_KEYS[key])
            count = count_of("count", given.pop("count", 1), 1, MAX_UNITS)
            units += [_unit(UNIT_KINDS[key], given)] * count
        _require_unit_count(len(units))
    return tuple(units)


def _unit(kind: type, given: dict[str, Any]) -> object:
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name in PAIR_FIELDS:
            values[name] = _pairs(name, value)
        else:
            most = MAX_OUTPUT if name in ("min", "max") else MAX_COEFFICIENT
            values[name] = number_of(name, value, most)
    for field in fields(kind):
        if field.default is MISSING and field.name not in values:
            raise InputError(f"{field.name} is missing.")
    if kind is ChpUnit:
        values["region"] = validation.simple_region(values["region"])
        return ChpUnit(**values)
    unit = kind(**values)
    validation.require_range(unit)
    if kind is PowerUnit:
        validation.require_sound_power_unit(unit)
    return unit


def _pairs(name: str, content: object) -> tuple[tuple[float, ...], ...]:
    form, most = PAIR_FIELDS[name]
    pairs = []
    for number, pair in enumerate(list_of(name, content, most), 1):
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise InputError(f"{name} must be a list of {form} pairs, but entry {number} is not.")
        pairs.append(tuple(number_of(name, value, MAX_OUTPUT) for value in pair))
    return tuple(pairs)


def _losses(content: object, size: int) -> Losses | None:
    def sized(name: str, value: object) -> Sequence[Any]:
        entries = list_of(name, value, MAX_UNITS)
        if len(entries) != size:
            raise InputError(
                f"{name} has size {len(entries)}, but needs size {size}: "
                "one entry for each power unit and then each CHP unit."
            )
        return entries

    def vector(name: str, value: object) -> tuple[float, ...]:
        return tuple(number_of(name, entry, MAX_OUTPUT) for entry in sized(name, value))

    given = {key: x for key, x in fields_of(content, LOSS_KEYS).items() if x not in ([], ())}
    rows = sized("quadratic", given["quadratic"]) if "quadratic" in given else ()
    losses = Losses(
        tuple(vector(f"quadratic row {number}", row) for number, row in enumerate(rows, 1)),
        vector("linear", given["linear"]) if "linear" in given else (),
        number_of("constant", given.get("constant", 0), MAX_OUTPUT),
    )
    if losses == Losses():
        return None
    if not size:
        raise InputError("there is no power unit or CHP unit to lose power.")
    return losses


def system_to_mapping(system: System) -> dict[str, Any]:
    """The case format in plain lists, dicts and numbers. Equal neighbours share a row."""
    content: dict[str, Any] = {"demand": _plain_fields(system.demand)}
    for key in UNIT_KINDS:
        runs = ((unit, len(list(run))) for unit, run in groupby(getattr(system, key)))
        if rows := [_unit_row(unit, count) for unit, count in runs]:
            content[key] = rows
    if system.losses:
        content["losses"] = {key: x for key, x in _plain_fields(system.losses).items() if x}
    return content


def _unit_row(unit: object, count: int) -> dict[str, Any]:
    row = {"count": count} if count > 1 else {}
    given = sorted(_plain_fields(unit).items(), key=lambda item: item[0] in PAIR_FIELDS)
    return row | {name: x for name, x in given if x or name not in _WRITTEN_ONLY_IF_SET}


def _plain_fields(part: Any) -> dict[str, Any]:
    return {field.name: _plain(getattr(part, field.name)) for field in fields(part)}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return int(value) if float(value).is_integer() else float(value)
