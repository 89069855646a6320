"""From overrides to every run of a sweep, all validated before anything starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from chped_dist.config.axes import Axes, parse_overrides, require_few_enough, whole_as_int
from chped_dist.config.case_edits import with_typable_columns
from chped_dist.config.expansion import Expansion, sample_count, varied_space
from chped_dist.config.experiment import read_grids
from chped_dist.config.groups import ConfigGroups
from chped_dist.config.idle_settings import idle_settings, switched_off
from chped_dist.config.own_code import Sources
from chped_dist.config.settings import Settings
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.errors import require_count
from chped_dist.model.system import System
from chped_dist.results.design import Design
from chped_dist.results.record import Configuration
from chped_dist.results.terms import stated
from chped_dist.search.plan import Plan


@dataclass
class Grid:
    name: str  # the experiment's, else the cases'
    settings: Settings
    seeds: dict[Configuration, Sequence[int]] = field(default_factory=dict)
    plans: dict[Configuration, Plan] = field(default_factory=dict)  # each with seed 0
    sources: list[Sources] = field(default_factory=list)  # of the user's own algorithms
    notes: list[str] = field(default_factory=list)
    designs: list[Design] = field(default_factory=list)  # of a sampled sweep

    @property
    def runs(self) -> int:
        return sum(map(len, self.seeds.values()))

    @property
    def systems(self) -> list[System]:
        return list({c.system: plan.system for c, plan in self.plans.items()}.values())

    def stated_terms(self) -> str:
        return stated({c: plan.expected_evaluations() for c, plan in self.plans.items()})


class Request(NamedTuple):
    """What the overrides and the experiment files ask for."""

    experiment: str
    grids: list[Axes]  # one for each variant
    groups: ConfigGroups
    idle: set[str]  # keys that `~` would take away, but that no variant has


def build_grid(
    overrides: Sequence[str],
    case_files: Sequence[str | Path] = (),
    config_dir: str | Path | None = None,
) -> Grid:
    return expand(read_request(overrides, case_files, config_dir))


def read_request(
    overrides: Sequence[str], case_files: Sequence[str | Path], config_dir: str | Path | None
) -> Request:
    groups = ConfigGroups(config_dir)
    return request_of(given_axes(overrides, case_files, groups), groups)


def given_axes(
    overrides: Sequence[str], case_files: Sequence[str | Path], groups: ConfigGroups
) -> Axes:
    given = parse_overrides(map(with_typable_columns, overrides), groups.options)
    if case_files:
        given["case"] = [*given.get("case", ()), *map(Path, case_files)]
    return given


def request_of(given: Axes, groups: ConfigGroups, usual: Sequence[Axes] = ({},)) -> Request:
    """The given axes lie over the experiment's variants, or without one over the `usual` ones."""
    given = dict(given)
    experiments = [name for name in given.pop("experiment", ()) if name is not None]
    [base] = read_grids(CONF_DIR / "config.yaml", groups)
    files = [groups.file("experiment", name) for name in experiments]
    layers = [layer for file in files for layer in read_grids(file, groups)] or usual
    grids = [
        base | {k: values for k, values in (layer | given).items() if values} for layer in layers
    ]
    removed = {key for key, values in given.items() if not values}
    idle = {key for key in removed if not any(key in layer for layer in layers)}
    return Request("-".join(map(str, experiments)), grids, groups, idle)


def expand(request: Request) -> Grid:
    require_few_enough(sum(map(_most_runs, request.grids)))
    expansion = Expansion(request.groups, request.grids, request.idle)
    grid = collect(request, expansion)
    grid.notes += switched_off(grid.plans, request.grids)
    # The user's own algorithm gets other terms in `chped compare`, so it always has them stated.
    is_own = any(c.has_own_code for c in grid.plans)
    if expansion.has_chosen_hawks or is_own or len({c.method for c in grid.plans}) > 1:
        grid.notes.append(grid.stated_terms())
    return grid


def collect(request: Request, expansion: Expansion) -> Grid:
    """The runs, with the notes that hold for a sweep and for a tuning alike."""
    experiment, grids, _, idle = request
    grid = Grid(experiment, Settings.of(grids), designs=expansion.designs)
    first: dict[str, Configuration] = {}
    for axes in grids:
        seeds = _seeds(axes["seed"])
        for configuration, plan in expansion.configurations(axes, grids):
            kept = first.setdefault(configuration.id, configuration)
            if kept is configuration:
                grid.seeds[kept], grid.plans[kept] = seeds, plan
            elif grid.seeds[kept] is not seeds:
                grid.seeds[kept] = list(dict.fromkeys([*grid.seeds[kept], *seeds]))
            for part in ("case", "algorithm"):
                if (name := getattr(configuration, part)) != getattr(kept, part):
                    grid.notes.append(f"{name} is the same as {getattr(kept, part)}: it runs once.")
    grid.name = grid.name or "-".join(dict.fromkeys(c.case for c in grid.seeds))
    grid.sources = [one for a in expansion.algorithms.values() for one in a.all_sources]
    notes = [*expansion.notes, *grid.notes, *idle_settings(grid.plans, grids)]
    notes += [f"~{key} has no effect: the grid has no such axis." for key in sorted(idle)]
    if any(sample_count(axes) for axes in grids) and not grid.designs:
        notes.append("samples has no effect: no key of an algorithm or of the islands varies.")
    if causes := expansion.left_out:
        what = "settings are left out, such as this" if len(causes) > 1 else "setting is left out"
        notes.append(f"{len(causes):,} impossible {what}: {causes[0]}")
    grid.notes = list(dict.fromkeys(notes))
    return grid


def _most_runs(axes: Axes) -> int:
    samples = sample_count(axes)
    drawn = varied_space(axes) if samples else {}
    crossed = math.prod(len(values) for key, values in axes.items() if key not in drawn)
    return crossed * (samples if samples and drawn else 1)


def _seeds(values: Sequence[Any]) -> Sequence[int]:
    seeds = values if isinstance(values, range) else [whole_as_int(value) for value in values]
    for seed in (seeds[0], seeds[-1]) if isinstance(seeds, range) else seeds:
        require_count("seed", seed, 0, 2**63 - 1)
    return seeds
