"""The two local searches that improve a rabbit in one period, with or without a cap on emission.

Simulated annealing moves a dispatch that need not balance. Polishing changes the rabbit itself,
and balances each trial at once. Both draw their trials from moves.py.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import LOWER, UPPER, LinkArrays, SystemArrays
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.evaluation import Progress, copy_into, note_cost
from chped_dist.model.kernels.lookup import balance_count, balance_of
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.incremental import (
    ANY_UNIT,
    COST,
    EMISSION,
    Dispatch,
    begin_trial,
    on_arrays,
    undo,
)
from chped_dist.search.plus.lagrangian import (
    CapTerm,
    estimate,
    penalties,
    score,
    update_multipliers,
)
from chped_dist.search.plus.lines import let_lines_follow
from chped_dist.search.plus.moves import make_move
from chped_dist.search.plus.rebalancing import rebalance
from chped_dist.search.plus.regions import take_region

COOLING = 0.05  # the last temperature of an annealing, divided by its first
STEP_SIZE = 0.002  # of the multipliers, in each trial
SAME_SLACK_UNIT = 0.5  # the odds of asking the unit that last took up a shortfall with success
POLISHING_HOPS = 0.4  # polishing hops this much as often as annealing does
RESTART = (
    30.0  # under a cap, a dispatch that is so many temperatures above the rabbit returns to it
)
REGION_SCALES = 6  # a region ends where flows differ by under 1, ½, ¼ … of an output's range
SUMS_ERROR = 1e-10  # the relative error of a sum that is kept up to date through many trials


class LocalSearch(NamedTuple):
    """The settings of ichho_plus that its local searches need."""

    hops: float  # the odds of these two kinds of move; the rest are small steps
    corners: float
    annealing: float  # the share of the trials that go to annealing; the rest polish
    temperature: float  # $/h, at the start


class Annealing(NamedTuple):
    current: Dispatch
    terms: Floats  # of its Lagrangian
    rabbit: Floats  # the best balanced dispatch that is known
    rabbit_sums: Floats
    slack_units: Integers  # for each balance, the output that last took up a shortfall with success


@inlined
def _balances_better(
    term: CapTerm | None,
    arrays: SystemArrays,
    progress: Progress,
    state: Annealing,
    dispatch: Dispatch,
    rng: np.random.Generator,
    best: float,
) -> bool:
    """Balance a dispatch, and say whether it then scores under `best`."""
    for b in range(balance_count(arrays)):
        is_same = rng.random() < SAME_SLACK_UNIT
        dispatch.slack_units[b] = state.slack_units[b] if is_same else ANY_UNIT
    if not rebalance(arrays, dispatch, rng):
        return False
    is_better = score(term, arrays, state.terms, dispatch.sums) < best
    if is_better or term is not None:  # under a cap, a balance counts as a success
        for b in range(balance_count(arrays)):
            # In a network most balances have no part in a trial, and must not forget their unit.
            if arrays.links is None or dispatch.slack_units[b] != ANY_UNIT:
                state.slack_units[b] = dispatch.slack_units[b]
    if is_better and _is_feasible(term, dispatch.sums):
        note_cost(progress, dispatch.sums[COST])
    return is_better


@inlined
def _is_feasible(term: CapTerm | None, sums: Floats) -> bool:
    """Whether a balanced dispatch surely keeps the case's cap. A front has no curve of costs."""
    if term is None:
        return True
    cap = term.cap
    return cap.fine != 0.0 and sums[EMISSION] < cap.limit - SUMS_ERROR * abs(cap.limit)


@inlined
def offer_as_rabbit(
    term: CapTerm | None,
    arrays: SystemArrays,
    progress: Progress,
    state: Annealing,
    dispatch: Dispatch,
    rng: np.random.Generator,
) -> None:
    """One evaluation. If the dispatch is better once balanced, the rabbit becomes that."""
    progress.spent[0] += 1
    begin_trial(arrays, dispatch)
    best = score(term, arrays, state.terms, state.rabbit_sums)
    if _balances_better(term, arrays, progress, state, dispatch, rng, best):
        copy_into(state.rabbit, dispatch.x)
        copy_into(state.rabbit_sums, dispatch.sums)
    undo(arrays, dispatch)


