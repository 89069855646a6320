"""Between a system and the case format. Every form of case file is validated here."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from itertools import groupby
from typing import Any

from chped_dist.files.cases.fields import Label, Namer, describe, fields_of, pairs_of
from chped_dist.files.cases.network_fields import AREAS
from chped_dist.files.cases.schema import (
    CASE_KEYS,
    FIRST_KEYS,
    LISTS,
    POLICY_KEYS,
    SECTIONS,
    VERSION,
)
from chped_dist.files.cases.system_fields import DEMAND, LOSSES
from chped_dist.files.cases.values import (
    OUTPUT,
    Context,
    Pairs,
    Rows,
    all_at_once,
    key_for,
    name_of,
)
from chped_dist.files.cells.reading import Reading
from chped_dist.model import plausibility, validation
from chped_dist.model.balances import HEAT, POWER, Area
from chped_dist.model.errors import InputError, errors_in, quoted
from chped_dist.model.links import Link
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
    problems, values = context.reading.problems, {}
    has_areas = given.get("areas") not in (None, [], ())
    stated = _read_areas(given, context) if has_areas else _read_whole(given, context)
    for key, read in SECTIONS.items():
        if key in given and key not in ("demand", "areas", "losses"):
            with problems.at():
                values[key] = read(key, given[key], context)
    _check_units(context)
    areas = [_with_losses(one, values, context) for one in stated]
    if problems:
        return System()
    if has_areas:
        system = System(areas=tuple(areas), **values)
    else:
        system = System(areas[0].demand, losses=areas[0].losses, **values)
    _check_losses(system, stated, context)
    with problems.at("stores"):
        validation.require_stores_in_use(system)
    for key in (key for key in POLICY_KEYS if key in given):
        with problems.at():
            validation.require_emissions(system, key)
    with problems.at():
        return _with_sound_names(system, context.reading)
    return system


@dataclass
class _Stated:
    """What a file says of an area, or of the whole of a case that has none."""

    name: str = ""
    demand: dict[str, Any] | None = field(default_factory=dict)  # None if it cannot be read
    losses: object = None  # not read yet
    loss_base: float | None = None

    @property
    def place(self) -> str:
        return f"areas, area {quoted(self.name)}" if self.name else ""


def _read_whole(given: dict[str, Any], context: Context) -> list[_Stated]:
    whole = _Stated(demand=None, losses=given.get("losses"))
    with context.reading.problems.at("demand"):
        with all_at_once() as own:
            stated = DEMAND.given(given.get("demand", {}), context, own)
            stated = dict(context.reading.hints.demand) | stated
            whole.demand = dict.fromkeys(stated, 0.0)
            demand = DEMAND.value(stated, context, own)
        whole.demand = {key: getattr(demand, key) for key in stated}
        context.periods = System(demand).periods
    return [whole]


def _read_areas(given: dict[str, Any], context: Context) -> list[_Stated]:
    problems, context.areas = context.reading.problems, {}
    for key in (key for key in ("demand", "losses") if given.get(key) not in (None, {})):
        problems.add(f"it has both areas and {key}. Give each area its own {key}.")
    for carrier in context.reading.hints.demand:
        problems.add(of_each_area(f"demand.{carrier}"))
    with problems.at():
        areas = [_Stated(**values) for values in AREAS("areas", given["areas"], context)]
        lengths = {
            len(values): f"demand.{carrier} of {quoted(area.name)} has {len(values)}"
            for area in areas
            for carrier, values in (area.demand or {}).items()
            if isinstance(values, tuple)
        }
        if len(lengths) > 1:
            raise InputError(
                f"areas: the numbers of periods differ: {', '.join(lengths.values())}."
            )
        context.periods = max(lengths, default=1)
        return areas
    return []


def of_each_area(key: str) -> str:
    """What to say of an override of the demand or the losses."""
    return (
        f"the case has areas, so case.{key} does not apply. Give it for an area, counted from 0, "
        f"as in case.areas.0.{key}=…."
    )


def _check_units(context: Context) -> None:
    problems = context.reading.problems
    counts = [context.counts.get(key, 0) for key in UNIT_KINDS]
    if not any(counts) and not problems:
        problems.add("there is no unit. Give power_units, chp_units or boilers.")
    if sum(counts) > MAX_UNITS >= max(counts):
        problems.add(f"the system has more than the limit of {MAX_UNITS:,} units.")


def _with_losses(stated: _Stated, values: dict[str, Any], context: Context) -> Area:
    """Also check that there is a demand for what its units supply."""
    problems, area = context.reading.problems, Area(stated.name, Demand(**stated.demand or {}))
    counts = [context.counts.get(key, 0) for key in UNIT_KINDS]
    if stated.name:
        if any(count and key not in values for key, count in zip(UNIT_KINDS, counts, strict=True)):
            return area  # some units are refused, so it is not known which are its own
        counts = [sum(u.area == stated.name for u in values.get(key, ())) for key in UNIT_KINDS]
    powers, chps, boilers = counts
    for key, count in {POWER: powers + chps, HEAT: chps + boilers}.items():
        if count and stated.demand is not None and key not in stated.demand:
            remedy = "if only as 0" if stated.name else f"or give case.demand.{key}=…"
            with problems.at(stated.place):
                raise InputError(f"demand.{key} is missing. Add it, {remedy}.")
    if stated.losses is not None:
        context.generators, context.loss_base = powers + chps, None
        with problems.at(stated.place):
            area = replace(area, losses=LOSSES("losses", stated.losses, context))
        stated.loss_base = context.loss_base
    return area


def _check_losses(system: System, stated: list[_Stated], context: Context) -> None:
    problems, by_name = context.reading.problems, {x.name or None: x for x in stated}
    lossy = [balance for balance in system.balances if balance.losses]
    with problems.at("losses"):
        if context.reading.hints.loss_base and not lossy:
            raise InputError("case.losses.base is given, but the case has no losses.")
        validation.require_sound_losses(system)
    for balance in () if problems or context.is_stored else lossy:
        if not by_name[balance.area].loss_base:
            with problems.at(by_name[balance.area].place), errors_in("losses"):
                plausibility.require_losses_for_mw(system, balance)


def _with_sound_names(system: System, reading: Reading) -> System:
    try:
        for unit in system.parts:
            name_of(str(unit.name))
        validation.require_distinct_names(system)
    except InputError as error:
        if not any(isinstance(unit.name, Label) for unit in system.parts):
            raise
        reading.note(f"warning: the units' labels are not used as names: {error}")
        return _with_sound_names(system.with_parts(_without_label), reading)
    return system


def _without_label(unit: Unit | Link) -> Unit | Link:
    return replace(unit, name=None) if isinstance(unit.name, Label) else unit


def system_to_mapping(system: System) -> dict[str, Any]:
    """The case format in plain lists, dicts and numbers."""
    content: dict[str, Any] = {}
    for key in SECTIONS:
        value = getattr(system, key)
        if key == "demand" and system.areas:  # it is their total
            continue
        if key in LISTS and value:
            content[key] = _plain_rows(value, LISTS[key])
        elif key not in LISTS and value is not None:
            content[key] = _plain(value)
    return content


def _plain_rows(entries: tuple[Any, ...], rows: Rows) -> list[dict[str, Any]]:
    """Equal neighbours share a row, where the list has `count`."""
    if not rows.has_count:
        return [_in_order(_plain(entry)) for entry in entries]
    runs = groupby(entries, lambda unit: (unit, unit.name))
    return [_unit_row(unit, len(list(run)), rows) for (unit, _), run in runs]


def _unit_row(unit: Unit, count: int, rows: Rows) -> dict[str, Any]:
    """The long lists come last. A usual coefficient is shown even if 0."""
    row = _in_order({"count": count if count > 1 else None} | _plain_fields(unit))
    hidden = set(_WRITTEN_ONLY_IF_SET)
    if "fuels" in row:
        hidden |= meanings(Fuel).keys() - {"max"}
    given = sorted(row.items(), key=lambda item: isinstance(rows.row.types.get(item[0]), Pairs))
    return {name: x for name, x in given if x or (x is not None and name not in hidden)}


def _in_order(row: dict[str, Any]) -> dict[str, Any]:
    return {key: row[key] for key in FIRST_KEYS if key in row} | row


def _plain_fields(part: Any) -> dict[str, Any]:
    values = ((key_for(one.name), getattr(part, one.name)) for one in fields(part))
    return {name: _plain(value) for name, value in values if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Scenarios):
        return _plain(value.powers)
    if isinstance(value, Demand):  # a demand of 0 is not the same as none
        return _plain_fields(value)
    if is_dataclass(value):
        usual = {one.name for one in fields(value) if getattr(value, one.name) == one.default}
        return {k: x for k, x in _plain_fields(value).items() if k not in usual - {"demand"}}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    return int(value) if float(value).is_integer() else float(value)
