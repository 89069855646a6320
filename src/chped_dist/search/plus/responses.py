"""A unit's best response to prices, from the derivatives of its curves where it now runs."""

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
    PHASE,
    RIGHT,
    RIGHT_SLOPE,
    TOP,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.cost import abs_sine, exp
from chped_dist.model.kernels.limits import clip, within_limits
from chped_dist.model.kernels.lookup import balance_of, cost_row
from chped_dist.model.system import Floats
from chped_dist.search.plus.incremental import (
    SHORTFALL,
    Dispatch,
    delivery,
    has_losses,
    put,
    put_heat,
    put_power,
)
from chped_dist.search.plus.lagrangian import PENALTY
from chped_dist.search.plus.lines import ends_of, put_best_flow
from chped_dist.search.plus.moves import FLAT, ON_POINT, fuel_derivatives, next_valve_point


class Objective(NamedTuple):
    """What a unit minimises: its weighted cost and emission, less what its outputs earn."""

    cost: float  # the two weights
    emission: float
    prices: Floats  # of the balances
    terms: Floats  # of the Lagrangian, whose penalties on the shortfalls add to those prices


class _Quadratic(NamedTuple):
    """What a CHP unit pays for changes p and h: the two slopes, and the second derivatives."""

    p: float
    h: float
    pp: float
    ph: float
    hh: float


_Change = tuple[float, float, float]  # what is paid for it, then p and h


@inlined
def _penalty(arrays: SystemArrays, objective: Objective, i: int) -> float:
    return objective.terms[balance_of(arrays, i), PENALTY]


@inlined
def _price(arrays: SystemArrays, dispatch: Dispatch, objective: Objective, i: int) -> float:
    """What a further MW or MWth of output i earns."""
    b = balance_of(arrays, i)
    price = objective.prices[b] + 2.0 * objective.terms[b, PENALTY] * dispatch.sums[SHORTFALL + b]
    return price * delivery(arrays, dispatch.x, i)[0] if has_losses(arrays, b) else price


@inlined
def derivatives(
    arrays: SystemArrays, of_cost: float, of_emission: float, i: int, x: float
) -> tuple[float, float]:
    """The slope and curvature of the weighted cost and emission, without valve or cross terms."""
    row, weight = arrays.outputs[i], of_emission + of_cost * arrays.emission_price
    rise = row[E_AMPLITUDE] * row[E_RATE] * exp(row[E_RATE] * x) if row[E_AMPLITUDE] else 0.0
    slope, curvature = fuel_derivatives(arrays, i, x)
    slope, curvature = of_cost * slope, of_cost * curvature
    slope += weight * (row[E_LINEAR] + 2.0 * row[E_QUADRATIC] * x + rise)
    return slope, curvature + weight * (2.0 * row[E_QUADRATIC] + row[E_RATE] * rise)


@inlined
def _power_unit(arrays: SystemArrays, dispatch: Dispatch, objective: Objective, i: int) -> None:
    """Newton's step, but no farther than the next valve point."""
    x = dispatch.x[i]
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, x)
    row = rows[k]
    slope, curvature = derivatives(arrays, objective.cost, objective.emission, i, x)
    slope -= _price(arrays, dispatch, objective, i)
    turns, pace = (x - row[PHASE]) * row[FREQUENCY], math.pi * row[FREQUENCY]
    steepest, part = objective.cost * row[AMPLITUDE] * pace, turns - np.floor(turns)
    if min(part, 1.0 - part) < ON_POINT:
        slope -= clip(slope, -steepest, steepest)
    else:
        slope += math.copysign(steepest * abs_sine(turns + 0.5), 0.5 - part)
        curvature -= steepest * pace * abs_sine(turns)
    if slope:
        reach = abs(next_valve_point(arrays.pieces, arrays.outputs, i, x, slope < 0.0) - x)
        step = -slope / max(curvature + 2.0 * _penalty(arrays, objective, i), FLAT)
        put_power(arrays, dispatch, i, x + clip(step, -reach, reach))


@inlined
def _change(paid: _Quadratic, p: float, h: float) -> _Change:
    return p * (paid.p + 0.5 * paid.pp * p + paid.ph * h) + h * (paid.h + 0.5 * paid.hh * h), p, h


@inlined
def _best_on_edge(paid: _Quadratic, p: float, h: float, end_p: float, end_h: float) -> _Change:
    dp, dh = end_p - p, end_h - h
    slope = (paid.p + paid.pp * p + paid.ph * h) * dp + (paid.h + paid.ph * p + paid.hh * h) * dh
    curvature = paid.pp * dp * dp + 2.0 * paid.ph * dp * dh + paid.hh * dh * dh
    share = clip(-slope / max(curvature, FLAT), 0.0, 1.0)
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
def _chp_unit(arrays: SystemArrays, dispatch: Dispatch, objective: Objective, i: int) -> None:
    j, cross = i + arrays.chps, objective.cost * arrays.outputs[i, CROSS]
    power, heat = dispatch.x[i], dispatch.x[j]
    power_slope, power_curvature = derivatives(arrays, objective.cost, objective.emission, i, power)
    heat_slope, heat_curvature = derivatives(arrays, objective.cost, objective.emission, j, heat)
    paid = _Quadratic(
        power_slope + cross * heat - _price(arrays, dispatch, objective, i),
        heat_slope + cross * power - _price(arrays, dispatch, objective, j),
        power_curvature + 2.0 * _penalty(arrays, objective, i),
        cross,
        heat_curvature + 2.0 * _penalty(arrays, objective, j),
    )
    change, p, h = _best_in_region(arrays, i - arrays.powers, power, heat, paid)
    if change < 0.0:
        put(arrays, dispatch, j, within_limits(arrays, j, heat + h))
        put(arrays, dispatch, i, within_limits(arrays, i, power + p))


@inlined
def _boiler(arrays: SystemArrays, dispatch: Dispatch, objective: Objective, i: int) -> None:
    slope, curvature = derivatives(arrays, objective.cost, objective.emission, i, dispatch.x[i])
    curvature += 2.0 * _penalty(arrays, objective, i)
    step = (_price(arrays, dispatch, objective, i) - slope) / max(curvature, FLAT)
    put_heat(arrays, dispatch, i, dispatch.x[i] + step)


@inlined
def _line(
    links: LinkArrays | None, arrays: SystemArrays, dispatch: Dispatch, objective: Objective, i: int
) -> bool:
    """Say whether output i is a line."""
    if links is None:
        return False
    if i >= links.first_line:
        source, target = ends_of(links, arrays, i)
        rise = objective.prices[target] - objective.prices[source]
        put_best_flow(links, arrays, dispatch, objective.terms, i, rise, objective.cost)
    return i >= links.first_line


@inlined
def respond(arrays: SystemArrays, dispatch: Dispatch, objective: Objective, unit: int) -> None:
    """Move one unit. They are counted through: power units, CHP units, boilers, then tie lines."""
    if unit < arrays.powers:
        _power_unit(arrays, dispatch, objective, unit)
    elif unit < arrays.generators:
        _chp_unit(arrays, dispatch, objective, unit)
    elif not _line(arrays.links, arrays, dispatch, objective, unit + arrays.chps):
        _boiler(arrays, dispatch, objective, unit + arrays.chps)