@inlined
def _offer_region(
    links: LinkArrays | None,
    term: CapTerm | None,
    arrays: SystemArrays,
    progress: Progress,
    state: Annealing,
    i: int,
    rng: np.random.Generator,
) -> None:
    """One evaluation. The rabbit takes the annealed region about output i, if that is better.

    The more areas there are, the more seldom all of them are at their best at once.
    """
    if links is None:
        return
    progress.spent[0] += 1
    rabbit = on_arrays(state.current, state.rabbit, state.rabbit_sums)
    best = score(term, arrays, state.terms, rabbit.sums)
    near = (arrays.outputs[i, UPPER] - arrays.outputs[i, LOWER]) / (
        1 << pick(rng, 0, REGION_SCALES)
    )
    begin_trial(arrays, rabbit)
    take_region(links, arrays, rabbit, state.current.x, balance_of(arrays, i), near)
    if not _balances_better(term, arrays, progress, state, rabbit, rng, best):
        undo(arrays, rabbit)


@inlined
def restart_if_lost(
    term: CapTerm, arrays: SystemArrays, state: Annealing, temperature: float
) -> None:
    best = score(term, arrays, state.terms, state.rabbit_sums)
    if not estimate(term, arrays, state.terms, state.current.sums) < best + RESTART * temperature:
        copy_into(state.current.x, state.rabbit)
        copy_into(state.current.sums, state.rabbit_sums)


@internal
def anneal(
    term: CapTerm | None,
    arrays: SystemArrays,
    progress: Progress,
    search: LocalSearch,
    state: Annealing,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    step_size: float,
) -> None:
    """Simulated annealing on the augmented Lagrangian.

    The dispatch pays for what it lacks, so a unit can move alone, and all come to run at equal
    marginal cost. Only a hop may go uphill. Whatever looks better than the rabbit is offered.
    """
    end = min(progress.spent[0] + trials, progress.limit)
    current, terms, sums = state.current, state.terms, state.current.sums
    while progress.spent[0] < end:
        progress.spent[0] += 1
        update_multipliers(term, arrays, terms, sums, step_size)
        threshold = estimate(term, arrays, terms, sums) + penalties(arrays, terms, sums)
        begin_trial(arrays, current)
        if make_move(arrays, current, rng, search.hops, search.corners, state.slack_units[:0]):
            threshold += temperature * rng.standard_exponential()  # Metropolis's rule
        let_lines_follow(arrays.links, term, arrays, terms, current)
        found = estimate(term, arrays, terms, sums)
        if current.changed[0] == 0 or not found + penalties(arrays, terms, sums) < threshold:
            undo(arrays, current)
            continue
        moved = current.changed[1]
        if found < score(term, arrays, terms, state.rabbit_sums) and progress.spent[0] < end:
            offer_as_rabbit(term, arrays, progress, state, current, rng)
        if progress.spent[0] < end:
            _offer_region(arrays.links, term, arrays, progress, state, moved, rng)


@internal
def polish(
    term: CapTerm | None,
    arrays: SystemArrays,
    progress: Progress,
    search: LocalSearch,
    state: Annealing,
    rng: np.random.Generator,
    trials: int,
) -> None:
    """Keep each move of the rabbit that is better once other units have taken up its slack."""
    rabbit = on_arrays(state.current, state.rabbit, state.rabbit_sums)
    best, hops = score(term, arrays, state.terms, rabbit.sums), POLISHING_HOPS * search.hops
    for _ in range(min(trials, progress.limit - progress.spent[0])):
        progress.spent[0] += 1
        begin_trial(arrays, rabbit)
        make_move(arrays, rabbit, rng, hops, search.corners, state.slack_units)
        if _balances_better(term, arrays, progress, state, rabbit, rng, best):
            best = score(term, arrays, state.terms, rabbit.sums)
        else:
            undo(arrays, rabbit)
