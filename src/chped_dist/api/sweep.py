"""Planning and running a grid, and reading its runs back."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from chped_dist.activity import doing
from chped_dist.api.session import (
    command_words,
    folder_name,
    listed,
    names_ray,
    require_usable_ray,
    sweeping,
)
from chped_dist.config.budget import budget
from chped_dist.config.cautions import fairness_warnings
from chped_dist.config.grid import Grid, build_grid
from chped_dist.model.errors import InputError, printable
from chped_dist.platforms import command_line, full_path
from chped_dist.results.folder import Folder, NotASweepError
from chped_dist.results.history import Planned, without
from chped_dist.results.listing import Listing
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary_table import summary_table
from chped_dist.results.writer import require_writable
from chped_dist.tracking.store import Store, resolve_store

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Sweep:
    """A grid that has been run. Earlier grids' runs in its folder are left to `load_runs`."""

    folder: Path
    summary: pd.DataFrame  # a row per configuration
    tracked: bool  # whether MLflow has every run
    ui: str  # the command or address that opens MLflow on them
    store: str  # MLflow's: the path of its file, or its URI without credentials
    _listing: Listing = field(repr=False)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per run, as in runs.csv."""
        return self._listing.frame()

    @property
    def failed(self) -> int:
        return int(self.summary["failed"].sum())


def plan_sweep(
    *overrides: str,
    out: str | Path | None = None,
    case_files: Sequence[str | Path] = (),
    config_dir: str | Path | None = None,
) -> pd.DataFrame:
    """Validate a grid and list what it would spend. Nothing is run or written.

    Args:
        *overrides: `KEY=VALUES`, as on the command line.
        out: The sweep folder, whose finished runs are not counted as `to_do`.
        case_files: The paths of your own cases.
        config_dir: A folder with your own configs.

    Returns:
        A row for each configuration, with `name`, `runs`, `to_do`, `evaluations_per_run` and
        its parameters.

    Example:
        >>> plan = plan_sweep("case=chp24,chp48", "seed=range(30)")
        >>> plan[["name", "runs"]].values.tolist()
        [['chp24 ichho', 30], ['chp48 ichho', 30]]
    """
    return plan_grid(_checked(overrides, case_files, config_dir), out)


def plan_grid(grid: Grid, out: str | Path | None) -> pd.DataFrame:
    _, path = _places(grid, out)
    plan = budget(grid, _missing(grid, path))
    plan.attrs.update(folder=path, is_sampled=bool(grid.designs))
    return plan


def run_sweep(
    *overrides: str,
    out: str | Path | None = None,
    case_files: Sequence[str | Path] = (),
    config_dir: str | Path | None = None,
    progress: bool = True,
) -> Sweep:
    """Do the runs of a grid that its folder lacks, on Ray actors, and log them to MLflow.

    Args:
        *overrides: `KEY=VALUES`, as on the command line.
        out: The sweep folder. By default it is one in `sweeps/`, named after the grid.
        case_files: The paths of your own cases.
        config_dir: A folder with your own configs.
        progress: Whether to show progress on stderr.

    Returns:
        The `Sweep`, with a table of its runs and a table of its configurations.

    Example:
        >>> sweep = run_sweep("case=chp4", "seed=range(3)", out="sweeps/first")
        >>> sweep.runs["feasible"].tolist()
        [True, True, True]
    """
    grid = _checked(overrides, case_files, config_dir)
    command = command_words("sweep", overrides, listed(case_files), config_dir)
    return run_grid(grid, out, command, progress)


def run_grid(grid: Grid, out: str | Path | None, command: Sequence[str], progress: bool) -> Sweep:
    store, path = _places(grid, out)
    # The folder is read only if it matters: with a million runs that takes a while.
    if names_ray(grid.settings) and any(_missing(grid, path).values()):
        require_usable_ray(grid.settings)
    with sweeping(
        grid, path, store, grid.runs, current=grid.seeds, command=command, progress=progress
    ) as session:
        session.do(grid.plans, grid.seeds, is_last=True)
    summary = summary_table(grid.seeds, session.table)
    held = sum(map(len, session.table.by_configuration().values()))
    if progress and (earlier := held - summary["runs"].sum()):
        print(f"The folder also keeps {earlier:,} runs that are not in this grid.", file=sys.stderr)
    unfinished = session.table.missing(without(session.writer.history.earlier, grid.seeds))
    if progress and (count := sum(map(len, unfinished.values()))):
        resume = command_line(["chped", "resume", str(path)])
        print(printable(f"Earlier commands left {count:,} runs undone: {resume}"), file=sys.stderr)
    listing = session.table.listing(only=grid.seeds)
    return Sweep(path, summary, session.tracked, store.how_to_open(path), store.name, listing)


def load_runs(*folders: str | Path) -> pd.DataFrame:
    """Read the runs of sweep folders, finished or not.

    Args:
        *folders: One or more sweep folders. A run that several of them hold comes once.

    Returns:
        A row for each run, with the columns of `runs.csv`.

    Example:
        After the example of `run_sweep`:

        >>> load_runs("sweeps/first")["seed"].tolist()
        [0, 1, 2]
    """
    import pandas as pd

    if not folders:
        raise InputError("Name at least one sweep folder.")
    runs = pd.concat(
        [RunsTable(Folder.open(folder)).listing().frame() for folder in folders], ignore_index=True
    )
    finished_first = runs.sort_values("status", ascending=False, kind="stable")
    is_repeat = finished_first.duplicated("run")
    if "imported" in runs:  # two folders can give one name and number to different dispatches
        is_repeat &= finished_first.duplicated(["run", "cost"]) | ~finished_first["imported"].eq(
            True
        )
    return finished_first[~is_repeat].sort_index().reset_index(drop=True)


def _checked(
    overrides: Sequence[str], case_files: Sequence[str | Path], config_dir: str | Path | None
) -> Grid:
    with doing("Checking the grid"):
        return build_grid(overrides, listed(case_files), config_dir)


def _places(grid: Grid, out: str | Path | None) -> tuple[Store, Path]:
    """Check the store and the folder, and then print what there is to say of the grid."""
    path = full_path(_default_folder(grid) if out is None else out)
    require_writable(path)
    store = resolve_store(grid.settings.tracking_uri, grid.settings.tracking_experiment)
    for note in [*grid.notes, *fairness_warnings(grid)]:
        print(printable(note), file=sys.stderr)
    return store, path


def _default_folder(grid: Grid) -> Path:
    """Named by the configurations, so that the same command resumes, also with more seeds
    or samples."""
    drawn = {id_ for design in grid.designs for id_ in design.configurations}
    ids = [c.id for c in grid.seeds if c.id not in drawn] + [design.id for design in grid.designs]
    return Path("sweeps", folder_name(grid, " ".join(sorted(ids))))


def _missing(grid: Grid, path: Path) -> Planned:
    with suppress(NotASweepError):
        return RunsTable(Folder.open(path)).missing(grid.seeds)
    return grid.seeds
