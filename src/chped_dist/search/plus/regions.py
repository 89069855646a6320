"""A region: balances that tie lines join, found by a breadth-first search from one of them.

`Dispatch.regions` holds one at a time.
"""

from chped_dist.model.kernels.arrays import (
    FLOW,
    FLOW_PRICE,
    LOWER,
    NEIGHBOUR,
    SIGN,
    UPPER,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.limits import SETTLED, within_limits
from chped_dist.model.kernels.lookup import balance_of, member, member_places
from chped_dist.model.system import Floats, Integers
from chped_dist.search.plus.incremental import SHORTFALL, Dispatch, put

# The rows of `regions`. The first two list the balances as they were found, and the entry of
# LinkArrays that led to each. The last is 1 for each balance that is listed.
FOUND, ENTRY, IS_FOUND = range(3)


@inlined
def join(regions: Integers, count: int, b: int, entry: int) -> int:
    """Add balance b to a region of `count` balances, unless it is there. Return the new count."""
    if regions[IS_FOUND, b]:
        return count
    regions[FOUND, count], regions[ENTRY, count], regions[IS_FOUND, b] = b, entry, 1
    return count + 1


@inlined
def end_search(regions: Integers, count: int) -> None:
    """The list stays until the next search."""
    for k in range(count):
        regions[IS_FOUND, regions[FOUND, k]] = 0


@inlined
def is_free(arrays: SystemArrays, x: Floats, i: int) -> bool:
    """Whether line i is neither full nor, if it has a price, idle. Its ends then have one price."""
    row = arrays.outputs[i]
    is_idle = row[FLOW_PRICE] != 0.0 and abs(x[i]) <= SETTLED
    return row[LOWER] + SETTLED < x[i] < row[UPPER] - SETTLED and not is_idle


@inlined
def bring_in(
    links: LinkArrays, arrays: SystemArrays, dispatch: Dispatch, entry: int, amount: float
) -> None:
    """Let a line bring so much more into the balance that has this entry, or as much as it can."""
    i = links.entries[entry, FLOW]
    flow = within_limits(arrays, i, dispatch.x[i] + links.entries[entry, SIGN] * amount)
    if flow != dispatch.x[i]:
        put(arrays, dispatch, i, flow)


@inlined
def even_out(links: LinkArrays, arrays: SystemArrays, dispatch: Dispatch, count: int) -> None:
    """Pass each shortfall in the region back to its first balance, as far as the lines allow."""
    regions: Integers = dispatch.regions  # type: ignore[assignment]
    for k in range(count - 1, 0, -1):
        shortfall = dispatch.sums[SHORTFALL + regions[FOUND, k]]
        bring_in(links, arrays, dispatch, regions[ENTRY, k], -shortfall)


@inlined
def take_region(
    links: LinkArrays, arrays: SystemArrays, dispatch: Dispatch, other: Floats, b: int, near: float
) -> None:
    """Give the region about balance b the outputs that it has in `other`.

    It ends at the lines whose flows in the two differ by `near` at most, and holds whole CHP units.
    """
    regions: Integers = dispatch.regions  # type: ignore[assignment]
    count, k = join(regions, 0, b, 0), 0
    while k < count:
        b, k = regions[FOUND, k], k + 1
        first, end = member_places(arrays, b)
        for place in range(first, end):
            i = member(arrays.members, place)
            if other[i] != dispatch.x[i]:
                put(arrays, dispatch, i, other[i])
                if arrays.powers <= i < arrays.generators + arrays.chps:
                    twin = i + arrays.chps if i < arrays.generators else i - arrays.chps
                    count = join(regions, count, balance_of(arrays, twin), 0)
        for entry in range(links.starts[b], links.starts[b + 1]):
            i = links.entries[entry, FLOW]
            if abs(other[i] - dispatch.x[i]) > near:
                put(arrays, dispatch, i, other[i])
                count = join(regions, count, links.entries[entry, NEIGHBOUR], 0)
    end_search(regions, count)
