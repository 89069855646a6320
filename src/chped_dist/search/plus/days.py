"""ichho_plus on a day: its scouts re-plan pairs of outputs, and its groups trade periods."""

from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import DOWN, INITIAL, LOWER, UP, UPPER, DayArrays, period_of
from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.cost import dispatch_cost
from chped_dist.model.kernels.evaluation import (
    Progress,
    copy_into,
    evaluate_rows,
    note_cost,
    note_if_best,
)
from chped_dist.model.kernels.lookup import period_at
from chped_dist.model.kernels.repair import RANDOM_ROUTE, Repair
from chped_dist.model.system import Floats, Integers
from chped_dist.search.algorithm import State
from chped_dist.search.ichho import HawksInGroups
from chped_dist.search.ichho_steps.flight import Parameters, Scratch, elapsed_share, fly
from chped_dist.search.ichho_steps.groups import (
    DISSOLVED,
    Population,
    compete,
    swap_rabbits,
    total_costs,
)
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.proposals import propose
from chped_dist.search.plus.replan import CANDIDATES, LONGEST, RAMP_SLACK, Plans, new_plans, replan
from chped_dist.search.plus.scout import (
    ANYONE,
    COST,
    Scout,
    begin_trial,
    moved_to,
    new_scout,
    rebalance,
    undo,
)
from chped_dist.search.plus.walks import WalkParameters
from chped_dist.search.problem import Problem

SCOUTS = 3  # the groups share them: a few long annealings end cheaper than many short ones
HEAT = 3.0  # a day's first temperature, over that of a single period. It falls to 0
# The share of the trials that change single periods. Only they move power and heat together.
SINGLE_CHANGES, SINGLE_CHANGES_WITH_CHP = 0.04, 0.15
CROSSINGS = 40  # of a zone by the last scout, in a run
TRIALS_PER_TRADE = 8  # of a scout, before its rabbit looks for cheaper periods in it


class DayScouts(NamedTuple):
    schedules: Floats  # NaN until a scout has started from a rabbit
    movable: Integers  # the outputs that have a range: first those of power, then those of heat
    movable_powers: int
    single_changes: float
    crossings: Integers  # one entry: how many there have been


def new_scouts(day: DayArrays) -> DayScouts:
    arrays = day.period
    movable = np.flatnonzero(arrays.outputs[:, UPPER] > arrays.outputs[:, LOWER])
    return DayScouts(
        schedules=np.full((SCOUTS, day.periods * arrays.size), np.nan),
        movable=movable,
        movable_powers=int((movable < arrays.generators).sum()),
        single_changes=SINGLE_CHANGES_WITH_CHP if arrays.chps else SINGLE_CHANGES,
        crossings=np.zeros(1, np.int64),
    )


@inlined
def _ramps_hold(day: DayArrays, i: int, before: float, after: float) -> bool:
    change = after - before
    return not (change > day.ramps[i, UP] + RAMP_SLACK or -change > day.ramps[i, DOWN] + RAMP_SLACK)


@internal
def _change_one_period(
    day: DayArrays,
    walk: WalkParameters,
    spare: Scout,
    schedule: Floats,
    rng: np.random.Generator,
    temperature: float,
) -> float:
    """A change as for a single period, such as a slide along a region's side, if the ramps hold."""
    size, t = day.period.size, pick(rng, 0, day.periods)
    scout = moved_to(spare, schedule[t * size : (t + 1) * size], spare.sums)
    scout.sums[0], scout.sums[1], scout.sums[2] = 0.0, 0.0, 0.0
    begin_trial(scout)
    arrays = period_at(day.hourly, day.period, t)
    is_hop = propose(arrays, scout, rng, walk.hops, walk.corners, ANYONE)
    is_good = rebalance(arrays, scout, rng, ANYONE, ANYONE)[0]
    is_good &= scout.sums[COST] < (temperature * rng.standard_exponential() if is_hop else 0.0)
    for k in range(1, scout.changed[0] + 1):
        i = scout.changed[k]
        before = schedule[(t - 1) * size + i] if t else day.ramps[i, INITIAL]
        after = schedule[(t + 1) * size + i] if t + 1 < day.periods else np.nan
        is_good &= _ramps_hold(day, i, before, scout.x[i]) and _ramps_hold(
            day, i, scout.x[i], after
        )
    if not is_good:
        undo(scout)
    return scout.sums[COST]


@internal
def _improve(
    day: DayArrays,
    progress: Progress,
    walk: WalkParameters,
    scouts: DayScouts,
    plans: Plans,
    spare: Scout,
    schedule: Floats,
    rng: np.random.Generator,
    temperature: float,
) -> float:
    """One trial: a re-planning, or as many single changes as that has candidates."""
    change, affordable = 0.0, min(CANDIDATES, progress.limit - progress.spent[0])
    progress.spent[0] += affordable
    powers, count = scouts.movable_powers, len(scouts.movable)
    k = pick(rng, 0, count)
    first, end = (0, powers) if k < powers else (powers, count)
    if affordable < CANDIDATES or end - first < 2 or rng.random() < scouts.single_changes:
        for _ in range(affordable):
            change += _change_one_period(day, walk, spare, schedule, rng, temperature)
        return change
    other = pick(rng, first, end - 1)
    i, j = scouts.movable[k], scouts.movable[other + (other >= k)]
    length = min(day.periods, LONGEST)
    start = pick(rng, 1 - length, day.periods) if length < day.periods else 0
    start, end = max(start, 0), min(start + length, day.periods)
    return replan(day, plans, schedule, rng, i, j, start, end - start, temperature)


