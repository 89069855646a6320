"""Where the mesh is made finer. No choice made here can make the bound wrong, only weak or slow."""

import numpy as np

from chped_dist.model.system import Floats, Integers
from chped_dist.proof.mesh import NEXT, Mesh, join, least_by
from chped_dist.proof.terms import EMISSION, OUTPUTS, Terms

LEAST_LOSS_PRICE = 10.0  # $/MWh: losses must come out right even where power is free
GRADING = 1.0  # a control point matters while it is within this many depths of its cell's best
STEP = 64  # the most by which one pass shrinks the depths, for the prices will move
OVERHANG = 1.3  # how far past the reach a concave piece may extend


def stakes(terms: Terms, prices: Floats) -> Floats:
    """The $/h at stake in one unit of error in each term's value, and in its emission."""
    rates = terms.rates(prices)
    loss_price = np.maximum(np.abs(rates[:, 0]), LEAST_LOSS_PRICE)
    # A cap that seems slack may not be, so emissions too must come out right at any price.
    emission_price = np.maximum(rates[:, EMISSION], terms.weights[:, EMISSION])
    return np.column_stack([np.where(terms.is_loss, loss_price, 1.0), emission_price])


def sharpen(mesh: Mesh, owner: Integers, prices: Floats, error: float) -> Mesh:
    """Halve pieces whose control points are deep, and cheap for their owner (a term or a cell)."""
    rates, stake = mesh.terms.rates(prices), stakes(mesh.terms, prices)
    stake[rates[:, 0] < 0, 0] *= -1
    best = np.full(owner.max() + 1, np.inf)
    done: list[Mesh] = []
    while len(mesh):
        priced = mesh.priced(rates)
        np.minimum.at(best, owner, priced[:, :3].min(axis=1))
        depths = (mesh.depths * stake[mesh.term, None]).sum(axis=2)
        priced_depths = (mesh.depths * rates[mesh.term, None][..., [0, EMISSION]]).sum(axis=2)
        reach = best[owner, None] + GRADING * priced_depths
        worst = np.where(priced[:, 3:] <= reach, depths, 0).max(axis=1)
        if not done:
            error = max(error, worst.max() / STEP)
        coarse = worst > error
        done.append(mesh[~coarse])
        mesh, owner = mesh[coarse].split(depths[coarse].argmax(axis=1)), np.tile(owner[coarse], 2)
    return join(done)


def narrow(mesh: Mesh, prices: Floats, reach: float, error: float) -> tuple[Mesh, Mesh]:
    """Part the pieces that come within `reach` of their term's cheapest point from the others.

    Concave segments are halved until little of them is out of reach, which makes chords close.
    """
    terms, rates = mesh.terms, mesh.terms.rates(prices)
    floor = least_by(mesh.term, mesh.priced(rates).min(axis=1))
    near, far = [], []
    while len(mesh):
        excess = mesh.priced(rates) - floor[mesh.term, None]
        chord = mesh.points[:, :2].mean(axis=1)
        above = terms.on_graph(mesh.term, chord[:, OUTPUTS]) - chord
        bulge = (above * rates[mesh.term]).sum(axis=1)
        middle, top = excess[:, :2].mean(axis=1) + bulge, excess[:, :2].max(axis=1)
        within = excess.min(axis=1) <= reach
        coarse = (top > OVERHANG * reach) | (middle > top + bulge / 2)
        coarse &= within & ~mesh.planar & (bulge > error)
        near.append(mesh[within & ~coarse])
        far.append(mesh[~within])
        mesh = mesh[coarse].split(np.zeros(coarse.sum(), dtype=int))
    return join(near), join(far)


def in_valleys(mesh: Mesh, prices: Floats) -> tuple[Mesh, Integers]:
    """Part the cells at each gap and peak of the Lagrangian; also give each new cell's old one."""
    mesh = mesh[np.lexsort((mesh.points[:, 0, 1], mesh.cell))]
    priced = mesh.priced(mesh.terms.rates(prices))
    slope = priced[:, 1] - priced[:, 0]
    peak = (slope[:-1] > 1e-9) & (slope[1:] < -1e-9)
    gap = mesh.points[:-1, 1, 1] < mesh.points[1:, 0, 1]
    parted = (np.diff(mesh.cell) != 0) | ((peak | gap) & ~mesh.planar[1:])
    starts = np.concatenate([[True], parted])
    return mesh.in_cells(np.cumsum(starts) - 1), mesh.cell[starts]


def cut(mesh: Mesh, cell: int, point: Floats) -> Mesh:
    """Part a cell in two at a point, across the direction in which it sags most there."""
    rest, mesh = mesh[mesh.cell != cell], mesh[mesh.cell == cell]
    if not len(mesh):
        return rest  # an earlier cut has moved all its pieces to another cell
    normal = np.array([1.0, 0.0])
    if mesh.planar[0]:
        curvatures, directions = mesh.terms.curvatures(mesh.term[0])
        offsets = (mesh.corners - point).reshape(-1, 2) @ directions.T
        normal = directions[(curvatures * offsets.min(axis=0) * offsets.max(axis=0)).argmax()]
    for _ in range(2):  # a line crosses two edges of a triangle at most
        side = (mesh.corners - point) @ normal
        side[np.abs(side) < 1e-9] = 0
        crossed = side * side[:, NEXT] < 0
        piece = np.flatnonzero(crossed.any(axis=1))
        edge = crossed[piece].argmax(axis=1)
        start, end = side[piece, edge], side[piece, NEXT[edge]]
        whole = mesh[np.flatnonzero(~crossed.any(axis=1))]
        mesh = join([whole, mesh[piece].split(edge, start / (start - end))])
    beyond = (mesh.corners.mean(axis=1) - point) @ normal > 0
    return join([rest, mesh.in_cells(np.where(beyond, rest.cell.max(initial=cell) + 1, cell))])
