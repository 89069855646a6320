"""Segments and triangles that cover every term's domain, and the points that lie under its graph.

Each piece has a point at each corner, on the graph, and a Bézier control point at the middle of
each edge. Every point of the graph over the piece is on or above a convex mix of these, in
its value and in its emission at once. Pieces are grouped in cells; a unit picks one cell and may
mix all of that cell's points.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chped_dist.model.emission import emission_curvature
from chped_dist.model.formula import Formula
from chped_dist.model.system import Floats, Integers
from chped_dist.proof.terms import EMISSION, OUTPUTS, Flags, Terms

NEXT = np.array([1, 2, 0])  # edge i runs from corner i to corner NEXT[i]


@dataclass(frozen=True)
class Mesh:
    terms: Terms
    term: Integers
    cell: Integers
    points: Floats  # (piece, 6, 4): value, u, v and emission of 3 corners, then 3 control points
    depths: Floats  # (piece, 3, 2): how far each control point is under its chord, in both

    def __len__(self) -> int:
        return len(self.term)

    def __getitem__(self, which: Flags | Integers) -> "Mesh":
        term, cell = self.term[which], self.cell[which]
        return Mesh(self.terms, term, cell, self.points[which], self.depths[which])

    @property
    def corners(self) -> Floats:
        return self.points[:, :3, OUTPUTS]

    @property
    def planar(self) -> Flags:
        return self.terms.planar[self.term]

    def priced(self, rates: Floats) -> Floats:
        """Each point's part of the Lagrangian."""
        return np.einsum("pkc,pc->pk", self.points, rates[self.term])

    def in_cells(self, cell: Integers) -> "Mesh":
        return replace(self, cell=cell)

    def split(self, edge: Integers, fraction: Floats | float = 0.5) -> "Mesh":
        """Both parts of every piece, parted at a point on one edge. Segments have only edge 0."""
        piece, planar = np.arange(len(self)), self.planar
        edge = np.where(planar, edge, 0)
        start, end = self.corners[piece, edge], self.corners[piece, NEXT[edge]]
        # Symmetric in the two ends, so that neighbours halve a shared edge at the same point.
        share = np.reshape(fraction, (-1, 1))
        middle = (1 - share) * start + share * end
        first, second = self.corners.copy(), self.corners.copy()
        first[piece, NEXT[edge]] = second[piece, edge] = middle
        first[~planar, 2] = middle[~planar]
        term, cell = np.tile(self.term, 2), np.tile(self.cell, 2)
        return _build(self.terms, term, cell, np.concatenate([first, second]))


def first_mesh(terms: Terms) -> Mesh:
    """One cell for each allowed range or convex piece of a region."""
    parts = [part for domain in terms.domains for part in domain]
    owner = np.repeat(np.arange(len(terms.domains)), [len(domain) for domain in terms.domains])
    cell = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return _build(terms, owner[cell], cell, np.concatenate(parts))


def join(meshes: Sequence[Mesh]) -> Mesh:
    arrays = zip(*((m.term, m.cell, m.points, m.depths) for m in meshes), strict=True)
    return Mesh(meshes[0].terms, *map(np.concatenate, arrays))


def least_by(owner: Integers, values: Floats) -> Floats:
    """The least value of each owner."""
    least = np.full(owner.max() + 1, np.inf)
    np.minimum.at(least, owner, values)
    return least


def _build(terms: Terms, term: Integers, cell: Integers, corners: Floats) -> Mesh:
    starts = corners.transpose(1, 0, 2)
    ends = starts[NEXT]
    # By its middle, since the end that it shares with another piece may be a jump.
    formula = terms.formula_at(term, (starts[0, :, 0] + starts[1, :, 0]) / 2)
    on_graph = terms.on_graph(term, starts, formula)
    values = on_graph[..., 0]
    step = values[NEXT] - values
    # Along an edge the second divided difference f[start, x, end] of a Formula is convex in x:
    # constant for a quadratic, linear for a cubic, convex for an arch of the sine. So it is
    # greatest at an end, and the parabola with that curvature lies under f.
    forward, backward = _rises(formula, starts, ends), _rises(formula, ends, starts)
    depths = np.maximum(step - forward, -step - backward) / 2
    # Likewise the emission, with its greatest curvature anywhere on the piece.
    curvature = emission_curvature(terms.curves[term], starts[..., 0]).max(axis=0)
    both = np.stack([depths.T, (curvature * (ends - starts)[..., 0] ** 2 / 4).T], axis=-1)
    points = np.empty((len(term), 6, 4))
    points[:, :3] = on_graph.transpose(1, 0, 2)
    points[:, 3:] = (points[:, :3] + points[:, NEXT]) / 2
    points[:, 3:, [0, EMISSION]] -= both
    return Mesh(terms, term, cell, points, both)


def _rises(formula: Formula, starts: Floats, ends: Floats) -> Floats:
    """The tangents' rises from `starts` to `ends`, which have no valve point between them."""
    # Every field by name: a new one must fail here until the argument above covers it.
    _one, _u, _uu, _uuu, v, vv, uv, amplitude, frequency, origin, centre = formula
    x, y = starts[..., 0], starts[..., 1]
    dx, dy = ends[..., 0] - x, ends[..., 1] - y
    arch = np.sign(np.sin(frequency * (x + dx / 2 - origin)))
    valve = arch * amplitude * frequency * np.cos(frequency * (x - origin))
    return (formula.slope(x, y) + valve) * dx + (v + 2 * vv * y + uv * (x - centre)) * dy
