"""The cost and emission of feasible dispatches near wanted ones, by the search's own repair."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from chped_dist.model.kernels.arrays import (
    Arrays,
    day_arrays_of,
    period_of,
)
from chped_dist.model.kernels.evaluation import emissions_of_rows, evaluate_rows, new_progress
from chped_dist.model.kernels.reference_point import arrays_with_reference_point
from chped_dist.model.kernels.repair import Repair, new_workspace
from chped_dist.model.periods import as_one_period
from chped_dist.model.system import Floats, System


def reached_near(system: System, wanted: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """A row for each wanted dispatch, and whether its repair met the demand. No cap is kept.

    A day's repair gets no schedule to fall back on, since a time limit can decide that one.
    """
    system = replace(system, emission_cap=None)

    def arrays_of(own: System) -> Arrays:
        single = as_one_period(own)
        return arrays_with_reference_point(single) if single else day_arrays_of(own, ())

    arrays = arrays_of(system)
    period, block = period_of(arrays), new_workspace(arrays)

    def repaired(terms: Arrays) -> tuple[Floats, Floats]:
        rows, costs, rng = wanted.copy(), np.full(len(wanted), np.inf), np.random.default_rng(0)
        evaluate_rows(
            terms, new_progress(system.size, None), block, rng, Repair(spread=True), rows, costs
        )
        return rows, costs

    penalties = repaired(arrays_of(system.without_costs()))[1]
    (rows, costs), emissions = repaired(arrays), np.zeros(len(wanted))
    emissions_of_rows(period.outputs, block, rows, emissions)
    return np.column_stack([costs - penalties, emissions]), penalties == 0
