"""List the built-in cases, and export any case to edit."""

import sys
from collections.abc import Sequence
from pathlib import Path

from chped_dist.check.published import TABLE_CASES
from chped_dist.files.cases import export
from chped_dist.files.cases.description import describe_case
from chped_dist.files.cases.load import (
    builtin_case,
    builtin_credit,
    builtin_names,
    case_to_mapping,
    load_case,
    name_from_path,
)
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, quoted, require_choice


def builtin_cases() -> list[tuple[Case, str, list[str]]]:
    """Each built-in case with its description and the names of its published tables."""
    return [
        (
            builtin_case(name),
            builtin_credit(name),
            [table for table, case in TABLE_CASES.items() if case == name],
        )
        for name in builtin_names()
    ]


def open_case(
    case: Case | str | Path, overrides: Sequence[str] = (), describe: bool = False
) -> Case:
    """Load and edit a case. Of a user's own or an edited one, say on stderr what was understood."""
    overrides = [overrides] if isinstance(overrides, str) else overrides
    if overrides:
        from chped_dist.config.case_edits import case_with_overrides  # Hydra is slow to import

        loaded = case_with_overrides(case, overrides)
    else:
        loaded = case if isinstance(case, Case) else load_case(case)
    if not isinstance(case, Case) and (describe or overrides or case not in builtin_names()):
        print(*describe_case(loaded, overrides), sep="\n", file=sys.stderr)
    return loaded


def case_text(case: str | Path, format: str = "yaml", overrides: Sequence[str] = ()) -> str:
    """A case as YAML or JSON."""
    if format not in ("yaml", "json"):
        raise InputError(f"The format {format} cannot be printed. Say where to put it with --out.")
    return export.document(_content(case, overrides), format)


def export_case(
    case: str | Path,
    out: str | Path,
    *,
    format: str | None = None,
    overwrite: bool = False,
    overrides: Sequence[str] = (),
) -> Path:
    """Write a case in a form that you can edit.

    Args:
        case: A built-in name, or the path of a case.
        out: A .yaml, .json or .xlsx file, or with no ending a folder of CSV files.
        format: `yaml`, `json`, `xlsx` or `csv`. By default the ending of `out` decides.
        overwrite: Whether to replace what is at `out`.
        overrides: Changes to the case, and how to read it, such as `case.columns.a=quadratic`.

    Returns:
        The path that was written.

    Example:
        >>> export_case("chp7", "plant.xlsx").name
        'plant.xlsx'
    """
    path = Path(out)
    implied = export.FORMATS.get(path.suffix.lower())
    format = format or implied
    if format is None:
        raise InputError(
            f"{quoted(path.name)} must end in .yaml, .json or .xlsx, "
            "or have no ending for a folder of CSV files."
        )
    require_choice("format", format, set(export.FORMATS.values()))
    if path.suffix and implied not in (None, format):
        raise InputError(f"{quoted(path.name)} has the wrong ending for the format {format}.")
    export.write(_content(case, overrides), path, format, overwrite)
    return path


def _content(source: str | Path, overrides: Sequence[str]) -> dict[str, object]:
    case = open_case(source, overrides)
    content = case_to_mapping(case)
    if case.name == name_from_path(Path(source)):
        del content["name"]  # the copy is then called after its own file
    return content
