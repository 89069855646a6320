"""The candidates for one period, when a store is re-planned with two units.

Either unit or both move, and the store takes up the change, over tie lines if need be. Where a CHP
unit's move upsets the other carrier's balance, a partner there takes that up.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    BOTTOM,
    DOWN,
    FLOW,
    INITIAL,
    LEAST_LEVEL,
    LEFT,
    LOWER,
    MOST_LEVEL,
    RETENTION,
    SIGN,
    TOP,
    UP,
    UPPER,
    DayArrays,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.flows import flow_for, gain_from
from chped_dist.model.kernels.limits import SETTLED, clip, within_limits
from chped_dist.model.kernels.lookup import balance_of, period_at
from chped_dist.model.system import Floats, Integers
from chped_dist.search.plus.incremental import (
    COST,
    SHORTFALL,
    Dispatch,
    begin_trial,
    on_arrays,
    put_nearest,
    put_power,
    set_balanced,
    undo,
)
from chped_dist.search.plus.replan import CANDIDATES, RAMP_SLACK, Plans, list_values, value_for
from chped_dist.search.plus.routes import ROUNDING, line_count, spare_capacity

BOTH_MOVE = 0.5  # the share of the trials in which both units may go to points in the same period
UNITS = 4  # the two, and their partners
# A candidate's rows start with each unit's output that has ramps, and then each one's heat.
# Then come what each route carries, and the changes in the store's flow, an offset and the cost.
CARRIED = 2 * UNITS
STORED, SHIFT, PRICED = range(CARRIED + 2, CARRIED + 5)
CANDIDATE, PARENT, OFFSET, TOTAL = range(4)  # of a path. Its offset is its level less the present


class StorePlans(NamedTuple):
    """What re-planning a store needs. Step 0 is the period next to those that are re-planned."""

    units: Integers  # the outputs that are moved. One that needs no partner is its own
    routes: Integers  # from the store to each of the two
    outputs: Integers  # those in a candidate's first rows
    levels: Floats  # the present ones, from before the first period
    wanted: Floats  # (candidate, unit): where the two are to go in one period; NaN to stay
    candidates: Floats  # (step, row, candidate)
    paths: Floats  # (step, path, column)
    scores: Floats  # (class, candidate): of the best path that a candidate can continue
    chosen: Floats  # and which path that is
    closing: Integers  # for each class, the path to bring back to the present level, or −1


class Trial(NamedTuple):
    number: int  # of the store
    first: int  # the period of step 1
    direction: int  # 1 or −1: a path closes at its end, and either end must get that chance
    length: int
    reach: float  # the most by which the flow is to change
    side: int  # LEFT or RIGHT if CHP units move along that side of their regions, else 0
    draw: float


@inlined
def period_of_step(trial: Trial, step: int) -> int:
    return trial.first + (step - 1) * trial.direction


@inlined
def value_at(day: DayArrays, schedule: Floats, t: int, i: int) -> float:
    """Also outside the day, where NaN is a value that no ramp refuses."""
    if t < 0:
        return day.ramps[i, INITIAL]
    return schedule[t * day.period.size + i] if t < day.periods else np.nan


@inlined
def step_limits(ramps: Floats, trial: Trial, i: int) -> tuple[float, float]:
    """The least and the most change of output i from one step to the next."""
    up, down = ramps[i, UP] + RAMP_SLACK, ramps[i, DOWN] + RAMP_SLACK
    return (-down, up) if trial.direction > 0 else (-up, down)


@inlined
def carried_over(links: LinkArrays, trial: Trial) -> tuple[float, float]:
    """The next step's offset is the first times this one's, and the second times a further gain."""
    retention = links.stores[trial.number, RETENTION]
    return (retention, 1.0) if trial.direction > 0 else (1.0 / retention, -1.0 / retention)


@inlined
def offset_limits(
    links: LinkArrays, levels: Floats, trial: Trial, step: int
) -> tuple[float, float]:
    if step == trial.length:
        return 0.0, 0.0
    t = period_of_step(trial, step) + (trial.direction > 0)
    under = links.levels[LEAST_LEVEL, t, trial.number] - levels[t]
    return min(under, 0.0), max(links.levels[MOST_LEVEL, t, trial.number] - levels[t], 0.0)


@inlined
def _amount_for(links: LinkArrays, trial: Trial, flow: float, shift: float) -> float:
    """What the units must supply besides, to add `shift` to an offset."""
    gain = gain_from(links, trial.number, flow) + shift / carried_over(links, trial)[1]
    return flow - flow_for(links, trial.number, gain)


@inlined
def _want(wanted: Floats, count: int, first: float, second: float) -> int:
    if count < CANDIDATES:
        wanted[count, 0], wanted[count, 1] = first, second
    return min(count + 1, CANDIDATES)


@inlined
def _want_amount(
    arrays: SystemArrays, own: StorePlans, x: Floats, count: int, k: int, amount: float
) -> int:
    """Add the candidate in which unit k supplies so much more, or as much as it can."""
    i, (low, high) = own.units[k], spare_capacity(own.routes[k], arrays.outputs, x)
    value = within_limits(arrays, i, value_for(arrays, x, i, clip(amount, -high, -low)))
    if value == x[i]:
        return count
    return _want(own.wanted, count, np.nan if k else value, value if k else np.nan)


@inlined
def _points_in_reach(
    day: DayArrays, plans: Plans, trial: Trial, schedule: Floats, step: int, i: int, out: Floats
) -> int:
    """List the points of output i that its ramps join to both ends. Return how many there are."""
    t, left = period_of_step(trial, step), trial.length + 1 - step
    list_values(day, plans, schedule, t, i, np.nan, trial.draw, out)
    least, most = step_limits(day.ramps, trial, i)
    before = value_at(day, schedule, t - step * trial.direction, i)
    after = value_at(day, schedule, t + left * trial.direction, i)
    row, now, count = period_at(day.hourly, day.period, t).outputs[i], out[0], 0
    for value in out:
        is_out = value - before < step * least or value - before > step * most
        is_out |= after - value < left * least or after - value > left * most
        for k in range(count):
            is_out |= abs(value - out[k]) <= SETTLED
        if row[LOWER] <= value <= row[UPPER] and abs(value - now) > SETTLED and not is_out:
            out[count], count = value, count + 1
    return count


@inlined
def _want_points(
    own: StorePlans,
    trial: Trial,
    x: Floats,
    first: Floats,
    second: Floats,
    count: int,
    low: float,
    high: float,
) -> int:
    """Add each unit at its points, and then both, where they supply from `low` to `high` more."""
    i, j = own.units[0], own.units[1]
    for a in first:
        if low <= a - x[i] <= high:
            count = _want(own.wanted, count, a, np.nan)
    for b in second:
        if low <= b - x[j] <= high:
            count = _want(own.wanted, count, np.nan, b)
    if own.units[2] != i or own.units[3] != j:  # no pair alone can slide a CHP unit along a side
        for change in (-trial.reach, trial.reach):
            count = _want(own.wanted, count, x[i] + change, x[j] - change)
    for k in range(len(first) if trial.draw * 64 % 1 < BOTH_MOVE else 0):
        a = first[(int(trial.draw * len(first)) + k) % len(first)]
        for b in second:
            if low <= a - x[i] + b - x[j] <= high:
                count = _want(own.wanted, count, a, b)
    return count


@inlined
def _move(arrays: SystemArrays, dispatch: Dispatch, i: int, wanted: float, side: int) -> None:
    """Bring output i near to `wanted`. With a side, a CHP unit's other output follows along it."""
    x, own, power = dispatch.x, -1, wanted
    if side and arrays.generators <= i < arrays.generators + arrays.chps:
        own = i - arrays.chps
        power = arrays.outputs[own, LOWER if side == LEFT else UPPER]
    elif side and arrays.powers <= i < arrays.generators:
        own, i, nearest = i, i + arrays.chps, np.inf
        wanted, starts = x[i], arrays.slab_starts[own - arrays.powers :]
        for s in range(starts[0], starts[1]):
            slab = arrays.slabs[s]
            heat = slab[BOTTOM] + (power - slab[side]) / slab[side + 1]
            if slab[BOTTOM] - SETTLED <= heat <= slab[TOP] + SETTLED and abs(heat - x[i]) < nearest:
                wanted, nearest = heat, abs(heat - x[i])
    put_nearest(arrays, dispatch, i, wanted)
    if own >= 0:
        put_power(arrays, dispatch, own, power)


