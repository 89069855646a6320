"""Two walks made of the same proposals: scouting off balance, and polishing on it."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.evaluation import Ledger, copy_into, note_if_best
from chped_dist.model.kernels.tables import Tables
from chped_dist.model.system import Floats, Integers
from chped_dist.search.plus.proposals import propose
from chped_dist.search.plus.scout import (
    ANYONE,
    COST,
    HEAT_SHORT,
    POWER_SHORT,
    Scout,
    begin_trial,
    settle,
    undo,
)

PRICE_DRIFT = 0.002  # how fast a price follows a lasting shortfall, per trial
SAME_TAKER = 0.5  # the odds of asking the unit that last took up a shortfall with success
POLISHING_HOPS = 0.4  # polishing hops this much as often as scouting does


class Tactics(NamedTuple):
    hops: float  # the odds of each kind of proposal; the rest are nudges
    corners: float
    scouting: float  # the share of the trials that go to scouting
    temperature: float  # $/h, at the start
    power_stiffness: float  # $/h per MW² of shortfall
    heat_stiffness: float


@inlined
def _settle(
    tables: Tables, scout: Scout, rng: np.random.Generator, takers: Integers, bar: float
) -> bool:
    """Try to balance the scout at a cost under `bar`, remembering the takers if it works."""
    power = takers[0] if rng.random() < SAME_TAKER else ANYONE
    heat = takers[1] if rng.random() < SAME_TAKER else ANYONE
    balanced, power, heat = settle(tables, scout, rng, power, heat)
    if not (balanced and scout.sums[COST] < bar):
        return False
    takers[0], takers[1] = power, heat
    return True


@inlined
def _worth(sums: Floats, prices: Floats) -> float:
    """The cost with the shortfalls bought at the going prices."""
    return sums[COST] + prices[0] * sums[POWER_SHORT] + prices[1] * sums[HEAT_SHORT]


@inlined
def _energy(sums: Floats, prices: Floats, tactics: Tactics) -> float:
    """The augmented Lagrangian."""
    power, heat = sums[POWER_SHORT], sums[HEAT_SHORT]
    spring = tactics.power_stiffness * power * power + tactics.heat_stiffness * heat * heat
    return _worth(sums, prices) + spring


@internal
def scout_ahead(
    tables: Tables,
    ledger: Ledger,
    tactics: Tactics,
    scout: Scout,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    prices: Floats,
    takers: Integers,
    rabbit: Floats,
    rabbit_cost: float,
) -> float:
    """Let the scout roam, and return the cost of the rabbit, which its finds replace.

    The scout need not balance: it pays for what it lacks, at prices that rise while it lacks. So
    a unit can move alone, and all come to run at equal marginal cost. Hops are annealed. Where the
    scout looks cheaper than the rabbit, one more evaluation tries to balance it.
    """
    end = min(ledger.spent[0] + trials, ledger.limit)
    sums = scout.sums
    while ledger.spent[0] < end:
        ledger.spent[0] += 1
        prices[0] += PRICE_DRIFT * tactics.power_stiffness * sums[POWER_SHORT]
        prices[1] += PRICE_DRIFT * tactics.heat_stiffness * sums[HEAT_SHORT]
        bar = _energy(sums, prices, tactics)
        begin_trial(scout)
        if propose(tables, scout, rng, tactics.hops, tactics.corners, ANYONE):
            bar += temperature * rng.standard_exponential()
        if scout.changed[0] == 0 or not _energy(sums, prices, tactics) < bar:
            undo(scout)
        elif _worth(sums, prices) < rabbit_cost and ledger.spent[0] < end:
            ledger.spent[0] += 1
            begin_trial(scout)
            if _settle(tables, scout, rng, takers, rabbit_cost):
                rabbit_cost = sums[COST]
                copy_into(rabbit, scout.x)
            undo(scout)
    note_if_best(ledger, rabbit, rabbit_cost)
    return rabbit_cost


@internal
def polish(
    tables: Tables,
    ledger: Ledger,
    tactics: Tactics,
    scout: Scout,
    rng: np.random.Generator,
    trials: int,
    takers: Integers,
) -> None:
    """Keep each proposal that is cheaper once other units have taken up its slack."""
    trials = min(trials, ledger.limit - ledger.spent[0])
    ledger.spent[0] += trials
    for _ in range(trials):
        begin_trial(scout)
        propose(tables, scout, rng, POLISHING_HOPS * tactics.hops, tactics.corners, takers[0])
        if not _settle(tables, scout, rng, takers, scout.kept[COST]):
            undo(scout)
    note_if_best(ledger, scout.x, scout.sums[COST])
