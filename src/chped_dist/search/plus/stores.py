"""Re-planning a store with two units over many periods, by dynamic programming.

In each period the units have up to 32 candidates, and the store takes up what they change, over
tie lines if they are in another area. A path through the candidates has an offset: its level less
the present one. It must keep the ramps and the level's limits, and end with no offset. So some
candidates are made to bring the best paths back to the present level.

Offsets are too many to keep a path for each. They are put into classes, and each candidate continues
the best path of each class. The present path has a class of its own, so it is never lost.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    CHARGE_EFFICIENCY,
    DISCHARGE_EFFICIENCY,
    DOWN,
    INITIAL,
    LEAST_LEVEL,
    LEFT,
    LEFT_SLOPE,
    LOWER,
    MOST_LEVEL,
    REFERENCE_LEVEL,
    RETENTION,
    RIGHT,
    RIGHT_SLOPE,
    UP,
    UPPER,
    DayArrays,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.flows import flow_for
from chped_dist.model.kernels.lanes import WIDTH, filled, if_less, load, new_block, store
from chped_dist.model.kernels.limits import SETTLED, within_limits
from chped_dist.model.kernels.lookup import balance_of, period_at
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.incremental import (
    COST,
    SHORTFALL,
    Dispatch,
    begin_trial,
    on_arrays,
    put_nearest,
    set_balanced,
    undo,
)
from chped_dist.search.plus.replan import (
    CANDIDATES,
    LONGEST,
    NOISE_ROWS,
    RAMP_SLACK,
    Plans,
    list_values,
    value_for,
)
from chped_dist.search.plus.routes import ROUNDING, carry, spare_capacity, with_route_cost

SAME_LEVEL = 1e-10  # MWh
SIDE = 4  # classes of offsets above the present level, and as many below
CLASSES = 2 * SIDE + 1
UNITS = 3  # the two, and one that keeps the other carrier's balance when a CHP unit moves
# A candidate has each unit's output with ramps, then each one's heat or that output again, then:
AMOUNT, SHIFT, PRICED = range(2 * UNITS, 2 * UNITS + 3)  # what it supplies, adds to an offset, costs
CANDIDATE, PARENT, OFFSET, TOTAL = range(4)  # of a path
SHARE, MINLEN, FULL, SCALES, WIDE, COMBO, HEAT, LATE, POWERLEN = range(9)
KNOBS = [0.3, 2, 0.5, 10, 0.5, 0.5, 1.0, 0, 1]


class StorePlans(NamedTuple):
    """What re-planning a store needs. Step 0 is the period next to those that are re-planned."""

    units: Integers  # the outputs that are moved
    outputs: Integers  # those that a candidate holds
    levels: Floats  # the present ones, from before the first period
    wanted: Floats  # (candidate, unit): where the two are to go in one period; NaN to stay
    candidates: Floats  # (step, what, candidate)
    paths: Floats  # (step, path, what)
    best: Floats  # (score or path, class, candidate): the best path that each can continue
    knobs: Floats


class Trial(NamedTuple):
    number: int  # of the store
    first: int  # the period of step 1
    direction: int  # −1 backwards: a path closes at its end, and either end should get that chance
    length: int
    reach: float  # the most by which the flow is to change
    draw: float


def new_store_plans(day: DayArrays) -> StorePlans | None:
    if not day.period.links:
        return None
    steps = LONGEST + 1
    return StorePlans(
        np.zeros(UNITS, np.int64),
        np.zeros(2 * UNITS, np.int64),
        np.zeros(day.periods + 1),
        np.zeros((CANDIDATES, 2)),
        new_block(steps * (PRICED + 1) * 2).reshape(steps, PRICED + 1, CANDIDATES),
        np.zeros((steps, CLASSES * CANDIDATES, TOTAL + 1)),
        new_block(2 * CLASSES * 2).reshape(2, CLASSES, CANDIDATES),
        np.array(KNOBS, float),
    )


@inlined
def _gain(links: LinkArrays, s: int, flow: float) -> float:
    """What a flow adds to the level of store s."""
    own = links.stores[s]
    return -flow * own[CHARGE_EFFICIENCY] if flow < 0.0 else -flow / own[DISCHARGE_EFFICIENCY]


@inlined
def mark_equal_levels(links: LinkArrays | None, own: Floats, other: Floats, marks: Floats) -> None:
    """Set marks[t, 0] to whether two schedules have the same levels before period t."""
    for t in range(len(marks)):
        marks[t, 0] = True
    if links is not None:
        size = links.first_store + len(links.stores)
        for s in range(len(links.stores)):
            apart = 0.0
            for t in range(len(marks)):
                marks[t, 0] *= abs(apart) <= SAME_LEVEL
                at = t * size + links.first_store + s
                apart *= links.stores[s, RETENTION]
                apart += _gain(links, s, other[at]) - _gain(links, s, own[at])


@inlined
def _carried_over(links: LinkArrays, trial: Trial) -> tuple[float, float]:
    """The next step's offset is the first times this one's, plus the second times a further gain."""
    retention = links.stores[trial.number, RETENTION]
    return (retention, 1.0) if trial.direction > 0 else (1.0 / retention, -1.0 / retention)


@inlined
def _amount_for(links: LinkArrays, trial: Trial, flow: float, shift: float) -> float:
    """What the units must supply besides, to add `shift` to an offset."""
    gain = _gain(links, trial.number, flow) + shift / _carried_over(links, trial)[1]
    return flow - flow_for(links, trial.number, gain)


@inlined
def _value_at(day: DayArrays, schedule: Floats, t: int, i: int) -> float:
    """Also outside the day, where NaN is a value that no ramp refuses."""
    if t < 0:
        return day.ramps[i, INITIAL]
    return schedule[t * day.period.size + i] if t < day.periods else np.nan


@inlined
def _ramps(day: DayArrays, trial: Trial, i: int) -> tuple[float, float]:
    """The least and the most change of output i from one step to the next."""
    up, down = day.ramps[i, UP] + RAMP_SLACK, day.ramps[i, DOWN] + RAMP_SLACK
    return (-down, up) if trial.direction > 0 else (-up, down)


@internal
def _joins(
    day: DayArrays, own: StorePlans, trial: Trial, schedule: Floats, step: int, path: int
) -> bool:
    """Whether the ramps join a path to the present outputs of the next step."""
    t, c = trial.first + step * trial.direction, int(own.paths[step, path, CANDIDATE])
    for k in range(UNITS):
        least, most = _ramps(day, trial, own.outputs[k])
        change = _value_at(day, schedule, t, own.outputs[k]) - own.candidates[step, k, c]
        if change < least or change > most:
            return False
    return True


@inlined
def _class_of(trial: Trial, offset: float, wide: float) -> int:
    away = int(min(np.ceil(abs(offset) / (wide * trial.reach)), SIDE))
    return SIDE + away if offset > 0.0 else SIDE - away


@inlined
def _want(own: StorePlans, count: int, first: float, second: float) -> int:
    if count < CANDIDATES:
        own.wanted[count, 0], own.wanted[count, 1] = first, second
    return min(count + 1, CANDIDATES)


@internal
def _want_amount(
    arrays: SystemArrays, own: StorePlans, x: Floats, count: int, k: int, amount: float
) -> int:
    """Add the candidate in which unit k supplies so much more."""
    i = own.units[k]
    value = within_limits(arrays, i, value_for(arrays, x, i, amount))
    if value == x[i]:
        return count
    return _want(own, count, np.nan if k else value, value if k else np.nan)


@internal
def _values_in_reach(
    day: DayArrays, plans: Plans, trial: Trial, schedule: Floats, step: int, i: int, out: Floats
) -> int:
    """List the points of output i that its ramps join to both ends. Return how many there are."""
    t = trial.first + (step - 1) * trial.direction
    list_values(day, plans, schedule, t, i, np.nan, trial.draw, out)
    (least, most), left = _ramps(day, trial, i), trial.length + 1 - step
    before = _value_at(day, schedule, t - step * trial.direction, i)
    after = _value_at(day, schedule, t + left * trial.direction, i)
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
    day: DayArrays,
    plans: Plans,
    own: StorePlans,
    trial: Trial,
    schedule: Floats,
    step: int,
    count: int,
    low: float,
    high: float,
) -> int:
    """Add each unit at its points, and then both, where they supply from `low` to `high` more."""
    at = (trial.first + (step - 1) * trial.direction) * day.period.size
    i, j, first, second = own.units[0], own.units[1], plans.first[0], plans.second[0]
    first = first[: _values_in_reach(day, plans, trial, schedule, step, i, first)]
    second = second[: _values_in_reach(day, plans, trial, schedule, step, j, second) * (i != j)]
    for a in first:
        if low <= a - schedule[at + i] <= high:
            count = _want(own, count, a, np.nan)
    for b in second:
        if low <= b - schedule[at + j] <= high:
            count = _want(own, count, np.nan, b)
    start = int(trial.draw * len(first))
    for k in range(len(first) if trial.draw * 64 % 1 < own.knobs[COMBO] else 0):
        a = first[(start + k) % len(first)]
        for b in second:
            if low <= a - schedule[at + i] + b - schedule[at + j] <= high:
                count = _want(own, count, a, b)
    return count


@internal
def _move(arrays: SystemArrays, dispatch: Dispatch, i: int, wanted: float) -> None:
    """A back-pressure unit's power moves only with its heat."""
    if arrays.powers <= i < arrays.generators:
        slab = arrays.slabs[arrays.slab_starts[i - arrays.powers]]
        if slab[LEFT] == slab[RIGHT] and slab[LEFT_SLOPE] == slab[RIGHT_SLOPE] != 0.0:
            wanted = dispatch.x[i + arrays.chps] + (wanted - dispatch.x[i]) / slab[LEFT_SLOPE]
            i += arrays.chps
    put_nearest(arrays, dispatch, i, wanted)


