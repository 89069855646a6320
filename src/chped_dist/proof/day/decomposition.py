"""A bound by Lagrangian decomposition: the periods keep their balances, the units their ramps.

Each cell's cost is split into a share for its period and a share for its unit. A period's cheapest
balanced choice of cells and a unit's cheapest path through them are both found exactly, by dynamic
programming, and their sum is a bound whatever the split. The split is improved until periods and
units want the same cells. That is done with softened minima, since exact ones get stuck.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from chped_dist.model.system import Floats
from chped_dist.proof.day.cells import Cells, Generator

TINY = 1e-150  # a smaller weight counts as this, so that no product of two underflows
OVERSHOOT = 1.5  # of each step towards agreement, which speeds it up


class Sums(NamedTuple):
    """A value for each sum of weights from `start` on."""

    start: int
    values: Floats


class Split:
    def __init__(self, cells: Cells, coarser: "Split | None" = None) -> None:
        """A coarser split is of cells of twice the width, and gives the start."""
        self.cells = cells
        self._for_units = [np.zeros_like(g.costs) for g in cells.generators]
        for own, wide in zip(self._for_units, coarser._for_units if coarser else (), strict=False):
            places = (np.arange(own.shape[1]) - 0.5) / 2
            own[:] = [np.interp(places, np.arange(len(row)), row) for row in wide]
        self._is_backward = False

    def bound(self, check: Callable[[], None]) -> float:
        """Infinite if no choice of cells is feasible."""
        cells, parts = self.cells, [self.cells.constant]
        for generator, shares in zip(cells.generators, self._for_units, strict=True):
            parts.append(
                _cheapest_path(generator, np.where(generator.costs < np.inf, shares, np.inf))
            )
        for t in range(len(cells.totals)):
            parts.append(self._cheapest_period(t, check))
        return sum(parts) - 1e-11 * sum(map(abs, filter(np.isfinite, parts)))

    def _cheapest_period(self, t: int, check: Callable[[], None]) -> float:
        sums = Sums(0, np.zeros(1))
        for generator, shares, (low, high) in zip(
            self.cells.generators, self._for_units, self._useful_sums(t), strict=True
        ):
            check()
            costs = np.full(generator.weights[t].max() + 1, np.inf)
            np.minimum.at(costs, generator.weights[t], generator.costs[t] - shares[t])
            least = np.full(len(sums.values) + len(costs) - 1, np.inf)
            for weight in np.flatnonzero(costs < np.inf).tolist():
                part = least[weight : weight + len(sums.values)]
                np.minimum(part, sums.values + costs[weight], out=part)
            sums = _cut(Sums(sums.start, least), low, high)
        return float(sums.values.min(initial=np.inf))

    def _useful_sums(self, t: int) -> list[tuple[int, int]]:
        """After each generator, the sums from which the others can still reach the demand."""
        most = np.cumsum([g.weights[t].max() for g in self.cells.generators])
        low, high = self.cells.totals[t].tolist()
        return [(max(0, low - int(most[-1] - so_far)), min(int(so_far), high)) for so_far in most]

    def improve(self, temperature: float, check: Callable[[], None]) -> None:
        """One pass over the periods, in turn forwards and backwards."""
        generators, periods = self.cells.generators, len(self.cells.totals)
        order = list(range(periods))[:: -1 if self._is_backward else 1]

        def carried(i: int, t: int, weights: Floats, is_backward: bool) -> Floats:
            """Unit i's paths up to a period, taken through it to the next."""
            shares = np.where(generators[i].costs[t] < np.inf, self._for_units[i][t], np.inf)
            up, down = generators[i][2:]
            paths = _scaled(weights * _softened(shares, temperature))
            return _scaled(_window_sums(paths, *((down, up) if is_backward else (up, down))))

        behind = [np.ones(g.costs.shape[1]) for g in generators]
        ahead = {order[-1]: behind}
        for t, before in zip(order[:0:-1], order[-2::-1], strict=True):
            check()
            ahead[before] = [
                carried(i, t, w, not self._is_backward) for i, w in enumerate(ahead[t])
            ]
        for t in order:
            check()
            wishes = [-temperature * np.log(a * b) for a, b in zip(behind, ahead[t], strict=True)]
            self._agree(t, wishes, temperature)
            behind = [carried(i, t, w, self._is_backward) for i, w in enumerate(behind)]
        self._is_backward = not self._is_backward

    def _agree(self, t: int, of_paths: list[Floats], temperature: float) -> None:
        """Move each unit's shares so that its period and its path value each cell alike."""
        generators, spans = self.cells.generators, self._useful_sums(t)
        if any(low > high for low, high in spans):
            return

        def by_weight(i: int) -> Floats:
            shares = generators[i].costs[t] - self._for_units[i][t]
            sums = np.bincount(generators[i].weights[t], _softened(shares, temperature))
            return np.asarray(sums, float)

        # For each sum after a generator: how well the later ones complete it.
        later = [Sums(spans[-1][0], np.ones(spans[-1][1] - spans[-1][0] + 1))]
        for i in range(len(generators) - 1, 0, -1):
            own = by_weight(i)
            wide = Sums(later[-1].start - len(own) + 1, np.convolve(later[-1].values, own[::-1]))
            part = _cut(wide, *spans[i - 1])
            later.append(Sums(part.start, _scaled(part.values)))
        earlier = Sums(0, np.ones(1))
        for i, (generator, completing) in enumerate(zip(generators, reversed(later), strict=True)):
            length = len(earlier.values) + generator.weights[t].max()
            padded = _cut(completing, earlier.start, earlier.start + length - 1, fill=True).values
            others = _scaled(np.correlate(padded, earlier.values))[generator.weights[t]]
            costs, shares = generator.costs[t], self._for_units[i][t]
            allowed = costs < np.inf
            equal = (costs - temperature * np.log(others) - of_paths[i])[allowed] / 2
            shares[allowed] += OVERSHOOT * (equal - shares[allowed])
            part = _cut(Sums(earlier.start, np.convolve(earlier.values, by_weight(i))), *spans[i])
            earlier = Sums(part.start, _scaled(part.values))


