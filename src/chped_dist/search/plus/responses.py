"""A unit's best response to prices, from the slope and the bend of its curves where it now runs."""

import math
from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    BOTTOM,
    CROSS,
    E_AMPLITUDE,
    E_LINEAR,
    E_QUADRATIC,
    E_RATE,
    FREQUENCY,
    LEFT,
    LEFT_SLOPE,
    LOWER,
    PHASE,
    RIGHT,
    RIGHT_SLOPE,
    TOP,
    UPPER,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.cost import abs_sine, exp
from chped_dist.model.kernels.lookup import cost_row
from chped_dist.model.kernels.repair import clip
from chped_dist.search.plus.proposals import FLAT, ON_POINT, fuel_terms, next_valve_point
from chped_dist.search.plus.scout import (
    HEAT_SHORT,
    POWER_SHORT,
    Scout,
    delivery,
    put,
    put_heat,
    put_power,
)


class Market(NamedTuple):
    """What a unit pays for its cost and its emission, and what it gets for its outputs."""

    cost: float
    emission: float
    power: float
    heat: float
    power_stiffness: float  # of the springs on the shortfalls, which add to those two prices
    heat_stiffness: float


class _Quadratic(NamedTuple):
    """What a CHP unit pays for changes p and h: the two slopes, and the second derivatives."""

    p: float
    h: float
    pp: float
    ph: float
    hh: float


_Change = tuple[float, float, float]  # what is paid for it, then p and h


@inlined
def smooth_terms(arrays: SystemArrays, market: Market, i: int, x: float) -> tuple[float, float]:
    """The slope and the bend of what output i pays, without valve and cross terms."""
    row, weight = arrays.outputs[i], market.emission + market.cost * arrays.emission_price
    rise = row[E_AMPLITUDE] * row[E_RATE] * exp(row[E_RATE] * x) if row[E_AMPLITUDE] else 0.0
    slope, bend = fuel_terms(arrays, i, x)
    slope, bend = market.cost * slope, market.cost * bend
    slope += weight * (row[E_LINEAR] + 2.0 * row[E_QUADRATIC] * x + rise)
    return slope, bend + weight * (2.0 * row[E_QUADRATIC] + row[E_RATE] * rise)


@inlined
def _power_unit(arrays: SystemArrays, scout: Scout, market: Market, i: int, price: float) -> None:
    """Newton's step, but no farther than the next valve point."""
    x = scout.x[i]
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, x)
    row = rows[k]
    slope, bend = smooth_terms(arrays, market, i, x)
    slope -= price
    turns, pace = (x - row[PHASE]) * row[FREQUENCY], math.pi * row[FREQUENCY]
    steepest, part = market.cost * row[AMPLITUDE] * pace, turns - np.floor(turns)
    if min(part, 1.0 - part) < ON_POINT:
        slope -= clip(slope, -steepest, steepest)
    else:
        slope += math.copysign(steepest * abs_sine(turns + 0.5), 0.5 - part)
        bend -= steepest * pace * abs_sine(turns)
    if slope:
        reach = abs(next_valve_point(arrays.pieces, arrays.outputs, i, x, slope < 0.0) - x)
        step = -slope / max(bend + 2.0 * market.power_stiffness, FLAT)
        put_power(arrays, scout, i, x + clip(step, -reach, reach))


@inlined
def _change(paid: _Quadratic, p: float, h: float) -> _Change:
    return p * (paid.p + 0.5 * paid.pp * p + paid.ph * h) + h * (paid.h + 0.5 * paid.hh * h), p, h


@inlined
def _best_on_edge(paid: _Quadratic, p: float, h: float, end_p: float, end_h: float) -> _Change:
    dp, dh = end_p - p, end_h - h
    slope = (paid.p + paid.pp * p + paid.ph * h) * dp + (paid.h + paid.ph * p + paid.hh * h) * dh
    bend = paid.pp * dp * dp + 2.0 * paid.ph * dp * dh + paid.hh * dh * dh
    share = clip(-slope / max(bend, FLAT), 0.0, 1.0)
    return _change(paid, p + share * dp, h + share * dh)


@inlined
def _best_in_region(
    arrays: SystemArrays, unit: int, power: float, heat: float, paid: _Quadratic
) -> _Change:
    """Inside one of the region's trapezoids, or on an edge of one."""
    determinant = paid.pp * paid.hh - paid.ph * paid.ph
    p = (paid.ph * paid.h - paid.hh * paid.p) / determinant
    h = (paid.ph * paid.p - paid.pp * paid.h) / determinant
    inside, best = _change(paid, p, h), (0.0, 0.0, 0.0)
    for s in range(arrays.slab_starts[unit], arrays.slab_starts[unit + 1]):
        slab = arrays.slabs[s]
        low, high = slab[BOTTOM] - heat, slab[TOP] - heat
        left, right = slab[LEFT] - power, slab[RIGHT] - power
        sides = left + slab[LEFT_SLOPE] * (h - low), right + slab[RIGHT_SLOPE] * (h - low)
        if low <= h <= high and sides[0] <= p <= sides[1] and inside[0] < best[0]:
            best = inside
        top_left = left + slab[LEFT_SLOPE] * (high - low)
        top_right = right + slab[RIGHT_SLOPE] * (high - low)
        for found in (
            _best_on_edge(paid, left, low, top_left, high),
            _best_on_edge(paid, right, low, top_right, high),
            _best_on_edge(paid, left, low, right, low),
            _best_on_edge(paid, top_left, high, top_right, high),
        ):
            best = found if found[0] < best[0] else best
    return best


@inlined
def _chp_unit(
    arrays: SystemArrays, scout: Scout, market: Market, i: int, prices: tuple[float, float]
) -> None:
    j, cross = i + arrays.chps, market.cost * arrays.outputs[i, CROSS]
    power, heat = scout.x[i], scout.x[j]
    power_slope, power_bend = smooth_terms(arrays, market, i, power)
    heat_slope, heat_bend = smooth_terms(arrays, market, j, heat)
    paid = _Quadratic(
        power_slope + cross * heat - prices[0],
        heat_slope + cross * power - prices[1],
        power_bend + 2.0 * market.power_stiffness,
        cross,
        heat_bend + 2.0 * market.heat_stiffness,
    )
    change, p, h = _best_in_region(arrays, i - arrays.powers, power, heat, paid)
    if change < 0.0:
        put(arrays, scout, j, clip(heat + h, arrays.outputs[j, LOWER], arrays.outputs[j, UPPER]))
        put(arrays, scout, i, clip(power + p, arrays.outputs[i, LOWER], arrays.outputs[i, UPPER]))


@internal
def respond(arrays: SystemArrays, scout: Scout, market: Market, unit: int) -> None:
    """Move one unit. They are counted through: power units, CHP units, boilers."""
    heat = market.heat + 2.0 * market.heat_stiffness * scout.sums[HEAT_SHORT]
    if unit >= arrays.generators:
        i = unit + arrays.chps
        slope, bend = smooth_terms(arrays, market, i, scout.x[i])
        step = (heat - slope) / max(bend + 2.0 * market.heat_stiffness, FLAT)
        put_heat(arrays, scout, i, scout.x[i] + step)
        return
    power = market.power + 2.0 * market.power_stiffness * scout.sums[POWER_SHORT]
    power *= delivery(arrays, scout.x, unit)[0] if arrays.lossy else 1.0
    if unit < arrays.powers:
        _power_unit(arrays, scout, market, unit, power)
    else:
        _chp_unit(arrays, scout, market, unit, (power, heat))