@inlined
def _price(arrays: SystemArrays, own: StorePlans, period: Dispatch, step: int, c: int) -> None:
    """Note candidate c's outputs, what they supply, and their change in cost."""
    x, sums, table, third = period.x, period.sums, own.candidates[step], own.units[2]
    b, other = balance_of(arrays, own.units[0]), balance_of(arrays, third)
    begin_trial(arrays, period)
    for k in range(2):
        if not np.isnan(own.wanted[c, k]):
            _move(arrays, period, own.units[k], own.wanted[c, k])
    if other != b and abs(sums[SHORTFALL + other]) > SETTLED:
        _move(arrays, period, third, value_for(arrays, x, third, sums[SHORTFALL + other]))
    for k in range(2 * UNITS):
        table[k, c] = x[own.outputs[k]]
    table[AMOUNT, c], sums[SHORTFALL + b] = -sums[SHORTFALL + b], 0.0
    table[PRICED, c] = sums[COST]
    for k in range(1, period.changed[0] + 1):
        if abs(sums[SHORTFALL + balance_of(arrays, period.changed[k])]) > SETTLED:
            table[PRICED, c] = np.inf
    undo(arrays, period)


@internal
def _list_candidates(
    day: DayArrays,
    plans: Plans,
    own: StorePlans,
    spare: Dispatch,
    trial: Trial,
    schedule: Floats,
    rng: np.random.Generator,
    step: int,
) -> int:
    """Those of one step. `own.best` names the paths to bring back. Return how many there are."""
    t, size = trial.first + (step - 1) * trial.direction, day.period.size
    arrays, x = period_at(day.hourly, day.period, t), schedule[t * size : (t + 1) * size]
    links: LinkArrays = arrays.links  # type: ignore[assignment]
    route: Integers = plans.route  # type: ignore[assignment]
    i, (kept, scale) = links.first_store + trial.number, _carried_over(links, trial)
    away, most_away = spare_capacity(route, arrays, x)
    low = max(-most_away, min(x[i] - arrays.outputs[i, UPPER], 0.0))
    high = min(-away, max(x[i] - arrays.outputs[i, LOWER], 0.0))
    count, unit, is_last = _want(own, 0, np.nan, np.nan), pick(rng, 0, 2), step == trial.length
    for path in own.best[1, :, 0]:
        if path >= 0 and own.paths[step - 1, int(path), OFFSET]:
            amount = _amount_for(links, trial, x[i], -kept * own.paths[step - 1, int(path), OFFSET])
            for k in range(unit, unit + 1 + is_last if low <= amount <= high else 0):
                count = _want_amount(arrays, own, x, count, k % 2, amount)
    if not is_last:
        least, most = max(low, -trial.reach), min(high, trial.reach)
        for k in range(2):
            count = _want_amount(arrays, own, x, count, k, least)
            count = _want_amount(arrays, own, x, count, k, most)
        under, over = _offset_limits(links, own, trial, step)
        empty, full = _amount_for(links, trial, x[i], under), _amount_for(links, trial, x[i], over)
        for amount in (x[i], empty, full):  # the first leaves the store idle
            if least < amount < most and abs(amount) > SETTLED:
                count = _want_amount(arrays, own, x, count, unit, amount)
        count = _want_points(day, plans, own, trial, schedule, step, count, least, most)
    period, table = on_arrays(spare, x, spare.sums), own.candidates[step]
    set_balanced(period.sums, 0.0)
    for c in range(count):
        _price(arrays, own, period, step, c)
        amount = table[AMOUNT, c]
        gain = _gain(links, trial.number, x[i] - amount) - _gain(links, trial.number, x[i])
        fits = low - ROUNDING <= amount <= high + ROUNDING
        cost = with_route_cost(route, arrays, x, -amount, table[PRICED, c])
        table[SHIFT, c], table[PRICED, c] = scale * gain, cost if fits else np.inf
    return count


