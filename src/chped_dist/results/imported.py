"""Dispatches that were found elsewhere, as the records of runs."""

import re
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from chped_dist.check.dispatch import DispatchCheck
from chped_dist.check.rounding import (
    FEWEST_DECIMALS,
    at_breaks,
    cost_error,
    emission_error,
    rounding_errors,
)
from chped_dist.files.dispatches.figures import run_name
from chped_dist.files.dispatches.load import PrintedDispatch
from chped_dist.model.assess import Assessment, assess
from chped_dist.model.bound import Bound
from chped_dist.model.system import System
from chped_dist.results.record import Configuration, Record


def new_records(
    configuration: Configuration,
    system: System,
    table: Iterable[tuple[PrintedDispatch, DispatchCheck]],
    bound: Bound | None,
    held: Sequence[Record],
) -> Iterator[Record]:
    """Those that are not `held`. Two runs can end at one dispatch, so repeats are counted."""
    unmatched = Counter(_key(record.imported_as or "", record.dispatch) for record in held)
    seed, now = max((record.seed for record in held), default=-1), time.time()
    for printed, check in table:
        dispatch = tuple(at_breaks(system, printed.figures).tolist())
        unmatched[key := _key(printed.name, dispatch)] -= 1
        if unmatched[key] < 0:
            seed += 1
            evaluations, seconds = map(printed.further.get, ("evaluations", "seconds"))
            yield Record(
                configuration,
                seed,
                assessment=judged(assess(system, np.array(dispatch)), check.feasible, bound),
                dispatch=dispatch,
                evaluations=None if evaluations is None else int(evaluations),
                seconds=None if seconds is None else float(seconds),
                started=now,
                ended=now,
                imported_as=printed.name,
            )


def cost_rounding(system: System, dispatch: Sequence[float]) -> float:
    """The most that the printing of an imported dispatch can have changed its cost."""
    figures = [Decimal(repr(x)) for x in dispatch]
    errors, decimals = rounding_errors(figures), max(-int(x.as_tuple().exponent) for x in figures)
    if decimals >= FEWEST_DECIMALS:  # a float has lost the zero of 12.50
        errors = np.maximum(errors, 0.5 * 10.0**-decimals)
    schedule = np.array(dispatch)
    periods = zip(system.by_period(schedule), system.by_period(errors), strict=True)
    priced = system.emission_price and system.emission_price * emission_error(
        system, schedule, errors
    )
    return sum(cost_error(system, t, *period) for t, period in enumerate(periods)) + (priced or 0.0)


def _key(name: str, dispatch: tuple[float, ...]) -> tuple[str, tuple[float, ...]]:
    """A name that only gives its place in the table says nothing about a run."""
    return "" if re.fullmatch(r"dispatch \d+", name) else run_name(name), dispatch


def judged(found: Assessment, passes_check: bool, bound: Bound | None) -> Assessment:
    """Rounding can make a dispatch cheaper than any feasible one. It gains nothing by that."""
    if found.feasible or not passes_check:
        return found
    least = (bound.cost if bound.status == "optimal" else bound.lower_bound) if bound else None
    cost = found.cost if least is None else max(found.cost, least)
    fuel = None if found.fuel_cost is None else found.fuel_cost + (cost - found.cost)
    return replace(found, cost=cost, fuel_cost=fuel, within_rounding=True)
