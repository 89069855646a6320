"""The analysis of variance of a full factorial design, whose cells may share their seeds.

A seed's runs move all the cells' means together. So the errors are clustered by seed, which gives
the usual formulas where no seed is shared.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from chped_dist.analysis.sample import Sample
from chped_dist.analysis.statistics import LEVEL, merge_ties
from chped_dist.model.system import Floats


class Share(NamedTuple):
    """One source's part of the variance."""

    freedom: int  # its degrees of freedom
    observed: float  # η²
    corrected: float  # ω²: less what chance alone would give the source


def variance_shares(cells: Sequence[Sample], shape: tuple[int, ...]) -> list[Share] | None:
    """Each factor's share, then all the interactions' together, then the seed's.

    `cells` are the feasible runs of each cell, in row-major order. Cells weigh the same whatever
    their size (the analysis of unweighted means). None if a cell has under two runs, or all tie.
    """
    if min(cell.size for cell in cells) < 2:
        return None
    costs = merge_ties([cell.losses for cell in cells])
    least = min(own.min() for own in costs)
    costs = [own - least for own in costs]
    if not any(own.any() for own in costs):
        return None
    size = 1 / np.mean([1 / len(own) for own in costs])
    seed_freedom = sum(len(own) - 1 for own in costs)
    noise = sum(own.var() * len(own) for own in costs) / seed_freedom
    tied = [cell._replace(losses=own) for cell, own in zip(cells, costs, strict=True)]
    squares = size * _sums_of_squares(np.array([own.mean() for own in costs]), shape)
    by_chance = size * _sums_of_squares(_seed_contributions(tied), shape)

    freedoms = [levels - 1 for levels in shape]
    freedoms.append(len(cells) - 1 - sum(freedoms))
    total = squares.sum() + noise * len(cells) * (size - 1)
    true_total = (squares - by_chance).sum() + noise * len(cells) * size
    shares = [
        Share(freedom, square / total, max(0.0, square - chance) / true_total)
        for freedom, square, chance in zip(freedoms, squares, by_chance, strict=True)
    ]
    _, observed, corrected = np.sum(shares, axis=0)
    return [*shares, Share(seed_freedom, max(0.0, 1 - observed), max(0.0, 1 - corrected))]


def effect_margins(cells: Sequence[Sample], shape: tuple[int, ...]) -> list[Floats]:
    """By factor and level, half the 95% interval of the level's distance from the overall mean."""
    fewest = min(cell.size for cell in cells)
    if fewest < 2:
        return [np.full(levels, math.nan) for levels in shape]
    spread = scipy.special.stdtrit(fewest - 1, 1 - LEVEL / 2)
    return [
        spread * np.linalg.norm(own, axis=0) for own in _effects(_seed_contributions(cells), shape)
    ]


def _seed_contributions(cells: Sequence[Sample]) -> Floats:
    """What each seed (a row) adds to the error of each cell's mean (a column).

    The sum of the rows' outer products is the means' covariance, clustered by seed.
    """
    keys = [
        [(place, k) for k in range(cell.size)] if cell.seeds is None else cell.seeds.tolist()
        for place, cell in enumerate(cells)
    ]
    rows = {key: row for row, key in enumerate(dict.fromkeys(k for own in keys for k in own))}
    contributions = np.zeros((len(rows), len(cells)))
    for place, (cell, own) in enumerate(zip(cells, keys, strict=True)):
        deviations = cell.losses - cell.losses.mean()
        contributions[[rows[key] for key in own], place] = deviations / math.sqrt(
            cell.size * (cell.size - 1)
        )
    return contributions


def _effects(rows: Floats, shape: tuple[int, ...]) -> list[Floats]:
    """Each row has a value for each cell. By factor: each level's mean, less the row's."""
    tables = (rows - rows.mean(axis=-1, keepdims=True)).reshape(-1, *shape)
    return [
        np.moveaxis(tables, axis, 1).reshape(len(tables), levels, -1).mean(axis=2)
        for axis, levels in enumerate(shape, 1)
    ]


def _sums_of_squares(rows: Floats, shape: tuple[int, ...]) -> Floats:
    """Of each factor, and then of the interactions, over all the rows."""
    cells = math.prod(shape)
    squares = [cells * np.mean(own**2, axis=1).sum() for own in _effects(rows, shape)]
    return np.array([*squares, max(0.0, cells * rows.var(axis=-1).sum() - sum(squares))])
