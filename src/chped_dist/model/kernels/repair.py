"""The repair of the paper's step 3, on a block that holds one dispatch per column.

Heat is balanced first. Each CHP unit's power is then put inside its region at that heat, and power
is balanced last, so that neither step undoes the one before.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    BOTTOM,
    LEFT,
    LEFT_SLOPE,
    LOWER,
    RIGHT,
    RIGHT_SLOPE,
    TOP,
    UPPER,
    DayArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lanes import Lanes, any_above, filled, if_less, load, new_block, store
from chped_dist.model.system import Floats, Integers
from chped_dist.model.units import TOLERANCE

SETTLED = TOLERANCE / 1000  # an error that is not worth passing on
BALANCED = TOLERANCE / 10  # an error that the search accepts
RETREATS = 6
RANDOM_ROUTE = -1.0


class Repair(NamedTuple):
    """How trials are repaired.

    With a random route the repaired position replaces the trial. With one route a position has one
    cost, so the trial can stay as it is: the algorithm then sees a plain objective function.
    """

    spread: bool = False
    route: float = RANDOM_ROUTE  # or the one draw, from 0 to 1, that gives every route


@inlined
def keeps_position(repair: Repair) -> bool:
    return repair.route < 0.0


@inlined
def draw_route(repair: Repair, rng: np.random.Generator) -> float:
    return rng.random() if keeps_position(repair) else repair.route


def new_workspace(arrays: SystemArrays | DayArrays) -> Floats:
    """A block: the outputs, then the least and the most power of each CHP unit at its heat.

    For a day: all periods' outputs, then one period's windows, then its error.
    """
    if isinstance(arrays, DayArrays):
        return new_block((arrays.periods + 2) * arrays.period.size + 1)
    return new_block(arrays.size + 2 * arrays.chps)


@inlined
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """NaN becomes `low`."""
    raised = if_less(low, x, x, low)
    return if_less(raised, high, raised, high)


@inlined
def allowed_power(arrays: SystemArrays, i: int, x: Lanes) -> Lanes:
    """The nearest power at which power unit i may run."""
    x = clip(x, arrays.outputs[i, LOWER], arrays.outputs[i, UPPER])
    for gap in range(arrays.gap_starts[i], arrays.gap_starts[i + 1]):
        low, high = arrays.gaps[gap, 0], arrays.gaps[gap, 1]
        edge = if_less(x - low, high - x, low, high)
        x = if_less(low, x, if_less(x, high, edge, x), x)
    return x


@inlined
def power_span(arrays: SystemArrays, unit: int, power: Lanes, heat: Lanes) -> tuple[Lanes, Lanes]:
    """The stretch of a CHP unit's region at `heat` that is nearest to `power`."""
    slabs = arrays.slabs
    low, high, nearest = power, power, heat * 0.0 + np.inf
    for s in range(arrays.slab_starts[unit], arrays.slab_starts[unit + 1]):
        rise = heat - slabs[s, BOTTOM]
        left = slabs[s, LEFT] + slabs[s, LEFT_SLOPE] * rise
        right = slabs[s, RIGHT] + slabs[s, RIGHT_SLOPE] * rise
        away = if_less(left - power, power - right, power - right, left - power)
        away = if_less(rise, 0.0, np.inf, if_less(slabs[s, TOP], heat, np.inf, away))
        low = if_less(away, nearest, left, low)
        high = if_less(away, nearest, right, high)
        nearest = if_less(away, nearest, away, nearest)
    return low, high


@inlined
def lossy_step(shortfall: Lanes, delivered: Lanes, curvature: float) -> Lanes:
    """The step s with delivered·s − curvature·s² = shortfall."""
    square = clip(delivered * delivered - 4.0 * curvature * shortfall, 0.0, np.inf)
    return 2.0 * shortfall / (delivered + np.sqrt(square))


@inlined
def matrix_row_times(arrays: SystemArrays, block: Floats, i: int) -> Lanes:
    total = filled(0.0)
    for j in range(len(arrays.loss_matrix)):
        total = total + arrays.loss_matrix[i, j] * load(block, j)
    return total


@inlined
def route(draw: float, count: int) -> tuple[int, int]:
    """A first place in a ring of `count`, and a stride that goes round one way or the other."""
    choice = int(draw * 2 * count)
    return choice // 2, 1 if choice % 2 else count - 1


@inlined
def _balance_heat(arrays: SystemArrays, block: Floats, draw: float, spread: bool) -> Lanes:
    first, count = arrays.generators, arrays.size - arrays.generators
    shortfall = filled(arrays.heat_demand)  # Eq. 18
    for i in range(first, arrays.size):
        x = clip(load(block, i), arrays.outputs[i, LOWER], arrays.outputs[i, UPPER])
        store(block, i, x)
        shortfall = shortfall - x
    i, stride = route(draw, count)
    i += first
    for turn in range(2 * count):
        if not any_above(abs(shortfall), SETTLED):
            break
        share = shortfall / (count - turn) if spread and turn < count else shortfall
        old = load(block, i)
        new = clip(old + share, arrays.outputs[i, LOWER], arrays.outputs[i, UPPER])
        store(block, i, new)
        shortfall = shortfall - (new - old)
        i += stride if i + stride < arrays.size else stride - count
    return shortfall


