"""Re-planning two outputs over many periods at once, by dynamic programming.

In each period the pair has 32 candidates: 16 values of the one output, each with the value of the
other that keeps the balance, and 16 the other way round. The cheapest path through them that keeps
both ramps replaces the present one, which is always among them. If the two are in
different areas, a route of tie lines carries the change.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    BOTTOM,
    CROSS,
    DOWN,
    FLOW,
    FREQUENCY,
    GUIDE,
    INITIAL,
    LOWER,
    PHASE,
    PIECES,
    SIGN,
    UP,
    UPPER,
    DayArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.cost import emission, power_costs, quadratic_cost
from chped_dist.model.kernels.lanes import WIDTH, Lanes, filled, if_less, load, new_block, store
from chped_dist.model.kernels.limits import allowed_power, clip, lossy_step, power_span
from chped_dist.model.kernels.lookup import balance_of, period_at
from chped_dist.model.system import Floats, Integers
from chped_dist.model.units import TOLERANCE
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.incremental import delivery, has_losses
from chped_dist.search.plus.routes import (
    carry,
    line_count,
    new_route,
    spare_capacity,
    with_route_cost,
)

CANDIDATES = 2 * WIDTH
LONGEST = 24  # periods in one re-planning
RAMP_SLACK = 0.3 * TOLERANCE  # more than the repair leaves, so that the present path always fits
MOVING = 6  # of a side's candidates depend on the schedule; the rest are fixed points
NOISE_ROWS = 1024
STEP_SCALES = 16


class Plans(NamedTuple):
    """What re-planning needs. Each block has two rows for each period: one for each side."""

    point_ranges: Integers  # for each number of a schedule, the start and the end of its points
    points: Floats  # ascending: valve points, breaks, limits and zones' edges, and those ± a ramp
    noise: Floats  # Gumbel draws
    first: Floats  # the candidates' values of the one output
    second: Floats  # and of the other
    costs: Floats
    totals: Floats  # of the cheapest path that ends in a candidate, with its noise
    route: Integers | None  # from the one output's balance to the other's; None without a network


def new_plans(day: DayArrays, rng: np.random.Generator) -> Plans:
    tables = day.period.outputs[None] if day.hourly is None else day.hourly
    points, places, ranges, count = [], {}, [], 0
    for table in tables:
        for i, row in enumerate(table):
            if (key := (i, row.tobytes())) not in places:
                points.append(_points(day, i, row))
                places[key] = count, (count := count + len(points[-1]))
            ranges.append(places[key])
    point_ranges = np.array(ranges * (day.periods // len(tables)), np.int64)
    # Rounding hides the last bits, which come from the platform's logarithm.
    noise = rng.gumbel(size=(NOISE_ROWS, WIDTH)).astype(np.float32).astype(float)
    first, second, costs, totals = (new_block(2 * LONGEST) for _ in range(4))
    route = new_route(day.period)
    return Plans(point_ranges, np.concatenate(points), noise, first, second, costs, totals, route)


def _points(day: DayArrays, i: int, row: Floats) -> Floats:
    arrays, own, intervals = day.period, [row[LOWER], row[UPPER]], row[None]
    if i < arrays.powers:
        own += arrays.gaps[arrays.gap_starts[i] : arrays.gap_starts[i + 1]].ravel().tolist()
    if arrays.links and 0 <= (unit := i - arrays.generators) < arrays.chps:
        own += arrays.slabs[slice(*arrays.slab_starts[unit : unit + 2]), BOTTOM].tolist()  # corners
    if arrays.pieces and row[PIECES]:
        first = arrays.pieces.guide[int(row[GUIDE])]
        rows = arrays.pieces.rows[first : first + int(row[PIECES])]
        intervals = rows[np.diff(rows[:, UPPER], prepend=-np.inf) > 0]
        own += intervals[:, [LOWER, UPPER]].ravel().tolist()
    for interval in intervals[intervals[:, AMPLITUDE] * intervals[:, FREQUENCY] > 0]:
        low, high = (interval[[LOWER, UPPER]] - interval[PHASE]) * interval[FREQUENCY]
        turns = np.arange(np.ceil(low) if row[PIECES] else 0.0, high)
        own += (interval[PHASE] + turns / interval[FREQUENCY]).tolist()
    up, down = day.ramps[i, UP], day.ramps[i, DOWN]
    found = np.unique(np.add.outer(own, [0.0, up, -up, down, -down]).round(10))
    return np.clip(
        found[(row[LOWER] - 1e-9 <= found) & (found <= row[UPPER] + 1e-9)], row[LOWER], row[UPPER]
    )


@inlined
def _cost(arrays: SystemArrays, x: Floats, i: int, value: Lanes) -> Lanes:
    """The part of a period's cost that output i has at that value; infinite where it may not be."""
    outputs, chps = arrays.outputs, arrays.chps
    if i < arrays.powers:
        away = abs(allowed_power(arrays, i, value) - value)
        return if_less(away, RAMP_SLACK, power_costs(arrays.pieces, outputs, i, value), np.inf)
    cost = quadratic_cost(outputs, i, value)
    if i >= arrays.generators:  # exactly, as a region has no span at a heat beyond its limits
        cost = if_less(
            value, outputs[i, LOWER], np.inf, if_less(outputs[i, UPPER], value, np.inf, cost)
        )
    if i >= arrays.generators + chps:
        return cost
    is_power = i < arrays.generators
    own = i if is_power else i - chps
    power = value if is_power else filled(x[own])
    heat = filled(x[own + chps]) if is_power else value
    low, high = power_span(arrays, own - arrays.powers, power, heat)
    cost = cost + outputs[own, CROSS] * power * heat
    return if_less(low - RAMP_SLACK, power, if_less(power, high + RAMP_SLACK, cost, np.inf), np.inf)


