"""Repair and evaluate rows of dispatches, counting each one."""

import math
from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import PENALTY, DayArrays, SystemArrays
from chped_dist.model.kernels.checkpoints import CHECKPOINTS, CHECKPOINTS_PER_DECADE
from chped_dist.model.kernels.compiling import by_first_argument, compiled, inlined
from chped_dist.model.kernels.cost import block_cost, block_emission
from chped_dist.model.kernels.day_repair import repair_day
from chped_dist.model.kernels.lanes import WIDTH, Lanes, if_less, lane, load_column, store
from chped_dist.model.kernels.lookup import period_at
from chped_dist.model.kernels.repair import Repair, keeps_position, repair_block
from chped_dist.model.system import Floats, Integers


class Progress(NamedTuple):
    """What a search has spent and the best that it has found. One-entry arrays can be changed."""

    limit: int
    spent: Integers
    best_cost: Floats
    best: Floats
    improvements: Floats  # the last one before each checkpoint: its evaluation and its cost


def new_progress(size: int, limit: int | None) -> Progress:
    spent, improvements = np.zeros(1, np.int64), np.full((CHECKPOINTS, 2), np.inf)
    return Progress(limit or 2**62, spent, np.full(1, np.inf), np.zeros(size), improvements)


@inlined
def copy_into(target: Floats, source: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def note_on_curve(improvements: Floats, evaluation: int, cost: float) -> None:
    checkpoint = math.ceil(CHECKPOINTS_PER_DECADE * math.log10(max(evaluation, 1)))
    row = improvements[min(checkpoint, CHECKPOINTS - 1)]
    if cost < row[1]:
        row[0], row[1] = evaluation, cost


@inlined
def note_cost(progress: Progress, cost: float) -> None:
    """For the curve alone, within a local search whose last dispatch goes to `note_if_best`."""
    if cost < progress.best_cost[0]:
        note_on_curve(progress.improvements, progress.spent[0], cost)


@inlined
def note_if_best(progress: Progress, dispatch: Floats, cost: float) -> None:
    if cost < progress.best_cost[0]:
        note_cost(progress, cost)
        progress.best_cost[0] = cost
        copy_into(progress.best, dispatch)


@inlined
def fill_block(block: Floats, rows: Floats, first: int, count: int) -> None:
    """Turn rows into columns; spare columns repeat the last row."""
    for i in range(rows.shape[1]):
        store(block, i, load_column(rows, first, count, i))


@inlined
def read_column(block: Floats, column: int, row: Floats) -> None:
    for i in range(len(row)):
        row[i] = block.flat[i * WIDTH + column]


@inlined
def _with_emissions(arrays: SystemArrays, block: Floats, periods: int, fuel: Lanes) -> Lanes:
    cap = arrays.cap
    if not (arrays.emission_price or cap.price):
        return fuel
    emitted = block_emission(arrays.outputs, block, periods)
    cost = fuel + arrays.emission_price * emitted
    excess = emitted - cap.slope * cost - cap.limit
    return if_less(0.0, excess, cost + cap.fine + cap.price * excess, cost)


@inlined
def _of_one_period(
    arrays: SystemArrays, block: Floats, rng: np.random.Generator, repair: Repair
) -> Lanes:
    penalties = PENALTY * repair_block(arrays, block, rng, repair)
    return _with_emissions(arrays, block, 1, block_cost(arrays, block) + penalties)


@inlined
def _of_a_day(day: DayArrays, block: Floats, rng: np.random.Generator, repair: Repair) -> Lanes:
    total = PENALTY * repair_day(day, block, rng, repair)
    for t in range(day.periods):
        total = total + block_cost(
            period_at(day.hourly, day.period, t), block[t * day.period.size :]
        )
    return _with_emissions(day.period, block, day.periods, total)


_penalised_costs = by_first_argument(_of_one_period, DayArrays, _of_a_day)


@compiled
def evaluate_rows(
    arrays: SystemArrays | DayArrays,
    progress: Progress,
    block: Floats,
    rng: np.random.Generator,
    repair: Repair,
    rows: Floats,
    costs: Floats,
) -> None:
    """Repair and evaluate each row against the threshold that `costs` holds for it.

    A row that costs less than its threshold gets its penalised cost, and is replaced by its repair
    if that is kept. Any other row, and every row beyond the limit of evaluations, stays as it is
    and gets infinity.
    """
    affordable = min(len(rows), progress.limit - progress.spent[0])
    for first in range(0, affordable, WIDTH):
        count = min(WIDTH, affordable - first)
        fill_block(block, rows, first, count)
        penalised = _penalised_costs(arrays, block, rng, repair)
        for column in range(count):
            row, cost = first + column, lane(penalised, column)
            progress.spent[0] += 1
            if cost < costs[row]:
                costs[row] = cost
                if keeps_position(repair):
                    read_column(block, column, rows[row])
                if cost < progress.best_cost[0]:
                    note_cost(progress, cost)
                    progress.best_cost[0] = cost
                    read_column(block, column, progress.best)
            else:
                costs[row] = np.inf
    for row in range(affordable, len(rows)):
        costs[row] = np.inf


@compiled
def emissions_of_rows(outputs: Floats, block: Floats, rows: Floats, emissions: Floats) -> None:
    """The second half of an evaluation that `evaluate_rows` has counted."""
    for first in range(0, len(rows), WIDTH):
        count = min(WIDTH, len(rows) - first)
        fill_block(block, rows, first, count)
        emitted = block_emission(outputs, block, rows.shape[1] // len(outputs))
        for column in range(count):
            emissions[first + column] = lane(emitted, column)
