"""A sweep folder as a table with a row per run."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple
from functools import cache
from typing import IO, TYPE_CHECKING, Any

from chped_dist.files.spreadsheet import as_text
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration, Record

if TYPE_CHECKING:
    import pandas as pd

FIGURES = ("cost", "gap", "power_error", "heat_error", "limit_breach", "seconds")
RESULTS = (
    *("status", "cost", "gap", "feasible", "power_error", "heat_error", "limit_breach"),
    *("evaluations", "seconds", "error"),
)


def tabulate(folder: Folder) -> tuple[list[str], Iterator[list[Any]]]:
    """The header and the rows: the latest grid in its own order, then earlier grids' runs."""
    lower_bound = cache(folder.lower_bound)
    results: dict[Configuration, dict[int, tuple]] = defaultdict(dict)
    for record in folder.records(curves=False):
        configuration = record.configuration
        results[configuration][record.seed] = _result(record, lower_bound(configuration.system))
    order = [*folder.planned, *sorted(results.keys() - folder.planned.keys(), key=lambda c: c.id)]
    keys = list(dict.fromkeys(key for c in order for key in c.parameters))
    keys.sort(key=lambda key: key.partition(".")[0])

    def rows() -> Iterator[list[Any]]:
        for c in order:
            settings = [c.parameters.get(key) for key in keys]
            current = set(folder.planned.get(c, ()))
            for seed, result in sorted(results[c].items()):
                identity = [f"{c.id}-{seed}", c.id, c.system, seed in current]
                yield [c.case, c.algorithm, seed, *settings, *result, *identity]

    identity = ["run", "configuration", "system", "current"]
    return ["case", "algorithm", "seed", *keys, *RESULTS, *identity], rows()


def write_csv(folder: Folder, file: IO[str]) -> None:
    header, rows = tabulate(folder)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in rows)


def runs_frame(folder: Folder) -> "pd.DataFrame":
    import pandas as pd

    header, rows = tabulate(folder)
    types = dict.fromkeys(FIGURES, "float64") | {"feasible": "bool", "current": "bool"}
    return pd.DataFrame(list(rows), columns=header).astype(types)


def _result(record: Record, lower_bound: float | None) -> tuple:
    cost, *violations = astuple(record.assessment) if record.assessment else [None] * 4
    cause = record.error and record.error.partition("\n")[0]
    spent = (record.evaluations, record.seconds)
    return record.status, cost, record.gap(lower_bound), record.feasible, *violations, *spent, cause
