"""Re-planning a store with two units over many periods at once, by dynamic programming.

A path through the periods' candidates must keep the ramps and the level's limits, and end at the
present level. So some candidates are made to bring the best paths back to it.

Paths that are about equally far from the present level form a class, and each candidate continues
the best path of each class. Those at the present level have their own, so one path always arrives.
"""

import numpy as np

from chped_dist.model.kernels.arrays import (
    LEFT,
    LOWER,
    NEIGHBOUR,
    REFERENCE_LEVEL,
    RETENTION,
    RIGHT,
    UPPER,
    DayArrays,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.flows import gain_from
from chped_dist.model.kernels.lanes import WIDTH, filled, if_less, load, new_block, store
from chped_dist.model.kernels.lookup import balance_of, period_at
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.incremental import Dispatch
from chped_dist.search.plus.replan import CANDIDATES, LONGEST, NOISE_ROWS, Plans
from chped_dist.search.plus.routes import carry, walk
from chped_dist.search.plus.store_candidates import (
    CANDIDATE,
    CARRIED,
    OFFSET,
    PARENT,
    PRICED,
    SHIFT,
    STORED,
    TOTAL,
    UNITS,
    StorePlans,
    Trial,
    carried_over,
    list_candidates,
    offset_limits,
    period_of_step,
    step_limits,
    value_at,
)

STORE_TRIALS = 0.3  # their share of all trials
REACHES = 10  # half of them may change the flow fully, and the others by up to 1, ½, ¼ … of that
SAME_LEVEL = 1e-10  # MWh
ABOVE = 4  # classes above the present level, each half a reach wide, and as many below
CLASSES = 2 * ABOVE + 1


def new_store_plans(day: DayArrays) -> StorePlans | None:
    if not day.period.links:
        return None
    steps = LONGEST + 1
    return StorePlans(
        units=np.zeros(UNITS, np.int64),
        routes=np.zeros((2, len(day.period.balances), NEIGHBOUR + 1), np.int64),
        outputs=np.zeros(2 * UNITS, np.int64),
        levels=np.zeros(day.periods + 1),
        wanted=np.zeros((CANDIDATES, 2)),
        candidates=new_block(steps * (PRICED + 1) * 2).reshape(steps, PRICED + 1, CANDIDATES),
        paths=np.zeros((steps, CLASSES * CANDIDATES, TOTAL + 1)),
        scores=new_block(CLASSES * 2).reshape(CLASSES, CANDIDATES),
        chosen=new_block(CLASSES * 2).reshape(CLASSES, CANDIDATES),
        closing=np.zeros(CLASSES, np.int64),
    )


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
                apart += gain_from(links, s, other[at]) - gain_from(links, s, own[at])


@inlined
def _outputs_of_unit(arrays: SystemArrays, i: int) -> tuple[int, int]:
    """The power and the heat of the CHP unit that has output i. Any other unit has only i."""
    if not arrays.powers <= i < arrays.generators + arrays.chps:
        return i, i
    return (i, i + arrays.chps) if i < arrays.generators else (i - arrays.chps, i)


@inlined
def _draw_units(
    arrays: SystemArrays,
    links: LinkArrays,
    own: StorePlans,
    movable: Integers,
    starts: Integers,
    rng: np.random.Generator,
    s: int,
) -> bool:
    """With their routes and partners. Say whether there are any."""
    share = rng.random()  # in one balance the two have the same partner
    for k in range(2):
        b = walk(links, starts, own.routes[k], balance_of(arrays, links.first_store + s), rng)
        count = starts[b + 1] - starts[b]
        if not count:
            return False
        place = pick(rng, 0, count)
        if k and movable[starts[b] + place] == own.units[0]:
            place = (place + pick(rng, 1, count)) % count
        i = movable[starts[b] + place]
        power, heat = _outputs_of_unit(arrays, i)
        b = balance_of(arrays, power + heat - i)
        count = starts[b + 1] - starts[b] if power != heat else 0
        own.units[k], own.units[2 + k] = i, movable[starts[b] + int(share * count)] if count else i
    for k in range(UNITS):
        own.outputs[k], own.outputs[UNITS + k] = _outputs_of_unit(arrays, own.units[k])
    return True


@inlined
def _begin(
    day: DayArrays,
    links: LinkArrays,
    own: StorePlans,
    schedule: Floats,
    rng: np.random.Generator,
    s: int,
) -> Trial:
    """Draw the periods and the reach, and set out the present levels and step 0."""
    arrays, i = day.period, links.first_store + s
    length = pick(rng, 2, min(day.periods, LONGEST) + 1)
    start = pick(rng, 2 - length, day.periods - 1)
    start, end = max(start, 0), min(start + length, day.periods)
    reach = arrays.outputs[i, UPPER] - arrays.outputs[i, LOWER]
    if rng.random() < 0.5:
        reach *= (1.0 + rng.random()) / (2 << pick(rng, 0, REACHES))
    direction, side = 2 * pick(rng, 0, 2) - 1, (0, LEFT, RIGHT)[pick(rng, 0, 3)]
    first = start if direction > 0 else end - 1
    own.levels[0] = links.levels[REFERENCE_LEVEL, 0, s]
    for t in range(end):
        gain = gain_from(links, s, schedule[t * arrays.size + i])
        own.levels[t + 1] = links.stores[s, RETENTION] * own.levels[t] + gain
    for k in range(UNITS):
        own.candidates[0, k, 0] = value_at(day, schedule, first - direction, own.outputs[k])
    return Trial(s, first, direction, end - start, reach, side, rng.random())


@inlined
def _class_of(trial: Trial, offset: float) -> int:
    away = int(min(np.ceil(2.0 * abs(offset) / trial.reach), ABOVE)) if offset else 0
    return ABOVE + away if offset > 0.0 else ABOVE - away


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
    """In each class the best one that the ramps join to the present outputs of this step."""
    t = period_of_step(trial, step)
    for group in range(CLASSES):
        own.scores[group, 0], own.closing[group] = np.inf, -1
    for p in range(paths):
        path = own.paths[step - 1, p]
        group, score = _class_of(trial, path[OFFSET]), path[TOTAL] - worth * path[OFFSET]
        if score < own.scores[group, 0]:
            is_out = False
            for k in range(UNITS):
                least, most = step_limits(day.ramps, trial, own.outputs[k])
                before = own.candidates[step - 1, k, int(path[CANDIDATE])]
                change = value_at(day, schedule, t, own.outputs[k]) - before
                is_out |= change < least or change > most
            if not is_out:
                own.scores[group, 0], own.closing[group] = score, p


@inlined
def _continue_paths(
    ramps: Floats,
    links: LinkArrays,
    own: StorePlans,
    trial: Trial,
    step: int,
    paths: int,
    count: int,
    worth: float,
) -> None:
    """Find for each candidate the best path of each class that it can continue."""
    table, kept = own.candidates[step], carried_over(links, trial)[0]
    under, over = offset_limits(links, own.levels, trial, step)
    for row in range(2 * CLASSES):
        store(own.scores, row, filled(np.inf))
    for p in range(paths):
        path = own.paths[step - 1, p]
        for half in range(1 + (count > WIDTH)):
            offset = load(table, 2 * SHIFT + half) + kept * path[OFFSET]
            score = if_less(offset, under - SAME_LEVEL, np.inf, path[TOTAL] - worth * path[OFFSET])
            score = if_less(over + SAME_LEVEL, offset, np.inf, score)
            for k in range(UNITS):
                least, most = step_limits(ramps, trial, own.outputs[k])
                before = own.candidates[step - 1, k, int(path[CANDIDATE])]
                change = load(table, 2 * k + half) - before
                score = if_less(change, least, np.inf, if_less(most, change, np.inf, score))
            row = 2 * _class_of(trial, path[OFFSET]) + half
            best = load(own.scores, row)
            store(own.chosen, row, if_less(score, best, float(p), load(own.chosen, row)))
            store(own.scores, row, if_less(score, best, score, best))


@inlined
def _list_paths(
    own: StorePlans, step: int, count: int, kept: float, noise: Floats, temperature: float
) -> int:
    """Those that `_continue_paths` has found. Return how many there are."""
    table, paths = own.candidates[step], 0
    for group in range(CLASSES):
        for c in range(count):
            if own.scores[group, c] < np.inf and table[PRICED, c] < np.inf:
                path, parent = own.paths[step, paths], own.chosen[group, c]
                before = own.paths[step - 1, int(parent)]
                offset = kept * before[OFFSET] + table[SHIFT, c]
                path[CANDIDATE], path[PARENT] = c, parent
                path[OFFSET] = offset if abs(offset) > SAME_LEVEL else 0.0
                path[TOTAL] = before[TOTAL] + table[PRICED, c] - temperature * noise.flat[c]
                paths += 1
    return paths


@inlined
def _follow_back(day: DayArrays, own: StorePlans, trial: Trial, schedule: Floats, i: int) -> float:
    """Put the best path into the schedule, where output i is the store's flow."""
    path, change = own.closing[ABOVE], 0.0
    for step in range(trial.length if path >= 0 else 0, 0, -1):
        t, table = period_of_step(trial, step), own.candidates[step]
        outputs, x = period_at(day.hourly, day.period, t).outputs, schedule[t * day.period.size :]
        c, path = int(own.paths[step, path, CANDIDATE]), int(own.paths[step, path, PARENT])
        for k in range(2 * UNITS):
            x[own.outputs[k]] = table[k, c]
        for k in range(2):
            carry(own.routes[k], outputs, x, table[CARRIED + k, c])
        x[i] += table[STORED, c]
        change += table[PRICED, c]
    return change


@inlined
def try_a_store(
    own: StorePlans | None,
    day: DayArrays,
    plans: Plans,
    spare: Dispatch,
    movable: Integers,
    movable_starts: Integers,
    schedule: Floats,
    rng: np.random.Generator,
    temperature: float,
) -> float:
    """Now and then, re-plan a store in place. Return the change in cost, or else NaN."""
    if own is None:
        return np.nan
    links: LinkArrays = day.period.links  # type: ignore[assignment]
    if not len(links.stores) or rng.random() >= STORE_TRIALS:
        return np.nan
    s = pick(rng, 0, len(links.stores))
    if not _draw_units(day.period, links, own, movable, movable_starts, rng, s):
        return np.nan
    trial, paths = _begin(day, links, own, schedule, rng, s), 1
    # Paths of one class are compared at what an offset is worth: the slope of the costs so far.
    products, squares = 0.0, 0.0
    for step in range(1, trial.length + 2):
        worth = products / squares if squares else 0.0
        _choose_paths_to_close(day, own, trial, schedule, step, paths, worth)
        if step > trial.length:
            break
        count = list_candidates(day, plans, own, spare, trial, schedule, step, pick(rng, 0, 2))
        _continue_paths(day.ramps, links, own, trial, step, paths, count, worth)
        noise, table = plans.noise[pick(rng, 0, NOISE_ROWS - 1) :], own.candidates[step]
        paths = _list_paths(own, step, count, carried_over(links, trial)[0], noise, temperature)
        for c in range(count):
            if table[PRICED, c] < np.inf:
                products += table[PRICED, c] * table[SHIFT, c]
                squares += table[SHIFT, c] * table[SHIFT, c]
    return _follow_back(day, own, trial, schedule, links.first_store + s)
