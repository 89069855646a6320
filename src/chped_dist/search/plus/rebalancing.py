"""How a trial is balanced again: slack units take up its shortfalls, also over tie lines."""

import numpy as np

from chped_dist.model.kernels.arrays import (
    BACK_PRESSURE_END,
    BACK_PRESSURE_FIRST,
    END_MEMBER,
    FIRST_BOILER,
    FLOW,
    LEFT_SLOPE,
    NEIGHBOUR,
    SIGN,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.limits import SETTLED, lossy_step, within_limits
from chped_dist.model.kernels.lookup import balance_count, balance_of, member, member_places
from chped_dist.model.system import Integers
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.incremental import (
    ANY_UNIT,
    SHORTFALL,
    SLACK_UNITS,
    Dispatch,
    delivery,
    has_losses,
    has_room,
    put_heat,
    put_nearest,
)
from chped_dist.search.plus.regions import FOUND, IS_FOUND, end_search, even_out, is_free, join

OPENING = 0.5  # the odds that a full or idle line may help at first; at the last turn all may


@inlined
def _use_back_pressure(
    units: Integers | None,
    arrays: SystemArrays,
    dispatch: Dispatch,
    b: int,
    rng: np.random.Generator,
) -> None:
    """A random back-pressure unit takes up a shortfall of power, and a boiler its heat."""
    if units is None:
        return
    x, sums = dispatch.x, dispatch.sums
    first, end = arrays.balances[b, BACK_PRESSURE_FIRST], arrays.balances[b, BACK_PRESSURE_END]
    if first == end or abs(sums[SHORTFALL + b]) <= SETTLED:
        return
    network = balance_of(arrays, arrays.generators + units[first])
    boilers = arrays.balances[network, FIRST_BOILER], arrays.balances[network, END_MEMBER]
    if boilers[0] < boilers[1]:
        unit, boiler = units[pick(rng, first, end)], member(arrays.members, pick(rng, *boilers))
        delivered, curvature = delivery(arrays, x, arrays.powers + unit)
        step = lossy_step(sums[SHORTFALL + b], delivered, curvature)
        heat, slope = arrays.generators + unit, arrays.slabs[arrays.slab_starts[unit], LEFT_SLOPE]
        put_heat(arrays, dispatch, heat, x[heat] + step / slope)
        put_heat(arrays, dispatch, boiler, x[boiler] + sums[SHORTFALL + network])


@inlined
def _take_up(arrays: SystemArrays, dispatch: Dispatch, b: int, i: int, shortfall: float) -> None:
    if has_losses(arrays, b):
        delivered, curvature = delivery(arrays, dispatch.x, i)
        shortfall = lossy_step(shortfall, delivered, curvature)
    put_nearest(arrays, dispatch, i, dispatch.x[i] + shortfall)


@inlined
def _find_region(
    links: LinkArrays,
    regions: Integers,
    arrays: SystemArrays,
    dispatch: Dispatch,
    b: int,
    rng: np.random.Generator,
    opening: float,
) -> int:
    """The balances that free lines join to b. Another line joins in with the odds `opening`."""
    x, moved = dispatch.x, dispatch.changed[1] if dispatch.changed[0] else -1
    count, k, shortfall = join(regions, 0, b, 0), 0, dispatch.sums[SHORTFALL + b]
    while k < count:
        for entry in range(links.starts[regions[FOUND, k]], links.starts[regions[FOUND, k] + 1]):
            i, neighbour = links.entries[entry, FLOW], links.entries[entry, NEIGHBOUR]
            if neighbour < 0 or regions[IS_FOUND, neighbour] or i == moved:  # it would move back
                continue
            wanted = x[i] + links.entries[entry, SIGN] * shortfall
            if is_free(arrays, x, i) or (
                within_limits(arrays, i, wanted) != x[i] and rng.random() < opening
            ):
                count = join(regions, count, neighbour, entry)
        k += 1
    return count


@inlined
def _slack_unit(
    regions: Integers,
    arrays: SystemArrays,
    dispatch: Dispatch,
    count: int,
    rng: np.random.Generator,
) -> int:
    """The one that a random balance of the region names, or else a random one, if there is any."""
    start = pick(rng, 0, count)
    i = dispatch.slack_units[regions[FOUND, start]]
    if i != ANY_UNIT and regions[IS_FOUND, balance_of(arrays, i)]:
        return i
    for k in range(count):
        first, end = member_places(arrays, regions[FOUND, (start + k) % count])
        if first < end:
            return member(arrays.members, pick(rng, first, end))
    return ANY_UNIT


@inlined
def _rebalance_regions(
    regions: Integers | None, arrays: SystemArrays, dispatch: Dispatch, rng: np.random.Generator
) -> bool:
    """One unit takes up the shortfalls of a whole region. Say whether this is a network."""
    if regions is None:
        return False
    links: LinkArrays = arrays.links  # type: ignore[assignment]
    sums, balances = dispatch.sums, len(arrays.balances)
    for turn in range(SLACK_UNITS):
        is_balanced, opening = True, OPENING + turn * (1.0 - OPENING) / (SLACK_UNITS - 1)
        for b in range(balances - 1, -1, -1):
            if abs(sums[SHORTFALL + b]) <= SETTLED or not has_room(arrays, dispatch, balances + 1):
                continue
            count = _find_region(links, regions, arrays, dispatch, b, rng, opening)
            is_balanced, total = False, 0.0
            for k in range(count):
                total += sums[SHORTFALL + regions[FOUND, k]]
            if abs(total) > SETTLED:
                i = _slack_unit(regions, arrays, dispatch, count, rng)
                if i != ANY_UNIT:
                    own = balance_of(arrays, i)
                    left = sums[SHORTFALL + own] - total
                    _take_up(arrays, dispatch, own, i, total)
                    i = i if abs(sums[SHORTFALL + own] - left) <= SETTLED else ANY_UNIT
                for k in range(count):
                    dispatch.slack_units[regions[FOUND, k]] = i
            end_search(regions, count)
            even_out(links, arrays, dispatch, count)
        if is_balanced:
            break
    return True


@inlined
def rebalance(arrays: SystemArrays, dispatch: Dispatch, rng: np.random.Generator) -> bool:
    """Let slack units take up the shortfalls, in the repair's order. Say whether all are gone.

    `dispatch.slack_units` names the units to ask first, and afterwards those that were asked last.
    A store's flow stays as it is.
    """
    sums, slack_units = dispatch.sums, dispatch.slack_units
    turns = 0 if _rebalance_regions(dispatch.regions, arrays, dispatch, rng) else SLACK_UNITS
    for b in range(balance_count(arrays) - 1, -1, -1):
        for turn in range(turns):
            if abs(sums[SHORTFALL + b]) <= SETTLED:
                break
            i = slack_units[b]
            if turn or i == ANY_UNIT:
                first, end = member_places(arrays, b)
                i = slack_units[b] = member(arrays.members, pick(rng, first, end))
            _take_up(arrays, dispatch, b, i, sums[SHORTFALL + b])
        _use_back_pressure(arrays.back_pressure, arrays, dispatch, b, rng)
    is_balanced = True
    for b in range(balance_count(arrays)):
        is_balanced &= abs(sums[SHORTFALL + b]) <= SETTLED
    return is_balanced
