"""One row of the case format → a validated unit."""

from collections.abc import Sequence
from dataclasses import MISSING, fields, replace
from functools import partial
from typing import Any

from chped_dist.files.cases.fields import (
    Namer,
    all_at_once,
    fields_of,
    list_of,
    name_of,
    number_of,
    per_period,
)
from chped_dist.files.cases.schema import FUEL_KEYS
from chped_dist.files.cells.names import is_none
from chped_dist.files.cells.reading import Reading
from chped_dist.model import validation
from chped_dist.model.errors import InputError, Problems
from chped_dist.model.units import (
    PARTS,
    RAMP_KEYS,
    ChpUnit,
    Emission,
    Fuel,
    Scenarios,
    Unit,
    meanings,
)
from chped_dist.model.validation import MAX_COEFFICIENT, MAX_OUTPUT

# The fields that are lists of pairs: what a pair is, and how many there may be.
PAIR_FIELDS = {
    "region": ("[power, heat]", validation.MAX_CORNERS + 1),
    "prohibited_zones": ("[low, high]", validation.MAX_ZONES),
}
_OUTPUTS = ("min", "max", "valve_origin", *RAMP_KEYS)


def read_unit(kind: type, given: dict[str, Any], periods: int | None, reading: Reading) -> Unit:
    """`periods` is None if the demand cannot be read."""
    with all_at_once() as problems:
        parts = {}
        for key in (key for key in meanings(kind) if key in PARTS):
            flat = {x: given.pop(f"{key}_{x}", None) for x in meanings(PARTS[key])}
            with problems.at(key):
                parts[key] = _part(key, given.pop(key, {}), flat, periods, reading)
        if "fuels" in given:
            with problems.at():
                parts["fuels"] = _fuels(given.pop("fuels"), given.get("min"), reading)
        values = _values(kind, given, periods, problems)
    for key in ("reserve_cost", "penalty_cost"):
        if values.get(key) == 0:  # one form for one system
            del values[key]
    if kind is ChpUnit:
        values["region"] = validation.simple_region(values["region"])
    unit = kind(**values, **parts)
    if periods is not None:
        validation.require_sound_unit(unit)
    return unit


def _part(
    key: str, content: object, flat: dict[str, Any], periods: int | None, reading: Reading
) -> object:
    """It may be nested, or flat as in a table."""
    with all_at_once() as problems:
        given = fields_of(content, Namer(reading, key, tuple(flat)), problems)
        for name in (name for name, value in flat.items() if value is not None):
            if given.setdefault(name, flat[name]) is not flat[name]:
                problems.add(f"{name} is repeated as {key}_{name}.")
        values = _values(PARTS[key], given, periods, problems) if given else {}
    part = PARTS[key](**values) if values else None
    return None if part == Emission() else part


def _values(
    kind: type, given: dict[str, Any], periods: int | None, problems: Problems
) -> dict[str, Any]:
    values = {}
    for key, content in given.items():
        with problems.at():
            values[key] = _value(key, content, meanings(kind)[key].is_hourly, periods)
    for field in fields(kind):
        if field.default is MISSING and field.name not in given:
            problems.add(f"{field.name} is missing.")
    return values


def _value(key: str, content: Any, is_hourly: bool, periods: int | None) -> object:
    if key == "name":
        return None if is_none(content) else name_of(content)
    if key in PAIR_FIELDS:
        return _pairs(key, content)
    read: Any = partial(number_of, most=MAX_OUTPUT if key in _OUTPUTS else MAX_COEFFICIENT)
    is_list = isinstance(content, list | tuple)
    if key == "scenarios":
        read, is_list = _scenarios, is_list and any(isinstance(x, list | tuple) for x in content)
    if not (is_hourly and is_list):
        return read(key, content)
    if periods is not None and len(content) != periods:
        raise InputError(
            f"{key} has {len(content):,} entries, but the demand has {periods} "
            f"period{'s' * (periods > 1)}. Give one for each period, or one for all."
        )
    values = per_period(key, content, read)
    return values if len(set(values)) > 1 else values[0]


def _scenarios(name: str, content: object) -> Scenarios:
    powers = list_of(name, content, validation.MAX_SCENARIOS)
    if not powers:
        raise InputError(f"{name} has no value.")
    return Scenarios(tuple(number_of(name, power, MAX_OUTPUT) for power in powers))


def _fuels(content: object, least: object, reading: Reading) -> tuple[Fuel, ...] | None:
    fuels: list[Fuel] = []
    rows, namer = (
        list_of("fuels", content, validation.MAX_FUELS),
        Namer(reading, "fuels", FUEL_KEYS),
    )
    with all_at_once() as all_problems:
        for number, row in enumerate(rows, 1):
            place = f" ({row.place})" if getattr(row, "place", "") else ""
            with all_problems.at(f"fuel {number}{place}"):
                with all_at_once() as problems:
                    given = fields_of(row, namer, problems)
                    start = given.pop("min", None)
                    values = _values(Fuel, given, None, problems)
                if start is not None and not all_problems:
                    _require_joined(start, fuels[-1].max if fuels else least)
                fuels.append(Fuel(**values))
    return tuple(fuels) or None


def _require_joined(start: object, end: object) -> None:
    if end is None or isinstance(end, list | tuple):
        raise InputError("leave out its min: the first fuel starts at the unit's min.")
    start, end = (number_of("min", x, MAX_OUTPUT) for x in (start, end))
    if start != end:
        raise InputError(
            f"min is {start:.15g}, but must be {end:.15g}: the fuels cover the unit's range, "
            "each from the end of the one before."
        )


def _pairs(name: str, content: object) -> tuple[tuple[float, ...], ...]:
    form, most = PAIR_FIELDS[name]
    pairs = []
    for number, pair in enumerate(list_of(name, content, most), 1):
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise InputError(f"{name} must be a list of {form} pairs, but entry {number} is not.")
        pairs.append(tuple(number_of(name, value, MAX_OUTPUT) for value in pair))
    return tuple(pairs)


def copies(unit: Unit, number: int) -> list[Unit]:
    """Those of `Coal` are `Coal 1`, `Coal 2`, …."""
    if number == 1 or unit.name is None:
        return [unit] * number
    text = type(unit.name)
    return [replace(unit, name=text(f"{unit.name} {k}")) for k in range(1, number + 1)]
