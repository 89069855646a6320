"""Between a system and the case format. Every form of case file is validated here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields, replace
from decimal import Decimal
from itertools import groupby
from typing import Any

from chped_dist.files.cases.fields import (
    Namer,
    count_of,
    describe,
    fields_of,
    list_of,
    number_of,
    pairs_of,
)
from chped_dist.files.cases.schema import (
    CASE_KEYS,
    DEMAND_KEYS,
    EMISSION_COLUMNS,
    EMISSION_FIELDS,
    LOSS_KEYS,
    POLICY_KEYS,
    UNIT_KEYS,
    VERSION,
)
from chped_dist.files.cells.reading import Reading
from chped_dist.model import validation
from chped_dist.model.errors import InputError, Problems, errors_in
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import RAMP_KEYS, UNIT_KINDS, ChpUnit, Emission, PowerUnit
from chped_dist.model.validation import MAX_COEFFICIENT, MAX_OUTPUT, MAX_UNITS

# The fields that are lists of pairs: what a pair is, and how many there may be.
PAIR_FIELDS = {
    "region": ("[power, heat]", validation.MAX_CORNERS + 1),
    "prohibited_zones": ("[low, high]", validation.MAX_ZONES),
}

_LETTERS = {"power_units": "P", "chp_units": "O", "boilers": "T"}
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
    problems = reading.problems
    units, counts = zip(*(_units(key, given, reading) for key in UNIT_KINDS), strict=True)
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
    with errors_in("demand"), _all_at_once() as problems:
        given = fields_of(content, Namer(reading, "demand", DEMAND_KEYS), problems)
    given = dict(reading.hints.demand) | given
    values: dict[str, Any] = {}
    with _all_at_once() as problems:
        for key in DEMAND_KEYS:
            with problems.at():
                if key in given:
                    values[key] = _per_period(f"demand.{key}", given[key])
                elif key in needed:
                    raise InputError(
                        f"demand.{key} is missing. Add it, or give case.demand.{key}=…."
                    )
    if len(lengths := {len(x) for x in values.values() if isinstance(x, tuple)}) > 1:
        raise InputError(
            f"demand.power and demand.heat have {' and '.join(map(str, sorted(lengths)))} periods."
        )
    return Demand(**values)


def _per_period(name: str, content: object) -> float | tuple[float, ...]:
    if not isinstance(content, list | tuple):
        return number_of(name, content, MAX_OUTPUT)
    if not list_of(name, content, validation.MAX_PERIODS):
        raise InputError(f"{name} has no period.")
    values = []
    with _all_at_once() as problems:
        for period, value in enumerate(content, 1):
            with problems.at():
                values.append(number_of(f"{name} of period {period}", value, MAX_OUTPUT))
    return tuple(values) if len(values) > 1 else values[0]


@contextmanager
def _all_at_once() -> Iterator[Problems]:
    problems = Problems()
    yield problems
    problems.raise_any()


def _units(key: str, case: dict[str, Any], reading: Reading) -> tuple[tuple[Any, ...], int]:
    """The good units, and the number of all."""
    units: list[Any] = []
    total, namer = 0, Namer(reading, key, (*UNIT_KEYS[key], "emission"))
    rows: Sequence[Any] = ()
    with reading.problems.at():
        rows = list_of(key, case.get(key, []), MAX_UNITS)
    for row in rows:
        # A row is named by its first unit, as in a dispatch, and by where it stands in the file.
        count, place = 1, f" ({row.place})" if getattr(row, "place", "") else ""
        with reading.problems.at(f"{key}, unit {_LETTERS[key]}{total + 1}{place}"):
            with _all_at_once() as problems:
                given = fields_of(row, namer, problems)
                with problems.at():
                    count = count_of("count", given.pop("count", 1), 1, MAX_UNITS)
                with problems.at("emission"):
                    given |= _emission_columns(given.pop("emission", {}), given, reading)
                values = _values(UNIT_KINDS[key], given, problems)
            units += [_unit(UNIT_KINDS[key], values)] * count
        total += count
        _require_unit_count(total)
    return tuple(units), total


def _emission_columns(content: object, unit: dict[str, Any], reading: Reading) -> dict[str, Any]:
    with _all_at_once() as problems:
        given = fields_of(content, Namer(reading, "emission", EMISSION_FIELDS), problems)
        for name in (name for name in given if f"emission_{name}" in unit):
            problems.add(f"{name} is repeated as emission_{name}.")
    return {f"emission_{name}": value for name, value in given.items()}


def _values(kind: type, given: dict[str, Any], problems: Problems) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in given.items():
        with problems.at():
            most = MAX_OUTPUT if name in ("min", "max", *RAMP_KEYS) else MAX_COEFFICIENT
            values[name] = (
                _pairs(name, value) if name in PAIR_FIELDS else number_of(name, value, most)
            )
    for field in fields(kind):
        if field.default is MISSING and field.name not in given:
            problems.add(f"{field.name} is missing.")
    return values


def _unit(kind: type, values: dict[str, Any]) -> object:
    for key in ("ramp_up", "ramp_down"):
        if values.get(key, 0) < 0:
            raise InputError(
                f"{key} is {values[key]:g}. Give the size of the change, without a sign."
            )
    curve = Emission(*(values.pop(column, 0.0) for column in EMISSION_COLUMNS))
    unit = kind(**values, emission=None if curve == Emission() else curve)
    if kind is ChpUnit:
        unit = replace(unit, region=validation.simple_region(unit.region))
    else:
        validation.require_range(unit)
    if kind is PowerUnit:
        validation.require_sound_power_unit(unit)
    validation.require_sound_emission(unit)
    return unit


def _pairs(name: str, content: object) -> tuple[tuple[float, ...], ...]:
    form, most = PAIR_FIELDS[name]
    pairs = []
    for number, pair in enumerate(list_of(name, content, most), 1):
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise InputError(f"{name} must be a list of {form} pairs, but entry {number} is not.")
        pairs.append(tuple(number_of(name, value, MAX_OUTPUT) for value in pair))
    return tuple(pairs)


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
    with _all_at_once() as problems:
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
        runs = ((unit, len(list(run))) for unit, run in groupby(getattr(system, key)))
        if rows := [_unit_row(unit, count) for unit, count in runs]:
            content[key] = rows
    if system.losses:
        content["losses"] = {key: x for key, x in _plain_fields(system.losses).items() if x}
    return content | {
        key: _plain(x) for key in POLICY_KEYS if (x := getattr(system, key)) is not None
    }


def _unit_row(unit: object, count: int) -> dict[str, Any]:
    row = {"count": count} if count > 1 else {}
    given = sorted(_plain_fields(unit).items(), key=lambda item: item[0] in PAIR_FIELDS)
    return row | {name: x for name, x in given if x or name not in _WRITTEN_ONLY_IF_SET}


def _plain_fields(part: Any) -> dict[str, Any]:
    values = ((field.name, getattr(part, field.name)) for field in fields(part))
    return {name: _plain(value) for name, value in values if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Emission):
        return {name: x for name, x in _plain_fields(value).items() if x}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return int(value) if float(value).is_integer() else float(value)
