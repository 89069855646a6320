"""The driver: it does the runs that a folder lacks, and is the only one to write there."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Protocol

from chped_dist.activity import doing, progress_bar, say
from chped_dist.config.grid import Grid
from chped_dist.execution.actor import library_versions
from chped_dist.execution.errors import SweepError
from chped_dist.execution.forecast import Forecast
from chped_dist.execution.proofs.prover import Prover
from chped_dist.execution.signals import Signals
from chped_dist.model.errors import printable
from chped_dist.results.folder import TABLE
from chped_dist.results.history import Planned
from chped_dist.results.labels import labels
from chped_dist.results.record import Configuration, Record
from chped_dist.results.writer import Writer
from chped_dist.search.plan import Plan

if TYPE_CHECKING:
    from chped_dist.execution.pool import Pool

TABLE_SECONDS = 15.0  # the least time between two rewrites of runs.csv
TABLE_SHARE = 0.02  # the most of the driver's time that they may take
FAILURES_SHOWN = 5


class Do(Protocol):
    def __call__(self, plans: Mapping[Configuration, Plan], seeds: Planned, is_last: bool) -> None:
        """Do these runs, and return when all have ended."""


@cache
def _versions() -> dict[str, str]:
    return {"chped-dist": version("chped-dist")} | library_versions()


class Driver:
    def __init__(
        self,
        grid: Grid,
        writer: Writer,
        signals: Signals,
        news: Callable[[], Iterable[str]],
        progress: bool,
    ) -> None:
        self._grid, self._writer, self._signals = grid, writer, signals
        self._news, self._progress = news, progress
        self._said: set[str] = set()
        self._failures = 0
        self._total = self._given = 0  # how many runs there are, and how many `do` has been given
        self._actors = ExitStack()  # Ray, the pool and the bar, once a run needs them
        self._pool: Pool | None = None
        self._table_due = time.monotonic() + TABLE_SECONDS

    @contextmanager
    def driving(self, total: int) -> Iterator[Do]:
        """Yield a function that does runs, `total` at most. All its calls use the same actors."""
        grid, writer, self._total = self._grid, self._writer, total
        try:
            with Prover(writer, grid.seeds, grid.settings.bound_time_limit, self._warn) as prover:
                prover.poll()
                with self._actors:
                    yield partial(self._do, prover)
                self._await_bounds(prover)
        except OSError as error:
            raise SweepError(f"The sweep cannot go on in {writer.folder.path}: {error}.") from None
        finally:
            self._write_table()

    def _do(
        self, prover: Prover, plans: Mapping[Configuration, Plan], seeds: Planned, is_last: bool
    ) -> None:
        self._signals.check()
        missing = {c: left for c, left in self._writer.table.missing(seeds).items() if left}
        count = sum(map(len, missing.values()))
        self._given += sum(map(len, seeds.values()))
        self._total = self._given if is_last else self._total
        done, later = self._given - count, self._total - self._given
        if not self._pool and (count or not later):
            place = self._writer.folder.path
            self._inform(f"Runs to do: {count + later:,} of {self._total:,}, in {place}")
        if not count:
            return
        if not self._pool:
            self._start_ray(done)
        self._run_bar.total = self._total
        self._run_bar.update(done - self._run_bar.n)
        self._schedule.add(plans, missing, later)
        self._pool = self._pool or self._new_pool()
        forecast = Forecast(plans, seeds, self._writer.table)
        while self._schedule.useful_actors:
            self._require_ray()
            self._pool.advance()
            self._housekeeping(prover)
            if self._progress and not later and (line := forecast.news(self._pool.size)):
                self._warn(line)

    def _start_ray(self, done: int) -> None:
        settings = self._grid.settings
        with self._signals.at_once(), doing("Starting Ray"):
            # Ray is slow to import, and a finished sweep's resume does without it.
            from chped_dist.execution.cluster import ray_session, usable_cpus
            from chped_dist.execution.schedule import Schedule

            session = ray_session(settings.ray_address, settings.ray_workers or usable_cpus())
            self._require_ray = self._actors.enter_context(session)
        bar = progress_bar("Runs", "run", self._total, done, self._progress)
        self._run_bar = self._actors.enter_context(bar)
        self._run_bar.set_postfix_str("starting the workers, and compiling on a new machine")
        self._schedule = Schedule(self._keep, self._keep_failure)

    def _new_pool(self) -> "Pool":
        from chped_dist.execution.pool import Pool

        pool = Pool(self._schedule, self._grid, self._writer.folder.id, self._warn)
        return self._actors.enter_context(pool)

    def _keep(self, lines: Sequence[bytes]) -> None:
        self._writer.add_lines(lines)
        if self._progress and lines and self._run_bar.postfix:
            self._run_bar.unpause()  # starting and compiling say nothing about the time left
            self._run_bar.set_postfix_str("", refresh=False)
        self._run_bar.update(len(lines))

    def _keep_failure(self, record: Record) -> None:
        self._writer.add(replace(record, versions=_versions()))
        self._mention_failure(record)
        self._run_bar.update()

    def _await_bounds(self, prover: Prover) -> None:
        if not (count := len(prover.unproved)):
            return
        self._write_table()
        self._inform(
            f"The runs are done. Proving bounds, for up to {self._grid.settings.bound_time_limit:g}"
            " s a system (bound.time_limit)."
        )
        with progress_bar("Bounds", "bound", count, 0, self._progress) as bar:
            while prover.unproved:
                time.sleep(0.1)
                self._housekeeping(prover)
                bar.update(count - len(prover.unproved) - bar.n)

    def _housekeeping(self, prover: Prover) -> None:
        self._signals.check()
        prover.poll()
        for line in self._news():
            say(line)
        if time.monotonic() > self._table_due:
            self._write_table()

    def _write_table(self) -> None:
        start = time.monotonic()
        try:
            self._writer.write_table()
        except OSError as error:
            self._warn(f"Cannot update {TABLE}: {error.strerror}. A resume will rewrite it.")
        now = time.monotonic()
        self._table_due = now + max(TABLE_SECONDS, (now - start) / TABLE_SHARE)

    def _mention_failure(self, record: Record) -> None:
        if record.error is not None and self._failures < FAILURES_SHOWN:
            self._failures += 1
            cause = record.error.partition("\n")[0]
            name = labels(self._writer.folder.planned)[record.configuration.id]
            self._warn(f"{name} seed={record.seed}: {cause}")

    def _inform(self, line: str) -> None:
        if self._progress:
            self._warn(line)

    def _warn(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            with suppress(OSError):  # a log on the same full disk
                say(printable(line))
