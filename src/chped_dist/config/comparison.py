"""The grid of `chped compare`: the user's algorithm, its rivals, and two references."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from chped_dist.config.algorithms import FILE_ENDINGS, AlgorithmConfig
from chped_dist.config.axes import Axes
from chped_dist.config.grid import Grid, expand, given_axes, request_of
from chped_dist.config.groups import ConfigGroups
from chped_dist.model.errors import InputError, quoted, require_choice
from chped_dist.search.peers.catalogue import HOW_TO_INSTALL, LIBRARIES, installed_version, working

CASES = {"cost": ["chp24", "chp48", "chp84", "chp96"], "front": ["eed6", "chp5e"]}
SEEDS = range(30)
OUR_RIVALS = {"cost": ["ichho", "hho", "ica", "de"], "front": ["ichho"]}
# The best-known others, each from the first library that can serve. pygmo's are the quickest.
KNOWN_RIVALS = {
    "cost": {
        "PSO": {"pygmo": "pso", "mealpy": "OriginalPSO"},
        "GA": {"pygmo": "sga", "mealpy": "BaseGA"},
        "GWO": {"pygmo": "gwo", "mealpy": "OriginalGWO"},
        "WOA": {"mealpy": "OriginalWOA"},
    },
    "front": {"NSGA-II": {"pymoo": "NSGA2"}},
}
_KEEP, _NAME = "algorithm.keep_repaired", "algorithm.name"
_TERMS = [
    f"algorithm.{key}"
    for key in ("hawks", "iterations", "max_evaluations", "repair", "keep_repaired", "front_size")
]


class Contest(NamedTuple):
    grid: Grid
    subject: str  # the name of the user's algorithm
    settings: Axes  # what the overrides set for it alone


def build_comparison(
    file: str | Path,
    overrides: Sequence[str],
    case_files: Sequence[str | Path],
    config_dir: str | Path | None,
) -> Contest:
    if Path(file).suffix not in FILE_ENDINGS:
        raise InputError(
            f"First name the file of your algorithm, NAME.m or NAME.py, not {quoted(str(file))}."
        )
    groups = ConfigGroups(config_dir)
    subject, given = AlgorithmConfig.load(file, groups), given_axes(overrides, case_files, groups)
    settings = {key: given.pop(key) for key in list(given) if _is_setting_of(subject, key)}
    usual = "front" if subject.kind.searches_for == "front" else "cost"
    bases = [_base(subject, given, x) for x in given.pop("objective", None) or [usual]]
    notes: list[str] = []
    if given.get("algorithm") or any(given.get("experiment", ())):  # the user chose the rivals
        request = request_of(given, groups, bases)
        beside: list[Axes] = []
    else:
        request = request_of(given, groups, [x for b in bases for x in _rivals(b, given, notes)])
        beside = request_of(given, groups, [x for b in bases for x in _references(b)]).grids
    own = [_in_place_of_rival(axes, file, settings) for axes in request.grids]
    grids = [*{repr(axes): axes for axes in own}.values(), *request.grids, *beside]
    grid = expand(request._replace(experiment=subject.name, grids=grids))
    grid.notes += notes
    # Case by case, so that the first few runs already tell how long each algorithm takes.
    cases = list(dict.fromkeys(c.bound_key for c in grid.seeds))
    grid.seeds = dict(sorted(grid.seeds.items(), key=lambda item: cases.index(item[0].bound_key)))
    return Contest(grid, subject.name, settings)


def _is_setting_of(subject: AlgorithmConfig, key: str) -> bool:
    """The rivals run as they were published, so such a key is for the user's algorithm alone."""
    group, _, field = key.partition(".")
    return group == "islands" or (
        group == "algorithm" and key not in _TERMS and subject.takes(field)
    )


def _base(subject: AlgorithmConfig, given: Axes, objective: str) -> Axes:
    require_choice("objective", objective, tuple(CASES))
    base: Axes = {"objective": [objective], "case": CASES[objective], "seed": SEEDS}
    if "own" not in given.get("terms", ()):
        # Published code sees a plain function. So does everyone, whichever rivals are installed.
        base[_KEEP] = given.get(_KEEP) or [subject.values["keep_repaired"] or False]
    return base


def _rivals(base: Axes, given: Axes, notes: list[str]) -> Iterator[Axes]:
    [objective] = base["objective"]
    yield base | {"algorithm": OUR_RIVALS[objective]}
    usable = [library for library in LIBRARIES if installed_version(library)]
    if any(base.get(_KEEP, ())):
        usable = [library for library in usable if library != "pygmo"]  # it cannot keep it
    if names := given.get(_NAME):
        owners = [library for library in LIBRARIES if set(working(library)) & set(map(str, names))]
        yield base | {"algorithm": owners or LIBRARIES[:1]}
        return
    missing = []
    for rival, name_in in KNOWN_RIVALS[objective].items():
        if library := next((library for library in name_in if library in usable), None):
            yield base | {"algorithm": [library], _NAME: [name_in[library]]}
        else:
            missing.append(rival)
    if missing:
        notes.append(f"Rivals that are not installed: {', '.join(missing)}. {HOW_TO_INSTALL}")


def _references(base: Axes) -> Iterator[Axes]:
    yield base | {"algorithm": ["ichho_plus"]}
    if base.get(_KEEP) == [False]:
        yield base | {"algorithm": ["ichho"], _KEEP: [True]}


def _in_place_of_rival(rival: Axes, file: str | Path, settings: Axes) -> Axes:
    """The user's algorithm, on that rival's cases, seeds and terms."""
    shared = {k: x for k, x in rival.items() if k in _TERMS or not k.startswith("algorithm.")}
    return shared | {"algorithm": [str(file)]} | {k: x for k, x in settings.items() if x}
