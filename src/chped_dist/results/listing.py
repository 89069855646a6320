"""The table with a row for each run, as runs.csv and as a DataFrame."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from chped_dist.files.cells.spreadsheet import write_csv
from chped_dist.results.run_row import COUNTS, FURTHER_FIGURES, cause_of
from chped_dist.results.runs import Runs

if TYPE_CHECKING:
    import pandas as pd

# The columns of runs.csv, in their order. The settings' dotted keys follow NAMES.
NAMES = ("case", "algorithm", "seed")
RESULTS = (
    *("status", "cost", "gap", "feasible", "power_error", "heat_error", "limit_breach"),
    *("evaluations", "seconds", "error"),
)
IDENTITY = ("run", "configuration", "system", "current")
OWN_SETTINGS = ("own_N", "own_T")
OPTIONAL = (*FURTHER_FIGURES, *OWN_SETTINGS)  # a table has those that one of its runs has

# The settings without a dot, and their values for a configuration that does not list them.
_PLAIN_SETTINGS = {"objective": "cost", "imported": False}
FIGURES = ("cost", "gap", "power_error", "heat_error", "limit_breach", "seconds")  # floats
ROWS_AT_ONCE = 10_000


def is_own_header(line: str) -> bool:
    """Whether runs.csv has no column but ours. A spreadsheet may have changed the separators."""
    columns = {name.strip('"') for name in re.split(r"[,;\t]", line.strip())}
    others = columns.difference(NAMES, _PLAIN_SETTINGS, RESULTS, IDENTITY, OPTIONAL)
    return columns.issuperset(IDENTITY) and all("." in name for name in others)


@dataclass(frozen=True, eq=False)
class Listing:
    """It holds all that it needs, so the folder may change or go before a row is asked for."""

    runs: Sequence[Runs]  # in the order of the rows
    bounds: Mapping[str, float | None]  # by system
    # These two are seeds by the id of their configuration.
    current: Mapping[str, Sequence[int]]  # the latest grid
    only: Mapping[str, Sequence[int]] | None = None  # the runs to list, if not all

    def write_csv(self, file: TextIO) -> None:
        causes = (cause_of(error) for runs in self.runs for error in runs.errors.values())
        filled = (runs.configuration for runs in self.runs if runs)
        settings = (f"{c.case}{c.algorithm}{c.parameters}" for c in filled)
        if not all(map(str.isascii, chain(settings, causes))):
            file.write("\ufeff")  # Excel reads UTF-8 only after a byte-order mark
        write_csv(file, chain([self._header], self._rows()))

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        floats = [*FIGURES, *(key for key in self._optional if key in FURTHER_FIGURES)]
        types = dict.fromkeys(floats, "float64") | {"feasible": "bool", "current": "bool"}
        return pd.DataFrame(list(self._rows()), columns=self._header).astype(types)

    @cached_property
    def _header(self) -> list[str]:
        return [*NAMES, *self._settings, *RESULTS, *IDENTITY, *self._optional]

    @cached_property
    def _settings(self) -> list[str]:
        keys = dict.fromkeys(key for runs in self.runs for key in runs.configuration.parameters)
        return sorted(keys, key=lambda key: key.partition(".")[0])

    @cached_property
    def _optional(self) -> list[str]:
        found: set[str] = set()
        for runs in self.runs:
            columns = runs.columns()
            found.update(key for key in FURTHER_FIGURES if not np.isnan(columns[key]).all())
            found.update(*runs.own_settings.values())
        return [key for key in OPTIONAL if key in found]

    def _rows(self) -> Iterator[Sequence[Any]]:
        for runs in self.runs:
            c = runs.configuration
            columns = runs.columns(None if self.only is None else self.only.get(c.id, ()))
            current = set(self.current.get(c.id, ()))
            for first in range(0, len(columns), ROWS_AT_ONCE):
                cells = self._cells(runs, columns[first : first + ROWS_AT_ONCE], current)
                yield from zip(*(cells[key] for key in self._header), strict=True)

    def _cells(self, runs: Runs, columns: np.ndarray, current: set[int]) -> dict[str, list[Any]]:
        c, seeds = runs.configuration, columns["seed"].tolist()
        shared = {key: c.parameters.get(key, _PLAIN_SETTINGS.get(key)) for key in self._settings}
        shared |= {"case": c.case, "algorithm": c.algorithm}
        shared |= {"configuration": c.id, "system": c.system}
        bound = self.bounds[c.system]
        gaps = columns["cost"] - (math.nan if bound is None else bound)
        numbers = {key: columns[key] for key in self._header if key in (columns.dtype.names or ())}
        numbers["gap"] = np.where(columns["feasible"], gaps, math.nan)
        errors = [runs.errors.get(seed) for seed in seeds]
        return {
            **{key: [value] * len(seeds) for key, value in shared.items()},
            **{key: _known(values, key) for key, values in numbers.items()},
            "status": ["finished" if error is None else "failed" for error in errors],
            "error": [error and cause_of(error) for error in errors],
            "run": [f"{c.id}-{seed}" for seed in seeds],
            "current": [seed in current for seed in seeds],
            **{
                key: [runs.own_settings.get(seed, {}).get(key) for seed in seeds]
                for key in OWN_SETTINGS
                if key in self._optional
            },
        }


def _known(values: np.ndarray, key: str) -> list[Any]:
    """Plain numbers, with None for NaN."""
    if key not in COUNTS and not np.isnan(values).any():
        return values.tolist()
    kind = int if key in COUNTS else float
    return [None if math.isnan(x) else kind(x) for x in values.tolist()]