@inlined
def _offset_limits(
    links: LinkArrays, own: StorePlans, trial: Trial, step: int
) -> tuple[float, float]:
    if step == trial.length:
        return 0.0, 0.0
    t = trial.first + step if trial.direction > 0 else trial.first + 1 - step
    under = links.levels[LEAST_LEVEL, t, trial.number] - own.levels[t]
    over = links.levels[MOST_LEVEL, t, trial.number] - own.levels[t]
    return min(under, 0.0), max(over, 0.0)


@inlined
def _choose_paths_to_close(
    day: DayArrays,
    own: StorePlans,
    trial: Trial,
    schedule: Floats,
    step: int,
    paths: int,
    worth: float,
) -> None:
    """In each class the best that the ramps join to the present outputs, as candidate 0's."""
    for group in range(CLASSES):
        own.best[0, group, 0], own.best[1, group, 0] = np.inf, -1.0
    for p in range(paths):
        path = own.paths[step - 1, p]
        group, score = _class_of(trial, path[OFFSET], own.knobs[WIDE]), path[TOTAL] - worth * path[OFFSET]
        if score < own.best[0, group, 0] and _joins(day, own, trial, schedule, step - 1, p):
            own.best[0, group, 0], own.best[1, group, 0] = score, p


@inlined
def _continue_paths(
    day: DayArrays,
    links: LinkArrays,
    own: StorePlans,
    trial: Trial,
    step: int,
    paths: int,
    count: int,
    worth: float,
) -> None:
    """Find for each candidate the best path of each class that it can continue."""
    table, scores, chosen = own.candidates[step], own.best[0], own.best[1]
    (under, over), kept = _offset_limits(links, own, trial, step), _carried_over(links, trial)[0]
    for row in range(2 * CLASSES):
        store(scores, row, filled(np.inf))
    for p in range(paths):
        path = own.paths[step - 1, p]
        group = _class_of(trial, path[OFFSET], own.knobs[WIDE])
        for half in range(1 + (count > WIDTH)):
            offset = load(table, 2 * SHIFT + half) + kept * path[OFFSET]
            score = if_less(offset, under - SAME_LEVEL, np.inf, path[TOTAL] - worth * path[OFFSET])
            score = if_less(over + SAME_LEVEL, offset, np.inf, score)
            for k in range(UNITS):
                least, most = _ramps(day, trial, own.outputs[k])
                before = own.candidates[step - 1, k, int(path[CANDIDATE])]
                change = load(table, 2 * k + half) - before
                score = if_less(change, least, np.inf, if_less(most, change, np.inf, score))
            row = 2 * group + half
            best = load(scores, row)
            store(chosen, row, if_less(score, best, float(p), load(chosen, row)))
            store(scores, row, if_less(score, best, score, best))


