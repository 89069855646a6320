"""What sweeps and tuning share: a folder that is written, the actors, and MLflow that follows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from chped_dist.config.grid import Grid
from chped_dist.config.settings import Settings
from chped_dist.execution.driver import Do, Driver
from chped_dist.execution.signals import Signals
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.writer import Writer
from chped_dist.tracking.follower import Follower
from chped_dist.tracking.store import Store


@dataclass
class Session:
    do: Do
    table: RunsTable
    tracked: bool = False  # at the end: whether MLflow has every run


def require_usable_ray(settings: Settings) -> None:
    if settings.ray_address or settings.ray_workers:
        from chped_dist.execution.cluster import require_usable  # Ray is slow to import

        require_usable(settings)


@contextmanager
def sweeping(grid: Grid, path: Path, store: Store, runs: int, progress: bool) -> Iterator[Session]:
    """For so many runs in all, of the grid's algorithms on its systems."""
    tracking = {"uri": store.public_uri, "experiment": store.experiment}
    with (
        Signals() as signals,
        Writer(path, grid.seeds, grid.systems, tracking, designs=grid.designs) as writer,
        Follower(path, store) as follower,
    ):
        with Driver(grid, writer, signals, follower.warnings, progress).driving(runs) as do:
            yield (session := Session(do, writer.table))
        with signals.at_once():
            session.tracked = grid.settings.tracking_wait and follower.finish(progress)