@inlined
def _price(
    arrays: SystemArrays, own: StorePlans, period: Dispatch, side: int, b: int, c: int, out: Floats
) -> None:
    """Fill in candidate c, but for its shift. The store is in balance b."""
    x, sums = period.x, period.sums
    begin_trial(arrays, period)
    for k in range(UNITS):
        i, wanted = own.units[k], own.wanted[c, k] if k < 2 else np.nan
        shortfall = sums[SHORTFALL + balance_of(arrays, i)]
        if k >= 2 and i != own.units[k - 2] and abs(shortfall) > SETTLED:
            wanted = value_for(arrays, x, i, shortfall)
        if not np.isnan(wanted):
            _move(arrays, period, i, wanted, side * (k < 2))
    for k in range(2):
        out[CARRIED + k, c] = amount = sums[SHORTFALL + balance_of(arrays, own.units[k])]
        for row in range(1, 1 + line_count(own.routes[k]) if amount else 0):
            i = own.routes[k, row, FLOW]
            _move(arrays, period, i, x[i] - own.routes[k, row, SIGN] * amount, side)
    for k in range(2 * UNITS):
        out[k, c] = x[own.outputs[k]]
    out[STORED, c], out[PRICED, c], sums[SHORTFALL + b] = sums[SHORTFALL + b], sums[COST], 0.0
    for shortfall in sums[SHORTFALL:]:
        if not abs(shortfall) <= SETTLED:
            out[PRICED, c] = np.inf
    undo(arrays, period)