@internal
def _take_cheaper_periods(
    day: DayArrays, progress: Progress, own: Floats, other: Floats, paths: Floats
) -> float:
    """Give `own` the stretches of `other` that are cheaper and that its ramps can join.

    Return the change in cost. `paths` has a row for each period.
    """
    size = day.period.size
    progress.spent[0] += 2
    with_own, with_other = 0.0, 0.0  # the least change up to here, by where this period is from
    for t in range(day.periods):
        at, may_enter, may_leave = t * size, True, True
        for i in range(size if t else 0):
            may_enter &= _ramps_hold(day, i, own[at - size + i], other[at + i])
            may_leave &= _ramps_hold(day, i, other[at - size + i], own[at + i])
        paths[t, 0] = may_leave and with_other < with_own
        paths[t, 1] = not (may_enter and with_own <= with_other)
        arrays = period_at(day.hourly, day.period, t)
        gain = dispatch_cost(arrays, other[at:]) - dispatch_cost(arrays, own[at:])
        with_own, with_other = (
            with_other if paths[t, 0] else with_own,
            gain + (with_other if paths[t, 1] else with_own),
        )
    is_other = with_other < with_own
    for t in range(day.periods - 1, -1, -1):
        if is_other:
            copy_into(own[t * size :], other[t * size : (t + 1) * size])
        is_other = paths[t, 1 if is_other else 0] > 0.0
    return min(with_own, with_other)


@compiled
def improve_rabbit(
    day: DayArrays,
    progress: Progress,
    walk: WalkParameters,
    scouts: DayScouts,
    plans: Plans,
    spare: Scout,
    paths: Floats,
    rng: np.random.Generator,
    rabbit: Floats,
    cost: float,
    scout: Floats,
    trials: int,
    temperature: float,
) -> float:
    """Return the rabbit's new cost."""
    if np.isnan(scout[0]):
        copy_into(scout, rabbit)
    for trial in range(trials):
        if rng.random() >= walk.scouting:
            cost += _improve(day, progress, walk, scouts, plans, spare, rabbit, rng, 0.0)
            note_cost(progress, cost)
            continue
        _improve(day, progress, walk, scouts, plans, spare, scout, rng, temperature)
        if trial % TRIALS_PER_TRADE == 0 and progress.spent[0] + 2 <= progress.limit:
            cost += _take_cheaper_periods(day, progress, rabbit, scout, paths)
            note_cost(progress, cost)
    return cost


@internal
def _cross_a_zone(
    day: DayArrays,
    progress: Progress,
    block: Floats,
    rng: np.random.Generator,
    schedules: Floats,
    spare: Floats,
) -> None:
    """The last scout becomes the first, with one unit at a zone's edge all day, and is repaired.

    Re-planning cannot cross a zone that no single other output can make up for.
    """
    if progress.spent[0] >= progress.limit or not len(day.reference):
        return
    arrays, last, unit = day.period, schedules[SCOUTS - 1 :], 0
    gap = pick(rng, 0, len(arrays.gaps))
    while arrays.gap_starts[unit + 1] <= gap:
        unit += 1
    copy_into(last[0], schedules[0])
    edge, spare[0] = arrays.gaps[gap, pick(rng, 0, 2)], np.inf
    for t in range(day.periods):
        last[0, t * arrays.size + unit] = edge
    spread: Any = np.bool_(True)  # for a literal, Numba would compile the repair once more
    evaluate_rows(day, progress, block, rng, Repair(spread, RANDOM_ROUTE), last, spare[:1])


@compiled
def iterate(
    day: DayArrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
    walk: WalkParameters,
    scouts: DayScouts,
    plans: Plans,
    spare: Scout,
    paths: Floats,
    first: int,
    count: int,
) -> int:
    costs = population.costs
    for done in range(count):
        if progress.spent[0] >= progress.limit:
            return done
        elapsed = elapsed_share(parameters, progress, first + done)
        fly(day, progress, parameters, population, scratch, rng, elapsed)
        swap_rabbits(population)
        total_costs(population, parameters.xi, scratch.totals, scratch.sizes)
        temperature = walk.temperature * HEAT * (1.0 - elapsed)
        if len(day.period.gaps) and first + done and scouts.crossings[0] < int(CROSSINGS * elapsed):
            scouts.crossings[0] += 1
            _cross_a_zone(day, progress, scratch.block, rng, scouts.schedules, paths[0])
        for group in range(len(population.rabbits)):
            row = population.rabbits[group]
            if row == DISSOLVED:
                continue
            rabbit, scout = population.positions[row], scouts.schedules[group % SCOUTS]
            earned = scratch.sizes[group] * (parameters.revolution + 1.0 - parameters.flight)
            costs[row] = improve_rabbit(
                day, progress, walk, scouts, plans, spare, paths, rng,
                rabbit, costs[row], scout, int(earned + rng.random()), temperature,
            )  # fmt: skip
            partner = population.rabbits[pick(rng, 0, len(population.rabbits))]
            if partner != DISSOLVED and progress.spent[0] + 2 <= progress.limit:
                other = population.positions[partner]
                costs[row] += _take_cheaper_periods(day, progress, rabbit, other, paths)
            note_if_best(progress, rabbit, costs[row])
        compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
    return count


class DaySearch:
    def __init__(self, day: DayArrays, walk: WalkParameters, rng: np.random.Generator) -> None:
        self._kept = walk, new_scouts(day), new_plans(day, rng)

    def iterate(self, hawks: HawksInGroups, problem: Problem, state: State, count: int) -> int:
        spare = new_scout(emits=bool(period_of(problem.arrays).emission_price))
        own = *self._kept, spare, np.zeros((problem.periods, 2))
        return iterate(*hawks.arguments(problem, state), *own, state.iteration, count)
