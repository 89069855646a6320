"""Write content in the case format as YAML, JSON, a workbook or a folder of CSV files."""

import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import yaml

from chped_dist.files.cases.schema import (
    COLUMNS,
    FIRST_KEYS,
    HOURLY_COLUMNS,
    LABEL,
    LETTERS,
    LINK_LABELS,
    LIST_TABLES,
    LISTS,
    PERIOD,
)
from chped_dist.files.cases.table_files import part_named
from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.cells.tables import CSV_SUFFIXES, MAX_ROWS
from chped_dist.files.cells.text import MAX_VALUES
from chped_dist.model.errors import InputError, errors_in
from chped_dist.model.units import PARTS
from chped_dist.platforms import replacing

FORMATS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".xlsx": "xlsx", "": "csv"}

Rows = list[list[Any]]


def document(content: dict[str, Any], form: str) -> str:
    """YAML or JSON text, with a line for each row of units."""
    if form == "json":
        return _json(content) + "\n"
    lines = ["# Power is in MW, heat in MWth and cost in $/h."]
    for key, value in content.items():
        if key in LISTS:
            lines += [f"{key}:", *map(_yaml_unit, value)]
        else:
            lines.append(_yaml({key: value}, flow=None if isinstance(value, dict) else False))
    return "\n".join(lines) + "\n"


def _yaml_unit(unit: dict[str, Any]) -> str:
    """One line, and one more for each fuel. An area's losses get one for each row."""
    if "losses" in unit:
        return "  - " + _yaml(unit, flow=None).replace("\n", "\n    ")
    line = _yaml({key: x for key, x in unit.items() if key != "fuels"}, flow=True)
    fuels = ",".join(f"\n      {_yaml(fuel, flow=True)}" for fuel in unit.get("fuels", ()))
    return f"  - {line[:-1]}, fuels: [{fuels}]}}" if fuels else f"  - {line}"


def _yaml(value: object, flow: bool | None) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 10**9}
    return yaml.dump(value, Dumper=dumper, default_flow_style=flow, **options).rstrip("\n")


