"""What the runs that earlier releases stored need, to be read, resumed and verified today.

| Folder format | It added                                                                    |
|--------------:|-----------------------------------------------------------------------------|
|             2 | Periods, ramps, emissions, fronts and imported runs                         |
|             3 | The systems of case format 3                                                |
|             4 | Each configuration's terms, a MATLAB function's own N and T, and the CPU    |
|             5 | The systems of case format 4: areas, tie lines and stores                   |
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from chped_dist.results.record import CPU, Configuration, Record
from chped_dist.search.algorithm import Algorithm
from chped_dist.search.curve import CHECKPOINT_STEP, Curve
from chped_dist.search.matlab import names, source
from chped_dist.search.outcome import Outcome
from chped_dist.search.peers.catalogue import WITHOUT_POPULATION

if TYPE_CHECKING:
    from chped_dist.search.matlab.algorithm import Matlab


def has_unlisted_tuning(commands: list[tuple[list[str], object]]) -> bool:
    """With format 1 of the history, a tuning kept no list of the config files that it wrote.

    That format has each command's words, but None for the runs that it planned.
    """
    return any(words[0] == "tune" and planned is None for words, planned in commands)


def with_terms(c: Configuration) -> Configuration:
    """Formats 1 to 3 did not store what an algorithm declares, but their classes are known."""
    values = c.config.get("algorithm", {})
    if "terms" in c.config or "_target_" not in values:
        return c
    target, name = str(values["_target_"]), str(values.get("name"))
    kind = target.rpartition(".")[2] if target.startswith("chped_dist.") else ""
    population = values.get("hawks")
    if (kind.lower(), name) in WITHOUT_POPULATION:
        population = None
    elif kind == "DifferentialEvolution":
        population = min(values["hawks"], values["population"])
    kept = None if (kind, name) == ("Pymoo", "CMAES") else kind not in ("Pygmo", "Matlab")
    terms = {
        "population": population,
        "keep_repaired": kept,
        "reads_coefficients": kind == "IchhoPlus",
    }
    parameters = c.parameters | {"algorithm.keep_repaired": kept}
    return replace(c, parameters=parameters, config=c.config | {"terms": terms})


def front_revision(c: Configuration) -> int:
    """The first fronts were stored without one."""
    revision = c.config.get("front_revision")
    return revision if isinstance(revision, int) else 1


def settings_in_id(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """The first fronts were stored with their scale, but it was no part of their id."""
    if "front_revision" in config:
        return config
    return {key: value for key, value in config.items() if key != "scale"}


def is_before_format_4(record: Record) -> bool:
    """Such records do not name the CPU. Nor do imported ones, which are never repeated."""
    return CPU not in record.versions


def completed_by_repeat(record: Record, repeat: Outcome) -> Record:
    """An old record as today's release would have stored it, to be compared with its repeat.

    Old records lack a MATLAB function's own N and T. Their curves may have a point for each
    iteration, and not for each checkpoint. Such curves are replaced only if they fit the repeat's.
    """
    if not is_before_format_4(record) or record.curve is None:
        return record
    # A run with islands had a point for each round only, so its islands' curves stand for it.
    old, new = record.island_curves or [record.curve], repeat.island_curves or [repeat.curve]
    record = replace(record, own_sizes=repeat.own_sizes)
    if len(old) == len(new) and all(map(_lies_on, old, new)):
        return replace(record, curve=repeat.curve, island_curves=repeat.island_curves)
    return record


def _lies_on(points: Curve, curve: Curve) -> bool:
    """A curve notes an improvement at the next checkpoint, at the latest."""
    later = curve.at(np.ceil((1 + CHECKPOINT_STEP) * points.evaluations))
    earlier = curve.at(np.maximum(points.evaluations - 1, curve.evaluations[0]))
    earlier[points.evaluations <= curve.evaluations[0]] = np.inf
    return bool(((later <= points.costs) & (points.costs <= earlier)).all())


def adapter_revision(algorithm: Algorithm) -> int:
    """The algorithm's own. But a MATLAB function that was once called wrongly has at least 2.

    It is part of a run's identity, so no sweep reuses the stored runs of such a function. Those of
    all other functions stay in use.
    """
    from chped_dist.search.matlab.algorithm import Matlab  # reading a folder needs no Numba

    if isinstance(algorithm, Matlab) and _was_called_otherwise(algorithm):
        return max(2, algorithm.adapter_revision)
    return algorithm.adapter_revision


def _was_called_otherwise(matlab: "Matlab") -> bool:
    call, files = matlab.function.call, matlab.files
    code = [files[name] for name in source.used_files(matlab.file, files)]
    return (
        call.takes_second_output  # it was always the repaired position, by a fixed route
        or source.mentions("RandStream", code)  # it could override the seed
        or (matlab.bounds == "auto" and call.means_scalars)  # the bounds were rows
        or _had_misplaced_arguments(
            source.arguments_of(matlab.file, files[matlab.file]), dict(call.roles)
        )
    )


def _had_misplaced_arguments(arguments: Sequence[str], roles: Mapping[str, str]) -> bool:
    """Revision 1 knew only the common names. It took any other for the usual one in that place."""
    common, usual = list(map(names.common_role, arguments[:6])), list(names.ROLES)
    if sorted(common) == sorted(names.ROLES):
        usual = common
    elif common[2:4] == ["ub", "lb"]:
        usual[2:4] = common[2:4]
    return [roles.get(name, role) for name, role in zip(arguments, usual, strict=False)] != usual
