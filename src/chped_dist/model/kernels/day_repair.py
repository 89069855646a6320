"""The repair of whole days, on a block that holds one schedule per column, period after period.

Each period is repaired as a single one is, but within the window that the ramps leave after the
period before. Where that fails, the period takes the reference schedule's outputs, and the periods
before it are repaired again, backwards, until one fits both its neighbours. So the repair always
ends feasible, and changes little more than it must. A store's level ties a period to the one before
as a ramp does, so it narrows the window of the store's flow.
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
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.flows import narrow_to_levels, note_levels, take_reference_levels
from chped_dist.model.kernels.lanes import Lanes, any_above, filled, if_less, load, store
from chped_dist.model.kernels.limits import SETTLED, clip, larger, set_window, smaller
from chped_dist.model.kernels.lookup import period_at
from chped_dist.model.kernels.repair import BALANCED, Repair, meet_balances
from chped_dist.model.system import Floats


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
                last = smaller(last, room / slope)
            elif slope < 0.0:
                first = larger(first, room / slope)
            else:
                last = if_less(room, -SETTLED, -np.inf, last)
        least = if_less(last + SETTLED, first, least, smaller(least, slab[BOTTOM] + first))
        most = if_less(last + SETTLED, first, most, larger(most, slab[BOTTOM] + last))
    return least, most


@inlined
def _open_windows(day: DayArrays, block: Floats, windows: Floats, t: int, has_next: bool) -> Lanes:
    arrays, ramps, size = period_at(day.hourly, day.period, t), day.ramps, day.period.size
    crossed = filled(0.0)
    for i in range(size):
        low, high = filled(arrays.outputs[i, LOWER]), filled(arrays.outputs[i, UPPER])
        if t > 0 or not np.isnan(ramps[i, INITIAL]):
            before = load(block, (t - 1) * size + i) if t > 0 else filled(ramps[i, INITIAL])
            low, high = larger(low, before - ramps[i, DOWN]), smaller(high, before + ramps[i, UP])
        if has_next:
            after = load(block, (t + 1) * size + i)
            low, high = larger(low, after - ramps[i, UP]), smaller(high, after + ramps[i, DOWN])
        if i < arrays.powers and len(arrays.gaps):  # no window ends inside a zone
            for gap in range(arrays.gap_starts[i], arrays.gap_starts[i + 1]):
                start, end = arrays.gaps[gap, 0], arrays.gaps[gap, 1]
                low = if_less(start + SETTLED, low, larger(low, end), low)
                high = if_less(high, end - SETTLED, smaller(high, start), high)
        elif arrays.generators <= i < arrays.generators + arrays.chps:
            power = 2 * (i - arrays.chps)
            reach = load(windows, power), load(windows, power + 1)
            least, most = _heats_in_reach(arrays, i - arrays.generators, reach[0], reach[1])
            low, high = clip(least, low, high), clip(most, low, high)
        crossed = crossed + set_window(windows, i, low, high)
    return crossed


@inlined
def _repair_period(
    day: DayArrays,
    links: LinkArrays | None,
    block: Floats,
    t: int,
    has_next: bool,
    rng: np.random.Generator,
    repair: Repair,
) -> None:
    """Leave in the block's last row how far each column is from feasible in this period."""
    arrays, size = period_at(day.hourly, day.period, t), day.period.size
    x, windows = block[t * size :], block[day.periods * size :]
    crossed = _open_windows(day, block, windows, t, has_next)
    if links is not None:
        crossed = crossed + narrow_to_levels(links, windows[2 * size :], windows, t, has_next)
    demands, reference = day.demands[t], day.reference[t * size :]
    error = meet_balances(windows, links, arrays, demands, reference, x, rng, repair, crossed)
    if links is not None:  # noqa: SIM102
        if not has_next:
            note_levels(links, windows[2 * size :], x, t)
    store(block, len(block) - 1, if_less(error, BALANCED, 0.0, clip(error, BALANCED, 1e12)))


@inlined
def repair_day(day: DayArrays, block: Floats, rng: np.random.Generator, repair: Repair) -> Lanes:
    """Repair each column. Return its imbalance, which is 0 whenever there is a reference."""
    size, imbalance = day.period.size, filled(0.0)
    for latest in range(day.periods):
        for t in range(latest, -1, -1):
            _repair_period(day, day.period.links, block, t, t < latest, rng, repair)
            error = load(block, len(block) - 1)
            if len(day.reference) == 0:
                imbalance = imbalance + error
            if len(day.reference) == 0 or not any_above(error, 0.0):
                break
            for i in range(t * size, (t + 1) * size):
                store(block, i, if_less(0.0, error, day.reference[i], load(block, i)))
            take_reference_levels(day.period.links, block[(day.periods + 2) * size :], t, error)
    return imbalance
