"""`case.*` overrides, laid over a built-in case or a user's file alike."""

import json
import re
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from chped_dist.config.axes import parse_overrides, whole_as_int
from chped_dist.files.cases.fields import IGNORE
from chped_dist.files.cases.left_out import why_left_out
from chped_dist.files.cases.load import load_case
from chped_dist.files.cases.mapping import of_each_area, system_from_mapping, system_to_mapping
from chped_dist.files.cases.schema import (
    COLUMNS,
    DEMAND_KEYS,
    EMISSION_FIELDS,
    LIST_TABLES,
    LISTS,
    POLICY_KEYS,
)
from chped_dist.files.cases.values import key_for
from chped_dist.files.cells.names import table_name, typable
from chped_dist.files.cells.reading import Hints
from chped_dist.model.case import Budget, Case
from chped_dist.model.errors import (
    InputError,
    errors_in,
    require_choice,
    require_count,
    require_number,
    suggest,
)
from chped_dist.model.system import Demand, Losses
from chped_dist.model.units import PARTS, UNIT_KINDS, Fuel
from chped_dist.model.validation import LOSS_BASES
from chped_dist.results.identity import flatten

_COLUMNS = re.compile(r"(\+*case\.columns)(?:\.([^=]+))?=(.*)")
_PARTS = {"demand": Demand, "budget": Budget, "losses": Losses} | {
    key: rows.row.kind for key, rows in LISTS.items()
}
_NESTED = {**PARTS, "fuels": Fuel, "demand": Demand, "losses": Losses}


def split_hints(edits: Mapping[str, Any]) -> tuple[Hints, dict[str, Any]]:
    """Split the overrides: those that say how to read the files, and those that edit the case."""
    columns = {k.removeprefix("columns."): v for k, v in edits.items() if k.startswith("columns.")}
    known = {
        IGNORE,
        *EMISSION_FIELDS,
        *(name for x in (COLUMNS | LIST_TABLES).values() for name in x),
    }
    for column, name in columns.items():
        require_choice(f"case.columns.{column}", name, known)
    if (base := edits.get("losses.base")) is not None:
        require_number("case.losses.base", base, *LOSS_BASES)
    demand = {key: edits[f"demand.{key}"] for key in DEMAND_KEYS if f"demand.{key}" in edits}
    rest = {k: v for k, v in edits.items() if not k.startswith("columns.") and k != "losses.base"}
    return Hints(columns, base, demand), rest


def case_with_overrides(source: Case | str | Path, overrides: Sequence[str]) -> Case:
    """For the commands that take one case."""
    hints, edits = hints_and_edits(overrides)
    return edited(source if isinstance(source, Case) else load_case(source, hints), edits)


def with_typable_columns(override: str) -> str:
    """Hydra's grammar has no room for a heading such as `α` or `beta (lb/MWh)`."""
    if not (found := _COLUMNS.fullmatch(override)):
        return override
    start, heading, value = found.groups()
    value = re.sub(r"(?<=[{,])[^{},:]+(?=:)", lambda key: _typable_key(key[0].strip()), value)
    return f"{start}{'.' + _typable_key(heading) if heading else ''}={value}"


def _typable_key(key: str) -> str:
    part, _, heading = key.partition(".")
    return f"{part}.{typable(heading)}" if heading and table_name(part) else typable(key)


def hints_and_edits(overrides: Sequence[str]) -> tuple[Hints, dict[str, Any]]:
    edits = {}
    for key, values in parse_overrides(map(with_typable_columns, overrides), lambda _: []).items():
        if not key.startswith("case."):
            raise InputError(f"{key} is not a key of a case. Try case.demand.power=2400.")
        if len(values) != 1:
            raise InputError(f"{key} takes one value here: this is for one system.")
        edits[key.removeprefix("case.")] = values[0]
    return split_hints(flatten(edits))


def edited(case: Case, edits: Mapping[str, Any]) -> Case:
    """Keys are as `demand.power` or `boilers.0.max`, where each unit counts, from 0.

    `stores=[]` removes all the stores, and likewise for the other lists.
    """
    if not edits:
        return case
    content: dict[str, Any] = system_to_mapping(case.system) | {"budget": asdict(case.budget)}
    content = {part: [] for part in LISTS} | content
    for part in UNIT_KINDS:
        rows = content[part]
        content[part] = [row | {"count": 1} for row in rows for _ in range(row.get("count", 1))]
    try:
        for key, value in edits.items():
            row, field = _place(content, key, value)
            row[field] = value
        budget = {key: whole_as_int(value) for key, value in content.pop("budget").items()}
        for key, value in budget.items():
            require_count(f"case.budget.{key}", value, 1)
        content = {part: rows for part, rows in content.items() if rows or rows == 0}
        return Case(case.name, system_from_mapping(content), Budget(**budget), case.notes)
    except InputError as error:
        changes = " ".join(f"case.{key}={json.dumps(value)}" for key, value in edits.items())
        with errors_in(f"{case.name} with {changes}"):
            raise error


def _place(content: dict[str, Any], key: str, new: Any) -> tuple[Any, str | int]:
    part, _, field = key.partition(".")
    if key in POLICY_KEYS or (key in LISTS and new == []):
        return content, key
    if part not in _PARTS:
        known = ["demand.power", "demand.heat", "budget.hawks", "budget.iterations", *_PARTS]
        remedy = why_left_out(part) or suggest(key, [*known, *POLICY_KEYS])
        raise InputError(f"a case has no {part}. {remedy}")
    if content["areas"] and part in ("demand", "losses"):
        raise InputError(of_each_area(key))
    if key in LISTS:
        raise InputError(f"give [] to remove all its {key}, or edit one as case.{key}.0.FIELD.")
    kind: type | None = _PARTS[part]
    holder: Any = content
    at: Any = part  # a key, or an index
    content.setdefault(part, {})
    for step in field.split("."):
        # Equal units share their parts, so each on the way is copied.
        value = copy(holder[at] if isinstance(holder, list) else holder.get(at))
        if isinstance(value, int | float) and step.isdecimal() and (periods := _periods(content)):
            value = [value] * periods
        holder[at] = {} if value is None else value
        holder = holder[at]
        if isinstance(holder, list):
            if not (step.isdecimal() and int(step) < len(holder)):
                what = part if kind else "periods" if len(holder) == _periods(content) else "values"
                raise InputError(
                    f"choose one of its {what} by a number from 0 to {len(holder) - 1}, and not "
                    f"by {step!r}."
                    if holder
                    else f"it has no {what}."
                )
            at = int(step)
            continue
        names = [key_for(f.name) for f in fields(kind)] if kind else []
        if step not in names:
            remedy = why_left_out(step) or (suggest(step, names) if names else "")
            raise InputError(f"{part} has no field {step!r}. {remedy}")
        part, at, kind = step, step, _NESTED.get(step)
    if kind and kind in _PARTS.values():
        raise InputError(f"{part} has no field ''. {suggest('', [f.name for f in fields(kind)])}")
    return holder, at


def _periods(content: dict[str, Any]) -> int:
    """The length of the demand's lists, or 0 if it has none."""
    demands = (one["demand"] for one in content["areas"] or [content])
    return max((len(x) for own in demands for x in own.values() if isinstance(x, list)), default=0)
