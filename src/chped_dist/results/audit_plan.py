"""Checking a sweep folder's labels and its plan against its records and its commands."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PureWindowsPath

from chped_dist.model.errors import some_of
from chped_dist.results import upgrade
from chped_dist.results.design import Design
from chped_dist.results.history import History
from chped_dist.results.identity import id_of, imported_id, parameters_of
from chped_dist.results.record import Configuration

Seeds = Mapping[str, set[int]]  # by the id of a configuration
POINT_ROUNDING = 1e-6  # a sample's place on its axis is stored to this precision


def contradictions(configuration: Configuration) -> Iterator[str]:
    """Its id, its labels and its parameters all follow from the settings that are run."""
    c = configuration
    try:
        settings = upgrade.settings_in_id(c.config)
        true_id = imported_id(c.system, c.algorithm) if c.is_imported else id_of(settings)
        true = parameters_of(c.config)
        case = c.config["case"]["name"], c.config["case"]["fingerprint"]
    except (KeyError, TypeError, ValueError, AttributeError):
        yield "its settings are damaged."
        return
    if c.id != true_id:
        yield f"its id is {c.id}, but its settings give {true_id}."
    if (c.case, c.system) != case:
        yield f"it is labelled with the case {c.case}, but its settings are for {case[0]}."
    shown = dict(c.parameters)
    if c.is_matlab:  # it is shown with its folder, as it was typed
        shown["algorithm.file"] = PureWindowsPath(str(shown.get("algorithm.file"))).name
    for key in sorted({*shown, *true}):
        if repr(shown.get(key)) != repr(true.get(key)):
            yield f"it is labelled with {key}={shown.get(key)}, but that is {true.get(key)}."


def renamed(
    shown: Iterable[Configuration], recorded: Sequence[Configuration], history: History
) -> Iterator[str]:
    """A later command may give finished runs another name, but then the history has that name."""
    names = defaultdict(set)
    for c in recorded:
        names[c.id].add((c.case, c.algorithm))
    for batch in (batch for command in history.commands for batch in command.planned or ()):
        for id_, case, algorithm in batch.configurations:
            names[id_].add((case, algorithm))
    for c in shown:
        if c.id in names and (c.case, c.algorithm) not in names[c.id]:
            earlier = " ".join(min(names[c.id]))
            yield f"The plan says {c.case} {c.algorithm} for the runs of {earlier}."


def commanded(history: History) -> tuple[Seeds, dict[str, str]]:
    """What the commands planned, and a name for each id."""
    seeds, names = defaultdict(set), {}
    for batch in (batch for command in history.commands for batch in command.planned or ()):
        for id_, case, algorithm in batch.configurations:
            seeds[id_].update(batch.seeds)
            names[id_] = f"{case} {algorithm}"
    return seeds, names


def seed_fault(held: set[int], asked: Sequence[set[int]]) -> str | None:
    """A configuration must have just the seeds that some of the commands name."""
    if held == set().union(*(seeds for seeds in asked if seeds <= held)):
        return None
    nearest = min(asked, key=lambda seeds: len(seeds ^ held))
    if lacking := nearest - held:
        return f"it lacks seeds that its command names: {listed(lacking)}."
    return f"it has seeds that no command names: {listed(held - nearest)}."


def listed(seeds: Iterable[int]) -> str:
    return some_of([str(seed) for seed in sorted(seeds)])


def misplaced_samples(design: Design, configurations: Mapping[str, Configuration]) -> Iterator[str]:
    """The sensitivity figures take each configuration's place from the design."""
    for point, id_ in zip(design.points, design.configurations, strict=False):
        known = configurations.get(id_ or "")
        parameters = known.parameters if known else {}
        for (key, axis), share in zip(design.space.items(), point, strict=False):
            near = (min(max(share + n * POINT_ROUNDING, 0), 1) for n in (-1, 0, 1))
            values = [axis.at(place) for place in near]
            if key in parameters and parameters[key] not in values and "${" not in repr(values):
                yield f"The sample of {id_} is at {key}={values[1]}, not at {parameters[key]}."
