"""ichho_plus on a day: it anneals by re-planning pairs of outputs, and its groups trade periods."""

from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import DOWN, INITIAL, LOWER, UP, UPPER, DayArrays, LinkArrays, members_of
from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.cost import dispatch_cost
from chped_dist.model.kernels.evaluation import (
    Progress,
    copy_into,
    evaluate_rows,
    note_cost,
    note_if_best,
)
from chped_dist.model.kernels.lookup import balance_of, period_at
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
from chped_dist.search.plus.annealing import LocalSearch
from chped_dist.search.plus.incremental import (
    ANY_UNIT,
    COST,
    Dispatch,
    begin_trial,
    new_dispatch,
    on_arrays,
    set_balanced,
    undo,
)
from chped_dist.search.plus.moves import make_move
from chped_dist.search.plus.rebalancing import rebalance
from chped_dist.search.plus.replan import CANDIDATES, LONGEST, RAMP_SLACK, Plans, new_plans, replan
from chped_dist.search.plus.routes import walk
from chped_dist.search.plus.stores import StorePlans, mark_equal_levels, new_store_plans, outputs_of_unit, replan_store
from chped_dist.search.problem import Problem

ANNEALINGS = 3  # the groups share them: a few long ones end cheaper than many short ones
DAY_TEMPERATURE = 3.0  # a day starts at so many times a single period's temperature, and ends at 0
# The share of the trials that change single periods. Only they move power and heat together.
SINGLE_CHANGES, SINGLE_CHANGES_WITH_CHP = 0.04, 0.15
CROSSINGS = 40  # in a run, the last annealing is put across a zone so many times
TRIALS_PER_TRADE = 8  # after so many, the rabbit looks for cheaper periods in the annealed schedule


class DayAnnealings(NamedTuple):
    schedules: Floats  # the current one of each; NaN until it has started from a rabbit
    movable: Integers  # the outputs that have a range, one balance after another
    movable_starts: Integers  # where each balance starts among them
    single_changes: float
    crossings: Integers  # one entry: how many there have been
    stores: StorePlans | None  # None without a network


def new_annealings(day: DayArrays) -> DayAnnealings:
    arrays = day.period
    has_range = arrays.outputs[:, UPPER] > arrays.outputs[:, LOWER]
    movable = [own[has_range[own]] for own in members_of(arrays)]
    return DayAnnealings(
        schedules=np.full((ANNEALINGS, day.periods * arrays.size), np.nan),
        movable=np.concatenate(movable),
        movable_starts=np.cumsum([0, *map(len, movable)], dtype=np.int64),
        single_changes=SINGLE_CHANGES_WITH_CHP if arrays.chps else SINGLE_CHANGES,
        crossings=np.zeros(1, np.int64),
        stores=new_store_plans(day),
    )


@inlined
def _ramps_hold(day: DayArrays, i: int, before: float, after: float) -> bool:
    change = after - before
    return not (change > day.ramps[i, UP] + RAMP_SLACK or -change > day.ramps[i, DOWN] + RAMP_SLACK)


@internal
def _change_one_period(
    day: DayArrays,
    search: LocalSearch,
    spare: Dispatch,
    schedule: Floats,
    rng: np.random.Generator,
    temperature: float,
) -> float:
    """A change as for a single period, such as a slide along a region's side, if the ramps hold."""
    size, t = day.period.size, pick(rng, 0, day.periods)
    arrays = period_at(day.hourly, day.period, t)
    period = on_arrays(spare, schedule[t * size : (t + 1) * size], spare.sums)
    set_balanced(period.sums, 0.0)
    for b in range(len(period.slack_units)):
        period.slack_units[b] = ANY_UNIT
    begin_trial(arrays, period)
    is_hop = make_move(arrays, period, rng, search.hops, search.corners, period.slack_units)
    is_good = rebalance(arrays, period, rng)
    is_good &= period.sums[COST] < (temperature * rng.standard_exponential() if is_hop else 0.0)
    for k in range(1, period.changed[0] + 1):
        i = period.changed[k]
        before, now = schedule[(t - 1) * size + i] if t else day.ramps[i, INITIAL], period.x[i]
        after = schedule[(t + 1) * size + i] if t + 1 < day.periods else np.nan
        is_good &= _ramps_hold(day, i, before, now) and _ramps_hold(day, i, now, after)
    if not is_good:
        undo(arrays, period)
    return period.sums[COST]


@inlined
def _try_a_store(
    own: StorePlans | None,
    day: DayArrays,
    annealings: DayAnnealings,
    plans: Plans,
    spare: Dispatch,
    schedule: Floats,
    rng: np.random.Generator,
    temperature: float,
) -> float:
    """Now and then, re-plan a store with some units. Return the change in cost, or else NaN."""
    if own is None:
        return np.nan
    links: LinkArrays = day.period.links  # type: ignore[assignment]
    if not len(links.stores) or rng.random() >= own.knobs[0]:
        return np.nan
    arrays, s = day.period, pick(rng, 0, len(links.stores))
    b = balance_of(arrays, links.first_store + s)
    movable, starts = annealings.movable, annealings.movable_starts
    b = walk(links, starts, plans.route, b, rng)
    units = movable[starts[b] : starts[b + 1]]
    if not len(units):
        return np.nan
    first = pick(rng, 0, len(units))
    own.units[0] = own.units[2] = units[first]
    own.units[1] = units[(first + pick(rng, 1, len(units))) % len(units)]
    for i in own.units[:2]:
        power, heat = outputs_of_unit(arrays, i)
        other = balance_of(arrays, power + heat - i)
        others = movable[starts[other] : starts[other + 1]]
        if power != heat and len(others):
            own.units[2] = others[pick(rng, 0, len(others))]
    return replan_store(day, plans, own, spare, schedule, rng, s, temperature * own.knobs[6])


