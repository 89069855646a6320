"""The one formula of all costs, and curves that are pieces of it.

The kernels and the proofs know only this formula. Their arguments hold for a cubic and for the
arches of a sine, so any other curve must come as pieces of those.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from chped_dist.model.sine import abs_sine

LEAST_JUMP = 1e-11  # as a share of the cost: a smaller step between two pieces is only rounding


class Formula(NamedTuple):
    """A polynomial in u − centre and v, plus amplitude·|sin(frequency·(u − origin))|.

    u is a unit's first output and v its second. The fields may be arrays.
    """

    one: Any = 0.0
    u: Any = 0.0
    uu: Any = 0.0
    uuu: Any = 0.0
    v: Any = 0.0
    vv: Any = 0.0
    uv: Any = 0.0
    amplitude: Any = 0.0  # neither this nor the frequency is negative
    frequency: Any = 0.0
    origin: Any = 0.0
    centre: Any = 0.0  # about 0, a narrow cubic far from it would lose its digits

    def smooth(self, u: Any, v: Any = 0.0) -> Any:
        u = u - self.centre
        along_u = self.u + u * (self.uu + u * self.uuu) + self.uv * v
        return self.one + u * along_u + v * (self.v + self.vv * v)

    def at(self, u: Any, v: Any = 0.0) -> Any:
        half_turns = self.frequency / math.pi * (u - self.origin)
        return self.smooth(u, v) + self.amplitude * abs_sine(half_turns)

    def slope(self, u: Any, v: Any = 0.0) -> Any:
        """The derivative of the polynomial along u."""
        u = u - self.centre
        return self.u + u * (2 * self.uu + 3 * self.uuu * u) + self.uv * v

    def curvature(self, u: Any) -> Any:
        """The second derivative of the polynomial. Between valve points the sine's is negative."""
        return 2 * self.uu + 6 * self.uuu * (u - self.centre)

    def valve_points(self, low: float, high: float) -> list[float]:
        """The valve points that lie strictly between low and high."""
        if not (self.amplitude and self.frequency):
            return []
        arch = math.pi / self.frequency
        first, end = math.floor((low - self.origin) / arch), math.ceil((high - self.origin) / arch)
        return [self.origin + number * arch for number in range(first + 1, end)]


class Piece(NamedTuple):
    """It holds from the piece before up to `end`. The last has no end."""

    formula: Formula
    end: float = math.inf
    is_fitted: bool = False  # then the curve goes on smoothly past its end
    is_open: bool = False  # then the next piece is cheaper at `end`, and holds there

    @property
    def last(self) -> float:
        """The greatest output at which it holds."""
        return math.nextafter(self.end, -math.inf) if self.is_open else self.end


Pieces = tuple[Piece, ...]


class Jump(NamedTuple):
    """A break at which the cost steps down or up. The cheaper side holds there."""

    at: float
    falls: bool

    @property
    def sides(self) -> tuple[float, float]:
        """The last output to use under it, and the first above it."""
        if self.falls:
            return self.at - _step(self.at), self.at
        return self.at, just_past(self.at)


def formula_at(pieces: Pieces, u: float) -> Formula:
    return pieces[bisect_left(pieces, u, key=lambda piece: piece.last)].formula


def within(pieces: Pieces, low: float, high: float) -> Iterator[tuple[float, float, Piece]]:
    """The pieces that hold somewhere from low to high, each with its ends there."""
    for piece in pieces:
        if piece.last >= low:
            yield low, min(piece.end, high), piece
            if piece.last >= high:
                return
            low = piece.end


def jumps_of(pieces: Pieces) -> tuple[Jump, ...]:
    found = []
    for piece, after in pairwise(pieces):
        left, right = piece.formula.at(piece.end), after.formula.at(piece.end)
        if abs(left - right) > LEAST_JUMP * max(abs(left), 1):
            found.append(Jump(piece.end, bool(right < left)))
    return tuple(found)


def just_past(end: float) -> float:
    """Where the next piece can be used."""
    return end + _step(end)


def _step(end: float) -> float:
    """A spreadsheet's 15 digits still tell apart two outputs that differ by this."""
    return max(1e-9, 1e-13 * abs(end))


def added(pieces: Pieces, cubics: Pieces) -> Pieces:
    """The sum of two curves of u alone, of which the second has no sine."""
    breaks = {piece.end for piece in (*pieces, *cubics) if not piece.is_fitted}
    total = []
    for end in sorted({piece.end for piece in (*pieces, *cubics)}):
        piece = pieces[bisect_left(pieces, end, key=lambda piece: piece.end)]
        own, other = piece.formula, formula_at(cubics, end)
        centre = other.centre
        both = own._replace(
            one=own.smooth(centre) + other.one,
            u=own.slope(centre) + other.u,
            uu=own.curvature(centre) / 2 + other.uu,
            uuu=own.uuu + other.uuu,
            centre=centre,
        )
        total.append(Piece(both, end, end not in breaks, piece.is_open and end == piece.end))
    return tuple(total)
