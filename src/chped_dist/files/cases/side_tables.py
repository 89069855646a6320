"""Tables that add to the units of another: emissions, fuels, scenarios and hourly figures."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from chped_dist.files.cases.fields import REFUSED, Entry
from chped_dist.files.cases.records import Record
from chped_dist.files.cases.schema import COLUMNS, HOURLY_COLUMNS, LETTERS, PERIOD
from chped_dist.files.cases.unit_rows import (
    count_of_record,
    identity,
    refuse,
    refuse_repeated_labels,
    skip,
    without_summaries,
)
from chped_dist.files.cells.labels import summary_kind
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted, some_of

Units = Mapping[str, Sequence[Record]]  # by kind
_HOURLY = "hourly figures"


class _Owners:
    """Finds a row of units by its label, else its number, its name or its output."""

    def __init__(self, units: Units) -> None:
        self._tiers: list[dict[object, list[Record]]] = [defaultdict(list) for _ in range(3)]
        before = 0
        for kind, records in units.items():
            first, letter = 1, LETTERS[kind]
            for unit in records:
                ends = dict.fromkeys([first, first + count_of_record(unit) - 1])
                label = unit.label or "-".join(str(before + end) for end in ends)
                keys = label, unit.values.get("name"), "-".join(f"{letter}{end}" for end in ends)
                for tier, key in zip(self._tiers, keys, strict=True):
                    tier[key and identity(key)].append(unit)
                first += count_of_record(unit)
            before += first - 1

    def has(self, label: str) -> bool:
        return any(identity(label) in tier for tier in self._tiers)

    def of(self, row: Record, what: str) -> Record | None:
        key = identity(row.label)
        owners = next((tier[key] for tier in self._tiers if key in tier), [])
        if len(owners) == 1:
            return owners[0]
        cause = f"{len(owners)} units have the label {quoted(row.label)} of these {what}."
        refuse(row, f"{cause} Give each unit its own, in a column `unit` of both tables.")
        return None


def add_emissions(units: Units, rows: Sequence[Record]) -> None:
    """Give each row to the unit that has its label, else its place."""
    rows, owners = without_summaries(rows), _Owners(units)
    listed = [unit for own in units.values() for unit in own]
    refuse_repeated_labels(rows)
    is_by_place = len(rows) == len(listed) and not any(row.label for row in rows)
    for place, row in enumerate(rows):
        if not (owner := listed[place] if is_by_place else owners.of(row, "emissions")):
            continue
        for name, value in row.values.items():
            key = name if name in ("min", "max") else f"emission_{name.removeprefix('emission_')}"
            if isinstance(value, InputError):
                refuse(row, str(value))
            elif owner.values.setdefault(key, value) != value:
                refuse(row, f"{key} is not as in {owner.place}.")
    if 0 < len(rows) < len(listed):
        rows[0].table.warn(f"it has emissions for {len(rows)} of {len(listed)} rows of units.")


def add_lists(
    units: Units,
    lines: Sequence[Record],
    tables: Mapping[str, list[Record]],
    periods: Sequence[str],
) -> None:
    """`periods` are the labels that the demand gives them."""
    powers = {"power_units": units["power_units"]}
    for owner, rows in _by_owner(powers, tables["fuels"], "fuels"):
        _set(owner, "fuels", [Entry(list(row.values.items()), row.place) for row in rows], rows[0])
    for row in tables["scenarios"]:
        for dash in row.dashes.values():
            refuse(row, f"{quoted(dash)} could mean 0 MW, or no scenario. Write 0, or remove it.")
    for owner, rows in _by_owner(powers, tables["scenarios"], "scenarios"):
        values: list[Any] = [row.values.get("power") for row in rows]
        if any(PERIOD in row.values for row in rows):
            values = [[r.values.get("power") for r in own] for own in _by_period(rows, periods)]
        _set(owner, "scenarios", values, rows[0])
    for owners, own_rows in _of_units_and_lines(units, {"tie_lines": lines}, tables["hourly"]):
        kinds = {id(one): kind for kind, own in owners.items() for one in own}
        for owner, rows in _by_owner(owners, own_rows, _HOURLY):
            _add_hourly(owner, COLUMNS[kinds[id(owner)]], rows, periods)


def _of_units_and_lines(
    units: Units, lines: Units, rows: Sequence[Record]
) -> list[tuple[Units, list[Record]]]:
    """Where a unit and a line have one label, such as 1, the row's columns tell them apart."""
    found: list[tuple[Units, list[Record]]] = [(units, []), (lines, [])]
    of_units, of_lines, label = _Owners(units), _Owners(lines), ""
    for row in rows:
        if summary_kind(row.label) != "total" or of_units.has(row.label):
            label = row.label = row.label or label
        has_line_figures = not row.values.keys().isdisjoint(COLUMNS["tie_lines"])
        is_line = of_lines.has(row.label) and (has_line_figures or not of_units.has(row.label))
        found[is_line][1].append(row)
    return found


