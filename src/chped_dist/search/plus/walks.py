"""Two walks made of the same proposals: scouting off balance, and polishing on it."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import SystemArrays
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.evaluation import Progress, copy_into, note_cost, note_if_best
from chped_dist.model.system import Floats, Integers
from chped_dist.search.plus.proposals import propose
from chped_dist.search.plus.scout import (
    ANYONE,
    COST,
    HEAT_SHORT,
    POWER_SHORT,
    Scout,
    begin_trial,
    rebalance,
    undo,
)

COOLING = 0.05  # the last temperature over the first
PRICE_DRIFT = 0.002  # how fast a price follows a lasting shortfall, per trial
SAME_SLACK_UNIT = 0.5  # the odds of asking the unit that last took up a shortfall with success
POLISHING_HOPS = 0.4  # polishing hops this much as often as scouting does


class WalkParameters(NamedTuple):
    hops: float  # the odds of each kind of proposal; the rest are nudges
    corners: float
    scouting: float  # the share of the trials that go to scouting
    temperature: float  # $/h, at the start
    power_stiffness: float  # $/h per MW² of shortfall
    heat_stiffness: float


@inlined
def rebalance_under(
    arrays: SystemArrays,
    scout: Scout,
    rng: np.random.Generator,
    slack_units: Integers,
    threshold: float,
) -> bool:
    """Try to balance the scout at a cost under `threshold`, keeping the slack units that do it."""
    power = slack_units[0] if rng.random() < SAME_SLACK_UNIT else ANYONE
    heat = slack_units[1] if rng.random() < SAME_SLACK_UNIT else ANYONE
    balanced, power, heat = rebalance(arrays, scout, rng, power, heat)
    if not (balanced and scout.sums[COST] < threshold):
        return False
    slack_units[0], slack_units[1] = power, heat
    return True


@inlined
def _cost_at_prices(sums: Floats, prices: Floats) -> float:
    """The cost with the shortfalls bought at the going prices."""
    return sums[COST] + prices[0] * sums[POWER_SHORT] + prices[1] * sums[HEAT_SHORT]


@inlined
def _energy(sums: Floats, prices: Floats, walk: WalkParameters) -> float:
    """The augmented Lagrangian."""
    power, heat = sums[POWER_SHORT], sums[HEAT_SHORT]
    spring = walk.power_stiffness * power * power + walk.heat_stiffness * heat * heat
    return _cost_at_prices(sums, prices) + spring


@internal
def scout_ahead(
    arrays: SystemArrays,
    progress: Progress,
    walk: WalkParameters,
    scout: Scout,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    prices: Floats,
    slack_units: Integers,
    rabbit: Floats,
    rabbit_cost: float,
) -> float:
    """Let the scout roam, and return the cost of the rabbit, which its finds replace.

    The scout need not balance: it pays for what it lacks, at prices that rise while it lacks. So
    a unit can move alone, and all come to run at equal marginal cost. Hops are annealed. Where the
    scout looks cheaper than the rabbit, one more evaluation tries to balance it.
    """
    end = min(progress.spent[0] + trials, progress.limit)
    sums = scout.sums
    while progress.spent[0] < end:
        progress.spent[0] += 1
        prices[0] += PRICE_DRIFT * walk.power_stiffness * sums[POWER_SHORT]
        prices[1] += PRICE_DRIFT * walk.heat_stiffness * sums[HEAT_SHORT]
        threshold = _energy(sums, prices, walk)
        begin_trial(scout)
        if propose(arrays, scout, rng, walk.hops, walk.corners, ANYONE):
            threshold += temperature * rng.standard_exponential()
        if scout.changed[0] == 0 or not _energy(sums, prices, walk) < threshold:
            undo(scout)
        elif _cost_at_prices(sums, prices) < rabbit_cost and progress.spent[0] < end:
            progress.spent[0] += 1
            begin_trial(scout)
            if rebalance_under(arrays, scout, rng, slack_units, rabbit_cost):
                rabbit_cost = sums[COST]
                copy_into(rabbit, scout.x)
                note_cost(progress, rabbit_cost)
            undo(scout)
    note_if_best(progress, rabbit, rabbit_cost)
    return rabbit_cost


@internal
def polish(
    arrays: SystemArrays,
    progress: Progress,
    walk: WalkParameters,
    scout: Scout,
    rng: np.random.Generator,
    trials: int,
    slack_units: Integers,
) -> None:
    """Keep each proposal that is cheaper once other units have taken up its slack."""
    for _ in range(min(trials, progress.limit - progress.spent[0])):
        progress.spent[0] += 1
        begin_trial(scout)
        propose(arrays, scout, rng, POLISHING_HOPS * walk.hops, walk.corners, slack_units[0])
        if rebalance_under(arrays, scout, rng, slack_units, scout.kept[COST]):
            note_cost(progress, scout.sums[COST])
        else:
            undo(scout)
    note_if_best(progress, scout.x, scout.sums[COST])
