"""From a configuration in a sweep folder back to its plan, with no other file."""

from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.configuration import configure
from chped_dist.config.own_code import Sources
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError
from chped_dist.model.system import System
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration
from chped_dist.search.plan import Plan

NO_CODE = "The folder lacks its source. Repeat the sweep's own command."


def stored_plan(
    folder: Folder, configuration: Configuration, system: System
) -> tuple[Plan, Sources | None]:
    """For a user's own algorithm this runs the code in the folder."""
    code = folder.code_of(configuration)
    if configuration.has_own_code and code is None:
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