@internal
def list_candidates(
    day: DayArrays,
    plans: Plans,
    own: StorePlans,
    spare: Dispatch,
    trial: Trial,
    schedule: Floats,
    step: int,
    unit: int,
) -> int:
    """Return how many this step has. The present outputs come first. `unit` closes the paths."""
    t, size = period_of_step(trial, step), day.period.size
    arrays, x = period_at(day.hourly, day.period, t), schedule[t * size : (t + 1) * size]
    links: LinkArrays = arrays.links  # type: ignore[assignment]
    i, (kept, scale) = links.first_store + trial.number, carried_over(links, trial)
    low, high = min(x[i] - arrays.outputs[i, UPPER], 0.0), max(x[i] - arrays.outputs[i, LOWER], 0.0)
    count, is_last = 0, step == trial.length
    count = _want(own.wanted, count, np.nan, np.nan)
    for path in own.closing:
        if path >= 0 and own.paths[step - 1, path, OFFSET]:
            amount = _amount_for(links, trial, x[i], -kept * own.paths[step - 1, path, OFFSET])
            for k in range(unit, unit + 1 + is_last if low <= amount <= high else 0):
                count = _want_amount(arrays, own, x, count, k % 2, amount)
    if not is_last:
        least, most = max(low, -trial.reach), min(high, trial.reach)
        for k in range(4):
            count = _want_amount(arrays, own, x, count, k % 2, least if k < 2 else most)
        under, over = offset_limits(links, own.levels, trial, step)
        empty, full = _amount_for(links, trial, x[i], under), _amount_for(links, trial, x[i], over)
        for amount in (x[i], empty, full):  # the first leaves the store idle
            if least < amount < most and abs(amount) > SETTLED:
                count = _want_amount(arrays, own, x, count, unit, amount)
        first, second = plans.first[0], plans.second[0]
        first = first[: _points_in_reach(day, plans, trial, schedule, step, own.units[0], first)]
        second = second[: _points_in_reach(day, plans, trial, schedule, step, own.units[1], second)]
        count = _want_points(own, trial, x, first, second, count, least, most)
    period, table = on_arrays(spare, x, spare.sums), own.candidates[step]
    set_balanced(period.sums, 0.0)
    for c in range(count):
        _price(arrays, own, period, trial.side, balance_of(arrays, i), c, table)
        gain = gain_from(links, trial.number, x[i] + table[STORED, c])
        table[SHIFT, c] = scale * (gain - gain_from(links, trial.number, x[i]))
        if not low - ROUNDING <= -table[STORED, c] <= high + ROUNDING:
            table[PRICED, c] = np.inf
    return count
