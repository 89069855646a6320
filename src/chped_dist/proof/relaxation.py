"""The linear program of a mesh: how many units use each cell, and how they mix its points.

Costs are taken above the Lagrangian bound at some prices, and points relative to their cell's and
their term's cheapest. That changes no solution, but keeps the solver's numbers small.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from chped_dist.model.formula import just_past
from chped_dist.model.system import Floats, Integers
from chped_dist.proof.highs import Program
from chped_dist.proof.mesh import Mesh, least_by
from chped_dist.proof.terms import EMISSION, OUTPUTS, Flags, Terms

ROUNDING = 1e-13  # the share of a sum that floats may have got wrong
ALIKE = 0.005  # outputs within this share of each other


class Mix(NamedTuple):
    """A solution of a relaxation, with a row for each copy of each term."""

    term: Integers
    cell: Integers
    points: Floats  # value, u, v and emission


def lagrangian(mesh: Mesh, prices: Floats) -> float:
    """A lower bound at any prices, which rests on no solver."""
    terms = mesh.terms
    floors = least_by(mesh.term, mesh.priced(terms.rates(prices)).min(axis=1))
    helpers = (terms.helper_limits * (prices @ terms.helpers)).min(axis=0)
    rounding = ROUNDING * (terms.counts @ np.abs(floors) + np.abs(helpers).sum())
    return float(terms.counts @ floors + helpers.sum() - rounding)


@dataclass(frozen=True)
class Relaxation:
    """Its columns are each cell's count, the weights of the points but each cell's cheapest, and
    the helpers. Its rows are the terms' rows but the cost, then each term's and each cell's count.
    """

    program: Program
    base: float  # the cost at which the program's objective is zero
    prices: Floats
    term: Integers  # of each point
    cell: Integers  # of each point, ascending
    points: Floats
    anchors: Integers  # each cell's cheapest point
    has_jumps: Flags  # of each term

    def prices_from(self, duals: Floats) -> Floats:
        return self.prices - np.concatenate([[0], duals[: len(self.prices) - 1]])

    def counts(self, x: Floats) -> Integers:
        """How many units use each cell, by its number in the mesh."""
        return np.bincount(self.cell[self.anchors], np.rint(x[: len(self.anchors)])).astype(int)

    def mix(self, x: Floats) -> Mix:
        """Deal the weights out in order, so that most of a cell's units get one point whole."""
        cells, others = len(self.anchors), np.delete(np.arange(len(self.cell)), self.anchors)
        weights = np.zeros(len(self.cell))
        weights[others] = x[cells : len(self.cell)].clip(0)
        counts = np.rint(x[:cells]).astype(int)
        dense = np.searchsorted(self.cell[self.anchors], self.cell)
        weights[self.anchors] = (counts - np.bincount(dense, weights)).clip(0)
        anchors = np.repeat(self.anchors, counts)
        points = self.points[anchors]
        firsts = np.cumsum(counts) - counts
        dealt = np.zeros(cells)
        for point in np.flatnonzero(weights > 0):
            cell = dense[point]
            share = dealt[cell] - np.arange(counts[cell])
            share = (share + weights[point]).clip(0, 1) - share.clip(0, 1)
            offset = self.points[point] - self.points[self.anchors[cell]]
            points[firsts[cell] : firsts[cell] + counts[cell]] += np.outer(share, offset)
            dealt[cell] += weights[point]
        for copy in np.flatnonzero(self.has_jumps[self.term[anchors]]):
            # A cell that starts at a jump holds only past it, and rounding must not cross one.
            own = self.points[self.cell == self.cell[anchors[copy]], 1]
            points[copy, 1] = min(max(points[copy, 1], just_past(own.min())), own.max())
        order = np.argsort(self.term[anchors], kind="stable")
        return Mix(self.term[anchors][order], self.cell[anchors][order], points[order])


