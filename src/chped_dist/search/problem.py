"""The system as an algorithm sees it: bounds, and a counted way to evaluate dispatches."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.kernels.arrays import (
    Arrays,
    Cap,
    day_arrays_of,
    period_of,
    with_emission_terms,
)
from chped_dist.model.kernels.bundle import (
    Bundle,
    evaluate_all,
    evaluate_and_repair,
    evaluate_one,
    new_bundle,
)
from chped_dist.model.kernels.evaluation import Progress, emissions_of_rows, evaluate_rows
from chped_dist.model.kernels.reference_point import arrays_with_reference_point
from chped_dist.model.kernels.repair import RANDOM_ROUTE, Repair, new_workspace
from chped_dist.model.periods import as_one_period
from chped_dist.model.system import Floats, System
from chped_dist.search.archive import Archive


class Problem:
    """`lower`, `upper`, `periods`, `evaluations` and `evaluate` are for every algorithm to use."""

    def __init__(
        self,
        system: System,
        progress: Progress,
        rng: np.random.Generator,
        repair: Repair = Repair(),  # noqa: B008 (it is a tuple)
        reference: Sequence[float] = (),
        archive: Archive | None = None,
    ) -> None:
        single = as_one_period(system)
        self.arrays: Arrays = (
            arrays_with_reference_point(single, reference)
            if single
            else day_arrays_of(system, reference)
        )
        self.periods, self.areas = system.periods, len(system.areas)
        self.lower, self.upper = (single or system).limits.reshape(2, -1).copy()
        # Where the power and the heat of each CHP unit are in a row, period after period.
        places, chps = np.arange(self.lower.size).reshape(self.periods, -1), len(system.chp_units)
        self.chp_power = places[:, len(system.power_units) :][:, :chps].ravel()
        self.chp_heat = self.chp_power + chps
        self.progress = progress
        self.archive = archive  # only in a search for a front
        self.block = new_workspace(self.arrays)
        self.repair = repair
        self._rng = rng

    @property
    def evaluations(self) -> int:
        return int(self.progress.spent[0])

    @property
    def exhausted(self) -> bool:
        return self.evaluations >= self.progress.limit

    @property
    def keeps_repaired(self) -> bool:
        return self.repair.route == RANDOM_ROUTE

    def evaluate(self, dispatches: ArrayLike) -> tuple[Floats, Floats]:
        """Repair and evaluate dispatches. Each counts as one evaluation.

        Args:
            dispatches: A row for each dispatch, with the outputs in the order P…, O…, H…, T….
                For a day, the periods follow one another in a row.

        Returns:
            The repaired rows and their penalised costs. With `keep_repaired=false` the rows are
            only clipped to the bounds. Rows beyond `max_evaluations` are not repaired, and get an
            infinite cost. With `objective=front` the costs have two columns, cost and emission,
            and each repaired row is offered to the front.
        """
        if not self.archive:
            return self.evaluate_costs(dispatches)
        rows = self._checked(dispatches)
        objectives = np.empty((len(rows), 2))
        self._evaluate_for_front(rows, objectives)
        return self._given_back(rows), objectives

    def evaluate_costs(self, dispatches: ArrayLike) -> tuple[Floats, Floats]:
        """`evaluate` for the cost alone, whatever the objective. The archive gets nothing."""
        rows = self._checked(dispatches)
        costs = np.full(len(rows), np.inf)
        evaluate_rows(self.arrays, self.progress, self.block, self._rng, self.repair, rows, costs)
        return self._given_back(rows), costs

    def _checked(self, dispatches: ArrayLike) -> Floats:
        rows = np.array(dispatches, dtype=float, order="C")
        if rows.ndim != 2 or rows.shape[1] != self.lower.size:
            raise ValueError(f"evaluate needs rows of {self.lower.size} outputs, not {rows.shape}.")
        return rows

    def _given_back(self, rows: Floats) -> Floats:
        if not self.keeps_repaired:
            np.fmin(np.fmax(rows, self.lower, out=rows), self.upper, out=rows)
        return rows

    def _evaluate_for_front(self, rows: Floats, objectives: Floats) -> None:
        assert self.archive
        costs, repaired = np.full(len(rows), np.inf), np.empty_like(rows)
        evaluate_and_repair(self._bundle, rows, costs, repaired)
        emissions = self.emissions(repaired)
        emissions[costs == np.inf] = np.inf  # beyond the budget
        self.archive.add(repaired, costs, emissions)
        objectives[:, 0], objectives[:, 1] = costs, emissions

    def evaluate_in_place(self, dispatch: Floats) -> float:
        """`evaluate` for one dispatch, which its repair overwrites if that is kept."""
        x = np.asarray(dispatch, dtype=float, order="C")
        if x.shape != self.lower.shape:
            raise ValueError(f"A dispatch has {self.lower.size} outputs, not {x.shape}.")
        return evaluate_one(self._bundle, x if x.flags.writeable else x.copy())

    def unchecked_evaluate(self) -> Callable[[Floats, Floats], None]:
        """A function that overwrites rows and their costs. Its caller answers for their shapes."""
        return self._evaluate_for_front if self.archive else partial(evaluate_all, self._bundle)

    @cached_property
    def _bundle(self) -> Bundle:
        return new_bundle(self.arrays, self.progress, self.block, self._rng, self.repair)

    def emissions(self, evaluated: Floats) -> Floats:
        """Of repaired rows that have just been evaluated, and so counted."""
        emissions = np.zeros(len(evaluated))
        emissions_of_rows(period_of(self.arrays).outputs, self.block, evaluated, emissions)
        return emissions

    def with_cap(self, cap: Cap) -> "Problem":
        """A subproblem of a front. Its evaluations count as this problem's."""
        subproblem = copy(self)
        subproblem.arrays = with_emission_terms(self.arrays, 0.0, cap)
        return subproblem
