"""The command that runs algorithms again, on terms that give a verdict."""

import math
from collections.abc import Sequence
from pathlib import Path

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.platforms import command_line
from chped_dist.report.sources import as_path
from chped_dist.results.folder import SYSTEMS, Folder
from chped_dist.results.overrides import as_override

# The sweep chooses these, or this command gives them.
_LEFT_OUT = ("hawks", "iterations", "max_evaluations", "repair", "keep_repaired", "population")
_CHOICES = ("name", "file")


def command(case: CaseStudy, groups: Sequence[Group]) -> str:
    """Like the commands at the end of the page, it is typed beside the sweep folder."""
    ours = [group for group in groups if not group.configuration.is_imported]
    configurations = [group.configuration for group in ours]
    folder = case.folder
    typed = [word for one in folder.history().commands for word in one.words]
    files = _typed_files(typed)
    names = [files.get(c.algorithm, c.algorithm) for c in configurations]
    words = [*_case_words(case, folder), _axis("algorithm", names)]
    keys = {key for c in configurations for key in c.parameters if key.startswith("algorithm.")}
    for key in sorted(keys):
        own = key.removeprefix("algorithm.")
        if own in _CHOICES:
            named = (c for c in configurations if c.algorithm not in files)
            if choices := [c.parameters[key] for c in named if key in c.parameters]:
                words.append(_axis(key, choices))
        elif own not in _LEFT_OUT:
            words += [word for word in typed if word.lstrip("+").startswith(f"{key}=")][-1:]
    spent = (group.summary.evaluations for group in groups)
    budgets = [evaluations for evaluations in spent if not math.isnan(evaluations)]
    words += [f"algorithm.max_evaluations={round(min(budgets))}"] if budgets else []
    words += ["objective=front"] if case.is_front else []
    words.append(f"seed=range({max(len(group.runs) for group in groups)})")
    places = [typed[n : n + 2] for n, word in enumerate(typed) if word == "--config-dir"]
    return command_line(
        ["chped", "sweep", *words, *(places[-1] if places else ()), "--out", as_path(folder.name)]
    )


def _typed_files(typed: Sequence[str]) -> dict[str, str]:
    """The algorithms that the commands named by their files, by each name that those can have."""
    from chped_dist.config.stored import shipped_class  # Hydra and Numba are slow to import

    parts = [part.strip("'\"") for word in typed if "file=" not in word for part in word.split(",")]
    files = [part.removeprefix("algorithm=") for part in parts if part.endswith((".m", ".py"))]
    by_stem = {Path(file).stem: file for file in files if not shipped_class(Path(file).stem)}
    return by_stem | {Path(file).name: file for file in files}


def _case_words(case: CaseStudy, folder: Folder) -> list[str]:
    name = case.groups[0].configuration.case
    if name in builtin_names() and builtin_case(name).system == case.system:
        return [f"case={name}"]
    return ["--case-file", f"{as_path(folder.name)}/{SYSTEMS}/{case.system.fingerprint}.json"]


def _axis(key: str, values: Sequence[object]) -> str:
    return f"{key}={','.join(map(as_override, dict.fromkeys(values)))}"