def _json(value: Any, indent: str = "", key: str = "") -> str:
    inner = indent + "  "
    if not indent or key == "losses":
        lines = [f'{inner}"{name}": {_json(item, inner, name)}' for name, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if key in (*LISTS, "quadratic"):
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def write(content: dict[str, Any], path: Path, form: str, overwrite: bool) -> None:
    with errors_in(path):
        if path.exists() and not (path.is_dir() if form == "csv" else path.is_file()):
            raise InputError(f"it exists, and is not a {'folder' if form == 'csv' else 'file'}.")
        if form == "csv":
            tables = _tables(content).items()
            files = {path / f"{name}.csv": csv_bytes(rows) for name, rows in tables}
            # A table left from another case would become part of this one.
            old = [file for file in path.glob("*") if _is_case_table(file)]
        else:
            files = {path: _xlsx(content) if form == "xlsx" else document(content, form).encode()}
            old = [path] if os.path.lexists(path) else []
        if old and not overwrite:
            what = f"it holds {old[0].name}" if form == "csv" else "it exists"
            raise InputError(f"{what} already. Choose another name, or add --force to replace it.")
        _replace(old, files)


def _is_case_table(file: Path) -> bool:
    return file.suffix.lower() in CSV_SUFFIXES and bool(part_named(file.stem))


def _replace(old: list[Path], files: dict[Path, bytes]) -> None:
    """Touch nothing that is there until all that is new is on disk."""
    next(iter(files)).parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as drafts:
        for file, content in files.items():
            drafts.enter_context(replacing(file)).write_bytes(content)
        for file in set(old) - set(files):
            file.unlink()


def _xlsx(content: dict[str, Any]) -> bytes:
    from chped_dist.files.cells.workbook import workbook_bytes  # openpyxl is slow to import

    return workbook_bytes(_tables(content))


def _tables(content: dict[str, Any]) -> dict[str, Rows]:
    """Unused columns come last, to be filled in. A network's tables only if they are used."""
    records = {key: _flat(content.get(key, []), letter) for key, letter in LETTERS.items()}
    lists = _take_lists([part for own in records.values() for part in own])
    generators = [*records["power_units"], *records["chp_units"]]
    records["case"] = [content | content["budget"]]
    tables = {"demand": _demand_table(content)}
    for name, rows in records.items():
        if rows or name not in LINK_LABELS or (name == "tie_lines" and "areas" in content):
            columns = _columns(name, "areas" in content)
            columns.sort(key=lambda column: not any(column in row for row in rows))
            header = [LINK_LABELS.get(name, LABEL) if c == LABEL else c for c in columns]
            tables[name] = [header, *([_cell(row.get(c, "")) for c in columns] for row in rows)]
    if losses := _losses_table(content, generators):
        tables["losses"] = losses
    return tables | lists


def _columns(table: str, has_areas: bool) -> list[str]:
    """A row's label and name come first. Its lists have tables of their own."""
    own = [key for key in COLUMNS[table] if key not in LIST_TABLES and (has_areas or key != "area")]
    if table not in LETTERS:
        return own
    return list(dict.fromkeys([LABEL, *(key for key in FIRST_KEYS if key in own), *own]))


def _demand_table(content: dict[str, Any]) -> Rows:
    """With the columns `area` and `period`, where the case has several."""
    areas = content.get("areas") or [{"demand": content["demand"]}]
    lists = [x for area in areas for x in area["demand"].values() if isinstance(x, list)]
    rows = []
    for area in areas:
        for t in range(len(lists[0]) if lists else 1):
            row = {"area": area.get("name"), PERIOD: t + 1 if lists else None}
            row |= {key: x[t] if isinstance(x, list) else x for key, x in area["demand"].items()}
            rows.append({key: x for key, x in row.items() if x is not None})
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _losses_table(content: dict[str, Any], generators: list[dict[str, Any]]) -> Rows:
    """Each area's rows have figures under its own generators."""
    areas = {output: unit.get("area") for unit in generators for output in unit["outputs"]}
    rows: list[dict[str, Any]] = []
    for area in (area for area in content.get("areas", [content]) if "losses" in area):
        name, losses = area["name"] if "areas" in content else None, area["losses"]
        own = [output for output, its in areas.items() if its == name]
        terms = dict(zip(own, losses.get("quadratic", []), strict=False))
        terms |= {"linear": losses.get("linear"), "constant": [losses.get("constant", 0)]}
        terms |= {"base": [losses["base"]]} if "base" in losses else {}
        rows += (
            {"area": name, "term": term} | dict(zip(own, values, strict=False))
            for term, values in terms.items()
            if values
        )
    columns = [*(["area"] if "areas" in content else []), "term", *areas]
    if len(rows) * len(columns) > MAX_VALUES:
        raise InputError(f"the losses would need over {MAX_VALUES:,} cells. Use YAML or JSON.")
    return [columns, *([row.get(c, "") for c in columns] for row in rows)] if rows else []


def _flat(units: list[dict[str, Any]], letter: str) -> list[dict[str, Any]]:
    rows, first = [], 1
    for unit in units:
        row = {"count": 1} | unit
        ends = dict.fromkeys([first, first + row["count"] - 1])
        row |= {f"{part}_{key}": x for part in PARTS for key, x in unit.get(part, {}).items()}
        row["outputs"] = [f"{letter}{first + k}" for k in range(row["count"])]
        rows.append(row | {LABEL: "-".join(f"{letter}{end}" for end in ends)})
        first += row["count"]
    return rows


def _take_lists(units: list[dict[str, Any]]) -> dict[str, Rows]:
    """Move each unit's fuels, scenarios and lists by period to tables of their own."""
    found: dict[str, list[dict[str, Any]]] = {name: [] for name in LIST_TABLES}
    for unit in units:
        own, powers = {LABEL: unit[LABEL]}, unit.pop("scenarios", [])
        found["fuels"] += (own | fuel for fuel in unit.pop("fuels", ()))
        is_hourly = bool(powers) and isinstance(powers[0], list)
        for period, values in enumerate(powers if is_hourly else [powers], 1):
            when = own | {PERIOD: period} if is_hourly else own
            found["scenarios"] += (when | {"power": value} for value in values)
        lists = {key: unit.pop(key) for key in HOURLY_COLUMNS if isinstance(unit.get(key), list)}
        for period, values in enumerate(zip(*lists.values(), strict=True), 1):
            found["hourly"].append(own | {PERIOD: period} | dict(zip(lists, values, strict=True)))
    tables = {}
    for name, rows in found.items():
        if len(rows) >= MAX_ROWS:
            raise InputError(f"the table {name} would have {len(rows):,} rows. Use YAML or JSON.")
        used = {key for row in rows for key in row}
        if columns := [key for key in (LABEL, PERIOD, *LIST_TABLES[name]) if key in used]:
            tables[name] = [columns, *([row.get(key, "") for key in columns] for row in rows)]
    return tables


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list) else value