def _cut(sums: Sums, low: int, high: int, fill: bool = False) -> Sums:
    """The sums from low to high; with `fill`, those that it lacks as zeros."""
    first = max(low, sums.start)
    values = sums.values[first - sums.start : max(0, high + 1 - sums.start)]
    if not fill:
        return Sums(first, values)
    whole = np.zeros(high + 1 - low)
    whole[first - low : first - low + len(values)] = values
    return Sums(low, whole)


def _softened(costs: Floats, temperature: float) -> Floats:
    return np.exp(np.maximum((costs.min() - costs) / temperature, np.log(TINY)))


def _scaled(weights: Floats) -> Floats:
    return np.maximum(weights / (weights.max() or 1), TINY)


def _window_sums(weights: Floats, below: int, above: int) -> Floats:
    """For each cell, the sum from `below` cells under it to `above` over it.

    From partial sums within blocks: a difference of running sums would lose the small weights.
    """
    size, width = len(weights), below + above + 1
    blocks = np.zeros((size // width + 3, width))
    blocks.flat[below : below + size] = weights
    to_end = blocks[:, ::-1].cumsum(axis=1)[:, ::-1]
    to_end[:-1, 1:] += blocks[1:, :-1].cumsum(axis=1)
    return to_end.ravel()[:size]


def _cheapest_path(generator: Generator, costs: Floats) -> float:
    width = generator.up + generator.down + 1
    least = costs[0]
    for row in costs[1:]:
        origin = generator.up - width // 2
        least = row + minimum_filter1d(least, width, mode="constant", cval=np.inf, origin=origin)
    return float(least.min())
