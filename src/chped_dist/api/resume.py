"""Finishing all that was planned in a sweep folder, from the folder alone."""

import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from chped_dist.api.session import require_usable_ray, sweeping
from chped_dist.api.status import tuning_notes
from chped_dist.api.sweep import Sweep
from chped_dist.config.grid import Grid
from chped_dist.config.settings import folder_settings
from chped_dist.config.stored import brings_code, stored_plan
from chped_dist.model.errors import InputError, printable, some_of
from chped_dist.results.folder import CODE, Folder
from chped_dist.results.history import Planned, joined
from chped_dist.results.labels import labels
from chped_dist.results.record import Configuration
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary_table import summary_table
from chped_dist.results.writer import require_writable
from chped_dist.tracking.recorded import store_of_sweep
from chped_dist.tracking.store import writable


def resume(path: str | Path, overrides: Sequence[str], trusts_code: bool) -> tuple[Sweep, int]:
    """All its planned runs, and how many of them could not be done."""
    folder, settings = Folder.open(path), folder_settings("A resume", overrides)
    require_writable(folder.path)
    planned, missing = _planned_and_missing(folder)
    own = sorted({c.algorithm for c in missing if brings_code(folder, c)})
    if own and not trusts_code:
        raise InputError(
            printable(
                f"The runs of {some_of(own)} would run code from {folder.path}: a saved algorithm "
                f"in {CODE}/, or the text of an option. That code can do anything on this machine. "
                "If you wrote it or trust it, add --trust-code."
            )
        )
    uri, experiment = settings.tracking_uri, settings.tracking_experiment or None
    store = writable(store_of_sweep(folder, uri, experiment))
    if missing:
        require_usable_ray(settings)
    left = 0
    for together in _by_code(missing):
        grid = Grid(folder.name, settings, dict(planned))
        left += _add_plans(grid, folder, together)
        seeds = {c: planned[c] for c in planned if c in grid.plans or c not in missing}
        total = sum(map(len, seeds.values()))
        with sweeping(grid, folder.path, store, total, current=folder.planned) as session:
            session.do(grid.plans, seeds, is_last=True)
    for note in tuning_notes(folder):
        print(note, file=sys.stderr)
    held = {c.id for c in session.table.by_configuration()}
    summary = summary_table({c: own for c, own in planned.items() if c.id in held}, session.table)
    listing, ui = session.table.listing(only=planned), store.how_to_open(folder.path)
    return Sweep(folder.path, summary, session.tracked, ui, store.name, listing), left


def _planned_and_missing(folder: Folder) -> tuple[Planned, Planned]:
    table = RunsTable(folder)
    planned = joined(folder.all_planned(), table.failed())  # an old folder forgot earlier grids
    return planned, {c: seeds for c, seeds in table.missing(planned).items() if seeds}


def _by_code(missing: Planned) -> list[Planned]:
    """A process can hold one version of a user's module, so each source gets its own turn."""
    sources = [*dict.fromkeys(c.source_digest for c in missing if c.source_digest)] or [""]
    turns: dict[str, dict[Configuration, Sequence[int]]] = {key: {} for key in sources}
    for configuration, seeds in missing.items():
        turns[configuration.source_digest or sources[0]][configuration] = seeds
    return list(turns.values())


def _add_plans(grid: Grid, folder: Folder, missing: Planned) -> int:
    """Say which have none, and return the number of their runs."""
    system, names = cache(folder.system), labels(grid.seeds)
    refused: dict[str, list[Configuration]] = {}
    for configuration in missing:
        try:
            grid.plans[configuration], sources = stored_plan(
                folder, configuration, system(configuration.system)
            )
        except InputError as error:
            refused.setdefault(str(error), []).append(configuration)
            continue
        if sources and sources not in grid.sources:
            grid.sources.append(sources)
    for cause, configurations in refused.items():
        which = some_of([names[c.id] for c in configurations], 3)
        print(printable(f"Cannot resume {which}. {cause}"), file=sys.stderr)
    return sum(len(missing[c]) for configurations in refused.values() for c in configurations)
