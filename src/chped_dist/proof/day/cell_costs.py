"""The least that a unit costs in a cell of the grid, and what heat earns it at a price."""

import math

import numpy as np

from chped_dist.model.components import Component
from chped_dist.model.emission import emission, emission_curvature
from chped_dist.model.formula import Formula
from chped_dist.model.kernels.arrays import slabs_of
from chped_dist.model.system import Floats
from chped_dist.model.units import TOLERANCE, Region

MARGIN = 2 * TOLERANCE


def power_costs(one: Component, ends: Floats) -> tuple[Floats, Floats]:
    """A cost at each cell's ends, and the greatest f''. Their chord, less the sag, is under it."""
    pieces = one.lower_pieces
    costs, curvature = (
        _of_a_formula(pieces[0].formula, ends) if len(pieces) == 1 else _of_pieces(one, ends)
    )
    is_allowed = np.any([(ends[0] <= high) & (low <= ends[1]) for low, high in one.ranges], axis=0)
    return np.where(is_allowed, costs, np.inf), curvature


def _of_a_formula(formula: Formula, ends: Floats) -> tuple[Floats, Floats]:
    """Each arch of the sine is concave."""
    turns = formula.frequency * (ends - formula.origin) / math.pi
    has_valve_point = np.floor(turns[1] + 1e-9) >= np.ceil(turns[0] - 1e-9)
    valves = np.where(has_valve_point, 0, formula.amplitude * np.abs(np.sin(math.pi * turns)))
    return formula.smooth(ends) + valves, formula.curvature(ends).max(axis=0)


def _of_pieces(one: Component, ends: Floats) -> tuple[Floats, Floats]:
    """A line under all of a cell's pieces. Its slope is theirs, whatever the jumps between them."""
    knots = np.array([-np.inf, *(piece.end for piece in one.lower_pieces)])
    first, last = knots[1:].searchsorted(ends)
    counts = last + 1 - first
    starts, cell = counts.cumsum() - counts, np.repeat(np.arange(len(counts)), counts)
    piece = first[cell] + np.arange(len(cell)) - starts[cell]
    x = np.clip(ends[:, cell], knots[piece], knots[piece + 1])
    formulas = np.array([own.formula for own in one.lower_pieces])
    costs, curvature = _of_a_formula(Formula(*formulas[piece].T), x)
    costs -= np.maximum(curvature, 0) * (x[1] - x[0]) ** 2 / 8
    slope = np.add.reduceat(costs[1] - costs[0], starts) / np.maximum(ends[1] - ends[0], MARGIN)
    level = np.minimum.reduceat((costs - slope[cell] * (x - ends[0, cell])).min(axis=0), starts)
    return level + slope * (ends - ends[0]), np.zeros(len(counts))


def _least_of_quadratic(
    linear: Floats, quadratic: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The least of linear·x + quadratic·x² from low to high, and where it is."""
    vertex = np.clip(-linear / np.where(quadratic > 0, 2 * quadratic, 1), low, high)
    x = np.where(quadratic > 0, vertex, np.where(linear + quadratic * (low + high) < 0, high, low))
    return x * (linear + quadratic * x), x


def heat_costs(
    formula: Formula, limits: Floats, price: Floats, curve: Floats, emission_price: float
) -> tuple[Floats, Floats]:
    """Return a boiler's least cost less its earnings, and its heat there."""
    low, high = ends = limits + np.array([[-MARGIN], [MARGIN]])
    own = np.array([formula.one, formula.u, formula.uu])
    if emission_price and curve.any():
        # The parabola through its ends with its greatest curvature lies under the emission.
        (first, last), half = emission(curve, ends), emission_curvature(curve, ends).max(axis=0) / 2
        slope = (last - first) / (high - low)
        under = [first - slope * low + half * low * high, slope - half * (low + high), half]
        own = own + emission_price * np.array(under)
    cost, heat = _least_of_quadratic(own[1] - price, own[2], low, high)
    return own[0] + cost, heat


def region_costs(
    formula: Formula, region: Region, ends: Floats, price: Floats
) -> tuple[Floats, Floats]:
    """At each cell's ends, with the best of the heats that the region has anywhere in the cell."""
    linear = formula.v + formula.uv * ends - price
    least, heats = np.full(linear.shape, np.inf), np.zeros(linear.shape)
    for bottom, top, left, left_slope, right, right_slope in slabs_of(region):
        first, last = np.zeros(ends.shape[1]), np.full(ends.shape[1], top - bottom)
        for slope, room in ((left_slope, ends[1] - left), (-right_slope, right - ends[0])):
            if slope:
                first, last = (
                    (first, np.minimum(last, room / slope))
                    if slope > 0
                    else (np.maximum(first, room / slope), last)
                )
            else:
                last = np.where(room < 0, -1, last)
        low, high = bottom + first - MARGIN, bottom + last + MARGIN
        cost, heat = _least_of_quadratic(linear, formula.vv, low, high)
        is_better = (low <= high) & (cost < least)
        least, heats = np.where(is_better, cost, least), np.where(is_better, heat, heats)
    return formula.smooth(ends) + least, heats
