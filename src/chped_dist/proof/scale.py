"""The scale of a system's fronts, from dispatches that it can reach. It proves nothing.

A small linear program mixes samples of each unit's outputs and of each flow, within the ramps and
the levels. A mix may lie in a zone or outside a region, and knows the losses only roughly, so the
search's repair follows it.
"""

import math
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from chped_dist.model.balances import POWER
from chped_dist.model.components import Component, shape_of
from chped_dist.model.emission import emission
from chped_dist.model.formula import formula_at
from chped_dist.model.front import Scale
from chped_dist.model.periods import as_one_period, equal_shares
from chped_dist.model.system import Floats, System
from chped_dist.proof.highs import Program, no_hurry, solve
from chped_dist.proof.reachable import reached_near
from chped_dist.proof.regions import corners_of
from chped_dist.proof.stores import Multipliers, level_limits, level_slopes, usable_limits

LEAST_SAMPLES, MOST_SAMPLES = 3, 33  # of a unit in a period
SAMPLES_IN_ALL = 30_000
MARGIN = 1.1  # the reference point's distance from the ideal, over the worst that matters
ROOM = 0.03  # of the box: a dispatch this near its far side, or this far before it, widens it
OTHER_WEIGHT = 1e-4  # of the other objective at an end, to part ties
STEEPEST = 1e4  # the most that a unit's range counts for, over the typical unit's
SHORTFALL = 1e3  # the price of a MW that is not supplied, over the steepest unit's
OPTIONS = {"solver": "ipm"}  # up to ten times as fast as the simplex method where ramps bind
DRAWS, DRAWN_NUMBERS = 8192, 10**6  # the most random dispatches, and the most outputs in them all


@lru_cache(maxsize=32)
def front_scale(system: System) -> Scale:
    """The reference point lies beyond both ends, and beyond dispatches that nobody optimised."""
    cheap, clean = _Samples(system).ends()
    wanted = equal_shares(system), cheap.schedule, clean.schedule, _draws(system)
    reached, is_feasible = reached_near(system, np.vstack(wanted))
    # On a day too tight for the repair, what it made of the first three is the nearest there is.
    known = reached[is_feasible] if is_feasible.any() else reached[:3]
    outline = [cheap.totals, clean.totals, reached[0] if is_feasible[0] else known.max(axis=0)]
    # Valve terms, zones and non-convex regions can put the true ends far from the program's.
    ends = [known[np.lexsort(keys)[0]] for keys in (known.T, known.T[::-1])]
    others = np.array([*reached[1:3][is_feasible[1:3]], *ends])
    box = _box_around(outline)
    shares = (others - box.ideal) / np.subtract(box.reference, box.ideal)
    is_roomy = ((shares > -ROOM) & (shares < 1 - ROOM)).all()
    return box if is_roomy else _box_around([*outline, *others])


def price_of_cap(system: System, cap: float) -> float:
    """About the price on emissions at which the cheapest dispatch just keeps the cap."""
    return _Samples(system).best(1.0, 0.0, cap).price


def rough_multipliers(system: System) -> Multipliers:
    """For a day that is too large for a mesh."""
    cap = math.inf if system.emission_cap is None else system.emission_cap
    return _Samples(system).best(1.0, 0.0, cap).multipliers


def typical_price(system: System) -> float:
    ideal, reference = _box_around([end.totals for end in _Samples(system).ends()])
    return (reference[0] - ideal[0]) / (reference[1] - ideal[1])


