"""Between a system and the case format. Every form of case file is validated here."""

from dataclasses import fields, is_dataclass, replace
from itertools import groupby
from typing import Any

from chped_dist.files.cases.fields import Label, Namer, describe, fields_of, pairs_of
from chped_dist.files.cases.schema import CASE_KEYS, LISTS, POLICY_KEYS, SECTIONS, VERSION
from chped_dist.files.cases.system_fields import DEMAND, generators
from chped_dist.files.cases.values import OUTPUT, Context, Pairs, Rows, all_at_once, name_of
from chped_dist.files.cells.reading import Reading
from chped_dist.model import plausibility, validation
from chped_dist.model.errors import InputError
from chped_dist.model.system import Demand, System
from chped_dist.model.units import UNIT_KINDS, Fuel, Scenarios, Unit, meanings
from chped_dist.model.validation import MAX_UNITS

_WRITTEN_ONLY_IF_SET = ("cubic", "valve_amplitude", "valve_frequency", "prohibited_zones")


def case_fields(content: object, reading: Reading) -> dict[str, Any]:
    """A case's top level. The version comes first, since a newer one may have other keys."""
    for key, value in pairs_of(content):
        if key == "version" and OUTPUT("version", value) not in range(1, VERSION + 1):
            raise InputError(
                f"it is of case format version {describe(value)}, and this chped reads up to "
                f"version {VERSION}. Upgrade chped-dist."
            )
    return fields_of(content, Namer(reading, "case", CASE_KEYS), reading.problems)


def system_from_mapping(content: object) -> System:
    """Validate what `system_to_mapping` gave. A demand that cannot be met is let through."""
    reading = Reading()
    system = read_system(case_fields(content, reading), Context(reading, is_stored=True))
    reading.finish()
    return system


def read_system(given: dict[str, Any], context: Context) -> System:
    """The result means nothing if the reading has problems afterwards."""
    problems = context.reading.problems
    values: dict[str, Any] = {"demand": Demand()}
    stated = None  # the demand's keys
    with problems.at("demand"):
        with all_at_once() as own:
            stated = DEMAND.given(given.get("demand", {}), context, own)
            stated = dict(context.reading.hints.demand) | stated
            values["demand"] = DEMAND.value(stated, context, own)
        context.periods = System(**values).periods
    for key, read in SECTIONS.items():
        if key in given and key != "demand":
            with problems.at():
                values[key] = read(key, given[key], context)
    _check_units(context, stated)
    system = System(**values)
    if problems:
        return system
    with problems.at("losses"):
        _require_sound_losses(system, context)
    for key in (key for key in POLICY_KEYS if key in given):
        with problems.at():
            validation.require_emissions(system, key)
    with problems.at():
        return _with_sound_names(system, context.reading)
    return system


def _check_units(context: Context, demand: dict[str, Any] | None) -> None:
    """Their number, and that there is a demand for what they supply."""
    problems = context.reading.problems
    counts = {key: context.counts.get(key, 0) for key in UNIT_KINDS}
    if not any(counts.values()) and not problems:
        problems.add("there is no unit. Give power_units, chp_units or boilers.")
    if sum(counts.values()) > MAX_UNITS >= max(counts.values()):
        problems.add(f"the system has more than the limit of {MAX_UNITS:,} units.")
    suppliers = {"power": generators(context), "heat": counts["chp_units"] + counts["boilers"]}
    for key, count in suppliers.items():
        if count and demand is not None and key not in demand:
            problems.add(f"demand.{key} is missing. Add it, or give case.demand.{key}=….")


def _require_sound_losses(system: System, context: Context) -> None:
    if context.reading.hints.loss_base and not system.losses:
        raise InputError("case.losses.base is given, but the case has no losses.")
    validation.require_sound_losses(system)
    if not context.is_stored and not context.loss_base:
        plausibility.require_losses_for_mw(system)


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


def system_to_mapping(system: System) -> dict[str, Any]:
    """The case format in plain lists, dicts and numbers."""
    content: dict[str, Any] = {}
    for key in SECTIONS:
        value = getattr(system, key)
        if key in LISTS and value:
            content[key] = _plain_rows(value, LISTS[key])
        elif key not in LISTS and value is not None:
            content[key] = _plain_fields(value) if key == "demand" else _plain(value)
    return content


def _plain_rows(entries: tuple[Any, ...], rows: Rows) -> list[dict[str, Any]]:
    """Equal neighbours share a row, where the list has `count`."""
    if not rows.has_count:
        return [_plain(entry) for entry in entries]
    runs = groupby(entries, lambda unit: (unit, unit.name))
    return [_unit_row(unit, len(list(run)), rows) for (unit, _), run in runs]


def _unit_row(unit: Unit, count: int, rows: Rows) -> dict[str, Any]:
    """The name comes first and the long lists last. A usual coefficient is shown even if 0."""
    row = {"name": None, "count": count if count > 1 else None} | _plain_fields(unit)
    hidden = set(_WRITTEN_ONLY_IF_SET)
    if "fuels" in row:
        hidden |= meanings(Fuel).keys() - {"max"}
    given = sorted(row.items(), key=lambda item: isinstance(rows.row.types.get(item[0]), Pairs))
    return {name: x for name, x in given if x or (x is not None and name not in hidden)}


def _plain_fields(part: Any) -> dict[str, Any]:
    values = ((field.name, getattr(part, field.name)) for field in fields(part))
    return {name: _plain(value) for name, value in values if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Scenarios):
        return _plain(value.powers)
    if is_dataclass(value):
        changed = {one.name for one in fields(value) if getattr(value, one.name) != one.default}
        return {name: x for name, x in _plain_fields(value).items() if name in changed}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    return int(value) if float(value).is_integer() else float(value)
