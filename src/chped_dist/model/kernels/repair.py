"""The repair of the paper's step 3, on a block that holds one dispatch per column.

One loop meets every balance. Heat is balanced first. Each CHP unit's power is then put inside its
region at that heat, and power is balanced last, so that neither step undoes the one before.
With areas, a balance is visited again if a neighbour has changed a line's flow (flows.py).

In a day each output has a window, which its ramps leave to it. A single period has None for the
windows, and a system without a network for the links. Numba then compiles the loop without them.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    BACK_PRESSURE_END,
    BACK_PRESSURE_FIRST,
    END_MEMBER,
    FIRST_BOILER,
    FIRST_CHP,
    FIRST_HEAT,
    HAS_LOSSES,
    LEFT_SLOPE,
    DayArrays,
    LinkArrays,
    SystemArrays,
    period_of,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.flows import begin_visits, end_visit, less_inflows, passed_on
from chped_dist.model.kernels.lanes import Lanes, any_above, filled, if_less, load, new_block, store
from chped_dist.model.kernels.limits import (
    SETTLED,
    allowed_power,
    clip,
    larger,
    lossy_step,
    power_span,
    set_window,
    smaller,
    window,
    within_limits,
)
from chped_dist.model.kernels.lookup import (
    balance_of,
    generator_places,
    member,
    member_place,
    member_places,
)
from chped_dist.model.system import Floats, Integers
from chped_dist.model.units import TOLERANCE

BALANCED = TOLERANCE / 10  # an error that the search accepts
RETREATS = 6
RANDOM_ROUTE = -1.0


class Repair(NamedTuple):
    """How trials are repaired. A route is the order in which units take up a balance's error.

    With a random route the repaired position replaces the trial. With one route a position has one
    cost, so the trial can stay as it is: the algorithm then sees a plain objective function.
    """

    spread: bool = False
    route: float = RANDOM_ROUTE  # or the one draw, from 0 to 1, that gives every route


@inlined
def keeps_position(repair: Repair) -> bool:
    return repair.route < 0.0


def new_workspace(arrays: SystemArrays | DayArrays) -> Floats:
    """A block: the outputs, then the least and the most power of each CHP unit at its heat.

    For a day: all periods' outputs, one period's windows, and the stores' levels. In a network,
    two rows for each balance follow. The last row is for one period's error.
    """
    period = period_of(arrays)
    notes = 2 * len(period.balances) if period.links else 0
    if isinstance(arrays, DayArrays):
        levels = period.links.levels[0].size if period.links else 0
        return new_block((arrays.periods + 2) * period.size + notes + levels + 1)
    return new_block(period.size + 2 * period.chps + notes + 1)


@inlined
def _fit_region(
    windows: Floats | None, arrays: SystemArrays, x: Floats, i: int, error: Lanes
) -> Lanes:
    """Put a CHP unit's power in its region, and note the range. With none, `error` grows."""
    unit, (low, high) = i - arrays.powers, window(windows, arrays, i)
    power = clip(load(x, i), low, high)
    left, right = power_span(arrays, unit, power, load(x, i + arrays.chps))
    if windows is None:
        store(x, arrays.size + 2 * unit, left)
        store(x, arrays.size + 2 * unit + 1, right)
    else:
        error = error + set_window(windows, i, larger(low, left), smaller(high, right))
        left, right = window(windows, arrays, i)
    store(x, i, clip(power, left, right))
    return error


@inlined
def _confine(
    windows: Floats | None, arrays: SystemArrays, b: int, x: Floats, shortfall: Lanes, error: Lanes
) -> tuple[Lanes, Lanes]:
    """Put each output of balance b where it may be, and take it from the shortfall."""
    first, end = member_places(arrays, b)
    chps, heats = member_place(arrays, b, FIRST_CHP), member_place(arrays, b, FIRST_HEAT)
    for k in range(first, chps):
        i = member(arrays.members, k)
        value = load(x, i)
        if windows is not None:
            value = clip(value, load(windows, 2 * i), load(windows, 2 * i + 1))
        store(x, i, allowed_power(arrays, i, value))
        shortfall = shortfall - load(x, i)
    for k in range(chps, heats):
        i = member(arrays.members, k)
        error = _fit_region(windows, arrays, x, i, error)
        shortfall = shortfall - load(x, i)
    for k in range(heats, end):
        i = member(arrays.members, k)
        low, high = window(windows, arrays, i)
        store(x, i, clip(load(x, i), low, high))
        shortfall = shortfall - load(x, i)
    return shortfall, error


@inlined
def _allowed(
    windows: Floats | None, arrays: SystemArrays, x: Floats, i: int, value: Lanes
) -> Lanes:
    """The nearest value that output i may take."""
    if windows is not None:
        value = clip(value, load(windows, 2 * i), load(windows, 2 * i + 1))
        return allowed_power(arrays, i, value) if i < arrays.powers else value
    if i < arrays.powers:
        return allowed_power(arrays, i, value)
    if i < arrays.generators:
        span = arrays.size + 2 * (i - arrays.powers)
        return clip(value, load(x, span), load(x, span + 1))
    return within_limits(arrays, i, value)


@inlined
def _matrix_row_times(arrays: SystemArrays, b: int, x: Floats, i: int) -> Lanes:
    total = filled(0.0)
    if len(arrays.loss_matrix):
        first, end = generator_places(arrays.members, arrays, b)
        for k in range(first, end):
            j = member(arrays.members, k)
            total = total + arrays.loss_matrix[i, j] * load(x, j)
    return total


