"""The system as an algorithm sees it: bounds, and a counted way to evaluate dispatches."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.kernels.arrays import Arrays, day_arrays_of
from chped_dist.model.kernels.evaluation import Progress, evaluate_rows
from chped_dist.model.kernels.reference_point import arrays_with_reference_point
from chped_dist.model.kernels.repair import new_workspace
from chped_dist.model.periods import as_one_period
from chped_dist.model.system import Floats, System


class Problem:
    """`lower`, `upper`, `periods`, `evaluations` and `evaluate` are for every algorithm to use."""

    def __init__(
        self,
        system: System,
        progress: Progress,
        rng: np.random.Generator,
        spread: bool = False,
        reference: Sequence[float] = (),
    ) -> None:
        single = as_one_period(system)
        self.arrays: Arrays = (
            arrays_with_reference_point(single) if single else day_arrays_of(system, reference)
        )
        self.periods = system.periods
        self.lower, self.upper = (np.tile(side, self.periods) for side in (single or system).box)
        self.progress = progress
        self.block = new_workspace(self.arrays)
        self._rng = rng
        self._spread = spread

    @property
    def evaluations(self) -> int:
        return int(self.progress.spent[0])

    @property
    def exhausted(self) -> bool:
        return self.evaluations >= self.progress.limit

    def evaluate(self, dispatches: ArrayLike) -> tuple[Floats, Floats]:
        """Repair and evaluate dispatches. Each counts as one evaluation.

        Args:
            dispatches: A row for each dispatch, with the outputs in the order P…, O…, H…, T….
                For a day, the periods follow one another in a row.

        Returns:
            The repaired rows and their penalised costs. Rows beyond `max_evaluations` come back
            as they were, at an infinite cost.
        """
        rows = np.array(dispatches, dtype=float, order="C")
        if rows.ndim != 2 or rows.shape[1] != self.lower.size:
            raise ValueError(f"evaluate needs rows of {self.lower.size} outputs, not {rows.shape}.")
        costs = np.full(len(rows), np.inf)
        evaluate_rows(self.arrays, self.progress, self.block, self._rng, self._spread, rows, costs)
        return rows, costs
