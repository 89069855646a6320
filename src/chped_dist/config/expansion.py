"""From axes to configurations: every combination of their values, or samples of them."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from chped_dist.config import settings
from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.axes import Axes, below, is_sampled, whole_as_int
from chped_dist.config.case_edits import edited, split_hints
from chped_dist.config.configuration import ISLAND_KEYS, configure
from chped_dist.config.groups import GROUPS, ConfigGroups, interpolated_on
from chped_dist.config.terms import Defaults, Entry, defaults_for, has_equal_terms
from chped_dist.config.trial_runs import TrialRuns
from chped_dist.files.cases.description import describe_case
from chped_dist.model.case import Case
from chped_dist.model.errors import (
    ImpossibleError,
    InputError,
    errors_in,
    require_choice,
    require_count,
    suggest,
)
from chped_dist.model.system import Floats, require_demand_in_range
from chped_dist.results.design import Choice, Design, Interval, Space, sequence, setting_at
from chped_dist.results.identity import flatten
from chped_dist.results.record import Configuration
from chped_dist.search.peers.catalogue import working
from chped_dist.search.peers.rival import Rival
from chped_dist.search.plan import Plan

DEFAULT_FRONT_SIZE = 100
_FRONT_SIZE = "algorithm.front_size"
_SYNONYMS = {  # of our keys, as other programs spell them
    "hawks": r"n|np|n?pop(ulation)?(size)?|(n|num|search)?(agents|particles)(no)?|swarmsize",
    "iterations": r"t|(n|max)?(iter(ations?|s)?|gen(erations?)?|epochs?)",
    "max_evaluations": r"(n|max)?(evals?|fes?|nfes?|evaluations)|budget",
}


class Expansion:
    """Each case, algorithm and island preset is loaded once, however large the grid."""

    def __init__(self, groups: ConfigGroups, grids: list[Axes], removed: set[str]) -> None:
        def choices(group: str) -> Iterator[tuple[str, Any]]:
            return iter({repr(n): n for axes in grids for n in axes[group]}.items())

        self.algorithms = {k: AlgorithmConfig.load(n, groups) for k, n in choices("algorithm")}
        self._require_distinct_algorithms()
        self._require_known_keys({key for axes in grids for key in axes} | removed)
        for key in sorted(key for key in removed if key.startswith("case.")):
            raise InputError(f"~{key}: the grid has no such axis.")
        self.islands = {key: groups.compose("islands", name) for key, name in choices("islands")}
        self.notes: list[str] = []  # on the user's own cases
        self.designs: list[Design] = []
        self.has_chosen_hawks = False  # for a budget that the user gave
        self.left_out: list[str] = []  # the cause of each impossible setting
        self._groups, self._trials = groups, TrialRuns()
        self._cases: dict[str, Case] = {}

    def _case(self, name: object, overrides: dict[str, Any]) -> tuple[Case, dict[str, Any]]:
        hints, edits = split_hints(overrides)
        key = repr([name, hints.columns, hints.loss_base, list(hints.demand)])
        is_new = key not in self._cases
        if is_new:
            self._cases[key] = self._groups.case(name, hints)
        case = edited(self._cases[key], edits)
        if is_new and not self._groups.is_built_in(name):
            self.notes += describe_case(case)
        return case, edits

    def configurations(
        self, axes: Axes, grids: Sequence[Axes]
    ) -> Iterator[tuple[Configuration, Plan]]:
        """`grids` are all that are swept together, `axes` among them. They share their terms."""
        for name, overrides in itertools.product(axes["case"], _points(axes, "case")):
            case, edits = self._case(name, flatten(overrides))
            with errors_in(case.name):
                require_demand_in_range(case.system)
            on_case = [grid for grid in grids if name in grid["case"] and has_equal_terms(grid)]
            defaults = {
                size: defaults_for(case, self._entries(on_case, size), size)
                for size in _front_sizes(axes)
                if has_equal_terms(axes)
            }
            for algorithm, own_axes in self._algorithms_of(axes):
                yield from self._of_one_algorithm(own_axes, case, edits, algorithm, defaults)

    def _algorithms_of(self, axes: Axes) -> Iterator[tuple[AlgorithmConfig, Axes]]:
        """With several libraries, each name goes to those that have it."""
        algorithms = [self.algorithms[repr(name)] for name in axes["algorithm"]]
        libraries = {a.name: a.kind.library for a in algorithms if issubclass(a.kind, Rival)}
        names = axes.get("algorithm.name", ())
        owners = [{lib for lib in libraries.values() if name in working(lib)} for name in names]
        for algorithm in algorithms:
            library = libraries.get(algorithm.name)
            own = [n for n, its in zip(names, owners, strict=True) if library in its or not its]
            yield algorithm, axes | {"algorithm.name": own} if library and own else axes

    def _entries(self, grids: Sequence[Axes], front_size: int | None) -> Iterator[Entry]:
        """Each algorithm of the grids that have this objective."""
        objective = "cost" if front_size is None else "front"
        for axes in (axes for axes in grids if objective in axes["objective"]):
            presets = [self.islands[repr(name)].get("count", 1) for name in axes["islands"]]
            for algorithm, own_axes in self._algorithms_of(axes):
                yield Entry(
                    algorithm, below("algorithm", own_axes), axes.get("islands.count", presets)
                )

    def _of_one_algorithm(
        self,
        axes: Axes,
        case: Case,
        edits: dict[str, Any],
        algorithm: AlgorithmConfig,
        defaults: Mapping[int | None, Defaults],
    ) -> Iterator[tuple[Configuration, Plan]]:
        """An impossible setting is left out, unless the algorithm has no other on this case."""
        space, points = _samples(axes, algorithm)
        crossed = {key: x for key, x in axes.items() if key not in space}
        drawn = [setting_at(space, point) for point in points]
        failures: dict[str, ImpossibleError] = {}  # by a rival's name
        possible = set()
        for values, preset, islands, front_size in itertools.product(
            _points(crossed, "algorithm", algorithm.takes),
            axes["islands"],
            _points(crossed, "islands"),
            _front_sizes(axes),
        ):
            ids: list[str | None] = []
            for setting in drawn:
                own = algorithm.with_values(values | below("algorithm", setting))
                split = self.islands[repr(preset)] | islands | below("islands", setting)
                own, split = interpolated_on(case, own, split)
                if front_size in defaults:
                    is_unset = own["hawks"] is None
                    own = defaults[front_size].fill(algorithm, own)
                    self.has_chosen_hawks |= is_unset and own["hawks"] is not None
                try:
                    configuration, plan = configure(case, edits, algorithm, own, split, front_size)
                    self._trials.require_working(case.name, plan)
                except ImpossibleError as error:
                    failures.setdefault(repr(own.get("name")), error)
                    self.left_out.append(str(error))
                    ids.append(None)
                    continue
                possible.add(repr(own.get("name")))
                ids.append(configuration.id)
                yield configuration, plan
            if space and any(ids):
                self.designs.append(Design(space, points, ids))
        for name in sorted(failures.keys() - possible):
            raise failures[name]

    def _require_distinct_algorithms(self) -> None:
        for a, b in itertools.combinations(self.algorithms.values(), 2):
            if a.name == b.name and a.folders != b.folders:
                raise InputError(
                    f"{a.folders[0]} and {b.folders[0]} both have an algorithm called {a.name}. "
                    "Rename one of the files."
                )
            for file in a.module.clashes(b.module) if a.module and b.module else ():
                raise InputError(
                    f"{a.name} and {b.name} each have their own {file}, and Python can import "
                    "only one. Rename one of them."
                )

    def _require_known_keys(self, keys: set[str]) -> None:
        known = {
            *(*GROUPS, "seed", "samples", *settings.KEYS, "case.demand.power", "case.demand.heat"),
            *("objective", "terms", _FRONT_SIZE, "case.emission_price", "case.emission_cap"),
            *(f"islands.{key}" for key in ISLAND_KEYS),
            *(
                f"algorithm.{key}"
                for a in self.algorithms.values()
                for key in a.values
                if a.takes(key)
            ),
        }
        if "experiment" in keys:
            raise InputError("An experiment file includes another through `defaults: [NAME]`.")
        for key in sorted(key for key in keys - known if not key.startswith("case.")):
            if key.startswith("algorithm."):
                if any(a.takes(key.partition(".")[2]) for a in self.algorithms.values()):
                    continue
                names = " or ".join(a.name for a in self.algorithms.values())
                siblings = [k for k in known if k.startswith("algorithm.")]
                hint = _word_for(key) or suggest(
                    key.partition(".")[2], [k.partition(".")[2] for k in siblings]
                )
                raise InputError(f"{key} is not a key of {names}. {hint}")
            endings = sorted(k for k in known if k.endswith(f".{key}"))
            raise InputError(
                f"There is no key {key}. {_word_for(key) or suggest([*endings, key][0], known)}"
            )


def _word_for(key: str) -> str | None:
    """A hint at our key, if this one is a common synonym of it."""
    word = re.sub(r"[\W_]", "", key.removeprefix("algorithm.").lower())
    found = (own for own, theirs in _SYNONYMS.items() if re.fullmatch(theirs, word))
    return next((f"Did you mean algorithm.{own}?" for own in found), None)


def varied_space(axes: Axes) -> Space:
    """The axes that samples are drawn from. Their order on the command line changes nothing."""
    return {
        key: values[0] if isinstance(values[0], Interval) else Choice(tuple(values))
        for key, values in sorted(axes.items())
        if is_sampled(key) and (len(values) > 1 or isinstance(values[0], Interval))
    }


def sample_count(axes: Axes) -> int | None:
    count, *more = map(whole_as_int, axes["samples"])
    if more:
        raise InputError("samples takes one value. A larger one keeps the points of a smaller.")
    if count is not None:
        require_count("samples", count, 1)
        return count
    for key in (key for key, axis in varied_space(axes).items() if isinstance(axis, Interval)):
        raise InputError(
            f"{key} is an interval, so say how many points to draw, as in samples=256. "
            "A full grid needs a list or range()."
        )
    return None


def _samples(axes: Axes, algorithm: AlgorithmConfig) -> tuple[Space, Floats]:
    """The sampled keys that the algorithm has, and the points. All algorithms get the same ones.

    A grid without samples has no such key, and one empty point.
    """
    space, count = varied_space(axes), sample_count(axes)
    is_own = [k.startswith("islands.") or algorithm.takes(k.partition(".")[2]) for k in space]
    if count is None or not any(is_own):
        return {}, np.zeros((1, 0))
    own = dict(itertools.compress(space.items(), is_own))
    return own, sequence(len(space), count)[:, is_own]


def _points(axes: Axes, group: str, takes: Callable[[str], bool] = bool) -> list[dict[str, Any]]:
    """Every combination of those of a group's axes that it takes."""
    own = {key: values for key, values in below(group, axes).items() if takes(key)}
    return [dict(zip(own, point, strict=True)) for point in itertools.product(*own.values())]


def _front_sizes(axes: Axes) -> list[int | None]:
    """None stands for the objective `cost`."""
    sizes: list[int | None] = []
    for objective in axes["objective"]:
        require_choice("objective", objective, ("cost", "front"))
        for size in axes.get(_FRONT_SIZE, [DEFAULT_FRONT_SIZE]) if objective == "front" else ():
            require_count(_FRONT_SIZE, whole_as_int(size), 2)
            sizes.append(whole_as_int(size))
        if objective == "cost":
            sizes.append(None)
    return sizes
