"""The rows of one configuration, packed: a million of them take about 250 MB."""

import math
import struct
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from chped_dist.results.record import Configuration
from chped_dist.results.run_row import COUNTS, FURTHER_FIGURES, RunRow

_FIGURES = (
    *("loss", "cost", "power_error", "heat_error", "limit_breach"),
    *("evaluations", "seconds", "started", "ended"),
)
# Each column has the name of its field in a RunRow. NaN stands for None.
_ROW = np.dtype(
    [("seed", "=i8"), ("offset", "=i8"), ("feasible", "?"), ("failed", "?")]
    + [(name, "=f8") for name in (*_FIGURES, *FURTHER_FIGURES)]
)
_PACKED = struct.Struct(f"=qq??{len(_FIGURES) + len(FURTHER_FIGURES)}d")
_NO_FURTHER = [math.nan] * len(FURTHER_FIGURES)


class Runs(Collection[RunRow]):
    """One row for each seed, in the order in which the seeds came."""

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        self.errors: dict[int, str] = {}  # of the failed runs, by seed
        self.own_settings: dict[int, dict[str, Any]] = {}  # of MATLAB functions, by seed
        self._packed = bytearray()
        self._places: dict[int, int] = {}  # by seed

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[RunRow]:
        return map(self.of_seed, self._places)

    def __contains__(self, row: object) -> bool:
        return (
            isinstance(row, RunRow) and row.seed in self._places and self.of_seed(row.seed) == row
        )

    @property
    def seeds(self) -> Collection[int]:
        return self._places.keys()

    def has_finished(self, seed: int) -> bool:
        return seed in self._places and seed not in self.errors

    def add(self, row: RunRow) -> bool:
        """It replaces a failed run of its seed. A finished run is final: then return False."""
        seed = row.seed
        if self.has_finished(seed):
            return False
        self.errors.pop(seed, None)
        if row.error is not None:
            self.errors[seed] = row.error
        further = _NO_FURTHER
        if row.further:
            further = [row.further.get(key, math.nan) for key in FURTHER_FIGURES]
            if own := {key: x for key, x in row.further.items() if key not in FURTHER_FIGURES}:
                self.own_settings[seed] = own
        figures = [math.nan if x is None else x for x in (getattr(row, key) for key in _FIGURES)]
        start = self._places.setdefault(seed, len(self._places)) * _PACKED.size
        self._packed[start : start + _PACKED.size] = _PACKED.pack(
            seed, row.offset, row.feasible, row.error is not None, *figures, *further
        )
        return True

    def of_seed(self, seed: int) -> RunRow:
        _, offset, feasible, _, *numbers = _PACKED.unpack_from(
            self._packed, self._places[seed] * _PACKED.size
        )
        known: dict[str, Any] = {
            key: int(x) if key in COUNTS else x
            for key, x in zip((*_FIGURES, *FURTHER_FIGURES), numbers, strict=True)
            if not math.isnan(x)
        }
        figures: dict[str, Any] = {key: known.pop(key, None) for key in _FIGURES}
        further = known | self.own_settings.get(seed, {})
        error = self.errors.get(seed)
        return RunRow(
            self.configuration, seed, error, feasible, further=further, offset=offset, **figures
        )

    def columns(self, seeds: Collection[int] | None = None) -> np.ndarray:
        """A structured array, by ascending seed: of all the runs, or of those with these seeds."""
        rows = np.frombuffer(self._packed, _ROW)
        order = np.argsort(rows["seed"])
        if seeds is not None:
            order = order[np.isin(rows["seed"][order], np.fromiter(seeds, np.int64, len(seeds)))]
        return rows[order]
