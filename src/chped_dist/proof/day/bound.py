"""The bound of a day: the better of its periods' own bounds and of the decomposition's."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from chped_dist.model.assess import cap_tolerance
from chped_dist.model.periods import period_alone
from chped_dist.model.system import Floats, System
from chped_dist.proof.best_so_far import BestSoFar
from chped_dist.proof.day.cells import Grid, separate_losses
from chped_dist.proof.day.decomposition import Split
from chped_dist.proof.day.feasibility import Feasibility, find_feasibility
from chped_dist.proof.highs import Clock, OutOfTimeError, no_hurry
from chped_dist.proof.known import OPTIMAL_GAP, Bound, known_bound
from chped_dist.proof.scale import price_of_cap, typical_price

Search = Callable[[System, Clock], Iterable[Floats]]  # schedules, in about the time that is left

SCHEDULE_SECONDS = 20.0  # a first schedule is looked for this long, whatever the time limit
SEARCH_SHARE, PERIODS_SHARE, PRICE_SHARE = 0.25, 0.15, 0.15  # of the time limit
FIRST_CELLS, MOST_CELLS = 60, 4_000_000  # for the median generator; in a whole day
PASSES = 25  # at each temperature
TEMPERATURES = [0.8, 0.4, 0.2]  # in the cost by which a cell's two ends typically differ
LEAST_PRICE, FINEST_FACTOR = 0.05, 1.02  # of a cap's price: at first, over a typical one; a step
LEAST_GAIN = 1e-7  # of the bound, for a finer grid to be worth it

NO_RAMP_BINDS = "No ramp binds, so this is the sum of the periods' bounds."
FINEST = "A finer grid would not raise the bound."


def prove_day(
    best: BestSoFar,
    time_limit: float,
    prove_period: Callable[[System, float, Callable[[Bound], None]], Bound],
    search: Search | None,
) -> Bound:
    system = best.system
    uncapped = replace(system, emission_cap=None)
    clock = Clock(best.started + time_limit, best.report)
    found = find_feasibility(uncapped, replace(no_hurry(SCHEDULE_SECONDS), on_tick=best.report))
    if found.unserved:
        return Bound("infeasible", note=found.note, seconds=time.monotonic() - best.started)
    known = known_bound(uncapped)
    for start in filter(None, [found.schedule, known.dispatch if known else None]):
        best.offer(np.array(start))
    try:
        relaxed = _without_cap(best, clock)
        grid = _Refinement(best, relaxed, clock)
        share = _share(clock, time_limit, system)
        if unserved := _prove_periods(best, relaxed, share, prove_period):
            return replace(best.bound(""), note=Feasibility(unserved=unserved).note)
        if best.cost - best.lower <= OPTIMAL_GAP * system.periods:
            return best.bound(NO_RAMP_BINDS)
        deadline = min(clock.deadline, time.monotonic() + SEARCH_SHARE * time_limit)
        if search and clock.left():
            for schedule in search(system, replace(clock, deadline=deadline)):
                best.offer(schedule)
        grid.refine()
    except OutOfTimeError:
        return best.bound(f"The time limit of {time_limit:g} s was reached.")
    return best.bound(FINEST)


class _Relaxed(NamedTuple):
    """A system whose least cost, less the credit, is at most the true one's."""

    system: System
    credit: float = 0.0


def _without_cap(best: BestSoFar, clock: Clock) -> _Relaxed:
    """Lagrange's relaxation: all emission pays a price, and what the cap allows is paid back.

    The price starts from a rough one, and moves while that raises the bound of the coarsest grid.
    """
    system = best.system
    if (cap := system.emission_cap) is None:
        return _Relaxed(system)

    @cache
    def at(price: float) -> tuple[float, _Relaxed]:
        total = (system.emission_price or 0.0) + price
        priced = replace(system, emission_price=total or None, emission_cap=None)
        relaxed = _Relaxed(priced, price * (cap + 2 * cap_tolerance(cap)))
        return _Refinement(best, relaxed, clock).first, relaxed

    price, factor, end = price_of_cap(system, cap), 2.0, (1 - PRICE_SHARE) * clock.left()
    price = price or LEAST_PRICE * typical_price(system)
    while factor > FINEST_FACTOR and clock.left() > end:
        clock.on_tick()
        better = max([price, price * factor, price / factor], key=lambda p: at(p)[0])
        gain = at(better)[0] - at(price)[0]
        price, factor = better, factor if gain > OPTIMAL_GAP else math.sqrt(factor)
    return at(price)[1]


