"""A sweep folder as a table with a row per run."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

import numpy as np

from chped_dist.files.cells.spreadsheet import write_csv
from chped_dist.model.system import Floats
from chped_dist.results.folder import Folder, Line
from chped_dist.results.history import Planned, joined
from chped_dist.results.record import Configuration
from chped_dist.results.run_row import FURTHER_FIGURES, RunRow
from chped_dist.results.undercut import Reached

if TYPE_CHECKING:
    import pandas as pd

# The columns of runs.csv, in their order. The settings' dotted keys follow NAMES.
NAMES = ("case", "algorithm", "seed")
RESULTS = (
    *("status", "cost", "gap", "feasible", "power_error", "heat_error", "limit_breach"),
    *("evaluations", "seconds", "error"),
)
IDENTITY = ("run", "configuration", "system", "current")
OPTIONAL = (*FURTHER_FIGURES, "own_N", "own_T")  # a table has those that one of its runs has

# The settings without a dot, and their values for a configuration that does not list them.
_PLAIN_SETTINGS = {"objective": "cost", "imported": False}
FIGURES = ("cost", "gap", "power_error", "heat_error", "limit_breach", "seconds")  # floats


def is_own_header(line: str) -> bool:
    """Whether runs.csv has no column but ours. A spreadsheet may have changed the separators."""
    columns = {name.strip('"') for name in re.split(r"[,;\t]", line.strip())}
    others = columns.difference(NAMES, _PLAIN_SETTINGS, RESULTS, IDENTITY, OPTIONAL)
    return columns.issuperset(IDENTITY) and all("." in name for name in others)


class Counts(NamedTuple):
    finished: int
    failed: int
    missing: int


class RunsTable:
    """Each use reads only the records that were added since the last."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._offset = 0
        self._runs: dict[Configuration, dict[int, RunRow]] = defaultdict(dict)  # by seed
        self._further: set[str] = set()
        self._reached = Reached()

    def add(self, line: Line) -> RunRow | None:
        """Take the journal's next line. Return its row, unless that run had finished already."""
        if (record := line.record) is None:
            return None
        self._offset = line.end
        self._reached.add(record)
        runs = self._runs[record.configuration]
        if record.seed in runs and runs[record.seed].error is None:
            return None
        runs[record.seed] = row = RunRow.of(record, line.offset)
        self._further.update(row.further)
        return row

    def by_configuration(self) -> dict[Configuration, list[RunRow]]:
        self._read()
        return {c: list(runs.values()) for c, runs in self._runs.items()}

    def lower_bound(self, system: str) -> float | None:
        """That of the system with this fingerprint, unless a run undercuts it."""
        self._read()
        return self._reached.lower_bound(system, self._folder.bound(system))

    def missing(self, planned: Planned) -> Planned:
        """Failed runs count as missing, so a resume tries them again."""
        self._read()
        finished = {
            configuration.id: {seed for seed, run in runs.items() if run.error is None}
            for configuration, runs in self._runs.items()
        }
        return {
            c: [seed for seed in seeds if seed not in done] if done else seeds
            for c, seeds in planned.items()
            for done in [finished.get(c.id)]
        }

    def failed(self) -> Planned:
        self._read()
        seeds = {
            c: [seed for seed, run in runs.items() if run.error is not None]
            for c, runs in self._runs.items()
        }
        return {c: own for c, own in seeds.items() if own}

    def counts(self, planned: Planned) -> dict[Configuration, Counts]:
        """Of the planned configurations, and then of any others that have runs."""
        self._read()
        held = {c.id: runs for c, runs in self._runs.items()}
        counts = {}
        for c, seeds in joined(planned, dict.fromkeys(self._runs, ())).items():
            runs = held.get(c.id, {})
            failed = sum(run.error is not None for run in runs.values())
            missing = sum(seed not in runs for seed in seeds)
            counts[c] = Counts(len(runs) - failed, failed, missing)
        return counts

    def losses(self, runs: Iterable[tuple[Configuration, int]]) -> Floats:
        """As Record.loss, by configuration and seed, of runs that have ended."""
        self._read()
        return np.array([self._runs[configuration][seed].loss for configuration, seed in runs])

    def write_csv(self, file: TextIO) -> None:
        header, rows = self._cells()
        causes = (run.cause or "" for runs in self._runs.values() for run in runs.values())
        settings = (f"{c.case}{c.algorithm}{c.parameters}" for c in self._runs)
        if not all(map(str.isascii, chain(settings, causes))):
            file.write("\ufeff")  # Excel reads UTF-8 only after a byte-order mark
        write_csv(file, chain([header], rows))

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        header, rows = self._cells()
        types = dict.fromkeys([*FIGURES, *self._further.intersection(FURTHER_FIGURES)], "float64")
        types |= {"feasible": "bool", "current": "bool"}
        return pd.DataFrame(list(rows), columns=header).astype(types)

    def _read(self) -> None:
        for line in self._folder.lines(self._offset, curves=False):
            self.add(line)

    def _cells(self) -> tuple[list[str], Iterator[list[Any]]]:
        """The header and the rows: the latest grid in its own order, then earlier grids' runs."""
        self._read()
        planned = self._folder.planned
        order = [*planned, *sorted(self._runs.keys() - planned.keys(), key=lambda c: c.id)]
        bounds = {system: self.lower_bound(system) for system in {c.system for c in order}}
        keys = list(dict.fromkeys(key for c in order for key in c.parameters))
        keys.sort(key=lambda key: key.partition(".")[0])
        optional = [key for key in OPTIONAL if key in self._further]

        def rows() -> Iterator[list[Any]]:
            for c in order:
                settings = [c.parameters.get(key, _PLAIN_SETTINGS.get(key)) for key in keys]
                current = set(planned.get(c, ()))
                for seed, run in sorted(self._runs.get(c, {}).items()):
                    yield [
                        *(c.case, c.algorithm, seed, *settings),
                        *(run.status, run.cost, run.gap(bounds[c.system]), run.feasible),
                        *(run.power_error, run.heat_error, run.limit_breach),
                        *(run.evaluations, run.seconds, run.cause),
                        *(run.id, c.id, c.system, seed in current),
                        *map(run.further.get, optional),
                    ]

        return [*NAMES, *keys, *RESULTS, *IDENTITY, *optional], rows()
