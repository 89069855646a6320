"""The driver: it does the runs that a folder lacks, and is the only one to write there."""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib.metadata import version

from tqdm import tqdm

from chped_dist.config.grid import Grid
from chped_dist.execution.actor import library_versions
from chped_dist.execution.errors import SweepError
from chped_dist.execution.prover import Prover
from chped_dist.execution.signals import Signals
from chped_dist.model.errors import printable
from chped_dist.results.folder import TABLE, Planned
from chped_dist.results.record import Record, labels
from chped_dist.results.writer import Writer

TABLE_SECONDS = 15.0  # the least time between two rewrites of runs.csv
TABLE_SHARE = 0.02  # the most of the driver's time that they may take
FAILURES_SHOWN = 5
SLOW_START_SECONDS = 10.0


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
        self._labels = labels(grid.seeds)
        self._said: set[str] = set()
        self._failures = 0
        self._table_due = time.monotonic() + TABLE_SECONDS

    def drive(self) -> None:
        grid, writer = self._grid, self._writer
        missing = writer.table.missing(grid.seeds)
        count = sum(map(len, missing.values()))
        self._inform(f"Runs to do: {count:,} of {grid.runs:,}, in {writer.folder.path}")
        systems = {c: plan.system for c, plan in grid.plans.items()}
        time_limit = grid.settings.bound_time_limit
        try:
            with Prover(writer, systems, time_limit, self._warn) as prover:
                prover.poll()
                if count:
                    self._run(missing, count, prover)
                self._await_bounds(prover)
        except OSError as error:
            raise SweepError(f"The sweep cannot go on in {writer.folder.path}: {error}.") from None
        finally:
            self._write_table()

    def _run(self, missing: Planned, count: int, prover: Prover) -> None:
        with ExitStack() as stack:
            settings = self._grid.settings
            with self._signals.at_once():
                # Ray is slow to import, and a finished sweep's resume does without it.
                from chped_dist.execution.cluster import ray_session, usable_cpus
                from chped_dist.execution.pool import Pool
                from chped_dist.execution.schedule import Schedule

                cpus = settings.ray_workers or usable_cpus()
                require_ray = stack.enter_context(ray_session(settings.ray_address, cpus))
            done = self._grid.runs - count
            bar = stack.enter_context(self._bar(self._grid.runs, done, "run"))

            def keep(lines: Sequence[bytes]) -> None:
                self._writer.add_lines(lines)
                if self._progress and bar.n == done:
                    bar.unpause()  # starting and compiling say nothing about the time left
                bar.update(len(lines))

            def keep_failure(record: Record) -> None:
                self._writer.add(replace(record, versions=versions))
                self._mention_failure(record)
                bar.update()

            versions = {"chped-dist": version("chped-dist")} | library_versions()
            schedule = Schedule(self._grid.plans, missing, keep, keep_failure)
            sweep_id = self._writer.folder.id
            pool = stack.enter_context(Pool(schedule, self._grid, sweep_id, self._warn))
            slow_start = time.monotonic() + SLOW_START_SECONDS
            while schedule.width:
                require_ray()
                pool.advance()
                if time.monotonic() > slow_start and bar.n == done:
                    self._inform("The first run on a machine also compiles the search.")
                self._attend(prover)

    def _await_bounds(self, prover: Prover) -> None:
        if not (count := len(prover.unproved)):
            return
        self._write_table()
        self._inform(
            f"The runs are done. Proving bounds, for up to {self._grid.settings.bound_time_limit:g}"
            " s a system (bound.time_limit)."
        )
        with self._bar(count, 0, "bound") as bar:
            while prover.unproved:
                time.sleep(0.1)
                self._attend(prover)
                bar.update(count - len(prover.unproved) - bar.n)

    def _attend(self, prover: Prover) -> None:
        self._signals.check()
        prover.poll()
        for line in self._news():
            tqdm.write(line, file=sys.stderr)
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
            self._warn(f"{self._labels[record.configuration.id]} seed={record.seed}: {cause}")

    def _bar(self, total: int, done: int, unit: str) -> tqdm:
        return tqdm(
            total=total,
            initial=done,
            desc=f"{unit.capitalize()}s",
            unit=unit,
            smoothing=0.02,
            mininterval=0.1 if sys.stderr.isatty() else 10,
            disable=not self._progress,
        )

    def _inform(self, line: str) -> None:
        if self._progress:
            self._warn(line)

    def _warn(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            with suppress(OSError):  # a log on the same full disk
                tqdm.write(printable(line), file=sys.stderr)
