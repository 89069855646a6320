"""Loading a case: a built-in one by its name, or a file or folder of the user's."""

import os
import re
from dataclasses import asdict, replace
from functools import cache
from itertools import filterfalse
from pathlib import Path
from typing import Any

from chped_dist.files.cases.documents import parse_json, parse_yaml
from chped_dist.files.cases.fields import IGNORE
from chped_dist.files.cases.mapping import case_fields, read_system, system_to_mapping
from chped_dist.files.cases.matpower import is_matpower, read_matpower
from chped_dist.files.cases.parts import content_of
from chped_dist.files.cases.schema import BUDGET, VERSION
from chped_dist.files.cases.table_files import file_tables, folder_tables
from chped_dist.files.cases.values import Context, name_of
from chped_dist.files.cells.names import table_name
from chped_dist.files.cells.reading import Hints, Reading
from chped_dist.files.cells.scales import bare_factor, tells_of_conversion
from chped_dist.files.cells.tables import is_workbook, require_known_format
from chped_dist.files.cells.text import decode, read_bytes
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.case import Budget, Case, default_budget
from chped_dist.model.errors import InputError, errors_in, printable, suggest
from chped_dist.model.plausibility import HIGH_LOSSES, share_lost


def _family_and_size(name: str) -> tuple[str, int, str]:
    family, size, rest = re.split(r"(\d+|$)", name, maxsplit=1)
    return family, int(size or 0), rest


def builtin_names() -> list[str]:
    return sorted((f.stem for f in (CONF_DIR / "case").glob("*.yaml")), key=_family_and_size)


def builtin_credit(name: str) -> str:
    """Its file's first line."""
    return builtin_path(name).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def builtin_note(name: str) -> str:
    """Its file's further comments, which say how far the figures can be trusted."""
    lines = builtin_path(name).read_text(encoding="utf-8").splitlines()[1:]
    return " ".join(line.lstrip("# ") for line in lines if line.startswith("#"))


def builtin_path(name: str) -> Path:
    return CONF_DIR / "case" / f"{name}.yaml"


@cache
def builtin_case(name: str) -> Case:
    return _read_case(builtin_path(name))


def load_case(name_or_path: str | Path, hints: Hints | None = None) -> Case:
    """A built-in case by its name, or a file or a folder of tables."""
    word, path = str(name_or_path), Path(name_or_path)
    if name_or_path in builtin_names():
        case = builtin_case(word)
        if (path / "demand.csv").is_file() and _read_case(path).system != case.system:
            raise InputError(
                f"{word} is both a built-in case and a folder here with another system. "
                f"Write ./{word} for the folder, or rename the folder."
            )
        return _read_case(builtin_path(word), hints) if hints and hints.loss_base else case
    if not word or not os.path.lexists(path):
        hint = f" {suggest(word, builtin_names())}" if path.stem == word else ""
        raise InputError(f"'{printable(word)}' is not a file, a folder or a built-in case.{hint}")
    return _read_case(path, hints)


def name_from_path(path: Path) -> str:
    return printable(path.resolve().name if path.is_dir() else path.stem)


def case_to_mapping(case: Case) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "version": VERSION,
        "name": case.name,
        "budget": asdict(case.budget),
    }
    content = settings | system_to_mapping(case.system)
    areas = {area["name"]: area for area in content.get("areas", ())}
    for balance in case.system.balances:
        if share_lost(case.system, balance) > HIGH_LOSSES:  # else they are taken for per unit
            areas.get(balance.area, content)["losses"]["base"] = 1
    return content


def _read_case(path: Path, hints: Hints | None = None) -> Case:
    with errors_in(path):
        reading, name, budget = Reading(hints), "", Budget()
        given = case_fields(_content(path, reading), reading)
        system = read_system(given, context := Context(reading))
        with reading.problems.at():
            name = name_of(given.get("name", "")) or name_from_path(path)
        with reading.problems.at():
            stated = BUDGET("budget", given.get("budget", {}), context) or {}
            budget = replace(default_budget(system), **stated)
        for column, field in reading.hints.columns.items():
            if column not in reading.used_hints and field != IGNORE:
                reading.note(f"warning: case.columns.{column}={field} has no effect.")
        return Case(name, system, budget, tuple(reading.finish()))


def _content(path: Path, reading: Reading) -> object:
    if path.is_dir():
        return content_of(folder_tables(path, reading), reading)
    suffix, content = path.suffix.lower(), read_bytes(path)
    if is_workbook(content) or suffix in (".csv", ".tsv", ".tex"):
        if suffix == ".csv" and (path.parent / "demand.csv").is_file() and table_name(path.stem):
            raise InputError("it is one table of a case. Give the folder that holds the tables.")
        return content_of(file_tables(path, reading), reading)
    if suffix == ".xlsx":
        raise InputError("it is not an .xlsx workbook.")
    if suffix in (".m", ".txt") and is_matpower(content):
        return read_matpower(decode(content), reading)
    require_known_format(path)
    text = decode(content)
    if suffix in (".txt", ".dat") and not re.search(
        r"(?mi)^[\s{\"']*(demand|\w+.units|boilers)\W*:", text
    ):
        return content_of(file_tables(path, reading), reading)
    if not path.is_relative_to(CONF_DIR):
        _refuse_scales_in_comments(text, reading)
    return (parse_json if suffix == ".json" else parse_yaml)(text)


def _refuse_scales_in_comments(text: str, reading: Reading) -> None:
    """The format's own units are known, so a comment may tell how its numbers were converted."""
    for comment in filterfalse(tells_of_conversion, re.findall(r"(?<!\S)#.*", text)):
        if not reading.refuse_scale("a comment", comment) and bare_factor(comment):
            reading.warn_unread("a comment", comment)
