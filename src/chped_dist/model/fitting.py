"""A convex function from 0 to 1 as cubic pieces, and a proof of how far they can be above it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from chped_dist.model.formula import Formula, Piece, Pieces

ERROR = 1e-9  # that the fit aims at, for a function whose slope is between 0 and 1
FIRST_PIECES, MOST_HALVINGS = 16, 26
DECIMALS = 12  # more could differ between machines

Function = Callable[[Any], tuple[Any, Any]]  # its values and its slopes


def cubics_through(function: Function) -> Pieces:
    """Hermite's, each halved until it is close at three points."""
    knots = np.linspace(0, 1, FIRST_PIECES + 1)
    for halvings in range(MOST_HALVINGS + 1):
        values, slopes = np.round(function(knots), DECIMALS)
        widths = np.diff(knots)
        chords, first, last = np.diff(values) / widths, slopes[:-1], slopes[1:]
        higher = (3 * chords - 2 * first - last) / widths, (first + last - 2 * chords) / widths**2
        cubics = Formula(values[:-1], first, *higher, centre=knots[:-1])
        inner = knots[:-1] + np.outer([0.25, 0.5, 0.75], widths)
        is_off = np.abs(cubics.smooth(inner) - function(inner)[0]).max(axis=0) > ERROR
        if not is_off.any() or halvings == MOST_HALVINGS:
            break
        knots = np.sort(np.append(knots, inner[1, is_off]))
    rows = np.column_stack(np.broadcast_arrays(*cubics, knots[1:])).tolist()
    return tuple(Piece(Formula(*row[:-1]), row[-1], is_fitted=True) for row in rows)


def most_above(pieces: Pieces, function: Function) -> float:
    """The function is above its tangents, and near a point a cubic is little above its own."""
    ends = np.clip([piece.end for piece in pieces], 0, 1)
    starts, cubics = np.append(0, ends[:-1]), np.array([piece.formula for piece in pieces]).T
    curvatures = Formula(*cubics).curvature(np.array([starts, ends])).max(axis=0).clip(0)
    counts = np.ceil((ends - starts) * np.sqrt(curvatures / (8 * ERROR))).astype(int) + 8
    counts[ends == starts] = 0
    piece = np.repeat(np.arange(len(pieces)), counts)
    reach = (ends - starts)[piece] / counts[piece] / 2
    x = starts[piece] + reach * (
        2 * (np.arange(len(piece)) - (counts.cumsum() - counts)[piece]) + 1
    )
    (values, slopes), own = function(x), Formula(*cubics[:, piece])
    above = (
        own.smooth(x)
        - values
        + abs(own.slope(x) - slopes) * reach
        + curvatures[piece] * reach**2 / 2
    )
    return float(above.max(initial=0)) + 10.0**-DECIMALS
