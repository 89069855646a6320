"""All that an evaluation needs, handed to compiled code once.

Numba takes longer to unpack the named tuples and the generator than to evaluate one dispatch, and
outside algorithms ask for one at a time.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.core import types
from numba.experimental import structref
from numba.extending import overload_method

from chped_dist.model.kernels.compiling import allocating
from chped_dist.model.kernels.evaluation import copy_into, evaluate_rows
from chped_dist.model.system import Floats


class FixedRoute(NamedTuple):
    """In place of the repair's generator, so that a dispatch has one repair and one cost."""

    draw: float


@overload_method(types.NamedUniTuple, "random")
def _same_draw(route):  # type: ignore[no-untyped-def]
    return (lambda route: route.draw) if route.instance_class is FixedRoute else None


@structref.register
class _BundleType(types.StructRef):
    pass


class Bundle(structref.StructRefProxy):
    pass


structref.define_proxy(
    Bundle, _BundleType, ["arrays", "progress", "block", "rng", "spread", "row", "cost"]
)


@allocating
def new_bundle(arrays: Any, progress: Any, block: Floats, rng: Any, spread: bool) -> Any:
    row = np.zeros((1, len(progress.best)))
    return Bundle(arrays, progress, block, rng, spread, row, np.zeros(1))


@allocating
def evaluate_one(own: Any, x: Floats) -> float:
    """Overwrite x with its repair, and return the penalised cost."""
    row, cost = own.row, own.cost
    copy_into(row[0], x)
    cost[0] = np.inf  # a call of `evaluate_all` would compile that too, which takes longer
    evaluate_rows(own.arrays, own.progress, own.block, own.rng, own.spread, row, cost)
    copy_into(x, row[0])
    return cost[0]


@allocating
def evaluate_all(own: Any, rows: Floats, costs: Floats) -> None:
    """Overwrite the rows with their repairs, and `costs` with their penalised costs."""
    for row in range(len(costs)):
        costs[row] = np.inf
    evaluate_rows(own.arrays, own.progress, own.block, own.rng, own.spread, rows, costs)