@inlined
def _confine_power(arrays: SystemArrays, block: Floats) -> Lanes:
    """Put every P and O where it may be, and return the power that is then lacking (Eq. 17)."""
    shortfall = filled(arrays.power_demand)
    for i in range(arrays.powers):
        x = allowed_power(arrays, i, load(block, i))
        store(block, i, x)
        shortfall = shortfall - x
    for unit in range(arrays.chps):
        i = arrays.powers + unit
        x = clip(load(block, i), arrays.outputs[i, LOWER], arrays.outputs[i, UPPER])
        low, high = power_span(arrays, unit, x, load(block, i + arrays.chps))
        x = clip(x, low, high)
        store(block, i, x)
        store(block, arrays.size + 2 * unit, low)
        store(block, arrays.size + 2 * unit + 1, high)
        shortfall = shortfall - x
    if arrays.lossy:
        for i in range(arrays.generators):
            rate = matrix_row_times(arrays, block, i) + arrays.loss_vector[i]
            shortfall = shortfall + rate * load(block, i)
    return shortfall


@inlined
def _room(window: Floats | None, arrays: SystemArrays, x: Floats, i: int) -> tuple[Lanes, Lanes]:
    """How far output i can fall and rise: to its limits, or in a day's window."""
    if window is None:
        return load(x, i) - arrays.outputs[i, LOWER], arrays.outputs[i, UPPER] - load(x, i)
    return load(x, i) - load(window, 2 * i), load(window, 2 * i + 1) - load(x, i)


@inlined
def slide_along_lines(
    lines: Integers | None, arrays: SystemArrays, x: Floats, window: Floats | None, shortfall: Lanes
) -> Lanes:
    """A back-pressure unit takes up power only with heat, which the boilers must make room for."""
    if lines is not None:
        for unit in lines:
            if not any_above(abs(shortfall), SETTLED):
                break
            i, slope = arrays.powers + unit, arrays.slabs[arrays.slab_starts[unit], LEFT_SLOPE]
            delivered = 1.0 - arrays.loss_vector[i] - 2.0 * matrix_row_times(arrays, x, i)
            curvature = arrays.loss_matrix[i, i] if len(arrays.loss_matrix) else 0.0
            down, up = _room(window, arrays, x, i + arrays.chps)
            wanted = clip(lossy_step(shortfall, delivered, curvature) / slope, 0.0 - down, up)
            heat = filled(0.0)
            for boiler in range(arrays.generators + arrays.chps, arrays.size):
                down, up = _room(window, arrays, x, boiler)
                given = clip(wanted - heat, 0.0 - up, down)
                store(x, boiler, load(x, boiler) - given)
                heat = heat + given
            j, step = i + arrays.chps, slope * heat
            ends = arrays.outputs[j, LOWER], arrays.outputs[j, UPPER]
            store(x, j, clip(load(x, j) + heat, ends[0], ends[1]))
            store(x, i, load(x, i) + step)
            shortfall = shortfall - step * (delivered - curvature * step)
    return shortfall


@inlined
def _balance_power(arrays: SystemArrays, block: Floats, draw: float, spread: bool) -> Lanes:
    count = arrays.generators
    shortfall = _confine_power(arrays, block)
    i, stride = route(draw, count)
    for turn in range(2 * count):
        if not any_above(abs(shortfall), SETTLED):
            break
        share = shortfall / (count - turn) if spread and turn < count else shortfall
        delivered, curvature = filled(1.0), 0.0
        if arrays.lossy:
            delivered = 1.0 - arrays.loss_vector[i] - 2.0 * matrix_row_times(arrays, block, i)
            curvature = arrays.loss_matrix[i, i] if len(arrays.loss_matrix) else 0.0
            share = lossy_step(share, delivered, curvature)
        old = load(block, i)
        if i < arrays.powers:
            new = allowed_power(arrays, i, old + share)
        else:
            span = arrays.size + 2 * (i - arrays.powers)
            new = clip(old + share, load(block, span), load(block, span + 1))
        store(block, i, new)
        step = new - old
        shortfall = shortfall - (step * (delivered - curvature * step) if arrays.lossy else step)
        i += stride if i + stride < count else stride - count
    return slide_along_lines(arrays.lines, arrays, block, None, shortfall)


@inlined
def repair_block(
    arrays: SystemArrays, block: Floats, rng: np.random.Generator, repair: Repair
) -> Lanes:
    """Repair each column, and return the imbalance that is left in it: 0 when feasible.

    One unit after another takes up all the error it can, from a random start and in a random
    direction; with `spread`, each takes an equal share. A column that stays unbalanced retreats
    towards the reference point and tries again.
    """
    imbalance, spread = filled(0.0), repair.spread
    for retreat in range(RETREATS + 1):
        imbalance = abs(_balance_heat(arrays, block, draw_route(repair, rng), spread))
        imbalance = imbalance + abs(_balance_power(arrays, block, draw_route(repair, rng), spread))
        if not any_above(imbalance, BALANCED) or len(arrays.reference_point) == 0:
            break
        kept = 1.0 - (retreat + 1) / RETREATS
        for i in range(arrays.size):
            x = load(block, i)
            nearer = arrays.reference_point[i] + kept * kept * (x - arrays.reference_point[i])
            store(block, i, if_less(BALANCED, imbalance, nearer, x))
    return if_less(BALANCED, imbalance, imbalance, 0.0)
