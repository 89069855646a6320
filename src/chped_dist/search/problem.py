"""The system as an algorithm sees it: bounds, and a counted way to price dispatches."""

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.kernels.evaluation import Ledger, evaluate_rows
from chped_dist.model.kernels.haven import tables_with_haven
from chped_dist.model.kernels.repair import new_workspace
from chped_dist.model.kernels.tables import LOWER, UPPER
from chped_dist.model.system import Floats, System


class Problem:
    """`lower`, `upper`, `evaluations` and `evaluate` are for every algorithm to use."""

    def __init__(
        self, system: System, ledger: Ledger, rng: np.random.Generator, spread: bool = False
    ) -> None:
        self.tables = tables_with_haven(system)
        self.lower, self.upper = (self.tables.outputs[:, side].copy() for side in (LOWER, UPPER))
        self.ledger = ledger
        self.block = new_workspace(self.tables)
        self._rng = rng
        self._spread = spread

    @property
    def evaluations(self) -> int:
        return int(self.ledger.spent[0])

    @property
    def exhausted(self) -> bool:
        return self.evaluations >= self.ledger.limit

    def evaluate(self, dispatches: ArrayLike) -> tuple[Floats, Floats]:
        """Return each row repaired, and its penalised cost. Each row counts as one evaluation.

        Rows beyond `max_evaluations` come back as they were, at an infinite cost.
        """
        rows = np.array(dispatches, dtype=float, order="C")
        if rows.ndim != 2 or rows.shape[1] != self.lower.size:
            raise ValueError(f"evaluate needs rows of {self.lower.size} outputs, not {rows.shape}.")
        costs = np.full(len(rows), np.inf)
        evaluate_rows(self.tables, self.ledger, self.block, self._rng, self._spread, rows, costs)
        return rows, costs
