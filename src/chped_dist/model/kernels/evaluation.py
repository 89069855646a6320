"""Repair and price rows of dispatches, counting each one."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.kernels.lanes import WIDTH, lane, load_column, store
from chped_dist.model.kernels.pricing import price_block
from chped_dist.model.kernels.repair import repair_block
from chped_dist.model.kernels.tables import Tables
from chped_dist.model.system import Floats, Integers

PENALTY = 1e6  # $/h per MW or MWth of imbalance, as in the paper


class Ledger(NamedTuple):
    """What a search has spent and the best that it has found. One-entry arrays can be changed."""

    limit: int
    spent: Integers
    best_cost: Floats
    best: Floats


def new_ledger(size: int, limit: int | None) -> Ledger:
    return Ledger(limit or 2**62, np.zeros(1, np.int64), np.full(1, np.inf), np.zeros(size))


@inlined
def copy_into(target: Floats, source: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inlined
def note_if_best(ledger: Ledger, dispatch: Floats, cost: float) -> None:
    if cost < ledger.best_cost[0]:
        ledger.best_cost[0] = cost
        copy_into(ledger.best, dispatch)


@inlined
def fill_block(block: Floats, rows: Floats, first: int, count: int) -> None:
    """Turn rows into columns; spare columns repeat the last row."""
    for i in range(rows.shape[1]):
        store(block, i, load_column(rows, first, count, i))


@inlined
def read_column(block: Floats, column: int, row: Floats) -> None:
    for i in range(len(row)):
        row[i] = block.flat[i * WIDTH + column]


@compiled
def evaluate_rows(
    tables: Tables,
    ledger: Ledger,
    block: Floats,
    rng: np.random.Generator,
    spread: bool,
    rows: Floats,
    costs: Floats,
) -> None:
    """Repair and price each row against the bar that `costs` holds for it.

    A row that comes in under its bar is replaced by its repair and gets its penalised cost. Any
    other row, and every row beyond the ledger's limit, stays as it is and gets infinity.
    """
    affordable = min(len(rows), ledger.limit - ledger.spent[0])
    ledger.spent[0] += affordable
    for first in range(0, affordable, WIDTH):
        count = min(WIDTH, affordable - first)
        fill_block(block, rows, first, count)
        penalties = PENALTY * repair_block(tables, block, rng, spread)
        prices = price_block(tables, block) + penalties
        for column in range(count):
            row, cost = first + column, lane(prices, column)
            if cost < costs[row]:
                costs[row] = cost
                read_column(block, column, rows[row])
                note_if_best(ledger, rows[row], cost)
            else:
                costs[row] = np.inf
    for row in range(affordable, len(rows)):
        costs[row] = np.inf
