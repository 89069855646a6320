"""The runs of a sweep folder, kept up to date with its journal."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.results.folder import Folder, Line
from chped_dist.results.history import Planned, joined
from chped_dist.results.listing import Listing
from chped_dist.results.record import Configuration
from chped_dist.results.run_row import RunRow
from chped_dist.results.runs import Runs
from chped_dist.results.undercut import Reached


class Counts(NamedTuple):
    finished: int
    failed: int
    missing: int


class RunsTable:
    """Each use reads only the records that were added since the last."""

    def __init__(self, folder: Folder) -> None:
        self.offset = 0  # in the journal, up to which it has read
        self._folder = folder
        self._runs: dict[str, Runs] = {}  # by the id of the configuration
        self.reached = Reached()

    def add(self, line: Line) -> RunRow | None:
        """Take the journal's next line. Return its row, unless that run had finished already."""
        if (record := line.record) is None:
            return None
        self.offset, configuration = line.end, record.configuration
        self.reached.add(record)
        if configuration.id not in self._runs:
            self._runs[configuration.id] = Runs(configuration)
        row = RunRow.of(record, line.offset)
        return row if self._runs[configuration.id].add(row) else None

    def read(self) -> None:
        for line in self._folder.lines(self.offset, curves=False):
            self.add(line)

    def by_configuration(self) -> dict[Configuration, Runs]:
        self.read()
        return {runs.configuration: runs for runs in self._runs.values()}

    def runs_of(self, configuration: Configuration) -> Runs:
        """Those that have been read."""
        return self._runs.get(configuration.id) or Runs(configuration)

    def lower_bound(self, system: str) -> float | None:
        """That of the system with this fingerprint, unless a run undercuts it."""
        self.read()
        return self.reached.lower_bound(system, self._folder.bound(system))

    def missing(self, planned: Planned) -> Planned:
        """Failed runs count as missing, so a resume tries them again."""
        self.read()
        return {
            c: [seed for seed in seeds if not runs.has_finished(seed)] if runs else seeds
            for c, seeds in planned.items()
            for runs in [self.runs_of(c)]
        }

    def failed(self) -> Planned:
        return {c: list(runs.errors) for c, runs in self.by_configuration().items() if runs.errors}

    def counts(self, planned: Planned) -> dict[Configuration, Counts]:
        """Of the planned configurations, and then of any others that have runs."""
        counts = {}
        for c, seeds in joined(planned, dict.fromkeys(self.by_configuration(), ())).items():
            runs = self.runs_of(c)
            missing, failed = len(set(seeds).difference(runs.seeds)), len(runs.errors)
            counts[c] = Counts(len(runs) - failed, failed, missing)
        return counts

    def losses(self, runs: Iterable[tuple[Configuration, int]]) -> Floats:
        """As Record.loss, by configuration and seed, of runs that have ended."""
        self.read()
        return np.array([self._runs[c.id].of_seed(seed).loss for c, seed in runs])

    def listing(self, only: Planned | None = None) -> Listing:
        """The latest grid in its own order, then earlier grids' runs."""
        self.read()
        planned = self._folder.planned
        current = _by_id(planned)
        earlier = (self._runs[id_] for id_ in sorted(self._runs.keys() - current.keys()))
        order = [*map(self.runs_of, planned), *earlier]
        systems = {runs.configuration.system for runs in order}
        bounds = {system: self.lower_bound(system) for system in systems}
        return Listing(order, bounds, current, None if only is None else _by_id(only))


def _by_id(planned: Planned) -> dict[str, Sequence[int]]:
    return {c.id: seeds for c, seeds in planned.items()}
