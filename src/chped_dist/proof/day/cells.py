"""A day on a grid: each generator's range is cut into cells of one width.

The cells keep one balance of power exactly, and put a price on one of heat. So there is no network.
Everything here errs on the safe side. A cell's cost is at most that of any point in it, and every
feasible schedule lies in cells that these balances and ramps accept.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from chped_dist.model.assess import power_lost
from chped_dist.model.balances import HEAT, POWER
from chped_dist.model.components import Component
from chped_dist.model.emission import emission, emission_curvature
from chped_dist.model.formula import Formula
from chped_dist.model.system import Floats, Integers, System
from chped_dist.proof.day.cell_costs import MARGIN, heat_costs, power_costs, region_costs

PRICE_ROUNDS, BISECTIONS = 6, 30


class Generator(NamedTuple):
    costs: Floats  # (period, cell), with the balances' prices in them; infinite where it may not be
    weights: Integers  # (period, cell): the power that it delivers, in widths
    up: int  # the most cells by which it can rise from one period to the next
    down: int


class Cells(NamedTuple):
    generators: list[Generator]
    totals: Integers  # (period, 2): the least and the greatest sum of the weights
    constant: float  # $, what no cell holds


class Losses(NamedTuple):
    """Bounds on a period's losses that are sums over the generators, about a centre c.

    With d = x − c, they lie within constant + slope·d + [least, most]·d², and a remainder.
    """

    centres: Floats  # (period, generator)
    constants: Floats
    slopes: Floats
    least: Floats  # by generator
    most: Floats
    remainders: Floats  # (period, 2)


def separate_losses(system: System, centres: Floats) -> Losses:
    """The matrix is a diagonal, a constant and a small rest. The constant meets only Σd, which the
    balance keeps near 0; the rest is enclosed by its extreme eigenvalues."""
    size = system.generators
    matrix, linear, _ = system.balances[0].loss_terms
    matrix = matrix if matrix.size else np.zeros((size, size))
    constants = np.array([power_lost(system, centre) for centre in centres])
    slopes = linear + 2 * centres @ matrix
    common = float((matrix.sum() - matrix.trace()) / max(1, size * (size - 1)))
    diagonal = matrix.diagonal() - common
    rest = np.linalg.eigvalsh(matrix - common - np.diag(diagonal)) if size else np.zeros(1)
    lower, upper = (side[:size] for side in system.box)
    far = np.maximum(upper - centres, centres - lower) + MARGIN
    # Σd is the centre's own imbalance plus the change in the losses.
    imbalance = np.abs(system.demands[:, 0] + constants - centres.sum(axis=1)) + MARGIN
    change = (np.abs(slopes) * far).sum(axis=1) + ((far @ np.abs(matrix)) * far).sum(axis=1)
    remainders = np.sort(
        np.outer(np.minimum(imbalance + change, far.sum(axis=1)) ** 2, [0, common])
    )
    return Losses(centres, constants, slopes, diagonal + rest[0], diagonal + rest[-1], remainders)


class CellGrid:
    def __init__(
        self, system: System, losses: Losses, width: float, check: Callable[[], None] = lambda: None
    ) -> None:
        assert not system.has_network
        self._system, self._losses, self._width, self._check = system, losses, width, check
        # Each unit's component in each period, or once where it is the same in all.
        units = [
            own if system.is_hourly and len(set(own)) > 1 else own[:1]
            for own in zip(*system.components, strict=True)
        ]
        self._generators = [own for own in units if own[0].carriers[0] == POWER]
        self._heaters = [own for own in units if own[0].carriers == (HEAT,)]
        assert len(self._generators) + len(self._heaters) == len(units)
        self._fuel: dict[int, list[Floats]] = {}
        lower, upper = system.box
        self._ends = []  # (2, cell) for each generator
        for low, high in zip(lower[: system.generators], upper, strict=False):
            edges = np.minimum(
                low + width * np.arange(max(1, math.ceil((high - low) / width)) + 1), high
            )
            self._ends.append(np.array([edges[:-1] - MARGIN, edges[1:] + MARGIN]))

    def cells(self, prices: Floats) -> Cells:
        """`prices` has a row for each period, of power and of heat. Any prices give valid cells."""
        system, losses, width = self._system, self._losses, self._width
        totals = (system.demands[:, :1] + losses.constants[:, None] + losses.remainders) / width
        totals += np.array([-MARGIN, MARGIN]) / width
        generators = []
        for i, (up, down, _) in enumerate(system.ramps[: system.generators]):
            ends = self._ends[i]
            sag = max(abs(losses.least[i]), abs(losses.most[i])) * (width + 2 * MARGIN) ** 2 / 4
            least = self._delivered(i, ends, losses.most[i]).min(axis=1) - sag
            most = self._delivered(i, ends, losses.least[i]).max(axis=1) + sag
            # From the first cell, so that without losses each cell has a weight of its own.
            middles = (least + most) / 2
            weights = np.rint((middles - middles.min(axis=1, keepdims=True)) / width).astype(
                np.int64
            )
            totals[:, 0] -= (most / width - weights).max(axis=1)
            totals[:, 1] -= (least / width - weights).min(axis=1)
            reach = (
                int(min((ramp + 3 * MARGIN) / width + 1, ends.shape[1])) for ramp in (up, down)
            )
            generators.append(Generator(self._costs(i, prices)[0].min(axis=1), weights, *reach))
        whole = np.column_stack([np.ceil(totals[:, 0] - 1e-9), np.floor(totals[:, 1] + 1e-9)])
        return Cells(generators, whole.astype(np.int64), float(self._constants(prices)[0].sum()))

    def prices(self) -> Floats:
        """Near those at which each period's Lagrangian bound is highest."""
        system = self._system
        prices, periods = np.zeros((system.periods, 2)), np.arange(system.periods)

        def shortfalls() -> Floats:
            short = system.demands - self._constants(prices)[1]
            short[:, 0] += self._losses.constants
            for i in range(system.generators):
                costs, heats = self._costs(i, prices)
                # By a cell's middle, a demand that needs a whole ramp could be short at any price.
                best = (
                    periods,
                    *np.divmod(costs.reshape(len(periods), -1).argmin(axis=1), costs.shape[2]),
                )
                short[:, 0] -= self._delivered(i, self._usable(i), 0.0)[best]
                short[:, 1] -= heats[best]
            return short

        has_heat = system.generators < len(system.outputs)
        for axis in [0, 1] * PRICE_ROUNDS if has_heat else [0]:
            low, high = np.full((2, system.periods), [[-14.0], [14.0]])
            for _ in range(BISECTIONS):
                middle = (low + high) / 2
                prices[:, axis] = np.sinh(middle)  # fine near 0, and far enough for any currency
                is_short = shortfalls()[:, axis] > 0
                low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return prices

    def _delivered(self, i: int, ends: Floats, curvature: Floats | float) -> Floats:
        """(period, end, cell): a generator's power less its part of the losses."""
        away = ends - self._losses.centres[:, i, None, None]
        return ends - away * (self._losses.slopes[:, i, None, None] + curvature * away)

    def _usable(self, i: int) -> Floats:
        """(period or 1, end, cell): the cells' ends, cut to each period's limits."""
        low, high = self._system.limits[:, : len(self._generators[i]), i, None, None]
        return np.clip(self._ends[i], low - MARGIN, high + MARGIN)

    def _costs(self, i: int, prices: Floats) -> tuple[Floats, Floats]:
        """(period, end, cell): a cost less what it earns at these prices, and the heat there.

        No point of a cell is under both of its ends.
        """
        self._check()
        periods, ends, losses = self._generators[i], self._usable(i), self._losses
        price = prices[:, 0, None, None]
        of_losses = np.where(price >= 0, losses.least[i], losses.most[i])
        earned = price * self._delivered(i, ends, of_losses)
        if region := periods[0].region:
            formula = Formula(*_formulas(periods)[..., None, None])
            own, heats = region_costs(formula, region, ends[0], prices[:, 1, None, None])
            curvature = 2 * formula.uu
        else:
            if i not in self._fuel:
                by_period = []
                for one, cells in zip(periods, ends, strict=True):
                    self._check()  # a unit with thousands of scenarios takes long in each
                    by_period.append(power_costs(one, cells))
                costs, curvatures = zip(*by_period, strict=True)
                self._fuel[i] = [np.array(costs), np.array(curvatures)[:, None]]
            (own, curvature), heats = self._fuel[i], np.zeros(earned.shape)
        if rate := self._system.emission_price:
            curve = self._system.emissions[i]
            own = own + rate * emission(curve, ends)
            curvature = curvature + rate * emission_curvature(curve, ends).max(
                axis=1, keepdims=True
            )
        # Between its ends a function falls at most by f''·width²/8 under their chord.
        sag = np.maximum(curvature + 2 * price * of_losses, 0) * np.diff(ends, axis=1) ** 2 / 8
        costs = own - earned - sag
        up, down, initial = self._system.ramps[i]
        costs[0, :, (ends[0, 0] > initial + up) | (ends[0, 1] < initial - down)] = np.inf
        return costs, heats

    def _constants(self, prices: Floats) -> tuple[Floats, Floats]:
        """By period: the demands at these prices, and the boilers; and what the boilers supply."""
        system, losses = self._system, self._losses
        remainder = np.where(prices[:, 0] >= 0, *losses.remainders.T)
        total = (prices * system.demands - np.abs(prices) * MARGIN).sum(axis=1)
        total += prices[:, 0] * (losses.constants + remainder)
        supply = np.zeros(prices.shape)
        for own in self._heaters:
            limits, curve = (
                np.array([one.limits for one in own]).T,
                system.emissions[own[0].outputs[0]],
            )
            cost, heat = heat_costs(
                Formula(*_formulas(own)), limits, prices[:, 1], curve, system.emission_price or 0.0
            )
            total += cost
            supply[:, 1] += heat
        return total, supply


def _formulas(periods: Sequence[Component]) -> Floats:
    """(field, period), of a unit whose cost is one piece."""
    return np.array([one.pieces[0].formula for one in periods]).T
