"""Where one output may be, and the step that meets a shortfall. For one number or for lanes."""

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
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lanes import Lanes, filled, if_less, load, store
from chped_dist.model.system import Floats
from chped_dist.model.units import TOLERANCE

SETTLED = TOLERANCE / 1000  # an error that is not worth passing on


@inlined
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """NaN becomes `low`."""
    raised = if_less(low, x, x, low)
    return if_less(raised, high, raised, high)


@inlined
def larger(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, b, a)


@inlined
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, a, b)


@inlined
def within_limits(arrays: SystemArrays, i: int, x: Lanes) -> Lanes:
    return clip(x, arrays.outputs[i, LOWER], arrays.outputs[i, UPPER])


@inlined
def set_window(windows: Floats, i: int, low: Lanes, high: Lanes) -> Lanes:
    """Rows 2i and 2i + 1 are the least and the most of output i. Return by how much they cross."""
    store(windows, 2 * i, low)
    store(windows, 2 * i + 1, larger(low, high))
    return larger(low - high, 0.0)


@inlined
def window(windows: Floats | None, arrays: SystemArrays, i: int) -> tuple[Lanes, Lanes]:
    if windows is None:
        return filled(arrays.outputs[i, LOWER]), filled(arrays.outputs[i, UPPER])
    return load(windows, 2 * i), load(windows, 2 * i + 1)


@inlined
def allowed_power(arrays: SystemArrays, i: int, x: Lanes) -> Lanes:
    """The nearest power at which power unit i may run."""
    x = within_limits(arrays, i, x)
    if not len(arrays.gaps):
        return x
    for gap in range(arrays.gap_starts[i], arrays.gap_starts[i + 1]):
        low, high = arrays.gaps[gap, 0], arrays.gaps[gap, 1]
        edge = if_less(x - low, high - x, low, high)
        x = if_less(low, x, if_less(x, high, edge, x), x)
    return x


@inlined
def power_span(arrays: SystemArrays, unit: int, power: Lanes, heat: Lanes) -> tuple[Lanes, Lanes]:
    """The interval of power in a CHP unit's region at `heat` that is nearest to `power`."""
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
