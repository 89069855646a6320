"""The bound of a day: the best of its periods' own bounds, its mesh's and the decomposition's."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import cache, partial
from queue import Empty, SimpleQueue
from typing import NamedTuple

import numpy as np

from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import cap_tolerance
from chped_dist.model.balances import POWER
from chped_dist.model.bound import OPTIMAL_GAP, Bound
from chped_dist.model.periods import period_alone
from chped_dist.model.system import Floats, System
from chped_dist.proof.best_so_far import OUT_OF_TIME, BestSoFar
from chped_dist.proof.closing import TOLERANT, close_gap
from chped_dist.proof.convexity import has_convex_units
from chped_dist.proof.day.areas import areas_alone, cost_of_levels
from chped_dist.proof.day.cells import CellGrid, separate_losses
from chped_dist.proof.day.decomposition import Split
from chped_dist.proof.day.feasibility import Feasibility, find_feasibility, unserved_in
from chped_dist.proof.highs import GRACE, TICK, Clock, OutOfTimeError
from chped_dist.proof.relaxation import ROUNDING
from chped_dist.proof.scale import price_of_cap, rough_multipliers, typical_price

# From a feasible schedule, search for about so many seconds in the background, until the `with`
# block ends. The queue gets each schedule, and None after the last.
Search = Callable[
    [System, tuple[float, ...], float], AbstractContextManager[SimpleQueue[Floats | None]]
]

# The most of the time limit that each step takes.
SCHEDULE_SHARE, PRICE_SHARE, PERIODS_SHARE, MESH_SHARE, SEARCH_SHARE = 0.5, 0.15, 0.15, 0.2, 0.25
AREAS_SHARE = 0.5  # of the time that is left, if a mesh can use the rest
OUTPUTS_A_SECOND = 2000  # a period gets at least the time in which its prices are usually found
MOST_MESH_OUTPUTS = 2000  # in all periods: a larger day's linear programs alone take too long
MOST_NETWORK_OUTPUTS = 20_000  # likewise. A network has no grid of the whole day to turn to
MOST_GRID_UNITS = 600  # with more, a unit would have hardly more than one cell
FIRST_CELLS, MOST_CELLS = 60, 4_000_000  # for the median generator; in a whole day
PASSES = 25  # at each temperature
TEMPERATURES = [0.8, 0.4, 0.2]  # in the cost by which a cell's two ends typically differ
LEAST_PRICE, FINEST_FACTOR = 0.05, 1.02  # of a cap's price: at first, over a typical one; a step
LEAST_GAIN = 1e-7  # of the bound, for a finer grid to be worth it

NO_RAMP_BINDS = "No ramp binds, so this is the sum of the periods' bounds."
NO_GAIN = "The last halving of the grid did not raise the bound."
FINEST = "A finer grid would have more than the limit of {:,} cells."
AT_PRICES = "The bound is a Lagrangian relaxation of the flows of the lines and stores."
OPEN_PERIODS = "This is the sum of the periods' bounds. More time may raise them."
NO_GRID = f"A grid needs 1 to {MOST_GRID_UNITS} generators, so the bound may leave out the ramps."


def prove_day(best: BestSoFar, time_limit: float, search: Search | None) -> Bound:
    uncapped = replace(best.system, emission_cap=None)
    clock = Clock(best.started + time_limit, best.report)
    if best.dispatch is not None:
        found = Feasibility(tuple(best.dispatch.tolist()))
    else:
        found = find_feasibility(uncapped, _at_least_grace(clock, SCHEDULE_SHARE * time_limit))
    if found.unserved:
        return Bound("infeasible", note=found.note, seconds=time.monotonic() - best.started)
    if found.schedule:
        best.offer(np.array(found.schedule))
    if known := known_bound(uncapped):
        best.offer(np.array(known.dispatch), is_stored=True)
    with suppress(OutOfTimeError):
        return _improve(best, clock, time_limit, search, found.schedule or ())
    return best.bound(OUT_OF_TIME.format(time_limit))


def _improve(
    best: BestSoFar,
    clock: Clock,
    time_limit: float,
    search: Search | None,
    start: tuple[float, ...],
) -> Bound:
    system = best.system
    is_tied = system.has_ramps or system.emission_cap is not None or bool(system.stores)
    most = MOST_NETWORK_OUTPUTS if system.has_network else MOST_MESH_OUTPUTS
    has_mesh = is_tied and system.size <= most
    has_grid = not system.has_network and 0 < system.generators <= MOST_GRID_UNITS
    by_areas = system.has_network and is_tied and not (has_mesh and has_convex_units(system))
    share = PERIODS_SHARE if has_mesh or (is_tied and has_grid) else 1 - SEARCH_SHARE * is_tied
    price = _rough_price(system, clock)
    relaxed, periods_clock = _without_cap(system, price), _at_least_grace(clock, share * time_limit)
    if not system.stores and (unserved := _prove_periods(best, relaxed, periods_clock)):
        return replace(best.bound(""), note=unserved_in(system, unserved, clock.with_grace()).note)
    if best.is_settled or (not has_mesh and best.cost - best.lower <= OPTIMAL_GAP * system.periods):
        return best.bound(NO_RAMP_BINDS)
    of_mesh: str | None = ""
    if has_mesh:
        is_shared = has_grid or by_areas
        of_mesh = close_gap(best, clock.sooner(MESH_SHARE * time_limit) if is_shared else clock)
        if best.is_settled or (of_mesh == TOLERANT and best.dispatch is not None):
            return best.bound(TOLERANT)
    clock.check()
    grid = _first_grid(best, price, clock) if has_grid else None
    clock.check()
    seconds, reason = min(SEARCH_SHARE * time_limit, clock.left()), OUT_OF_TIME.format(time_limit)
    with search(system, start, seconds) if search else nullcontext() as schedules:
        if by_areas:  # at once, since a large day with stores has no bound yet
            share = AREAS_SHARE if of_mesh is None else 1
            _prove_areas(best, relaxed, clock.sooner(share * clock.left()))
            _collect(best, schedules, clock.sooner(0))
            reason = AT_PRICES if clock.left() else reason
        elif system.has_network:
            reason = of_mesh or OPEN_PERIODS
        else:
            _collect(best, schedules, clock.sooner(seconds))
            with suppress(OutOfTimeError):
                reason = grid.refine() if grid else NO_GRID
        if of_mesh is None and clock.left() and not best.is_settled:  # the grid left time over
            reason = close_gap(best, clock) or OUT_OF_TIME.format(time_limit)
        # A search that first had to compile is late.
        _collect(best, schedules, clock.sooner(0) if best.is_settled else clock)
    return best.bound(reason)


def _at_least_grace(clock: Clock, seconds: float) -> Clock:
    """Even the shortest time limit should give a first schedule and a first bound."""
    return clock.with_grace().sooner(max(min(seconds, clock.left()), GRACE))


def _collect(best: BestSoFar, schedules: SimpleQueue[Floats | None] | None, clock: Clock) -> None:
    """Take a search's schedules until its end or the clock's."""
    while schedules and (clock.left() or not schedules.empty()):
        clock.on_tick()
        with suppress(Empty):
            if (schedule := schedules.get(timeout=TICK)) is None:
                schedules.put(None)  # for the next call
                return
            best.offer(schedule)


class _Relaxed(NamedTuple):
    """A system whose least cost, less the credit, is at most the true one's."""

    system: System
    credit: float = 0.0


