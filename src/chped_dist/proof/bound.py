"""Prove a lower bound on a system's cost, and find a dispatch that meets it."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from chped_dist.model.bound import DEFAULT_TIME_LIMIT, Bound
from chped_dist.model.system import System
from chped_dist.model.validation import require_workable_size
from chped_dist.proof.best_so_far import INFEASIBLE, OUT_OF_TIME, BestSoFar, with_prices_of
from chped_dist.proof.closing import close_gap
from chped_dist.proof.convexity import has_convex_units
from chped_dist.proof.day.bound import Search, prove_day
from chped_dist.proof.day.feasibility import find_feasibility, unserved_in
from chped_dist.proof.emission_only import SCALES, LeastEmission, emission_only
from chped_dist.proof.highs import Clock, OutOfTimeError
from chped_dist.proof.prices import LAST_TANGENTS, Pricing

LEAST_EMISSION_SECONDS = 10.0  # in which a run's cap is held against the least emission
LEAST_EMISSION_SHARE = 0.1  # the most of a capped proof's time that the same takes
SERVED_SHARE = 0.1  # the most of the time in which a network is shown to be infeasible at once
PRICES_SHARE = 0.5  # the most of the time that a day's prices take
PRICED_A_SECOND = 1000  # outputs, at best: a hopeless try would only take the bound's time
NO_PRICES = "The hourly prices were not found. They may need more time."


def prove(
    system: System,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_progress: Callable[[Bound], None] | None = None,
    search: Search | None = None,
    cleanest: LeastEmission | None = None,
    with_prices: bool = False,
) -> Bound:
    """The best bound and dispatch within `time_limit` seconds.

    `on_progress` gets a valid Bound a few times a second; what it raises ends the proof.
    A large day's proof finds no good schedule by itself, so it takes those of a `search`.
    """
    best = BestSoFar(system, on_progress, wants_prices=with_prices and system.periods == 1)
    require_workable_size(system)
    if system.emission_cap is not None:
        seconds = LEAST_EMISSION_SHARE * time_limit
        cleanest = cleanest or prove_least_emission(system, seconds, best.report, search)
        if note := cleanest.against(system.emission_cap):
            return Bound("infeasible", note=note, seconds=time.monotonic() - best.started)
        if cleanest.dispatch:
            best.offer(np.array(cleanest.dispatch))
    clock = Clock(best.started + time_limit, best.report)
    if system.periods == 1 and system.has_network:
        # With its costs, a network that only just fails can take a minute to refuse.
        served = find_feasibility(system.without_costs(), clock.sooner(SERVED_SHARE * time_limit))
        if served.unserved:
            return Bound("infeasible", note=served.note, seconds=time.monotonic() - best.started)
    if system.periods == 1:
        reason = close_gap(best, clock)
        found = best.bound(OUT_OF_TIME.format(time_limit) if reason is None else reason)
    elif with_prices and has_convex_units(system):
        found = _prove_day_with_prices(best, clock, time_limit, search)
    else:
        found = prove_day(best, time_limit, search)
    if found.note == INFEASIBLE and system.has_network:
        return replace(found, note=unserved_in(system, system.periods, clock.with_grace()).note)
    return found


def _prove_day_with_prices(
    best: BestSoFar, clock: Clock, time_limit: float, search: Search | None
) -> Bound:
    """The prices start first, since a large day's proof takes all the time that is left."""
    pricing = prices = None
    if best.system.size <= PRICED_A_SECOND * (seconds := PRICES_SHARE * time_limit):
        with suppress(OutOfTimeError):
            pricing = Pricing.afresh(best.system, clock.sooner(seconds))
    found = prove_day(best, time_limit, search)
    with suppress(OutOfTimeError):
        if pricing and found.lower_bound is not None:
            prices = pricing.prices(best.dispatch, clock.with_grace(), LAST_TANGENTS)
    if prices is None and found.gap is not None:
        found = replace(found, note=f"{found.note} {NO_PRICES}".strip())
    return with_prices_of(
        best.system, replace(found, seconds=time.monotonic() - best.started), prices
    )


def prove_least_emission(
    system: System,
    time_limit: float,
    on_tick: Callable[[], None] = lambda: None,
    search: Search | None = None,
) -> LeastEmission:
    """Prove it only as finely as it takes to tell whether the system's cap can be kept."""
    cap, deadline = system.emission_cap, time.monotonic() + time_limit
    for scale in SCALES if cap is not None and system.periods == 1 else SCALES[-1:]:
        priced, seconds = emission_only(system, scale), max(deadline - time.monotonic(), 0)
        found = LeastEmission.of(priced, prove(priced, seconds, lambda _: on_tick(), search))
        if (cap is not None and found.settles(cap)) or time.monotonic() >= deadline:
            break
    return found
