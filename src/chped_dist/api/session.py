"""What sweeps and tuning share: a folder that is written, the actors, and the sync to MLflow."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from chped_dist.config.grid import Grid
from chped_dist.config.settings import Settings
from chped_dist.credentials import without_credentials
from chped_dist.execution.driver import Do, Driver
from chped_dist.execution.signals import Signals
from chped_dist.model.errors import errors_in
from chped_dist.results.folder import Folder, NotASweepError
from chped_dist.results.history import Planned
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.writer import Writer
from chped_dist.tracking.recorded import in_recorded_workspace
from chped_dist.tracking.store import Store
from chped_dist.tracking.syncing import BackgroundSync


@dataclass
class Session:
    do: Do
    writer: Writer
    tracked: bool = False  # at the end: whether MLflow has every run

    @property
    def table(self) -> RunsTable:
        return self.writer.table


def command_words(
    name: str,
    overrides: Sequence[str],
    case_files: Sequence[str | Path],
    config_dir: str | Path | None,
) -> list[str]:
    """The command's words after `chped`, without the sweep folder and without passwords."""
    flags = [*(("--case-file", file) for file in case_files), ("--config-dir", config_dir)]
    paths = (word for flag, path in flags if path for word in (flag, str(path)))
    return [name, *map(without_credentials, overrides), *paths]


def listed(case_files: Sequence[str | Path]) -> Sequence[str | Path]:
    return [case_files] if isinstance(case_files, str | Path) else case_files


def folder_name(grid: Grid, identity: str) -> str:
    """The default of --out. The same identity gives the same name, so that a command resumes."""
    stem = re.sub(r"[^\w-]+", "_", grid.name)[:40]
    return f"{stem}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}"


def tracking_of(store: Store) -> dict[str, str]:
    """What a sweep folder records of its store."""
    tracking = {"uri": store.public_uri, "experiment": store.experiment}
    if store.workspace:
        tracking["workspace"] = store.workspace
    return tracking


def names_ray(settings: Settings) -> bool:
    return bool(settings.ray_address or settings.ray_workers)


def require_usable_ray(settings: Settings) -> None:
    if names_ray(settings):
        from chped_dist.execution.cluster import require_usable  # Ray is slow to import

        require_usable(settings)


@contextmanager
def sweeping(
    grid: Grid,
    path: Path,
    store: Store,
    runs: int,
    *,
    current: Planned,
    command: Sequence[str] = (),
    progress: bool = True,
) -> Iterator[Session]:
    """Open the folder for up to `runs` runs of the grid's algorithms on its systems."""
    code = {sources.digest: sources.files for sources in grid.sources}
    if not store.workspace:  # a command that is typed again stays in its folder's workspace
        with suppress(NotASweepError):
            store = in_recorded_workspace(store, Folder.open(path))
    with (
        Signals() as signals,
        Writer(
            path, current, grid.systems, tracking_of(store), designs=grid.designs, code=code
        ) as writer,
        BackgroundSync(path, store) as syncing,
    ):
        with errors_in(path):
            writer.add_command(command, current)
        with Driver(grid, writer, signals, syncing.warnings, progress).driving(runs) as do:
            yield (session := Session(do, writer))
        with signals.at_once():
            import pandas  # noqa: F401 (for the summary; now, while MLflow catches up)

            session.tracked = grid.settings.tracking_wait and syncing.finish(progress)