def _rough_price(system: System, clock: Clock) -> float:
    """Estimate the cap's price. Any price is valid, and on a large day each try takes seconds."""
    if (cap := system.emission_cap) is None or not clock.left():
        return 0.0
    price = price_of_cap(system, cap)
    return price if price or not clock.left() else LEAST_PRICE * typical_price(system)


def _without_cap(system: System, price: float) -> _Relaxed:
    """Lagrange's relaxation: all emission pays a price, and what the cap allows is paid back."""
    if (cap := system.emission_cap) is None:
        return _Relaxed(system)
    total = (system.emission_price or 0.0) + price
    priced = replace(system, emission_price=total or None, emission_cap=None)
    return _Relaxed(priced, price * (cap + 2 * cap_tolerance(cap)))


def _first_grid(best: BestSoFar, price: float, clock: Clock) -> "_Refinement":
    """A cap's price moves while that raises the bound of the coarsest grid."""

    @cache
    def at(price: float) -> _Refinement:
        return _Refinement(best, _without_cap(best.system, price), clock)

    factor, pricing = 2.0, clock.sooner(PRICE_SHARE * clock.left())
    while price and factor > FINEST_FACTOR and pricing.left():
        better = max([price, price * factor, price / factor], key=lambda p: at(p).first)
        gain = at(better).first - at(price).first
        price, factor = better, factor if gain > OPTIMAL_GAP else math.sqrt(factor)
    return at(price)