@inlined
def _delivery(arrays: SystemArrays, b: int, x: Floats, i: int) -> tuple[Lanes, float]:
    """How much of a further MW from generator i arrives, and the curvature of its losses."""
    delivered = 1.0 - arrays.loss_vector[i] - 2.0 * _matrix_row_times(arrays, b, x, i)
    return delivered, arrays.loss_matrix[i, i] if len(arrays.loss_matrix) else 0.0


@inlined
def meet_balances(
    windows: Floats | None,
    links: LinkArrays | None,
    arrays: SystemArrays,
    demands: Floats,
    reference: Floats,
    x: Floats,
    rng: np.random.Generator,
    repair: Repair,
    error: Lanes,
) -> Lanes:
    """Repair one period, and return `error` plus the imbalances that are left.

    One unit after another takes up all of a balance's error that it can, from a random start and
    in a random direction. With `spread`, each takes an equal share. `reference` starts with a
    feasible dispatch of this period, or is empty.
    """
    if links is not None:
        begin_visits(links, windows, arrays, x)
    b = unvisited = len(demands) - 1
    while b >= 0:
        first, end = member_places(arrays, b)
        count, has_losses = end - first, arrays.balances[b, HAS_LOSSES] != 0

        shortfall = filled(demands[b])  # Eq. 17 or 18
        if links is None or b == unvisited:
            shortfall, error = _confine(windows, arrays, b, x, shortfall, error)
            if has_losses:
                for k in range(first, end):
                    i = member(arrays.members, k)
                    rate = _matrix_row_times(arrays, b, x, i) + arrays.loss_vector[i]
                    shortfall = shortfall + rate * load(x, i)
        laps = 2
        if links is not None:
            if b == unvisited:
                shortfall, unvisited = less_inflows(links, b, x, shortfall), b - 1
            else:
                shortfall = passed_on(arrays, b, x)
            if not (repair.spread or has_losses or len(arrays.gaps)):
                laps = 1  # it leaves a shortfall only where every unit is at its limit

        route = int((rng.random() if keeps_position(repair) else repair.route) * 2 * count)
        k, stride = first + route // 2, 1 if route % 2 else count - 1
        for turn in range(laps * count):
            if not any_above(abs(shortfall), SETTLED):
                break
            i = member(arrays.members, k)
            share = shortfall / (count - turn) if repair.spread and turn < count else shortfall
            delivered, curvature = filled(1.0), 0.0
            if has_losses:
                delivered, curvature = _delivery(arrays, b, x, i)
                share = lossy_step(share, delivered, curvature)
            old = load(x, i)
            new = _allowed(windows, arrays, x, i, old + share)
            store(x, i, new)
            step = new - old
            shortfall = shortfall - (step * (delivered - curvature * step) if has_losses else step)
            k += stride if k + stride < end else stride - count

        shortfall = _use_back_pressure(arrays.back_pressure, windows, arrays, b, x, shortfall)
        if links is None:
            b, error = b - 1, error + abs(shortfall)
        else:
            b, error = end_visit(
                links, windows, arrays, reference, b, unvisited, x, shortfall, error
            )
    return error


@inlined
def _use_back_pressure(
    units: Integers | None,
    windows: Floats | None,
    arrays: SystemArrays,
    b: int,
    x: Floats,
    shortfall: Lanes,
) -> Lanes:
    """A back-pressure unit takes up power only with heat, which the boilers must make room for."""
    if units is None:
        return shortfall
    balance = arrays.balances[b]
    for unit in units[balance[BACK_PRESSURE_FIRST] : balance[BACK_PRESSURE_END]]:
        if not any_above(abs(shortfall), SETTLED):
            break
        i, j = arrays.powers + unit, arrays.generators + unit
        slope = arrays.slabs[arrays.slab_starts[unit], LEFT_SLOPE]
        delivered, curvature = _delivery(arrays, b, x, i)
        low, high = window(windows, arrays, j)
        wanted = lossy_step(shortfall, delivered, curvature) / slope
        wanted = clip(wanted, 0.0 - (load(x, j) - low), high - load(x, j))
        heat, network = filled(0.0), arrays.balances[balance_of(arrays, j)]
        for k in range(network[FIRST_BOILER], network[END_MEMBER]):
            boiler = member(arrays.members, k)
            (low, high), old = window(windows, arrays, boiler), load(x, boiler)
            given = clip(wanted - heat, 0.0 - (high - old), old - low)
            store(x, boiler, old - given)
            heat = heat + given
        step = slope * heat
        store(x, j, within_limits(arrays, j, load(x, j) + heat))
        store(x, i, load(x, i) + step)
        shortfall = shortfall - step * (delivered - curvature * step)
    return shortfall


@inlined
def repair_block(
    arrays: SystemArrays, block: Floats, rng: np.random.Generator, repair: Repair
) -> Lanes:
    """Repair each column of a single period, and return its imbalance: 0 when it is feasible.

    A column that stays unbalanced retreats towards the reference point and tries again.
    """
    imbalance = filled(0.0)
    for retreat in range(RETREATS + 1):
        imbalance = meet_balances(
            None, arrays.links, arrays, arrays.demands, arrays.reference_point, block, rng, repair,
            filled(0.0),
        )  # fmt: skip
        if not any_above(imbalance, BALANCED) or len(arrays.reference_point) == 0:
            break
        kept = 1.0 - (retreat + 1) / RETREATS
        for i in range(arrays.size):
            x = load(block, i)
            nearer = arrays.reference_point[i] + kept * kept * (x - arrays.reference_point[i])
            store(block, i, if_less(BALANCED, imbalance, nearer, x))
    return if_less(BALANCED, imbalance, imbalance, 0.0)
