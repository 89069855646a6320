"""A day's single periods, and ramps as the search needs them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from chped_dist.model.system import (
    TOLERANCE,
    Boiler,
    ChpUnit,
    Demand,
    Floats,
    PowerUnit,
    System,
    span_between,
)

_NO_RAMPS: dict[str, Any] = dict.fromkeys(("ramp_up", "ramp_down", "initial"))
# Under the first the repair closes a gap by itself. The search adds a slack of its own to the last.
LEAST_STRETCH, MOST_STRETCH = TOLERANCE / 2000, 0.65 * TOLERANCE


def period_alone(system: System, period: int) -> System:
    """One period, counted from 0, without any ramp or the cap on emissions."""
    return System(
        Demand(*system.demands[period].tolist()),
        tuple(replace(unit, **_NO_RAMPS) for unit in system.power_units),
        tuple(replace(unit, **_NO_RAMPS) for unit in system.chp_units),
        tuple(replace(unit, **_NO_RAMPS) for unit in system.boilers),
        system.losses,
        system.emission_price,
    )


def first_periods(system: System, count: int) -> System:
    power, heat = system.demands[:count].T.tolist()
    demand = Demand(tuple(power), tuple(heat)) if count > 1 else Demand(power[0], heat[0])
    return replace(system, demand=demand)


def as_one_period(system: System) -> System | None:
    """The same problem without ramps, for the methods of one period. None if it needs a day's.

    In a single period a ramp only narrows its unit's range about the initial output.
    """
    if system.periods > 1:
        return None
    if not system.has_ramps:
        return system
    powers = tuple(map(_narrowed_power_unit, system.power_units))
    boilers = tuple(filter(None, map(_narrowed_boiler, system.boilers)))
    chps = tuple(filter(None, map(_narrowed_chp_unit, system.chp_units)))
    if sum(bool(unit.ranges) for unit in powers) + len(chps) + len(boilers) < len(system.units):
        return None
    return replace(system, power_units=powers, chp_units=chps, boilers=boilers)


def equal_shares(system: System) -> Floats:
    """Every output at the same share of its range: as far from all limits as can be."""
    (lower, upper), cut = system.box, system.generators
    parts = []
    for demand, own in zip(system.demands.T, (slice(cut), slice(cut, None)), strict=True):
        span = upper[own] - lower[own]
        share = np.clip((demand - math.fsum(lower[own])) / (math.fsum(span) or 1), 0, 1)
        parts.append(lower[own] + share[:, None] * span)
    return np.hstack(parts).ravel()


def stretched_ramps(system: System) -> Floats:
    """`System.ramps`, each lengthened to the edges that only the tolerance lets it reach.

    An edge is a limit, a zone's end or a corner. The ramp starts from `initial` or another edge.
    """
    edges = [np.ravel(unit.ranges) for unit in system.power_units]
    edges += [np.array(unit.region)[:, 0] for unit in system.chp_units]
    edges += [np.zeros(0)] * len(system.chp_units)
    edges += [np.array([unit.min, unit.max]) for unit in system.boilers]
    ramps = system.ramps.copy()
    for row, own in zip(ramps, edges, strict=True):
        for side, sign in enumerate((1, -1)):
            if row[side] < math.inf:
                ways = sign * np.subtract.outer(own, np.append(own, row[2]))
                steps = np.clip(np.rint(ways / (row[side] or 1)), 1, system.periods)
                lacking = ways / steps - row[side]
                is_close = (lacking * steps > LEAST_STRETCH) & (lacking <= MOST_STRETCH)
                row[side] += lacking[is_close].max(initial=0)
    return ramps


def first_reach(unit: PowerUnit | ChpUnit | Boiler) -> tuple[float, float]:
    """The least and the greatest output that the ramps allow in the first period."""
    if unit.initial is None:
        return -math.inf, math.inf
    down, up = (math.inf if ramp is None else ramp for ramp in (unit.ramp_down, unit.ramp_up))
    return unit.initial - down, unit.initial + up


def _narrowed_power_unit(unit: PowerUnit) -> PowerUnit:
    """By zones, since the valve sine starts at `min`."""
    low, high = first_reach(unit)
    zones = [(unit.min - 1, low)] * (low > unit.min) + [(high, unit.max + 1)] * (high < unit.max)
    return replace(unit, prohibited_zones=(*unit.prohibited_zones, *zones), **_NO_RAMPS)


def _narrowed_boiler(unit: Boiler) -> Boiler | None:
    low, high = first_reach(unit)
    span = span_between(max(unit.min, low), min(unit.max, high))
    return span and replace(unit, min=span[0], max=span[1], **_NO_RAMPS)


def _narrowed_chp_unit(unit: ChpUnit) -> ChpUnit | None:
    """None if no single polygon is left."""
    (low, high), polygon = first_reach(unit), shapely.Polygon(unit.region)
    left, bottom, right, top = polygon.bounds
    if low <= left and right <= high:
        return replace(unit, **_NO_RAMPS)
    if max(low, left) >= min(high, right):
        return None
    part = polygon.intersection(shapely.box(max(low, left), bottom, min(high, right), top))
    if part.geom_type != "Polygon" or part.is_empty:
        return None
    # A corner that the ramps miss by less than the tolerance is feasible, and must not be lost.
    reached = [
        corner for corner in unit.region if span_between(max(low, corner[0]), min(high, corner[0]))
    ]
    if reached and shapely.distance(part, shapely.points(reached)).max() > 10 * TOLERANCE:
        return None
    return replace(unit, region=tuple(part.exterior.coords[:-1]), **_NO_RAMPS)
