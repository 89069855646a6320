"""The repair of whole days, on a block that holds one schedule per column, period after period.

Each period is repaired as a single one is, but within the window that the ramps leave after the
period before. Where that fails, the period takes the reference schedule's outputs, and the periods
before it are repaired again, backwards, until one fits both its neighbours. So the repair always
ends feasible, and changes little more than it must.
"""

import numpy as np

from chped_dist.model.kernels.arrays import (
    BOTTOM,
    DOWN,
    INITIAL,
    LEFT,
    LEFT_SLOPE,
    LOWER,
    RIGHT,
    RIGHT_SLOPE,
    TOP,
    UP,
    UPPER,
    DayArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.lanes import Lanes, any_above, filled, if_less, load, store
from chped_dist.model.kernels.lookup import period_at
from chped_dist.model.kernels.repair import (
    BALANCED,
    SETTLED,
    Repair,
    allowed_power,
    clip,
    draw_route,
    lossy_step,
    matrix_row_times,
    power_span,
    route,
    slide_along_lines,
)
from chped_dist.model.system import Floats


@inlined
def _larger(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, b, a)


@inlined
def _smaller(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, a, b)


@inlined
def _set_window(window: Floats, i: int, low: Lanes, high: Lanes) -> Lanes:
    """Rows 2i and 2i + 1 are the least and the most of output i. Return by how much they cross."""
    store(window, 2 * i, low)
    store(window, 2 * i + 1, _larger(low, high))
    return _larger(low - high, 0.0)


@inlined
def _heats_in_reach(
    arrays: SystemArrays, unit: int, low: Lanes, high: Lanes
) -> tuple[Lanes, Lanes]:
    """The least and the most heat at which a CHP unit's region has some power in [low, high]."""
    least, most = filled(np.inf), filled(-np.inf)
    for s in range(arrays.slab_starts[unit], arrays.slab_starts[unit + 1]):
        slab = arrays.slabs[s]
        first, last = filled(0.0), filled(slab[TOP] - slab[BOTTOM])
        # The left side must be under `high`, and the right side over `low`.
        for side in range(2):
            slope = -slab[RIGHT_SLOPE] if side else slab[LEFT_SLOPE]
            room = slab[RIGHT] - low if side else high - slab[LEFT]
            if slope > 0.0:
                last = _smaller(last, room / slope)
            elif slope < 0.0:
                first = _larger(first, room / slope)
            else:
                last = if_less(room, -SETTLED, -np.inf, last)
        least = if_less(last + SETTLED, first, least, _smaller(least, slab[BOTTOM] + first))
        most = if_less(last + SETTLED, first, most, _larger(most, slab[BOTTOM] + last))
    return least, most


@inlined
def _open_windows(day: DayArrays, block: Floats, window: Floats, t: int, has_next: bool) -> Lanes:
    arrays, ramps, size = period_at(day.hourly, day.period, t), day.ramps, day.period.size
    crossed = filled(0.0)
    for i in range(size):
        low, high = filled(arrays.outputs[i, LOWER]), filled(arrays.outputs[i, UPPER])
        if t > 0 or not np.isnan(ramps[i, INITIAL]):
            before = load(block, (t - 1) * size + i) if t > 0 else filled(ramps[i, INITIAL])
            low, high = _larger(low, before - ramps[i, DOWN]), _smaller(high, before + ramps[i, UP])
        if has_next:
            after = load(block, (t + 1) * size + i)
            low, high = _larger(low, after - ramps[i, UP]), _smaller(high, after + ramps[i, DOWN])
        if i < arrays.powers:  # no window ends inside a zone
            for gap in range(arrays.gap_starts[i], arrays.gap_starts[i + 1]):
                start, end = arrays.gaps[gap, 0], arrays.gaps[gap, 1]
                low = if_less(start + SETTLED, low, _larger(low, end), low)
                high = if_less(high, end - SETTLED, _smaller(high, start), high)
        elif arrays.generators <= i < arrays.generators + arrays.chps:
            power = 2 * (i - arrays.chps)
            reach = load(window, power), load(window, power + 1)
            least, most = _heats_in_reach(arrays, i - arrays.generators, reach[0], reach[1])
            low, high = clip(least, low, high), clip(most, low, high)
        crossed = crossed + _set_window(window, i, low, high)
    return crossed


@inlined
def _balance(
    arrays: SystemArrays,
    x: Floats,
    window: Floats,
    is_power: bool,
    demand: float,
    draw: float,
    spread: bool,
) -> Lanes:
    first = 0 if is_power else arrays.generators
    count = arrays.generators if is_power else arrays.size - first
    lossy, shortfall = is_power and arrays.lossy, filled(demand)
    for i in range(first, first + count):
        value = clip(load(x, i), load(window, 2 * i), load(window, 2 * i + 1))
        value = allowed_power(arrays, i, value) if i < arrays.powers else value
        store(x, i, value)
        shortfall = shortfall - value
    for i in range(count if lossy else 0):
        shortfall = shortfall + (matrix_row_times(arrays, x, i) + arrays.loss_vector[i]) * load(
            x, i
        )
    i, stride = route(draw, count)
    i += first
    for turn in range(2 * count):
        if not any_above(abs(shortfall), SETTLED):
            break
        share = shortfall / (count - turn) if spread and turn < count else shortfall
        delivered, curvature = filled(1.0), 0.0
        if lossy:
            delivered = 1.0 - arrays.loss_vector[i] - 2.0 * matrix_row_times(arrays, x, i)
            curvature = arrays.loss_matrix[i, i] if len(arrays.loss_matrix) else 0.0
            share = lossy_step(share, delivered, curvature)
        old = load(x, i)
        new = clip(old + share, load(window, 2 * i), load(window, 2 * i + 1))
        new = allowed_power(arrays, i, new) if i < arrays.powers else new
        store(x, i, new)
        step = new - old
        shortfall = shortfall - (step * (delivered - curvature * step) if lossy else step)
        i += stride if i + stride < first + count else stride - count
    return shortfall


@internal
def _repair_period(
    day: DayArrays, block: Floats, t: int, has_next: bool, rng: np.random.Generator, repair: Repair
) -> None:
    """Leave in the block's last row how far each column is from feasible in this period."""
    arrays, size = period_at(day.hourly, day.period, t), day.period.size
    x, window = block[t * size :], block[day.periods * size :]
    error = _open_windows(day, block, window, t, has_next)
    if size > arrays.generators:
        shortfall = _balance(
            arrays, x, window, False, day.demands[t, 1], draw_route(repair, rng), repair.spread
        )
        error = error + abs(shortfall)
    for i in range(arrays.powers, arrays.generators):
        low, high = load(window, 2 * i), load(window, 2 * i + 1)
        power, heat = clip(load(x, i), low, high), load(x, i + arrays.chps)
        left, right = power_span(arrays, i - arrays.powers, power, heat)
        error = error + _set_window(window, i, _larger(low, left), _smaller(high, right))
    shortfall = _balance(
        arrays, x, window, True, day.demands[t, 0], draw_route(repair, rng), repair.spread
    )
    error = error + abs(slide_along_lines(arrays.lines, arrays, x, window, shortfall))
    store(block, len(block) - 1, if_less(error, BALANCED, 0.0, clip(error, BALANCED, 1e12)))


@inlined
def repair_day(day: DayArrays, block: Floats, rng: np.random.Generator, repair: Repair) -> Lanes:
    """Repair each column. Return its imbalance, which is 0 whenever there is a reference."""
    size, imbalance = day.period.size, filled(0.0)
    for latest in range(day.periods):
        for t in range(latest, -1, -1):
            _repair_period(day, block, t, t < latest, rng, repair)
            error = load(block, len(block) - 1)
            if len(day.reference) == 0:
                imbalance = imbalance + error
            if len(day.reference) == 0 or not any_above(error, 0.0):
                break
            for i in range(t * size, (t + 1) * size):
                store(block, i, if_less(0.0, error, day.reference[i], load(block, i)))
    return imbalance
