"""Loading a case: a built-in one by its name, or a file or folder of the user's."""

import os
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from chped_dist.files.case_tables import BUDGET_KEYS, content_of, folder_tables
from chped_dist.files.conf import CONF_DIR
from chped_dist.files.documents import parse_json, parse_yaml
from chped_dist.files.fields import count_of, describe, fields_of
from chped_dist.files.mapping import VERSION, case_fields, system_from_mapping, system_to_mapping
from chped_dist.files.tables import is_workbook, workbook_tables
from chped_dist.files.text import clean_name, decode, read_bytes
from chped_dist.model.case import Budget, Case
from chped_dist.model.errors import InputError, errors_in, printable, quoted, suggest

MAX_NAME_LENGTH = 200
MAX_BUDGET = 10**9


def builtin_names() -> list[str]:
    return sorted((f.stem for f in (CONF_DIR / "case").glob("*.yaml")), key=lambda n: (len(n), n))


def builtin_path(name: str) -> Path:
    return CONF_DIR / "case" / f"{name}.yaml"


@cache
def builtin_case(name: str) -> Case:
    return _read_case(builtin_path(name))


def load_case(name_or_path: str | Path) -> Case:
    """A built-in case by its name, or a YAML, JSON or .xlsx file, or a folder of CSV files."""
    word, path = str(name_or_path), Path(name_or_path)
    if name_or_path in builtin_names():
        case = builtin_case(word)
        if (path / "demand.csv").is_file() and _read_case(path).system != case.system:
            raise InputError(
                f"{word} is both a built-in case and a folder here with another system. "
                f"Write ./{word} for the folder, or rename the folder."
            )
        return case
    if not word or not os.path.lexists(path):
        hint = f" {suggest(word, builtin_names())}" * (path.stem == word)
        raise InputError(f"'{printable(word)}' is not a file, a folder or a built-in case.{hint}")
    return _read_case(path)


def name_from_path(path: Path) -> str:
    return printable(path.resolve().name if path.is_dir() else path.stem)


def case_to_mapping(case: Case) -> dict[str, Any]:
    settings = {"version": VERSION, "name": case.name, "budget": asdict(case.budget)}
    return settings | system_to_mapping(case.system)


def _read_case(path: Path) -> Case:
    with errors_in(path):
        given = case_fields(_content(path))
        name = _name(given.get("name", "")) or name_from_path(path)
        return Case(name, system_from_mapping(given), _budget(given.get("budget", {})))


def _content(path: Path) -> object:
    if path.is_dir():
        return content_of(folder_tables(path))
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        raise InputError("one CSV file is not a case. Give the folder that holds the tables.")
    content = read_bytes(path)
    if is_workbook(content):
        return content_of(workbook_tables(content))
    if suffix in (".xlsx", ".xls", ".ods"):
        raise InputError("it is not an .xlsx workbook.")
    return (parse_json if suffix == ".json" else parse_yaml)(decode(content))


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"name must be text, not {describe(value)}. Put it in quotation marks.")
    name = clean_name(value)
    if len(name) > MAX_NAME_LENGTH or name != printable(name):
        raise InputError(
            f"name must be at most {MAX_NAME_LENGTH} printable characters, not {quoted(value)}."
        )
    return name


def _budget(content: object) -> Budget:
    with errors_in("budget"):
        given = fields_of(content, BUDGET_KEYS)
        return Budget(**{key: count_of(key, given[key], 1, MAX_BUDGET) for key in given})