@inlined
def _list_paths(
    own: StorePlans, step: int, count: int, kept: float, noise: Floats, temperature: float
) -> int:
    """Those that `_continue_paths` has found. Return how many there are."""
    table, paths = own.candidates[step], 0
    for group in range(CLASSES):
        for c in range(count):
            if own.best[0, group, c] < np.inf and table[PRICED, c] < np.inf:
                parent, path = own.best[1, group, c], own.paths[step, paths]
                before = own.paths[step - 1, int(parent)]
                offset = kept * before[OFFSET] + table[SHIFT, c]
                path[CANDIDATE], path[PARENT] = c, parent
                path[OFFSET] = offset if abs(offset) > SAME_LEVEL else 0.0
                path[TOTAL] = before[TOTAL] + table[PRICED, c] - temperature * noise.flat[c]
                paths += 1
    return paths


@inlined
def _begin(
    day: DayArrays,
    links: LinkArrays,
    own: StorePlans,
    schedule: Floats,
    rng: np.random.Generator,
    s: int,
) -> Trial:
    """Draw the periods and the reach, and set out the present levels and the first path."""
    arrays, i, knobs = day.period, links.first_store + s, own.knobs
    longest = min(day.periods, LONGEST)
    length = 2 + int((longest - 1) * rng.random() ** int(knobs[POWERLEN]))
    start = pick(rng, 2 - length, day.periods - 1)
    start, end = max(start, 0), min(start + length, day.periods)
    reach = arrays.outputs[i, UPPER] - arrays.outputs[i, LOWER]
    if rng.random() >= knobs[FULL]:
        reach *= (1.0 + rng.random()) / (2 << pick(rng, 0, int(knobs[SCALES])))
    direction = 2 * pick(rng, 0, 2) - 1
    first = start if direction > 0 else end - 1
    own.levels[0] = links.levels[REFERENCE_LEVEL, 0, s]
    for t in range(end):
        gain = _gain(links, s, schedule[t * arrays.size + i])
        own.levels[t + 1] = links.stores[s, RETENTION] * own.levels[t] + gain
    for k in range(UNITS):
        own.outputs[k], own.outputs[UNITS + k] = outputs_of_unit(arrays, own.units[k])
        own.candidates[0, k, 0] = _value_at(day, schedule, first - direction, own.outputs[k])
    return Trial(s, first, direction, end - start, reach, rng.random())


