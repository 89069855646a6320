"""All that an evaluation needs, handed to compiled code once.

Numba takes longer to unpack the named tuples and the generator than to evaluate one dispatch, and
outside algorithms ask for one at a time.
"""

from typing import Any

import numpy as np
from numba.core import types
from numba.experimental import structref

from chped_dist.model.kernels.compiling import allocating
from chped_dist.model.kernels.evaluation import copy_into, evaluate_rows, read_column
from chped_dist.model.kernels.lanes import WIDTH
from chped_dist.model.system import Floats


@structref.register
class _BundleType(types.StructRef):
    pass


class Bundle(structref.StructRefProxy):
    pass


structref.define_proxy(
    Bundle, _BundleType, ["arrays", "progress", "block", "rng", "repair", "row", "cost"]
)


@allocating
def new_bundle(arrays: Any, progress: Any, block: Floats, rng: Any, repair: Any) -> Any:
    row = np.zeros((1, len(progress.best)))
    return Bundle(arrays, progress, block, rng, repair, row, np.zeros(1))


@allocating
def evaluate_one(own: Any, x: Floats) -> float:
    """Overwrite x with its repair if that is kept, and return the penalised cost."""
    row, cost = own.row, own.cost
    copy_into(row[0], x)
    cost[0] = np.inf  # a call of `evaluate_all` would compile that too, which takes longer
    evaluate_rows(own.arrays, own.progress, own.block, own.rng, own.repair, row, cost)
    copy_into(x, row[0])
    return cost[0]


@allocating
def evaluate_all(own: Any, rows: Floats, costs: Floats) -> None:
    """Fill in the penalised costs, and overwrite the rows with their repairs if these are kept."""
    for row in range(len(costs)):
        costs[row] = np.inf
    evaluate_rows(own.arrays, own.progress, own.block, own.rng, own.repair, rows, costs)


@allocating
def evaluate_and_repair(own: Any, rows: Floats, costs: Floats, repaired: Floats) -> None:
    """As `evaluate_all`, on infinite costs. `repaired` gets the repairs, kept or not."""
    for first in range(0, len(rows), WIDTH):
        end = min(first + WIDTH, len(rows))
        part, its_costs = rows[first:end], costs[first:end]
        evaluate_rows(own.arrays, own.progress, own.block, own.rng, own.repair, part, its_costs)
        for row in range(first, end):
            read_column(own.block, row - first, repaired[row])
