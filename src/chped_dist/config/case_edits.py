"""`case.*` overrides, laid over a built-in case or a user's file alike."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from chped_dist.config.axes import whole_as_int
from chped_dist.files.mapping import system_from_mapping, system_to_mapping
from chped_dist.model.case import Budget, Case
from chped_dist.model.errors import InputError, require_count, suggest
from chped_dist.model.system import Boiler, ChpUnit, Demand, Losses, PowerUnit

_PARTS = {
    "demand": Demand,
    "budget": Budget,
    "losses": Losses,
    "power_units": PowerUnit,
    "chp_units": ChpUnit,
    "boilers": Boiler,
}


def edited(case: Case, edits: Mapping[str, Any]) -> Case:
    """Keys are as `demand.power` or `boilers.0.max`, where each unit counts, from 0."""
    if not edits:
        return case
    content: dict[str, Any] = system_to_mapping(case.system) | {"budget": asdict(case.budget)}
    for part in ("power_units", "chp_units", "boilers"):
        rows = content.get(part, ())
        content[part] = [row | {"count": 1} for row in rows for _ in range(row.get("count", 1))]
    try:
        for key, value in edits.items():
            row, field = _place(content, key)
            row[field] = value
        budget = {key: whole_as_int(value) for key, value in content.pop("budget").items()}
        for key, value in budget.items():
            require_count(f"case.budget.{key}", value, 1)
        content = {part: rows for part, rows in content.items() if rows}
        return Case(case.name, system_from_mapping(content), Budget(**budget))
    except InputError as error:
        changes = " ".join(f"case.{key}={json.dumps(value)}" for key, value in edits.items())
        raise InputError(f"{case.name} with {changes}: {error}") from None


def _place(content: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    part, _, field = key.partition(".")
    if part not in _PARTS:
        known = ["demand.power", "demand.heat", "budget.hawks", "budget.iterations", *_PARTS]
        raise InputError(f"a case has no {part}. {suggest(key, known)}")
    row = content[part] = {} if content.get(part) is None else content[part]
    if isinstance(row, list):
        index, _, field = field.partition(".")
        if not (index.isdecimal() and int(index) < len(row)):
            raise InputError(f"it has {len(row)} {part}, counted from 0, and none is {index!r}.")
        row = row[int(index)]
    names = [f.name for f in fields(_PARTS[part])]
    if field not in names:
        raise InputError(f"{part} has no field {field!r}. {suggest(field, names)}")
    return row, field
