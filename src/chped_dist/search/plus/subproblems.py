"""How ichho_plus solves the subproblems of a front in one period.

Annealing finds the right valve points and corners. But chance alone is slow to bring dozens of
outputs to equal marginal cost, and a front needs that at every point. So a copy of the dispatch
goes through coordinate descent: one unit after another gives its best response to the prices.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import Cap, SystemArrays
from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.kernels.cost import emission
from chped_dist.model.kernels.evaluation import Progress, copy_into
from chped_dist.model.kernels.lookup import balance_count
from chped_dist.model.system import Floats
from chped_dist.search.plus.annealing import (
    Annealing,
    LocalSearch,
    anneal,
    offer_as_rabbit,
    polish,
    restart_if_lost,
)
from chped_dist.search.plus.incremental import (
    COST,
    EMISSION,
    SHORTFALL,
    Dispatch,
    begin_trial,
    undo,
)
from chped_dist.search.plus.lagrangian import PENALTY, CapTerm, balance_price, score, weights
from chped_dist.search.plus.responses import Objective, derivatives, respond

PASSES = 5  # of the descent over all the units
DESCENT_SHARE = 0.4  # the most of a subproblem's evaluations that it may take
RESPONSE = 2  # evaluations: one for the slopes, and one for the new output
GAIN = 2.0  # in a pass, a price moves by so many times its penalty times the shortfall
OFFERS = 8  # tries to balance the dispatch after the descent


class Subproblems(NamedTuple):
    """A row for each. `rabbits` and `sums` hold its first rabbit, and afterwards its last."""

    places: Floats  # on the front: from 0, the cheap end, to 1
    caps: Floats  # the fields of Cap
    rabbits: Floats
    sums: Floats


class Penalties(NamedTuple):
    """The Lagrangian's penalties at the cheap end. Each subproblem scales them."""

    of_balances: Floats
    of_cap: float  # as if emission were cost
    emission_per_cost: float  # of a typical MW


class Spare(NamedTuple):
    """Arrays to work in."""

    dispatch: Dispatch
    prices: Floats  # one for each balance
    cap_multiplier: Floats  # one entry


@compiled
def emission_slopes(arrays: SystemArrays, x: Floats, slopes: Floats) -> None:
    for i in range(arrays.size):
        slopes[i] = derivatives(arrays, 0.0, 1.0, i, x[i])[0]


@inlined
def _add_up_emission(arrays: SystemArrays, progress: Progress, x: Floats, sums: Floats) -> None:
    """Sum it again: a visit far up a steep exponential leaves a running sum few true digits."""
    progress.spent[0] += 1
    sums[EMISSION] = 0.0
    for i in range(arrays.size):
        sums[EMISSION] += emission(arrays.outputs, i, x[i])


@inlined
def _value(arrays: SystemArrays, objective: Objective, sums: Floats) -> float:
    bought = 0.0
    for b in range(balance_count(arrays)):
        shortfall = sums[SHORTFALL + b]
        bought += shortfall * (objective.prices[b] + objective.terms[b, PENALTY] * shortfall)
    return objective.cost * sums[COST] + objective.emission * sums[EMISSION] + bought


@inlined
def _descend(
    term: CapTerm,
    arrays: SystemArrays,
    progress: Progress,
    terms: Floats,
    spare: Spare,
    passes: int,
) -> None:
    """The method of multipliers on the balances. Emission keeps the price that annealing left.

    The cap's penalty would tie the units together, and so stall them.
    """
    dispatch, prices, units = spare.dispatch, spare.prices, arrays.size - arrays.chps
    of_cost, of_emission = weights(term, arrays, terms, dispatch.sums)
    objective = Objective(of_cost, of_emission, prices, terms)
    for b in range(balance_count(arrays)):
        prices[b] = balance_price(terms, b, of_cost, of_emission)
    for turn in range(passes * units):
        progress.spent[0] += RESPONSE
        for b in range(balance_count(arrays)):
            prices[b] += GAIN / units * terms[b, PENALTY] * dispatch.sums[SHORTFALL + b]
        before = _value(arrays, objective, dispatch.sums)
        begin_trial(arrays, dispatch)
        respond(arrays, dispatch, objective, turn % units)
        if not _value(arrays, objective, dispatch.sums) < before:
            undo(arrays, dispatch)


@compiled
def solve_subproblems(
    arrays: SystemArrays,
    progress: Progress,
    search: LocalSearch,
    state: Annealing,
    spare: Spare,
    subproblems: Subproblems,
    penalties: Penalties,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    step_size: float,
) -> None:
    """Each subproblem gets so many trials, and the budget must allow them all."""
    trials -= 2  # for the two sums at its end
    if trials < 0:
        return
    a_pass, terms = RESPONSE * (arrays.size - arrays.chps), state.terms
    passes = min(PASSES, int(DESCENT_SHARE * trials - OFFERS) // a_pass)
    annealing = int(search.annealing * (trials - (passes * a_pass + OFFERS if passes > 0 else 0)))
    for k in range(len(subproblems.caps)):
        place, own, end = subproblems.places[k], subproblems.caps[k], progress.spent[0] + trials
        cap, rate = Cap(own[0], own[1], own[2], own[3]), 1.0 / own[1]
        # A MW is worth more where its emission has a price, and so must a MW of shortfall be.
        worth = 1.0 + rate * penalties.emission_per_cost if place > 0.0 else 1.0
        for b in range(balance_count(arrays)):
            terms[b, PENALTY] = worth * penalties.of_balances[b]
        term = CapTerm(cap, penalties.of_cap * rate * rate / worth, spare.cap_multiplier)
        term.multiplier[0] = cap.price * (0.5 if 0.0 < place < 1.0 else place)  # half is the rate
        given = score(term, arrays, terms, subproblems.sums[k])
        if k == 0 or given < score(term, arrays, terms, state.rabbit_sums):
            copy_into(state.rabbit, subproblems.rabbits[k])
            copy_into(state.rabbit_sums, subproblems.sums[k])
        restart_if_lost(term, arrays, state, temperature)
        anneal(term, arrays, progress, search, state, rng, annealing, temperature, step_size)
        if passes > 0:
            copy_into(spare.dispatch.x, state.current.x)
            copy_into(spare.dispatch.sums, state.current.sums)
            _descend(term, arrays, progress, terms, spare, passes)
            for _ in range(OFFERS):
                offer_as_rabbit(term, arrays, progress, state, spare.dispatch, rng)
        polish(term, arrays, progress, search, state, rng, end - progress.spent[0])
        _add_up_emission(arrays, progress, state.current.x, state.current.sums)
        _add_up_emission(arrays, progress, state.rabbit, state.rabbit_sums)
        copy_into(subproblems.rabbits[k], state.rabbit)
        copy_into(subproblems.sums[k], state.rabbit_sums)
