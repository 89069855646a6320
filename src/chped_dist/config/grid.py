"""From overrides to every run of a sweep, all validated before anything starts."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chped_dist.config import settings
from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.axes import Axes, flatten, parse_overrides, require_few_enough, whole_as_int
from chped_dist.config.case_edits import edited, split_hints, with_typable_columns
from chped_dist.config.configuration import ISLAND_KEYS, configure
from chped_dist.config.experiment import read_grids
from chped_dist.config.groups import GROUPS, ConfigGroups
from chped_dist.config.idle_settings import idle_settings
from chped_dist.config.own_code import Sources
from chped_dist.config.settings import Settings
from chped_dist.config.trial_runs import try_rivals
from chped_dist.files.cases.description import describe_case
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, errors_in, require_choice, require_count, suggest
from chped_dist.model.system import System, require_demand_in_range
from chped_dist.results.record import Configuration
from chped_dist.search.plan import Plan

DEFAULT_FRONT_SIZE = 100
_FRONT_SIZE = "algorithm.front_size"


@dataclass
class Grid:
    name: str  # the experiment's, else the cases'
    settings: Settings
    seeds: dict[Configuration, Sequence[int]] = field(default_factory=dict)
    plans: dict[Configuration, Plan] = field(default_factory=dict)  # each with seed 0
    sources: list[Sources] = field(default_factory=list)  # of the user's own algorithms
    notes: list[str] = field(default_factory=list)

    @property
    def runs(self) -> int:
        return sum(map(len, self.seeds.values()))

    @property
    def systems(self) -> list[System]:
        return list({c.system: plan.system for c, plan in self.plans.items()}.values())


def build_grid(
    overrides: Sequence[str],
    case_files: Sequence[str | Path] = (),
    config_dir: str | Path | None = None,
) -> Grid:
    groups = ConfigGroups(config_dir)
    given = parse_overrides(map(with_typable_columns, overrides), groups.options)
    if case_files:
        given["case"] = [*given.get("case", ()), *map(Path, case_files)]
    experiments = [name for name in given.pop("experiment", ()) if name is not None]
    [base] = read_grids(CONF_DIR / "config.yaml", groups)
    files = [groups.file("experiment", name) for name in experiments]
    layers = [layer for file in files for layer in read_grids(file, groups)] or [{}]
    grids = [
        base | {k: values for k, values in (layer | given).items() if values} for layer in layers
    ]
    require_few_enough(sum(math.prod(map(len, axes.values())) for axes in grids))

    removed = {key for key, values in given.items() if not values}
    idle = {key for key in removed if not any(key in layer for layer in layers)}
    expansion = _Expansion(groups, grids, idle)
    grid = Grid("-".join(map(str, experiments)), Settings.of(grids))
    first: dict[str, Configuration] = {}
    for axes in grids:
        seeds = _seeds(axes["seed"])
        for configuration, plan in expansion.configurations(axes):
            kept = first.setdefault(configuration.id, configuration)
            if kept is configuration:
                grid.seeds[kept], grid.plans[kept] = seeds, plan
            elif grid.seeds[kept] is not seeds:
                grid.seeds[kept] = list(dict.fromkeys([*grid.seeds[kept], *seeds]))
            for part in ("case", "algorithm"):
                if (name := getattr(configuration, part)) != getattr(kept, part):
                    grid.notes.append(f"{name} is the same as {getattr(kept, part)}: it runs once.")
    try_rivals(grid.plans)
    grid.name = grid.name or "-".join(dict.fromkeys(c.case for c in grid.seeds))
    grid.sources = [a.sources for a in expansion.algorithms.values() if a.sources]
    notes = [*expansion.notes, *grid.notes, *idle_settings(grid.plans, grids)]
    notes += [f"~{key} has no effect: the grid has no such axis." for key in sorted(idle)]
    grid.notes = list(dict.fromkeys(notes))
    return grid


class _Expansion:
    """Each case, algorithm and island preset is loaded once, however large the grid."""

    def __init__(self, groups: ConfigGroups, grids: list[Axes], removed: set[str]) -> None:
        def choices(group: str) -> Iterator[tuple[str, Any]]:
            return iter({repr(n): n for axes in grids for n in axes[group]}.items())

        self.algorithms = {k: AlgorithmConfig.load(n, groups) for k, n in choices("algorithm")}
        self._require_known_keys({key for axes in grids for key in axes} | removed)
        for key in sorted(key for key in removed if key.startswith("case.")):
            raise InputError(f"~{key}: the grid has no such axis.")
        self.islands = {key: groups.compose("islands", name) for key, name in choices("islands")}
        self.notes: list[str] = []  # on the user's own cases
        self._groups = groups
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

    def configurations(self, axes: Axes) -> Iterator[tuple[Configuration, Plan]]:
        for name, overrides in itertools.product(axes["case"], _points(axes, "case")):
            case, edits = self._case(name, flatten(overrides))
            with errors_in(case.name):
                require_demand_in_range(case.system)
            for algorithm in (self.algorithms[repr(name)] for name in axes["algorithm"]):
                for values, preset, islands, front_size in itertools.product(
                    _points(axes, "algorithm", algorithm.takes),
                    axes["islands"],
                    _points(axes, "islands"),
                    _front_sizes(axes),
                ):
                    chosen = algorithm.with_values(values), self.islands[repr(preset)] | islands
                    yield configure(case, edits, algorithm, *chosen, front_size)

    def _require_known_keys(self, keys: set[str]) -> None:
        known = {
            *(*GROUPS, "seed", *settings.KEYS, "case.demand.power", "case.demand.heat"),
            *("objective", _FRONT_SIZE, "case.emission_price", "case.emission_cap"),
            *(f"islands.{key}" for key in ISLAND_KEYS),
            *(f"algorithm.{key}" for a in self.algorithms.values() for key in a.values),
        }
        if "experiment" in keys:
            raise InputError("An experiment file includes another through `defaults: [NAME]`.")
        for key in sorted(key for key in keys - known if not key.startswith("case.")):
            if key.startswith("algorithm."):
                if any(a.takes(key.partition(".")[2]) for a in self.algorithms.values()):
                    continue
                names = " or ".join(a.name for a in self.algorithms.values())
                siblings = [k for k in known if k.startswith("algorithm.")]
                hint = suggest(key.partition(".")[2], [k.partition(".")[2] for k in siblings])
                raise InputError(f"{key} is not a key of {names}. {hint}")
            endings = sorted(k for k in known if k.endswith(f".{key}"))
            raise InputError(f"There is no key {key}. {suggest([*endings, key][0], known)}")


def _points(axes: Axes, group: str, takes: Callable[[str], bool] = bool) -> list[dict[str, Any]]:
    """Every combination of those of a group's axes that it takes."""
    prefix = f"{group}."
    own = {k.removeprefix(prefix): values for k, values in axes.items() if k.startswith(prefix)}
    own = {key: values for key, values in own.items() if takes(key)}
    return [dict(zip(own, point, strict=True)) for point in itertools.product(*own.values())]


def _front_sizes(axes: Axes) -> list[int | None]:
    """None stands for the objective `cost`."""
    sizes: list[int | None] = []
    for objective in axes["objective"]:
        require_choice("objective", objective, ("cost", "front"))
        for size in axes.get(_FRONT_SIZE, [DEFAULT_FRONT_SIZE]) if objective == "front" else ():
            require_count(_FRONT_SIZE, whole_as_int(size), 2)
            sizes.append(whole_as_int(size))
        sizes += [None] * (objective == "cost")
    return sizes


def _seeds(values: Sequence[Any]) -> Sequence[int]:
    seeds = values if isinstance(values, range) else [whole_as_int(value) for value in values]
    for seed in (seeds[0], seeds[-1]) if isinstance(seeds, range) else seeds:
        require_count("seed", seed, 0, 2**63 - 1)
    return seeds