def _draws(system: System) -> Floats:
    """Always the same ones. They overshoot the limits, so that the repair puts many on one."""
    lower, upper = system.limits.reshape(2, -1)
    shape = min(DRAWS, DRAWN_NUMBERS // system.size), system.size
    return lower + (-0.25 + 1.5 * np.random.default_rng(0).random(shape)) * (upper - lower)


def _box_around(found: list[Floats]) -> Scale:
    points = np.array([point for point in found if np.isfinite(point).all()] or [np.zeros(2)])
    ideal = points.min(axis=0)
    spans = np.maximum(np.ptp(points, axis=0), 1e-3 * np.abs(ideal) + 1e-12)
    # Rounded, so that the solver's last digits do not matter.
    digits = [2 - math.floor(math.log10(span)) for span in spans]
    low, high = (tuple(map(round, x.tolist(), digits)) for x in (ideal, ideal + MARGIN * spans))
    return Scale(low, high)


class _Mix(NamedTuple):
    totals: Floats  # its cost without the valve terms, and its emission
    schedule: Floats
    price: float  # of the cap
    multipliers: Multipliers


class _Samples:
    """Alike units share one mix. So do neighbouring periods, where the system is very large."""

    def __init__(self, system: System) -> None:
        self._system = system = as_one_period(system) or system
        middles = system.by_period(equal_shares(system))
        demands = system.demands + [[one.lost(x) for one in system.balances] for x in middles]
        # Units are alike if they are equal and supply the same balances. Flows never are.
        self._kinds = [
            (part if k < len(system.units) else k, tuple(system.balance_of[list(places)].tolist()))
            for k, (part, places) in enumerate(zip(system.parts, system.places, strict=True))
        ]
        self._units = units = Counter(self._kinds)
        room = SAMPLES_IN_ALL // len(units)
        blocks = np.array_split(demands, min(max(room // LEAST_SAMPLES, 1), len(demands)))
        self._demands = np.array([block.mean(axis=0) for block in blocks])
        self._slacks = 2 * len(system.balances)  # columns: each balance may be missed either way
        self._lengths = np.array(list(map(len, blocks)))
        most = min(max(room // len(blocks), LEAST_SAMPLES), MOST_SAMPLES)
        places = {unit: k for k, unit in enumerate(self._kinds)}
        # With hourly data, a block has the units of its middle period.
        periods = (self._lengths.cumsum() - (self._lengths + 1) // 2)[
            : None if system.is_hourly else 1
        ]
        by_unit = [[system.components[t][places[unit]] for t in periods] for unit in units]
        self._first_outputs = [own[0].outputs[0] for own in by_unit]
        limits = usable_limits(system)[0]
        taken = demands.max() + np.abs(limits[:, :, system.first_line :]).max(axis=(0, 1)).sum()
        spans = limits[:, periods] if system.is_hourly else np.array(system.box)[:, None]
        spans = spans.clip(limits[0].min(axis=0), limits[1].max(axis=0))
        tables = [_samples(system, own, spans, most, float(taken)) for own in by_unit]
        self._owner = np.repeat(np.arange(len(units)), [table.shape[1] for table in tables])
        self._first_balance = np.array([balances[0] for _, balances in units])[self._owner]
        self._counts, table = np.array(list(units.values()), float), np.hstack(tables)
        table[..., 0] += (system.emission_price or 0.0) * table[..., 1]
        # One exponential can dwarf all the other units, and the solver can weigh only so much.
        spans = np.array([np.ptp(own[..., :2], axis=1).max(axis=0) for own in tables]).T
        self._sizes = np.array([np.median(x[x > 0]) if x.any() else 1.0 for x in spans])
        rises = np.hstack(
            [own[..., :2] - own[..., :2].min(axis=1, keepdims=True) for own in tables]
        )
        self._table, self._rises = (  # (block, sample, column)
            np.broadcast_to(x, (len(blocks), *x.shape[1:]))
            for x in (table, np.minimum(rises / self._sizes, STEEPEST))
        )

    def ends(self) -> list[_Mix]:
        """The cheap one and the clean one."""
        return [self.best(w, 1 - w) for w in (1 - OTHER_WEIGHT, OTHER_WEIGHT)]

    def best(self, for_cost: float, for_emission: float, cap: float = math.inf) -> _Mix:
        blocks, balances = self._demands.shape
        slack = np.hstack([np.eye(balances), -np.eye(balances)])
        each = [
            sparse.block_array([[self._by_unit(1.0), None], [own[:, 2:].T, slack]])
            for own in self._table
        ]
        wanted = np.hstack([np.tile(self._counts, (blocks, 1)), self._demands]).ravel()
        (changes, ramps), (on_levels, levels) = self._ramps(), self._levels()
        emitted = self._over_all_periods(self._table[..., 1] / self._sizes[1], 0.0)
        emitted *= cap < math.inf  # the solver refuses a huge entry even in an idle row
        matrix = sparse.vstack([sparse.block_diag(each), changes, on_levels, emitted[None]])
        shortfall = (
            SHORTFALL
            * max(self._rises.max(), 1)
            / max(np.ptp(self._table[..., 2:], axis=(0, 1)).mean(), 1e-9)
        )
        cost = self._over_all_periods(self._rises @ [for_cost, for_emission], shortfall)
        program = Program(
            cost,
            np.array([np.zeros(len(cost)), np.full(len(cost), np.inf)]),
            sparse.csc_array(matrix),
            np.hstack([[wanted, wanted], ramps, levels, [[-np.inf], [cap / self._sizes[1]]]]),
        )
        answer = solve(program, no_hurry(math.inf), options=OPTIONS)
        rate = self._sizes[0] / self._sizes[1]
        if answer.x is None:  # under a cap, or from an `initial`, that the samples cannot keep
            unknown = self._multipliers(np.zeros(matrix.shape[0]))
            return _Mix(np.full(2, np.nan), equal_shares(self._system), SHORTFALL * rate, unknown)
        mixes = answer.x.reshape(blocks, -1)[:, : -self._slacks]
        totals = np.einsum("b,bs,bsc->c", self._lengths, mixes, self._table[..., :2])
        price = float(max(-answer.duals[-1], 0.0) * rate)
        return _Mix(totals, self._schedule(mixes), price, self._multipliers(answer.duals))

    def _multipliers(self, duals: Floats) -> Multipliers:
        system, lengths, duals = self._system, self._lengths, duals * self._sizes[0]
        blocks, balances = self._demands.shape
        by_block = duals[: blocks * (len(self._units) + balances)].reshape(blocks, -1)
        prices = np.repeat(by_block[:, -balances:] / lengths[:, None], lengths, axis=0)
        of_levels = duals[-1 - blocks * len(system.stores) : -1].reshape(-1, blocks)
        values = [
            own @ level_slopes(store, system.periods)[lengths.cumsum() - 1]
            for store, own in zip(system.stores, of_levels, strict=True)
        ]
        return Multipliers(prices, np.reshape(values, (-1, system.periods)).T)

    def _over_all_periods(self, of_samples: Floats, of_slacks: float) -> Floats:
        """A value for each column, times its block's periods."""
        columns = np.pad(of_samples, ((0, 0), (0, self._slacks)), constant_values=of_slacks)
        return (self._lengths[:, None] * columns).ravel()

    def _by_unit(self, values: Floats | float) -> sparse.csr_array:
        """A row for each unit, which sums these values over its samples."""
        columns = np.arange(len(self._owner))
        return sparse.csr_array((np.broadcast_to(values, len(columns)), (self._owner, columns)))

    def _ramps(self) -> tuple[sparse.csr_array, Floats]:
        """Rows for the change of each unit's P, O or T on entering each block, and their limits."""
        outputs = self._table[:, np.arange(len(self._owner)), 2 + self._first_balance]
        means = [self._by_unit(own / self._counts[self._owner]) for own in outputs]
        for own in means:
            own.resize(len(self._units), len(self._owner) + self._slacks)
        blocks = len(self._lengths)
        steps = sparse.eye_array(blocks) - sparse.eye_array(blocks, k=-1)
        apart = (self._lengths + np.append(1, self._lengths[:-1])) / 2  # from middle to middle
        given = self._system.ramps[self._first_outputs].T[[1, 0, 2]]
        limits = np.array([-np.outer(apart, given[0]), np.outer(apart, given[1])])
        limits[:, 0] += given[2]
        limits = np.where(np.isnan(limits), [[[-np.inf]], [[np.inf]]], limits).reshape(2, -1)
        binding = np.flatnonzero(np.isfinite(limits).any(axis=0))
        changes = sparse.kron(steps, sparse.eye_array(len(self._units))) @ sparse.block_diag(means)
        return sparse.csr_array(changes)[binding], limits[:, binding]

    def _levels(self) -> tuple[sparse.sparray, Floats]:
        """Rows for each store's level after each block, and their limits."""
        system, ends = self._system, self._lengths.cumsum() - 1
        blocks, width = len(ends), len(self._owner) + self._slacks
        rows, limits = [sparse.csr_array((0, blocks * width))], [np.zeros((2, 0))]
        for i, store in enumerate(system.stores, system.first_store):
            own = np.flatnonzero(self._owner == self._first_outputs.index(i))
            gains = store.gains(self._table[:, own, 2 + system.balance_of[i]])
            block = np.repeat(np.arange(blocks), len(own))
            places = block, block * width + np.tile(own, blocks)
            by_block = sparse.csr_array((gains.ravel(), places), shape=(blocks, blocks * width))
            slopes = np.add.reduceat(
                level_slopes(store, system.periods), ends + 1 - self._lengths, 1
            )
            rows.append(sparse.csr_array(slopes[ends]) @ by_block)
            idle = store.levels(np.zeros(system.periods))
            limits.append((level_limits(store, system.periods) - idle)[:, ends])
        return sparse.vstack(rows), np.hstack(limits)

    def _schedule(self, mixes: Floats) -> Floats:
        system, places = self._system, {unit: k for k, unit in enumerate(self._units)}
        supplied = [
            (mixes * self._table[..., 2 + balance]) @ self._by_unit(1.0).T / self._counts
            for balance in range(len(system.balances))
        ]
        rows = np.zeros((len(mixes), len(system.outputs)))
        for kind, outputs in zip(self._kinds, system.places, strict=True):
            for i in outputs:
                rows[:, i] = supplied[system.balance_of[i]][:, places[kind]]
        return np.repeat(rows, self._lengths, axis=0).ravel()


def _samples(
    system: System, periods: list[Component], spans: Floats, most: int, demand: float
) -> Floats:
    """A unit's table by period, sample and column: cost, emission, and what each balance gets.

    `spans` are the flows' limits in those periods.
    """
    tables, i = [], periods[0].outputs[0]
    leaves = [2 + k for k, one in enumerate(system.balances) if i in one.flows[one.signs < 0]]
    for one, (low, high) in zip(periods, spans[:, :, i].T, strict=True):
        points = (
            np.clip([[low], [0], [high]], low, high) if one.is_flow else _outputs(one, most, demand)
        )
        table = np.zeros((len(points), 2 + len(system.balances)))
        table[:, 0] = [formula_at(one.pieces, point[0]).smooth(*point) for point in points.tolist()]
        table[:, 1] = emission(system.emissions[one.outputs[0]], points[:, 0])
        table[:, 2 + system.balance_of[list(one.outputs)]] = points
        table[:, leaves] = -points[:, :1]
        tables.append(table)
    rows = np.arange(max(map(len, tables)))
    return np.array([table.take(rows, axis=0, mode="clip") for table in tables])


def _outputs(one: Component, most: int, demand: float) -> Floats:
    """A row for each sample."""
    if one.region:
        shape = shape_of(one.region)
        edge = corners_of(shape.segmentize(shape.length / most))
        return np.vstack([edge, (edge + edge.mean(axis=0)) / 2])
    reach = demand * (2 if one.carriers == (POWER,) else 1)  # losses add to the demand
    ranges = [(low, min(high, max(low, 0) + reach)) for low, high in one.ranges]
    return np.concatenate([np.linspace(*x, max(2, most // len(ranges))) for x in ranges])[:, None]
