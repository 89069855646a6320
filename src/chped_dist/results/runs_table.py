"""A sweep folder as a table with a row per run."""

import csv
import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from chped_dist.files.cells.spreadsheet import as_text
from chped_dist.model.system import Floats
from chped_dist.results.folder import Folder
from chped_dist.results.history import Planned, joined
from chped_dist.results.record import Configuration, Record
from chped_dist.results.undercut import Reached

if TYPE_CHECKING:
    import pandas as pd

FIGURES = ("cost", "gap", "power_error", "heat_error", "limit_breach", "seconds")
# The last columns. A table has those that one of its runs has.
FURTHER_FIGURES = (
    *("emission", "fuel_cost"),
    *("hypervolume", "front_points", "least_cost", "least_emission"),
)
OWN_SIZES = ("own_N", "own_T")  # likewise; each is a number or "its own"


class Result(NamedTuple):
    status: str
    cost: float | None
    gap: float | None  # filled in last, since a bound can arrive after its runs
    feasible: bool
    power_error: float | None
    heat_error: float | None
    limit_breach: float | None
    evaluations: int | None
    seconds: float | None
    error: str | None
    further: dict[str, Any] | None


RESULTS = Result._fields[:-1]


class Counts(NamedTuple):
    finished: int
    failed: int
    missing: int


class RunsTable:
    """Each use reads only the records that were added since the last."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._offset = 0
        self._results: dict[Configuration, dict[int, Result]] = defaultdict(dict)
        self._further: set[str] = set()
        self._reached = Reached()
        self.ends: deque[float] = deque(maxlen=1000)  # when the latest runs ended

    def missing(self, planned: Planned) -> Planned:
        """Failed runs count as missing, so a resume tries them again."""
        self._read()
        finished = {
            configuration.id: {seed for seed, result in results.items() if result.error is None}
            for configuration, results in self._results.items()
        }
        return {
            c: [seed for seed in seeds if seed not in done] if done else seeds
            for c, seeds in planned.items()
            for done in [finished.get(c.id)]
        }

    def failed(self) -> Planned:
        self._read()
        seeds = {
            c: [seed for seed, result in results.items() if result.error is not None]
            for c, results in self._results.items()
        }
        return {c: own for c, own in seeds.items() if own}

    def counts(self, planned: Planned) -> dict[Configuration, Counts]:
        """Of the planned configurations, and then of any others that have runs."""
        self._read()
        held = {c.id: results for c, results in self._results.items()}
        counts = {}
        for c, seeds in joined(planned, dict.fromkeys(self._results, ())).items():
            results = held.get(c.id, {})
            failed = sum(result.error is not None for result in results.values())
            missing = sum(seed not in results for seed in seeds)
            counts[c] = Counts(len(results) - failed, failed, missing)
        return counts

    def losses(self, runs: Iterable[tuple[Configuration, int]]) -> Floats:
        """As Record.loss, by configuration and seed, of runs that have ended."""
        self._read()
        found = []
        for configuration, seed in runs:
            result, score = self._results[configuration][seed], configuration.score
            figures = {"cost": result.cost, **(result.further or {})}
            found.append(score.as_loss(figures[score.name]) if result.feasible else math.inf)
        return np.array(found)

    def write_csv(self, file: IO[str]) -> None:
        header, rows = self._rows()
        errors = (r.error or "" for results in self._results.values() for r in results.values())
        settings = (f"{c.case}{c.algorithm}{c.parameters}" for c in self._results)
        if not all(map(str.isascii, chain(settings, errors))):
            # Excel reads UTF-8 only behind a byte-order mark. A program that does not know the
            # mark takes it for a part of the first column's name, so that column comes again.
            file.write("\ufeff")
            header, rows = [*header, header[0]], ([*row, row[0]] for row in rows)
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        text = cache(as_text)
        writer.writerows([text(c) if isinstance(c, str) else c for c in row] for row in rows)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        header, rows = self._rows()
        types = dict.fromkeys([*FIGURES, *self._further.difference(OWN_SIZES)], "float64")
        types |= {"feasible": "bool", "current": "bool"}
        return pd.DataFrame(list(rows), columns=header).astype(types)

    def _read(self) -> None:
        for record, end in self._folder.journal(self._offset, curves=False):
            self._offset = end
            self.ends.append(record.ended)
            self._reached.add(record)
            results = self._results[record.configuration]
            if record.seed not in results or results[record.seed].error is not None:
                results[record.seed] = result = _result(record)
                self._further.update(result.further or ())

    def lower_bound(self, system: str) -> float | None:
        """That of the system with this fingerprint, unless a run shows it to be false."""
        self._read()
        return self._reached.lower_bound(system, self._folder.bound(system))

    def _rows(self) -> tuple[list[str], Iterator[list[Any]]]:
        """The header and the rows: the latest grid in its own order, then earlier grids' runs."""
        self._read()
        planned, lower_bound = self._folder.planned, cache(self.lower_bound)
        order = [*planned, *sorted(self._results.keys() - planned.keys(), key=lambda c: c.id)]
        keys = list(dict.fromkeys(key for c in order for key in c.parameters))
        keys.sort(key=lambda key: key.partition(".")[0])
        further = [key for key in (*FURTHER_FIGURES, *OWN_SIZES) if key in self._further]
        usual = {"objective": "cost", "imported": False}  # which a configuration does not list

        def rows() -> Iterator[list[Any]]:
            for c in order:
                settings = [c.parameters.get(key, usual.get(key)) for key in keys]
                current, bound = set(planned.get(c, ())), lower_bound(c.system)
                for seed, result in sorted(self._results.get(c, {}).items()):
                    if result.feasible and result.cost is not None and bound is not None:
                        result = result._replace(gap=result.cost - bound)
                    identity = [f"{c.id}-{seed}", c.id, c.system, seed in current]
                    last = map((result.further or {}).get, further)
                    yield [c.case, c.algorithm, seed, *settings, *result[:-1], *identity, *last]

        identity = ["run", "configuration", "system", "current"]
        return ["case", "algorithm", "seed", *keys, *RESULTS, *identity, *further], rows()


def _result(record: Record) -> Result:
    figures = record.figures()
    cost, power, heat, limits = map(figures.get, ("cost", *FIGURES[2:5]))
    cause = record.error and record.error.partition("\n")[0]
    further = {key: figures[key] for key in FURTHER_FIGURES if key in figures}
    rest = record.evaluations, record.seconds, cause, {**further, **record.own_settings} or None
    return Result(record.status, cost, None, record.feasible, power, heat, limits, *rest)