def relax(mesh: Mesh, prices: Floats, counts: Integers | None = None) -> Relaxation:
    """The program in which cells have the counts given, or else any whole ones."""
    terms = mesh.terms
    term, cell, points = _useful_points(mesh)
    priced = (points * terms.rates(prices)[term]).sum(axis=1)
    dense = np.unique(cell, return_inverse=True)[1]
    anchors, origins = _cheapest(dense, priced), _cheapest(term, priced)
    others = np.delete(np.arange(len(cell)), anchors)
    column = np.concatenate([anchors, others])
    relative_to = np.concatenate([origins[term[anchors]], anchors[dense[others]]])

    cells, kinds = len(anchors), len(terms.counts)
    helper_prices = prices @ terms.helpers
    helper_origin = np.where(helper_prices > 0, *terms.helper_limits)
    supplied = _links(terms, np.arange(kinds), points[origins]) @ terms.counts
    supplied += terms.helpers @ helper_origin
    links = _links(terms, term[column], points[column] - points[relative_to])
    in_term = sparse.coo_array(
        (np.ones(cells), (term[anchors], np.arange(cells))), shape=(kinds, len(column))
    )
    signs = np.where(np.arange(len(column)) < cells, -1.0, 1.0)
    in_cell = sparse.coo_array((signs, (dense[column], np.arange(len(column)))))
    blocks = [[links[1:], terms.helpers[1:]], [in_term, None], [in_cell, None]]
    equal = np.concatenate([-supplied[1:], terms.counts])

    limits = np.array([np.zeros(len(column)), terms.counts[term[column]]])
    if counts is not None:
        limits[1] = counts[cell[column]]
        limits[0, :cells] = limits[1, :cells]
    program = Program(
        cost=np.concatenate([priced[column] - priced[relative_to], helper_prices]),
        limits=np.hstack([limits, terms.helper_limits - helper_origin]),
        matrix=sparse.block_array(blocks, format="csc"),
        row_limits=np.hstack([[equal, equal], [np.full(cells, -np.inf), np.zeros(cells)]]),
    )
    if counts is None:
        program = _in_whole_numbers(program, points[anchors, OUTPUTS])
    base = float(terms.counts @ priced[origins] + helper_prices @ helper_origin)
    return Relaxation(program, base, prices, term, cell, points, anchors, terms.has_jumps)


def _in_whole_numbers(program: Program, anchors: Floats) -> Program:
    """Make the cells' counts integers, and add one for each set of cells at nearly one output.

    Units that differ only a little can trade places in very many ways at almost the same cost.
    Branching on how many of them run at an output deals with all those ways at once.
    """
    order = np.lexsort(anchors.T)
    apart = ~np.isclose(anchors[order[1:]], anchors[order[:-1]], rtol=ALIKE, atol=1e-3).all(axis=1)
    sets = [cells for cells in np.split(order, np.flatnonzero(apart) + 1) if len(cells) > 1]
    columns = len(program.cost)
    members = sparse.lil_array((len(sets), columns))
    for row, cells in enumerate(sets):
        members[row, cells] = 1
    zeros = np.zeros(len(sets))
    blocks = [[program.matrix, None], [members, -sparse.eye_array(len(sets))]]
    return Program(
        cost=np.concatenate([program.cost, zeros]),
        limits=np.hstack([program.limits, [zeros, members @ program.limits[1]]]),
        matrix=sparse.block_array(blocks, format="csc"),
        row_limits=np.hstack([program.row_limits, [zeros, zeros]]),
        integers=(*range(len(anchors)), *range(columns, columns + len(sets))),
    )


def _links(terms: Terms, term: Integers, points: Floats) -> sparse.csr_array:
    """What each point adds to each of the terms' rows."""
    entries = (terms.weights[term] * points).ravel()
    places = (terms.rows[term].ravel(), np.repeat(np.arange(len(term)), 4))
    links = sparse.csr_array((entries, places), shape=(terms.helpers.shape[0], len(term)))
    links.eliminate_zeros()
    return links


def _cheapest(owner: Integers, priced: Floats) -> Integers:
    order = np.lexsort((priced, owner))
    return order[np.diff(owner[order], prepend=-1) != 0]


def _useful_points(mesh: Mesh) -> tuple[Integers, Integers, Floats]:
    """Each cell's points in order, once each, without costs that others undercut."""
    is_loss = mesh.terms.is_loss
    wanted = np.ones((len(mesh), 6), dtype=bool)
    wanted[:, 3:] = (mesh.depths > 0).any(axis=2) | is_loss[mesh.term, None]
    wanted[:, [2, 4, 5]] &= mesh.planar[:, None]
    piece = np.nonzero(wanted)[0]
    term, cell, points = mesh.term[piece], mesh.cell[piece], mesh.points[wanted]
    order = np.lexsort((points[:, EMISSION], points[:, 0], points[:, 2], points[:, 1], cell))
    steps = np.diff(points[order], axis=0)
    moved = steps[:, OUTPUTS].any(axis=1) | (np.diff(cell[order]) != 0) | (steps[:, EMISSION] < 0)
    kept = order[np.concatenate([[True], moved])]
    on_curve = ~(mesh.terms.planar | is_loss)[term]
    while True:
        left, middle, right = points[kept[:-2]], points[kept[1:-1]], points[kept[2:]]
        before, after = middle - left, right - middle
        above_chord = (before * after[:, 1:2] >= after * before[:, 1:2])[:, [0, EMISSION]].all(
            axis=1
        )
        inner = (cell[kept[:-2]] == cell[kept[2:]]) & on_curve[kept[1:-1]]
        useless = np.flatnonzero(above_chord & inner) + 1
        if not useless.size:
            return term[kept], cell[kept], points[kept]
        kept = np.delete(kept, useless)