def _share(clock: Clock, time_limit: float, system: System) -> Clock:
    """Without ramps and a cap the periods' bounds are the whole proof."""
    share = PERIODS_SHARE if system.has_ramps or system.emission_cap is not None else 1
    return replace(clock, deadline=min(clock.deadline, time.monotonic() + share * time_limit))


def _prove_periods(
    best: BestSoFar,
    relaxed: _Relaxed,
    clock: Clock,
    prove: Callable[[System, float, Callable[[Bound], None]], Bound],
) -> int | None:
    """Each period alone. Return the first that is infeasible, if one is."""
    periods = [period_alone(relaxed.system, t) for t in range(best.system.periods)]
    bounds: dict[System, Bound] = {}
    for number, period in enumerate(periods, 1):
        if period not in bounds:
            if not clock.left():
                return None
            seconds = min(1, 3 / (len(periods) + 1 - number)) * clock.left()
            bounds[period] = prove(period, seconds, lambda _: clock.on_tick())
        if bounds[period].status == "infeasible":
            best.by_solver = math.inf
            return number
    lowest = (bounds[period].lower_bound for period in periods)
    best.by_solver = sum(-math.inf if bound is None else bound for bound in lowest) - relaxed.credit
    if all(bound.dispatch for bound in bounds.values()):
        best.offer(np.concatenate([bounds[period].dispatch or () for period in periods]))
    return None


class _Refinement:
    """The decomposition on ever finer grids. It has a first bound as soon as it is made."""

    def __init__(self, best: BestSoFar, relaxed: _Relaxed, clock: Clock) -> None:
        self._best, self._relaxed, self._clock, system = best, relaxed, clock, best.system
        lower, upper = (side[: system.generators] for side in system.box)
        self._spans = upper - lower
        usual = float(np.median(self._spans[self._spans > 0])) if self._spans.any() else 1.0
        # A pass takes time with the square of all the cells of a period.
        self._width = max(usual / FIRST_CELLS, self._spans.sum() / (20 * FIRST_CELLS))
        self._start()
        self.first = self._keep(Split(self._grid().cells(self._prices)), lambda: None)

    def _start(self) -> None:
        """The losses are enclosed most tightly about the best schedule so far."""
        system, schedule = self._best.system, self._best.dispatch
        middle = np.tile(np.mean(system.box, axis=0), system.periods)
        centres = system.by_period(middle if schedule is None else schedule)
        self._losses = separate_losses(system, centres[:, : system.generators])
        self._prices = self._grid().prices()

    def _grid(self) -> Grid:
        return Grid(self._relaxed.system, self._losses, self._width)

    def _keep(self, split: Split, check: Callable[[], None]) -> float:
        bound = split.bound(check) - self._relaxed.credit
        self._best.by_prices = max(self._best.by_prices, bound)
        return bound

    def refine(self) -> None:
        best, clock, system = self._best, self._clock, self._best.system
        self._start()
        valves = [abs(unit.valve_amplitude * unit.valve_frequency) for unit in system.power_units]
        slope = max(np.mean(valves or [0.0]), 0.1 * np.median(np.abs(self._prices[:, 0])), 1e-9)
        split, earlier, temperatures = None, -math.inf, [3.2, 1.6, *TEMPERATURES]
        while system.generators and best.lower < min(math.inf, best.cost - OPTIMAL_GAP):
            split, began = Split(self._grid().cells(self._prices), split), time.monotonic()
            reached = max(self._cool(split, slope * self._width * t) for t in temperatures)
            needed = 3.5 * (time.monotonic() - began) * len(TEMPERATURES) / len(temperatures)
            cells = 2 * system.periods * self._spans.sum() / self._width
            if reached - earlier <= LEAST_GAIN * abs(reached) or cells > MOST_CELLS:
                return
            while needed > 2 * clock.left():  # no time for a finer grid, so go on with this one
                self._cool(split, slope * self._width * TEMPERATURES[-1] * 0.7)
            earlier, temperatures, self._width = reached, TEMPERATURES, self._width / 2

    def _cool(self, split: Split, temperature: float) -> float:
        began = time.monotonic()
        with suppress(FloatingPointError), np.errstate(invalid="raise"):
            for done in range(1, PASSES + 1):
                split.improve(temperature, self._clock.check)
                if self._clock.left() < 8 * (time.monotonic() - began) / done:
                    break  # the time that is left goes to the exact bound
        return self._keep(split, self._clock.check)