@inlined
def _far_end(
    links: LinkArrays | None,
    annealings: DayAnnealings,
    plans: Plans,
    b: int,
    rng: np.random.Generator,
) -> int:
    if links is None:
        return b
    return walk(links, annealings.movable_starts, plans.route, b, rng)


@internal
def _improve(
    day: DayArrays,
    progress: Progress,
    search: LocalSearch,
    annealings: DayAnnealings,
    plans: Plans,
    spare: Dispatch,
    schedule: Floats,
    rng: np.random.Generator,
    temperature: float,
) -> float:
    """One trial: a re-planning, or as many single changes as that has candidates."""
    change, affordable = 0.0, min(CANDIDATES, progress.limit - progress.spent[0])
    progress.spent[0] += affordable
    if affordable == CANDIDATES:
        own = annealings.stores
        found = _try_a_store(own, day, annealings, plans, spare, schedule, rng, temperature)
        if not np.isnan(found):
            return found
    k = pick(rng, 0, len(annealings.movable))
    b = balance_of(day.period, annealings.movable[k]) if len(annealings.movable) else 0
    far = _far_end(day.period.links, annealings, plans, b, rng)
    first, end = annealings.movable_starts[far], annealings.movable_starts[far + 1] - (far == b)
    if affordable < CANDIDATES or end <= first or rng.random() < annealings.single_changes:
        for _ in range(affordable):
            change += _change_one_period(day, search, spare, schedule, rng, temperature)
        return change
    other = pick(rng, first, end)
    i, j = annealings.movable[k], annealings.movable[other + (far == b and other >= k)]
    length = min(day.periods, LONGEST)
    start = pick(rng, 1 - length, day.periods) if length < day.periods else 0
    start, end = max(start, 0), min(start + length, day.periods)
    return replan(day, plans, schedule, rng, i, j, start, end - start, temperature)


@internal
def _take_cheaper_periods(
    day: DayArrays, progress: Progress, own: Floats, other: Floats, paths: Floats
) -> float:
    """Give `own` the runs of periods in `other` that are cheaper and that its ramps can join.

    The stores' levels must agree there too. Return the change in cost. `paths` has a row for each
    period.
    """
    size = day.period.size
    progress.spent[0] += 2
    mark_equal_levels(day.period.links, own, other, paths)
    with_own, with_other = 0.0, 0.0  # the least change up to here, by where this period is from
    for t in range(day.periods):
        at, may_enter, may_leave = t * size, paths[t, 0] > 0.0, paths[t, 0] > 0.0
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
    search: LocalSearch,
    annealings: DayAnnealings,
    plans: Plans,
    spare: Dispatch,
    paths: Floats,
    rng: np.random.Generator,
    rabbit: Floats,
    cost: float,
    current: Floats,
    trials: int,
    temperature: float,
) -> float:
    """Return the rabbit's new cost."""
    if np.isnan(current[0]):
        copy_into(current, rabbit)
    for trial in range(trials):
        if rng.random() >= search.annealing:
            cost += _improve(day, progress, search, annealings, plans, spare, rabbit, rng, 0.0)
            note_cost(progress, cost)
            continue
        _improve(day, progress, search, annealings, plans, spare, current, rng, temperature)
        if trial % TRIALS_PER_TRADE == 0 and progress.spent[0] + 2 <= progress.limit:
            cost += _take_cheaper_periods(day, progress, rabbit, current, paths)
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
    """The last schedule becomes the first with one unit at a zone's edge all day, and is repaired.

    Re-planning cannot cross a zone that no single other output can make up for.
    """
    if progress.spent[0] >= progress.limit or not len(day.reference):
        return
    arrays, last, unit = day.period, schedules[ANNEALINGS - 1 :], 0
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
    search: LocalSearch,
    annealings: DayAnnealings,
    plans: Plans,
    spare: Dispatch,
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
        temperature = search.temperature * DAY_TEMPERATURE * (1.0 - elapsed)
        if (
            len(day.period.gaps)
            and first + done
            and annealings.crossings[0] < int(CROSSINGS * elapsed)
        ):
            annealings.crossings[0] += 1
            _cross_a_zone(day, progress, scratch.block, rng, annealings.schedules, paths[0])
        for group in range(len(population.rabbits)):
            row = population.rabbits[group]
            if row == DISSOLVED:
                continue
            rabbit, current = population.positions[row], annealings.schedules[group % ANNEALINGS]
            earned = scratch.sizes[group] * (parameters.revolution + 1.0 - parameters.flight)
            costs[row] = improve_rabbit(
                day, progress, search, annealings, plans, spare, paths, rng,
                rabbit, costs[row], current, int(earned + rng.random()), temperature,
            )  # fmt: skip
            partner = population.rabbits[pick(rng, 0, len(population.rabbits))]
            if partner != DISSOLVED and progress.spent[0] + 2 <= progress.limit:
                other = population.positions[partner]
                costs[row] += _take_cheaper_periods(day, progress, rabbit, other, paths)
            note_if_best(progress, rabbit, costs[row])
        compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
    return count


class DaySearch:
    def __init__(self, day: DayArrays, search: LocalSearch, rng: np.random.Generator) -> None:
        spare = new_dispatch(day.period, bool(day.period.emission_price))
        paths = np.zeros((day.periods, 2))
        self._own = search, new_annealings(day), new_plans(day, rng), spare, paths

    def iterate(self, hawks: HawksInGroups, problem: Problem, state: State, count: int) -> int:
        return iterate(*hawks.arguments(problem, state), *self._own, state.iteration, count)