def _prove_periods(best: BestSoFar, relaxed: _Relaxed, clock: Clock) -> int | None:
    """Prove each period alone. Return the first that is infeasible, if one is.

    A period's prices bound the others that have the same units, so a large day has a bound after
    its first.
    """
    system, proofs = relaxed.system, dict[object, Bound]()
    kinds: dict[object, int] = {}
    units = [
        kinds.setdefault(own, len(kinds)) if system.is_hourly else 0 for own in system.components
    ]
    keys = list(zip(units, map(tuple, system.demands.tolist()), strict=True))
    lowest = np.full(system.periods, -np.inf)
    for t, key in enumerate(keys):
        if key not in proofs:
            if not clock.left():
                return None
            alone = BestSoFar(period_alone(system, t), None)
            share = min(1, 3 / (system.periods - t)) * clock.left()
            close_gap(alone, clock.sooner(max(share, len(system.outputs) / OUTPUTS_A_SECOND)))
            proofs[key] = alone.bound("")
            if alone.slopes is not None and proofs[key].lower_bound is not None:
                rises = (system.demands - system.demands[t]) @ alone.slopes
                by_prices = alone.by_prices + rises - ROUNDING * np.abs(rises)
                lowest = np.where(np.equal(units, units[t]), np.maximum(lowest, by_prices), lowest)
        if proofs[key].status == "infeasible":
            best.by_solver = math.inf
            return t + 1
        if (own := proofs[key].lower_bound) is not None:
            lowest[t] = max(lowest[t], own)
        best.by_solver = math.fsum(lowest) - relaxed.credit
    if all(proof.dispatch for proof in proofs.values()):
        best.offer(np.concatenate([proofs[key].dispatch or () for key in keys]))
    return None


def _prove_areas(best: BestSoFar, relaxed: _Relaxed, clock: Clock) -> None:
    """Prove each area's day alone, at prices for its lines and stores."""
    prices = best.multipliers or rough_multipliers(best.system)
    areas = areas_alone(relaxed.system, prices, best.dispatch)
    rest = cost_of_levels(relaxed.system, prices) - relaxed.credit
    lowest = [-math.inf] * len(areas)

    def keep(number: int, bound: Bound) -> None:
        lowest[number] = -math.inf if bound.lower_bound is None else bound.lower_bound
        best.by_solver = max(best.by_solver, math.fsum([*lowest, rest]))

    for number, area in enumerate(areas):
        if not (seconds := clock.left() / (len(areas) - number)):
            break
        alone = BestSoFar(area.system, partial(keep, number))
        if area.schedule is not None:
            alone.offer(area.schedule)
        with suppress(OutOfTimeError):
            _improve(alone, clock.sooner(seconds).telling(alone.report), seconds, None, ())
        keep(number, alone.bound(""))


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
        self.first = self._keep(Split(self._grid().cells(self._prices)))

    def _start(self) -> None:
        """The losses are enclosed most tightly about the best schedule so far."""
        system, schedule = self._best.system, self._best.dispatch
        middle = system.limits.mean(axis=0)
        centres = system.by_period(middle if schedule is None else schedule)
        self._losses = separate_losses(system, centres[:, : system.generators])
        self._prices = self._grid().prices()

    def _grid(self) -> CellGrid:
        return CellGrid(self._relaxed.system, self._losses, self._width, self._clock.check)

    def _keep(self, split: Split) -> float:
        bound = split.bound(self._clock.check) - self._relaxed.credit
        self._best.by_prices = max(self._best.by_prices, bound)
        return bound

    def refine(self) -> str:
        """Say why it stopped, should the gap be open."""
        best, clock, system = self._best, self._clock, self._best.system
        self._start()
        valves = [
            max(piece.formula.amplitude * piece.formula.frequency for piece in one.fuels)
            for one in system.components[0]
            if one.carriers == (POWER,)
        ]
        slope = max(np.mean(valves or [0.0]), 0.1 * np.median(np.abs(self._prices[:, 0])), 1e-9)
        split, earlier, temperatures = None, -math.inf, [3.2, 1.6, *TEMPERATURES]
        while not best.is_settled:
            split, began = Split(self._grid().cells(self._prices), split), time.monotonic()
            reached = max(self._cool(split, slope * self._width * t) for t in temperatures)
            needed = 3.5 * (time.monotonic() - began) * len(TEMPERATURES) / len(temperatures)
            cells = 2 * system.periods * self._spans.sum() / self._width
            if reached - earlier <= LEAST_GAIN * abs(reached):
                return NO_GAIN
            if cells > MOST_CELLS:
                return FINEST.format(MOST_CELLS)
            while needed > 2 * clock.left():  # no time for a finer grid, so go on with this one
                self._cool(split, slope * self._width * TEMPERATURES[-1] * 0.7)
            earlier, temperatures, self._width = reached, TEMPERATURES, self._width / 2
        return ""

    def _cool(self, split: Split, temperature: float) -> float:
        began = time.monotonic()
        with suppress(FloatingPointError), np.errstate(invalid="raise"):
            for done in range(1, PASSES + 1):
                split.improve(temperature, self._clock.check)
                if self._clock.left() < 8 * (time.monotonic() - began) / done:
                    break  # the time that is left goes to the exact bound
        return self._keep(split)
