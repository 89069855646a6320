"""A route: tie lines in a row, which carry a change between its first balance and its last.

Its row 0 has the number of lines and the first balance. Each further row is an entry of
`LinkArrays`: a line, its sign, and the balance that it leads to. An amount is positive from the
first balance to the last.
"""

import numpy as np

from chped_dist.model.kernels.arrays import (
    FLOW,
    LOWER,
    NEIGHBOUR,
    SIGN,
    UPPER,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.cost import line_cost
from chped_dist.model.kernels.lanes import Lanes, if_less
from chped_dist.model.kernels.limits import clip
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ichho_steps.moves import pick

FARTHER = 0.4  # the odds that a route takes one more line
ROUNDING = 1e-11  # MW by which a change that ends at a flow's limit may pass it


def new_route(arrays: SystemArrays) -> Integers | None:
    return np.zeros((len(arrays.balances), NEIGHBOUR + 1), np.int64) if arrays.links else None


@inlined
def walk(
    links: LinkArrays, movable_starts: Integers, route: Integers, b: int, rng: np.random.Generator
) -> int:
    """Draw a route from balance b, perhaps without any line. Return its last balance."""
    count, route[0, NEIGHBOUR] = 0, b
    while movable_starts[b] == movable_starts[b + 1] or rng.random() < FARTHER:
        entries, found = links.entries[links.starts[b] : links.starts[b + 1]], -1
        first = pick(rng, 0, len(entries))
        for k in range(first, first + len(entries)):
            neighbour = entries[k % len(entries), NEIGHBOUR]
            is_new = neighbour >= 0
            for row in range(count + 1):
                is_new &= route[row, NEIGHBOUR] != neighbour
            found = k % len(entries) if is_new else found
        if found < 0:
            break
        count, b = count + 1, entries[found, NEIGHBOUR]
        for column in range(NEIGHBOUR + 1):
            route[count, column] = entries[found, column]
    route[0, FLOW] = count
    return b


@inlined
def line_count(route: Integers) -> int:
    return route[0, FLOW]


@inlined
def spare_capacity(route: Integers, outputs: Floats, x: Floats) -> tuple[float, float]:
    """The least and the most that the lines can carry besides their present flows."""
    low, high = -np.inf, np.inf
    for line in route[1 : line_count(route) + 1]:
        i = line[FLOW]
        down = line[SIGN] * (x[i] - outputs[i, LOWER])
        up = line[SIGN] * (x[i] - outputs[i, UPPER])
        low, high = max(low, min(down, up, 0.0)), min(high, max(down, up, 0.0))
    return low, high


@inlined
def with_route_cost(
    route: Integers, outputs: Floats, x: Floats, amount: Lanes, cost: Lanes
) -> Lanes:
    """Add what it costs to carry so much more: infinity if the lines cannot."""
    for line in route[1 : line_count(route) + 1]:
        i = line[FLOW]
        flow = x[i] - float(line[SIGN]) * amount
        cost = cost + (line_cost(outputs, i, flow) - line_cost(outputs, i, x[i]))
    low, high = spare_capacity(route, outputs, x)
    return if_less(low - ROUNDING, amount, if_less(amount, high + ROUNDING, cost, np.inf), np.inf)


@inlined
def carry(route: Integers, outputs: Floats, x: Floats, amount: float) -> None:
    for line in route[1 : line_count(route) + 1]:
        i = line[FLOW]
        x[i] = clip(x[i] - line[SIGN] * amount, outputs[i, LOWER], outputs[i, UPPER])