@inlined
def outputs_of_unit(arrays: SystemArrays, i: int) -> tuple[int, int]:
    """The power and the heat of the CHP unit that has output i. Any other unit has only i."""
    if not arrays.powers <= i < arrays.generators + arrays.chps:
        return i, i
    return (i, i + arrays.chps) if i < arrays.generators else (i - arrays.chps, i)


@internal
def replan_store(
    day: DayArrays,
    plans: Plans,
    own: StorePlans,
    spare: Dispatch,
    schedule: Floats,
    rng: np.random.Generator,
    s: int,
    temperature: float,
) -> float:
    """Re-plan store s with `own.units` at the end of `plans.route`. Return the change in cost."""
    links: LinkArrays = day.period.links  # type: ignore[assignment]
    route: Integers = plans.route  # type: ignore[assignment]
    trial, size = _begin(day, links, own, schedule, rng, s), day.period.size
    kept, paths = _carried_over(links, trial)[0], 1
    # Paths of one class are compared at what an offset is worth: the slope of the costs so far.
    products, squares = 0.0, 0.0
    for step in range(1, trial.length + 1):
        worth, table = products / squares if squares else 0.0, own.candidates[step]
        _choose_paths_to_close(day, own, trial, schedule, step, paths, worth)
        count = _list_candidates(day, plans, own, spare, trial, schedule, rng, step)
        _continue_paths(day, links, own, trial, step, paths, count, worth)
        noise = plans.noise[pick(rng, 0, NOISE_ROWS - 1) :]
        paths = _list_paths(own, step, count, kept, noise, temperature)
        for c in range(count):
            if table[PRICED, c] < np.inf:
                products += table[PRICED, c] * table[SHIFT, c]
                squares += table[SHIFT, c] * table[SHIFT, c]
    best, least, change, i = -1, np.inf, 0.0, links.first_store + s
    for p in range(paths):
        total = own.paths[trial.length, p, TOTAL]
        if total < least and _joins(day, own, trial, schedule, trial.length, p):
            best, least = p, total
    for step in range(trial.length if best >= 0 else 0, 0, -1):
        t, table = trial.first + (step - 1) * trial.direction, own.candidates[step]
        arrays, x = period_at(day.hourly, day.period, t), schedule[t * size : (t + 1) * size]
        c, best = int(own.paths[step, best, CANDIDATE]), int(own.paths[step, best, PARENT])
        for k in range(2 * UNITS):
            x[own.outputs[k]] = table[k, c]
        carry(route, arrays, x, -table[AMOUNT, c])
        x[i] -= table[AMOUNT, c]
        change += table[PRICED, c]
    return change