@inlined
def _stride(hourly: Floats | None, most: int, draw: float) -> int:
    """Fuels and scenarios bring hundreds of points, and the nearest few would get nowhere."""
    if hourly is None:
        return 1
    share = draw * 1024 % 1.0
    return 1 + int(most * share * share * share * share)


@inlined
def list_values(
    day: DayArrays,
    plans: Plans,
    schedule: Floats,
    t: int,
    i: int,
    step: float,
    draw: float,
    out: Floats,
) -> None:
    size, up, down = day.period.size, day.ramps[i, UP], day.ramps[i, DOWN]
    now = schedule[t * size + i]
    before = schedule[(t - 1) * size + i] if t > 0 else day.ramps[i, INITIAL]
    after = schedule[(t + 1) * size + i] if t + 1 < day.periods else np.nan
    out[0], out[1] = now, now + step
    out[2], out[3], out[4], out[5] = before + up, before - down, after - up, after + down
    points = plans.points[plans.point_ranges[t * size + i, 0] : plans.point_ranges[t * size + i, 1]]
    room, start = WIDTH - MOVING, 0
    stride = _stride(day.hourly, len(points) // room, draw)
    if len(points) > room:  # some of those on either side
        for k in range(len(points)):
            start += points[k] < now
        start -= stride * (2 + int(draw * (room - 2)))
        start = min(max(start, 0), len(points) - 1 - stride * (room - 1))
    for k in range(room):
        is_point = k < len(points)
        out[MOVING + k] = points[start + stride * k] if is_point else now + step * (k - room)


@inlined
def _balancing(arrays: SystemArrays, x: Floats, i: int, j: int, value: Lanes) -> Lanes:
    """The value of output j that keeps the balance when output i takes `value`."""
    step = value - x[i]
    if not (has_losses(arrays, balance_of(arrays, i)) or has_losses(arrays, balance_of(arrays, j))):
        return x[j] - step
    (gain, curvature), (other_gain, other_curvature) = (
        delivery(arrays, x, i),
        delivery(arrays, x, j),
    )
    shortfall = step * (curvature * step - gain)
    delivered = (
        other_gain - 2.0 * (arrays.loss_matrix[i, j] if len(arrays.loss_matrix) else 0.0) * step
    )
    room = delivered * delivered - 4.0 * other_curvature * shortfall
    return if_less(0.0, room, x[j] + lossy_step(shortfall, delivered, other_curvature), np.nan)


@inlined
def value_for(arrays: SystemArrays, x: Floats, i: int, amount: float) -> float:
    """The value at which output i supplies so much more, after losses."""
    if not has_losses(arrays, balance_of(arrays, i)):
        return x[i] + amount
    delivered, curvature = delivery(arrays, x, i)
    return x[i] + lossy_step(amount, delivered, curvature)


@inlined
def _amount(arrays: SystemArrays, x: Floats, i: int, value: Lanes) -> Lanes:
    """How much more output i supplies at that value, after losses."""
    step = value - x[i]
    if not has_losses(arrays, balance_of(arrays, i)):
        return step
    delivered, curvature = delivery(arrays, x, i)
    return step * (delivered - curvature * step)


@inlined
def _fit_to_route(
    route: Integers | None, arrays: SystemArrays, plans: Plans, x: Floats, i: int, j: int, k: int
) -> None:
    """Cut the values of i to what the lines can carry, and let one of j's leave a line idle."""
    if route is not None:  # noqa: SIM102
        if line_count(route):
            low, high = spare_capacity(route, arrays.outputs, x)
            low, high = value_for(arrays, x, i, low), value_for(arrays, x, i, high)
            store(plans.first, 2 * k, clip(load(plans.first, 2 * k), low, high))
            plans.second[2 * k + 1, 0] = value_for(
                arrays, x, j, -route[1, SIGN] * x[route[1, FLOW]]
            )


@inlined
def _with_route(
    route: Integers | None, arrays: SystemArrays, x: Floats, i: int, value: Lanes, cost: Lanes
) -> Lanes:
    if route is not None:  # noqa: SIM102
        if line_count(route):
            return with_route_cost(route, arrays.outputs, x, _amount(arrays, x, i, value), cost)
    return cost


@inlined
def _carry_change(
    route: Integers | None, day: DayArrays, schedule: Floats, t: int, i: int, value: float
) -> None:
    if route is not None:
        arrays, x = period_at(day.hourly, day.period, t), schedule[t * day.period.size :]
        if line_count(route):
            carry(route, arrays.outputs, x, _amount(arrays, x, i, value))


@inlined
def _if_in_reach(day: DayArrays, i: int, change: Lanes, value: Lanes) -> Lanes:
    up, down = day.ramps[i, UP] + RAMP_SLACK, day.ramps[i, DOWN] + RAMP_SLACK
    return if_less(up, change, np.inf, if_less(change, -down, np.inf, value))


@internal
def replan(
    day: DayArrays,
    plans: Plans,
    schedule: Floats,
    rng: np.random.Generator,
    i: int,
    j: int,
    start: int,
    length: int,
    temperature: float,
) -> float:
    """Re-plan outputs i and j in some periods, in place. Return the change in cost."""
    arrays, size = day.period, day.period.size
    first, second, totals = plans.first, plans.second, plans.totals
    # One step for all periods, so that periods which a ramp ties together can move as a whole.
    draw = rng.random() * STEP_SCALES
    span = min(
        arrays.outputs[i, UPPER] - arrays.outputs[i, LOWER],
        arrays.outputs[j, UPPER] - arrays.outputs[j, LOWER],
    )
    step = span * (draw - int(draw)) / (2 << int(draw))
    noise, stride, draw = pick(rng, 0, NOISE_ROWS), 2 * pick(rng, 0, NOISE_ROWS) + 1, rng.random()
    for k in range(length):
        list_values(day, plans, schedule, start + k, i, step, draw, first[2 * k])
        list_values(day, plans, schedule, start + k, j, step, draw, second[2 * k + 1])
        second[2 * k + 1, 0] = np.nan  # the present point is on the other side already
    for k in range(length):
        t = start + k
        x, arrays = schedule[t * size : (t + 1) * size], period_at(day.hourly, day.period, t)
        _fit_to_route(plans.route, arrays, plans, x, i, j, k)
        store(second, 2 * k, _balancing(arrays, x, i, j, load(first, 2 * k)))
        store(first, 2 * k + 1, _balancing(arrays, x, j, i, load(second, 2 * k + 1)))
        for row in range(2 * k, 2 * k + 2):
            a, b = load(first, row), load(second, row)
            cost = _cost(arrays, x, i, a) + _cost(arrays, x, j, b)
            cost = _with_route(plans.route, arrays, x, i, a, cost)
            if arrays.emission_price:
                emitted = emission(arrays.outputs, i, a) + emission(arrays.outputs, j, b)
                cost = if_less(cost, np.inf, cost + arrays.emission_price * emitted, np.inf)
            store(plans.costs, row, cost)
            if k == 0:  # a missing initial output is NaN, which no ramp refuses
                old_a = schedule[(t - 1) * size + i] if t else day.ramps[i, INITIAL]
                old_b = schedule[(t - 1) * size + j] if t else day.ramps[j, INITIAL]
                cost = _if_in_reach(day, i, a - old_a, _if_in_reach(day, j, b - old_b, cost))
            noise = (noise + stride) % NOISE_ROWS
            store(totals, row, cost - temperature * load(plans.noise, noise))
        if not plans.costs[2 * k, 0] < np.inf:
            return 0.0  # the schedule is not feasible
        if k:
            _extend_paths(day, plans, i, j, k)
    return _follow_back(day, plans, schedule, i, j, start, length)


@inlined
def _extend_paths(day: DayArrays, plans: Plans, i: int, j: int, k: int) -> None:
    a0, a1 = load(plans.first, 2 * k), load(plans.first, 2 * k + 1)
    b0, b1 = load(plans.second, 2 * k), load(plans.second, 2 * k + 1)
    best0, best1 = filled(np.inf), filled(np.inf)
    for c in range((k - 1) * CANDIDATES, k * CANDIDATES):
        total = plans.totals.flat[c]
        if total < np.inf:
            a, b = plans.first.flat[c], plans.second.flat[c]
            via0 = _if_in_reach(day, i, a0 - a, _if_in_reach(day, j, b0 - b, total))
            via1 = _if_in_reach(day, i, a1 - a, _if_in_reach(day, j, b1 - b, total))
            best0, best1 = if_less(via0, best0, via0, best0), if_less(via1, best1, via1, best1)
    store(plans.totals, 2 * k, load(plans.totals, 2 * k) + best0)
    store(plans.totals, 2 * k + 1, load(plans.totals, 2 * k + 1) + best1)


@inlined
def _follow_back(
    day: DayArrays, plans: Plans, schedule: Floats, i: int, j: int, start: int, length: int
) -> float:
    size, change = day.period.size, 0.0
    for k in range(length - 1, -1, -1):
        at = (start + k) * size
        is_last = start + k + 1 == day.periods
        next_a = np.nan if is_last else schedule[at + size + i]
        next_b = np.nan if is_last else schedule[at + size + j]
        for row in range(2 * k, 2 * k + 2):
            total = _if_in_reach(day, j, next_b - load(plans.second, row), load(plans.totals, row))
            store(plans.totals, row, _if_in_reach(day, i, next_a - load(plans.first, row), total))
        best, least = k * CANDIDATES, np.inf
        for c in range(k * CANDIDATES, (k + 1) * CANDIDATES):
            if plans.totals.flat[c] < least:
                best, least = c, plans.totals.flat[c]
        if not least < np.inf:
            break  # only in the last period, of a schedule that is not feasible
        change += plans.costs.flat[best] - plans.costs.flat[k * CANDIDATES]
        _carry_change(plans.route, day, schedule, start + k, i, plans.first.flat[best])
        schedule[at + i], schedule[at + j] = plans.first.flat[best], plans.second.flat[best]
    return change
