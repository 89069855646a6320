"""From what a sweep folder stores back to a plan, with no other file."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.axes import parse_override
from chped_dist.config.case_edits import edited
from chped_dist.config.configuration import configure
from chped_dist.config.groups import ConfigGroups
from chped_dist.config.own_code import Sources
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError
from chped_dist.model.system import System
from chped_dist.results.folder import Folder
from chped_dist.results.identity import flatten
from chped_dist.results.record import Configuration
from chped_dist.search.plan import Plan

NO_CODE = "The folder lacks its source. Repeat the sweep's own command."


def brings_code(folder: Folder, configuration: Configuration) -> bool:
    """Whether doing its runs would run something that came in the folder."""
    if _needs_source(configuration):
        return folder.code_of(configuration) is not None
    # pymoo's CMAES evaluates an option's text as Python, and with `verb_log` it writes files.
    settings = configuration.config.get("algorithm")
    options = settings.get("options", {}) if isinstance(settings, dict) else {}
    return not _is_plain(options) or (isinstance(options, dict) and "verb_log" in options)


def _needs_source(configuration: Configuration) -> bool:
    """Judged by the class that would be imported, since a folder can omit its code's digest."""
    target = str(configuration.config.get("algorithm", {}).get("_target_", "chped_dist."))
    return not target.startswith("chped_dist.") or target.endswith(".Matlab")


def _is_plain(value: Any) -> bool:
    """Numbers, and single words such as `roulette` or `DE/rand/1/bin`."""
    if isinstance(value, dict | list):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, str) or bool(re.fullmatch(r"[\w/-]*", value, re.ASCII))


def stored_plan(
    folder: Folder, configuration: Configuration, system: System
) -> tuple[Plan, Sources | None]:
    """Call it only with the user's consent, if the configuration `brings_code`."""
    code = folder.code_of(configuration)
    if _needs_source(configuration) and code is None:
        raise InputError(NO_CODE)
    try:
        values, islands = (dict(configuration.config[key]) for key in ("algorithm", "islands"))
        target = values.pop("_target_")
    except (KeyError, TypeError, ValueError):
        raise InputError("Its settings in the folder are damaged.") from None
    values.pop("_source_", None)
    front_size = values.pop("front_size", None) if configuration.is_front else None
    algorithm = AlgorithmConfig.of(configuration.algorithm, target, values, [code] if code else [])
    case = Case(configuration.case, system)
    today, plan = configure(case, {}, algorithm, algorithm.values, islands, front_size)
    if (today.id, today.system) != (configuration.id, configuration.system):
        raise InputError(
            "It would give other results now: another release of chped-dist planned it, or the "
            "folder was altered."
        )
    return plan, algorithm.sources(algorithm.values)


@cache
def shipped_class(algorithm: str) -> str | None:
    """The name of the class behind a shipped algorithm."""
    groups = ConfigGroups()
    if algorithm not in groups.options("algorithm"):
        return None
    return groups.compose("algorithm", algorithm)["_target_"].rpartition(".")[2]


def is_built_in(configuration: Configuration, system: System) -> bool:
    """Whether the built-in case of its name, with the changes that it shows, is this system."""
    case, shown = builtin_case(configuration.case), flatten(configuration.config["case"])
    with suppress(InputError):
        edits = {key: x for key, x in shown.items() if key not in ("name", "fingerprint")}
        return case.system == system or edited(case, edits).system == system
    return False


def seeds_named(words: Sequence[str]) -> set[int]:
    """Those of a stored sweep command. None are known unless its words or `seed=0` give them."""
    given = {word.partition("=")[0].lstrip("+"): word for word in words[1:]}
    is_chosen = words[0] == "compare" or "experiment" in given
    if words[0] == "tune" or "~seed" in given or (is_chosen and "seed" not in given):
        return set()
    with suppress(InputError, TypeError, ValueError, OverflowError):
        return set(map(int, parse_override(given.get("seed", "seed=0"), lambda _: [])[1]))
    return set()
