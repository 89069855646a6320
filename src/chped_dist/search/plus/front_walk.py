"""One period's walks along a front: the capped scout finds the valleys, and then it settles.

Chance alone is slow to bring dozens of outputs to equal marginal cost, and a front needs that at
every point. So a copy of the scout settles: unit after unit gives its best response to the prices.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import Cap, SystemArrays
from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.kernels.cost import emission
from chped_dist.model.kernels.evaluation import Progress, copy_into
from chped_dist.model.system import Floats
from chped_dist.search.plus.capped_walk import (
    EXCESS,
    HEAT,
    HEAT_COST,
    HEAT_EMISSION,
    POWER,
    POWER_COST,
    POWER_EMISSION,
    CappedScout,
    excess_price,
    offer,
    polish_rabbit,
    roam,
    score,
)
from chped_dist.search.plus.responses import Market, respond, smooth_terms
from chped_dist.search.plus.scout import (
    COST,
    EMISSION,
    HEAT_SHORT,
    POWER_SHORT,
    Scout,
    begin_trial,
    undo,
)
from chped_dist.search.plus.walks import WalkParameters

PASSES = 5  # over all the units, in settling
SETTLING = 0.4  # the most of a stretch's evaluations that it may take
RESPONSE = 2  # evaluations: one for the slopes, and one for the new output
GAIN = 2.0  # in a pass, a price moves by so many times its spring's stiffness times the shortfall
OFFERS = 8  # tries to balance the settled scout


class Stretches(NamedTuple):
    """A row for each. `rabbits` and `sums` hold its first rabbit, and afterwards its last."""

    places: Floats  # from 0, the cheap end, to 1
    aims: Floats  # the fields of Cap
    rabbits: Floats
    sums: Floats


@compiled
def emission_slopes(arrays: SystemArrays, x: Floats, slopes: Floats) -> None:
    market = Market(0.0, 1.0, 0.0, 0.0, 0.0, 0.0)
    for i in range(arrays.size):
        slopes[i] = smooth_terms(arrays, market, i, x[i])[0]


@inlined
def _add_up_emission(arrays: SystemArrays, progress: Progress, x: Floats, sums: Floats) -> None:
    """Afresh: a visit far up a steep exponential leaves a running sum few true digits."""
    progress.spent[0] += 1
    sums[EMISSION] = 0.0
    for i in range(arrays.size):
        sums[EMISSION] += emission(arrays.outputs, i, x[i])


@inlined
def _paid(market: Market, sums: Floats) -> float:
    power, heat = sums[POWER_SHORT], sums[HEAT_SHORT]
    bought = power * (market.power + market.power_stiffness * power)
    bought += heat * (market.heat + market.heat_stiffness * heat)
    return market.cost * sums[COST] + market.emission * sums[EMISSION] + bought


@inlined
def _settle(
    arrays: SystemArrays,
    progress: Progress,
    cap: Cap,
    walk: WalkParameters,
    scout: Scout,
    prices: Floats,
    stiffness: float,
    passes: int,
) -> None:
    """The method of multipliers on the balances. The price of emission stays as the scout left it.

    The aim's spring would tie the units together, and so stall them.
    """
    sums, units = scout.sums, arrays.size - arrays.chps
    price = excess_price(cap, sums, prices, stiffness)
    cost = 1.0 - price * cap.tilt
    power = prices[POWER] + cost * prices[POWER_COST] + price * prices[POWER_EMISSION]
    heat = prices[HEAT] + cost * prices[HEAT_COST] + price * prices[HEAT_EMISSION]
    for turn in range(passes * units):
        progress.spent[0] += RESPONSE
        power += GAIN / units * walk.power_stiffness * sums[POWER_SHORT]
        heat += GAIN / units * walk.heat_stiffness * sums[HEAT_SHORT]
        market = Market(cost, price, power, heat, walk.power_stiffness, walk.heat_stiffness)
        before = _paid(market, sums)
        begin_trial(scout)
        respond(arrays, scout, market, turn % units)
        if not _paid(market, sums) < before:
            undo(scout)


@compiled
def walk_along_front(
    arrays: SystemArrays,
    progress: Progress,
    usual: WalkParameters,
    own: CappedScout,
    spare: Scout,
    stretches: Stretches,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    drift: float,
    spring: float,
    dirtiness: float,
) -> None:
    """Each stretch has so many trials, all of which the budget must allow.

    `spring` is the aim's stiffness as if emission were cost. `dirtiness` is the emission of a
    typical MW over its cost.
    """
    trials -= 2  # for the two sums that end a stretch
    if trials < 0:
        return
    a_pass = RESPONSE * (arrays.size - arrays.chps)
    passes = min(PASSES, int(SETTLING * trials - OFFERS) // a_pass)
    scouting = int(usual.scouting * (trials - (passes * a_pass + OFFERS if passes > 0 else 0)))
    for k in range(len(stretches.aims)):
        place, aim, last = stretches.places[k], stretches.aims[k], progress.spent[0] + trials
        cap, rate = Cap(aim[0], aim[1], aim[2], aim[3]), 1.0 / aim[1]
        # A MW is worth more where its emission has a price, and so must a MW of shortfall be.
        firmness = 1.0 + rate * dirtiness if place > 0.0 else 1.0
        stiffness = spring * rate * rate / firmness
        walk = WalkParameters(
            usual.hops, usual.corners, usual.scouting, usual.temperature,
            firmness * usual.power_stiffness, firmness * usual.heat_stiffness,
        )  # fmt: skip
        own.prices[EXCESS] = cap.price * (0.5 if 0.0 < place < 1.0 else place)  # half is the rate
        given = score(cap, stretches.sums[k], own.prices, stiffness)
        if k == 0 or given < score(cap, own.rabbit_sums, own.prices, stiffness):
            copy_into(own.rabbit, stretches.rabbits[k])
            copy_into(own.rabbit_sums, stretches.sums[k])
        roam(arrays, progress, cap, walk, own, rng, scouting, temperature, stiffness, drift)
        if passes > 0:
            copy_into(spare.x, own.scout.x)
            copy_into(spare.sums, own.scout.sums)
            _settle(arrays, progress, cap, walk, spare, own.prices, stiffness, passes)
            for _ in range(OFFERS):
                offer(arrays, progress, cap, own, spare, rng, stiffness)
        polish_rabbit(arrays, progress, cap, walk, own, rng, last, stiffness)
        _add_up_emission(arrays, progress, own.scout.x, own.scout.sums)
        _add_up_emission(arrays, progress, own.rabbit, own.rabbit_sums)
        copy_into(stretches.rabbits[k], own.rabbit)
        copy_into(stretches.sums[k], own.rabbit_sums)
