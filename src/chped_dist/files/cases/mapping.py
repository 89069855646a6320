"""Between a system and the case format. Every form of case file is validated here."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Any

from chped_dist.files.cases.fields import (
    Label,
    Namer,
    all_at_once,
    count_of,
    describe,
    fields_of,
    list_of,
    name_of,
    number_of,
    pairs_of,
    per_period,
)
from chped_dist.files.cases.schema import (
    CASE_KEYS,
    DEMAND_KEYS,
    FUEL_KEYS,
    LETTERS,
    LOSS_KEYS,
    POLICY_KEYS,
    UNIT_KEYS,
    VERSION,
)
from chped_dist.files.cases.unit_fields import PAIR_FIELDS, copies, read_unit
from chped_dist.files.cells.reading import Reading
from chped_dist.model import validation
from chped_dist.model.errors import InputError, errors_in
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import (
    PARTS,
    UNIT_KINDS,
    Scenarios,
    Unit,
    meanings,
)
from chped_dist.model.validation import MAX_COEFFICIENT, MAX_OUTPUT, MAX_UNITS

_WRITTEN_ONLY_IF_SET = ("cubic", "valve_amplitude", "valve_frequency", "prohibited_zones")


def case_fields(content: object, reading: Reading) -> dict[str, Any]:
    """A case's top level. The version comes first, since a newer one may have other keys."""
    for key, value in pairs_of(content):
        if key == "version" and number_of("version", value, 1e9) not in range(1, VERSION + 1):
            raise InputError(
                f"it is of case format version {describe(value)}, and this chped reads up to "
                f"version {VERSION}. Upgrade chped-dist."
            )
    return fields_of(content, Namer(reading, "case", CASE_KEYS), reading.problems)


def system_from_mapping(content: object) -> System:
    """Validate content in the case format. A demand that cannot be met is let through."""
    reading = Reading()
    system = read_system(case_fields(content, reading), reading)
    reading.finish()
    return system


def read_system(given: dict[str, Any], reading: Reading) -> System:
    """The result means nothing if the reading has problems afterwards."""
    problems, periods = reading.problems, None
    with suppress(InputError):  # it is told below, with what is missing
        periods = System(_demand(given.get("demand", {}), [], reading)).periods
    units, counts = zip(*(_units(key, given, periods, reading) for key in UNIT_KINDS), strict=True)
    if not any(counts) and not problems:
        problems.add("there is no unit. Give power_units, chp_units or boilers.")
    _require_unit_count(sum(counts))
    needed = {"power": counts[0] + counts[1], "heat": counts[1] + counts[2]}
    demand, losses = Demand(), None
    with problems.at():
        demand = _demand(given.get("demand", {}), [key for key in needed if needed[key]], reading)
    with problems.at("losses"):
        losses = _losses(given.get("losses", {}), needed["power"], reading)
    system = System(demand, units[0], units[1], units[2], losses)
    if not problems:
        with problems.at("losses"):
            validation.require_sound_losses(system)
        with problems.at():
            system = _with_sound_names(system, reading)
    for key in (key for key in POLICY_KEYS if key in given):
        with problems.at():
            system = _with_policy(system, key, given[key], is_whole=not problems)
    return system


def _with_policy(system: System, key: str, content: object, is_whole: bool) -> System:
    value = number_of(key, content, MAX_COEFFICIENT)
    if is_whole:
        validation.require_emissions(system, key)
    if key == "emission_cap":
        return replace(system, emission_cap=value)
    if value < 0:
        raise InputError(f"{key} is {value:g}, but a price cannot be negative.")
    return replace(system, emission_price=value or None)


def _require_unit_count(count: int) -> None:
    if count > MAX_UNITS:
        raise InputError(f"the system has more than the limit of {MAX_UNITS:,} units.")


def _demand(content: object, needed: list[str], reading: Reading) -> Demand:
    with errors_in("demand"), all_at_once() as problems:
        given = fields_of(content, Namer(reading, "demand", DEMAND_KEYS), problems)
    given = dict(reading.hints.demand) | given
    values: dict[str, Any] = {}
    with all_at_once() as problems:
        for key in DEMAND_KEYS:
            with problems.at():
                if key in given:
                    values[key] = _demand_of(f"demand.{key}", given[key])
                elif key in needed:
                    raise InputError(
                        f"demand.{key} is missing. Add it, or give case.demand.{key}=…."
                    )
    if len(lengths := {len(x) for x in values.values() if isinstance(x, tuple)}) > 1:
        raise InputError(
            f"demand.power and demand.heat have {' and '.join(map(str, sorted(lengths)))} periods."
        )
    return Demand(**values)


def _demand_of(name: str, content: object) -> float | tuple[float, ...]:
    read = partial(number_of, most=MAX_OUTPUT)
    values = per_period(name, content, read) if isinstance(content, list | tuple) else ()
    return values if len(values) > 1 else values[0] if values else read(name, content)