def _by_owner(
    units: Units, rows: Sequence[Record], what: str
) -> Iterator[tuple[Record, list[Record]]]:
    """A row without a label is of the unit above, as papers print it."""
    owners, label = _Owners(units), ""
    found: dict[int, tuple[Record, list[Record]]] = {}
    for row in rows:
        if summary_kind(row.label) == "total" and not owners.has(row.label):
            skip(row, "a summary")
            continue
        label = row.label = row.label or label
        for key, value in row.values.items():
            if isinstance(value, InputError):
                refuse(row, str(value))
                row.values[key] = REFUSED
        if (row.values or (row.dashes and what == _HOURLY)) and (owner := owners.of(row, what)):
            found.setdefault(id(owner), (owner, []))[1].append(row)
    yield from found.values()


def _set(owner: Record, key: str, values: list[Any], row: Record) -> None:
    if owner.values.setdefault(key, values) is not values:
        refuse(row, f"{owner.place} has {key} too.")


def period_key(label: str) -> object:
    """pandas writes 1 as 1.0 in a column with blanks."""
    return float(label) if re.fullmatch(r"\d+(\.0*)?([eE][-+]?\d+)?", label) else key_of(label)


def _by_period(rows: Sequence[Record], periods: Sequence[str]) -> list[list[Record]]:
    found: dict[object, list[Record]] = {period_key(label): [] for label in periods}
    for row in rows:
        if (own := found.get(period_key(label := row.values.get(PERIOD, "")))) is None:
            known = some_of(periods, 3)
            refuse(row, f"the period is {quoted(label)}, but the demand's periods are {known}.")
        else:
            own.append(row)
    return [found[period_key(label)] for label in periods]  # a refused demand may repeat one


def _add_hourly(
    owner: Record, known: Sequence[str], rows: Sequence[Record], periods: Sequence[str]
) -> None:
    """Where a period has no figure, the one in the unit's own row holds."""
    by_period = _by_period(rows, periods)
    for again in (row for own in by_period for row in own[1:]):
        refuse(
            again, f"period {quoted(again.values[PERIOD])} of {quoted(again.label)} is repeated."
        )
    first_rows = {key: row for row in rows[::-1] for key in row.values if key != PERIOD}
    _refuse_unclear_dashes(owner, rows, first_rows.keys())
    for key, row in first_rows.items():
        if key not in known:
            its = some_of([column for column in known if column in HOURLY_COLUMNS])
            refuse(row, f"{quoted(row.label)} is a kind of unit that has no {key}. It has {its}.")
            continue
        usual = owner.values.get(key)
        values = [own[0].values.get(key, usual) if own else usual for own in by_period]
        if lacking := [label for label, x in zip(periods, values, strict=True) if x is None]:
            refuse(
                row,
                f"{quoted(row.label)} has no {key} in period {some_of(lacking)}. Give it here, or "
                f"the usual value in {owner.place}.",
            )
        owner.values[key] = REFUSED if lacking else values


def _refuse_unclear_dashes(owner: Record, rows: Sequence[Record], given: Collection[str]) -> None:
    """A dash is clear only in a column that is for other units, or where the usual value is 0."""
    for row in rows:
        for key, dash in row.dashes.items():
            if (key in given or not given) and (usual := owner.values.get(key)):
                refuse(
                    row,
                    f"{quoted(dash)} under {key} could mean 0, or the usual {usual} of "
                    f"{quoted(row.label)}. Write the number.",
                )
