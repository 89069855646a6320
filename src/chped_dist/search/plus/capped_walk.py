"""The walks of one period under a cap on emission: the case's own, or a front's aim.

As in walks.py the scout pays for what it lacks. It pays for its excess emission too, at a third
price that rises while there is an excess. A spring on the excess lets it rest in a front's dents.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import Cap, SystemArrays
from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.kernels.evaluation import Progress, copy_into, note_cost
from chped_dist.model.system import Floats, Integers
from chped_dist.search.plus.proposals import propose
from chped_dist.search.plus.scout import (
    ANYONE,
    COST,
    EMISSION,
    HEAT_SHORT,
    POWER_SHORT,
    Scout,
    begin_trial,
    moved_to,
    undo,
)
from chped_dist.search.plus.walks import POLISHING_HOPS, WalkParameters, rebalance_under

# The entries of CappedScout.prices. The first three move; the rest are fixed marginal values.
POWER, HEAT, EXCESS, POWER_COST, HEAT_COST, POWER_EMISSION, HEAT_EMISSION = range(7)
FALLBACK = 30.0  # temperatures: a scout that is so much worse than the rabbit goes back to it
SUMS_ERROR = 1e-10  # as a share: the walk's sums are no more exact


class CappedScout(NamedTuple):
    scout: Scout
    prices: Floats
    slack_units: Integers
    rabbit: Floats
    rabbit_sums: Floats


@inlined
def _excess(cap: Cap, sums: Floats, prices: Floats) -> float:
    """As it would be with the shortfalls made up."""
    power, heat = sums[POWER_SHORT], sums[HEAT_SHORT]
    cost = sums[COST] + prices[POWER_COST] * power + prices[HEAT_COST] * heat
    emitted = sums[EMISSION] + prices[POWER_EMISSION] * power + prices[HEAT_EMISSION] * heat
    return emitted - cap.tilt * cost - cap.limit


@inlined
def excess_price(cap: Cap, sums: Floats, prices: Floats, stiffness: float) -> float:
    """With the spring's pull."""
    return min(max(prices[EXCESS] + 2.0 * stiffness * _excess(cap, sums, prices), 0.0), cap.price)


@inlined
def _at_prices(cap: Cap, sums: Floats, prices: Floats, stiffness: float) -> float:
    """The augmented Lagrangian of the cap, whose slope stays between 0 and the cap's price."""
    excess, price = _excess(cap, sums, prices), prices[EXCESS]
    slope = excess_price(cap, sums, prices, stiffness)
    paid = slope * excess - (slope - price) * (slope - price) / (4.0 * stiffness)
    power = (prices[POWER_COST] + prices[POWER]) * sums[POWER_SHORT]
    return sums[COST] + power + (prices[HEAT_COST] + prices[HEAT]) * sums[HEAT_SHORT] + paid


@inlined
def _springs(walk: WalkParameters, sums: Floats) -> float:
    power, heat = sums[POWER_SHORT], sums[HEAT_SHORT]
    return walk.power_stiffness * power * power + walk.heat_stiffness * heat * heat


@inlined
def score(cap: Cap, sums: Floats, prices: Floats, stiffness: float) -> float:
    """Of a balanced dispatch. The case's cap is hard, but near a front's aim is good enough."""
    if not cap.fine:
        return _at_prices(cap, sums, prices, stiffness)
    excess = sums[EMISSION] - cap.limit
    return sums[COST] + (cap.fine + cap.price * excess if excess > 0.0 else 0.0)


@inlined
def _note_if_within(cap: Cap, progress: Progress, sums: Floats) -> None:
    if cap.fine and sums[EMISSION] < cap.limit - SUMS_ERROR * abs(cap.limit):
        note_cost(progress, sums[COST])


@inlined
def offer(
    arrays: SystemArrays,
    progress: Progress,
    cap: Cap,
    own: CappedScout,
    scout: Scout,
    rng: np.random.Generator,
    stiffness: float,
) -> None:
    """Try once to make a better rabbit by balancing a scout, which stays as it is."""
    progress.spent[0] += 1
    begin_trial(scout)
    best = score(cap, own.rabbit_sums, own.prices, stiffness)
    is_balanced = rebalance_under(arrays, scout, rng, own.slack_units, np.inf)
    if is_balanced and score(cap, scout.sums, own.prices, stiffness) < best:
        copy_into(own.rabbit, scout.x)
        copy_into(own.rabbit_sums, scout.sums)
        _note_if_within(cap, progress, scout.sums)
    undo(scout)


@inlined
def roam(
    arrays: SystemArrays,
    progress: Progress,
    cap: Cap,
    walk: WalkParameters,
    own: CappedScout,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    stiffness: float,
    drift: float,
) -> None:
    scout, prices, sums = own.scout, own.prices, own.scout.sums
    best = score(cap, own.rabbit_sums, prices, stiffness)
    if not _at_prices(cap, sums, prices, stiffness) < best + FALLBACK * temperature:
        copy_into(scout.x, own.rabbit)
        copy_into(sums, own.rabbit_sums)
    end = min(progress.spent[0] + trials, progress.limit)
    while progress.spent[0] < end:
        progress.spent[0] += 1
        prices[POWER] += drift * walk.power_stiffness * sums[POWER_SHORT]
        prices[HEAT] += drift * walk.heat_stiffness * sums[HEAT_SHORT]
        price = prices[EXCESS] + drift * stiffness * _excess(cap, sums, prices)
        prices[EXCESS] = min(max(price, 0.0), cap.price)
        threshold = _at_prices(cap, sums, prices, stiffness) + _springs(walk, sums)
        begin_trial(scout)
        if propose(arrays, scout, rng, walk.hops, walk.corners, ANYONE):
            threshold += temperature * rng.standard_exponential()
        estimate = _at_prices(cap, sums, prices, stiffness)
        if scout.changed[0] == 0 or not estimate + _springs(walk, sums) < threshold:
            undo(scout)
        elif estimate < score(cap, own.rabbit_sums, prices, stiffness) and progress.spent[0] < end:
            offer(arrays, progress, cap, own, scout, rng, stiffness)


@inlined
def polish_rabbit(
    arrays: SystemArrays,
    progress: Progress,
    cap: Cap,
    walk: WalkParameters,
    own: CappedScout,
    rng: np.random.Generator,
    last: int,
    stiffness: float,
) -> None:
    """Up to the evaluation `last`."""
    rabbit = moved_to(own.scout, own.rabbit, own.rabbit_sums)
    best = score(cap, rabbit.sums, own.prices, stiffness)
    while progress.spent[0] < last:
        progress.spent[0] += 1
        begin_trial(rabbit)
        propose(arrays, rabbit, rng, POLISHING_HOPS * walk.hops, walk.corners, own.slack_units[0])
        is_balanced = rebalance_under(arrays, rabbit, rng, own.slack_units, np.inf)
        found = score(cap, rabbit.sums, own.prices, stiffness)
        if is_balanced and found < best:
            best = found
            _note_if_within(cap, progress, rabbit.sums)
        else:
            undo(rabbit)


@compiled
def walk_under_cap(
    arrays: SystemArrays,
    progress: Progress,
    walk: WalkParameters,
    own: CappedScout,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    stiffness: float,
    drift: float,
) -> None:
    """Scout and then polish, for the rabbit."""
    last, scouting = min(progress.spent[0] + trials, progress.limit), int(trials * walk.scouting)
    roam(arrays, progress, arrays.cap, walk, own, rng, scouting, temperature, stiffness, drift)
    polish_rabbit(arrays, progress, arrays.cap, walk, own, rng, last, stiffness)