def _units(
    key: str, case: dict[str, Any], periods: int | None, reading: Reading
) -> tuple[tuple[Any, ...], int]:
    """The good units, and the number of all."""
    units: list[Any] = []
    nested = (name for name in meanings(UNIT_KINDS[key]) if name in PARTS)
    total, namer = 0, Namer(reading, key, (*UNIT_KEYS[key], *nested))
    rows: Sequence[Any] = ()
    with reading.problems.at():
        rows = list_of(key, case.get(key, []), MAX_UNITS)
    for row in rows:
        # A row is named by its first unit, as in a dispatch, and by where it stands in the file.
        count, place = 1, f" ({row.place})" if getattr(row, "place", "") else ""
        with (
            reading.problems.at(f"{key}, unit {LETTERS[key]}{total + 1}{place}"),
            all_at_once() as problems,
        ):
            given = fields_of(row, namer, problems)
            with problems.at():
                count = count_of("count", given.pop("count", 1), 1, MAX_UNITS)
            with problems.at():
                units += copies(read_unit(UNIT_KINDS[key], given, periods, reading), count)
        total += count
        _require_unit_count(total)
    return tuple(units), total


def _with_sound_names(system: System, reading: Reading) -> System:
    try:
        for unit in system.units:
            name_of(str(unit.name))
        validation.require_distinct_names(system)
    except InputError as error:
        if not any(isinstance(unit.name, Label) for unit in system.units):
            raise
        reading.note(f"warning: the units' labels are not used as names: {error}")
        return _with_sound_names(system.with_units(_without_label), reading)
    return system


def _without_label(unit: Unit) -> Unit:
    return replace(unit, name=None) if isinstance(unit.name, Label) else unit


def _losses(content: object, size: int, reading: Reading) -> Losses | None:
    def sized(name: str, value: object) -> Sequence[Any]:
        entries = list_of(name, value, MAX_UNITS)
        if len(entries) != size:
            raise InputError(
                f"{name} has size {len(entries)}, but needs size {size}: "
                "one entry for each power unit and then each CHP unit."
            )
        return entries

    def vector(name: str, value: object, factor: Decimal = Decimal(1)) -> tuple[float, ...]:
        return tuple(scaled(name, entry, factor) for entry in sized(name, value))

    def scaled(name: str, value: object, factor: Decimal) -> float:
        number = number_of(name, value, MAX_OUTPUT)
        return number if factor == 1 else float(Decimal(repr(number)) * factor)

    # Per unit, the losses are base·(p'Bp + B0·p + B00) with p = P / base.
    base = Decimal(repr(reading.hints.loss_base or 1))
    matrix: list[tuple[float, ...]] = []
    linear: tuple[float, ...] = ()
    with all_at_once() as problems:
        given = fields_of(content, Namer(reading, "losses", LOSS_KEYS), problems)
        given = {key: x for key, x in given.items() if x not in ([], ())}
        rows: Sequence[Any] = ()
        with problems.at():
            rows = sized("quadratic", given["quadratic"]) if "quadratic" in given else ()
        for number, row in enumerate(rows, 1):
            with problems.at():
                matrix.append(vector(f"quadratic row {number}", row, 1 / base))
        with problems.at():
            linear = vector("linear", given["linear"]) if "linear" in given else ()
        with problems.at():
            constant = scaled("constant", given.get("constant", 0), base)
    losses = Losses(tuple(matrix), linear, constant)
    if losses == Losses() and reading.hints.loss_base and not reading.problems:
        raise InputError("case.losses.base is given, but the case has no losses.")
    if losses == Losses():
        return None
    if not size:
        raise InputError("there is no power unit or CHP unit to lose power.")
    return losses


def system_to_mapping(system: System) -> dict[str, Any]:
    """The case format in plain lists, dicts and numbers. Equal neighbours share a row."""
    content: dict[str, Any] = {"demand": _plain_fields(system.demand)}
    for key in UNIT_KINDS:
        runs = groupby(getattr(system, key), lambda unit: (unit, unit.name))
        if rows := [_unit_row(unit, len(list(run))) for (unit, _), run in runs]:
            content[key] = rows
    if system.losses:
        content["losses"] = {key: x for key, x in _plain_fields(system.losses).items() if x}
    return content | {
        key: _plain(x) for key in POLICY_KEYS if (x := getattr(system, key)) is not None
    }


def _unit_row(unit: Unit, count: int) -> dict[str, Any]:
    row = {"name": None, "count": count if count > 1 else None} | _plain_fields(unit)
    unset = _WRITTEN_ONLY_IF_SET + (FUEL_KEYS[2:] if "fuels" in row else ())
    given = sorted(row.items(), key=lambda item: item[0] in PAIR_FIELDS)
    return {name: x for name, x in given if x or (x is not None and name not in unset)}


def _plain_fields(part: Any) -> dict[str, Any]:
    values = ((field.name, getattr(part, field.name)) for field in fields(part))
    return {name: _plain(value) for name, value in values if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Scenarios):
        return _plain(value.powers)
    if is_dataclass(value):
        usual = {field.name: field.default for field in fields(value)}
        return {name: x for name, x in _plain_fields(value).items() if x != usual[name]}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    return int(value) if float(value).is_integer() else float(value)
