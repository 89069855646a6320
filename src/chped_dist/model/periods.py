"""A day's single periods, and ramps as the search needs them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from chped_dist.model.components import shape_of
from chped_dist.model.system import Demand, Floats, System
from chped_dist.model.units import (
    RAMP_KEYS,
    TOLERANCE,
    Boiler,
    ChpUnit,
    PowerUnit,
    Unit,
    in_period,
    span_between,
)

_NO_RAMPS: dict[str, Any] = dict.fromkeys(RAMP_KEYS)
LEAST_WIDENING = TOLERANCE / 2000  # the repair closes a smaller gap by itself
MOST_WIDENING = 0.65 * TOLERANCE  # the rest of the tolerance is left to the search
BREAK_WIDENING = 1e-11  # MW


def period_alone(system: System, period: int) -> System:
    """One period, counted from 0, without any ramp or the cap on emissions. It has no stores."""
    assert not system.stores
    alone = _in_periods(system, period)
    return alone.with_units(lambda unit: replace(unit, **_NO_RAMPS), emission_cap=None)


def first_periods(system: System, count: int) -> System:
    """The stores keep their final levels."""
    return _in_periods(system, slice(count) if count > 1 else 0)


def _in_periods(system: System, kept: int | slice) -> System:
    def cut(demand: Demand) -> Demand:
        both = (np.full(system.periods, x, float)[kept] for x in (demand.power, demand.heat))
        return Demand(*(tuple(x.tolist()) if x.ndim else float(x) for x in both))

    areas = tuple(replace(area, demand=cut(area.demand)) for area in system.areas)
    return system.with_parts(lambda x: in_period(x, kept), demand=cut(system.demand), areas=areas)


def as_one_period(system: System) -> System | None:
    """The same problem without ramps, for the methods of one period. None if it needs a day's.

    In a single period a ramp only narrows its unit's range about the initial output.
    """
    if system.periods > 1 or system.stores:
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
    """Every output at the same share of its range: as far from all limits as can be. No flows."""
    schedule = np.zeros(system.limits.shape[1:])
    for balance in system.balances:
        lower, upper = system.limits[:, :, balance.outputs]
        least, room = (np.array(list(map(math.fsum, x.tolist()))) for x in (lower, upper - lower))
        share = np.clip((balance.demands - least) / np.where(room, room, 1), 0, 1)
        schedule[:, balance.outputs] = lower + share[:, None] * (upper - lower)
    return schedule.ravel()


def widened_ramps(system: System, to_jumps: bool = True) -> Floats:
    """`System.ramps`, each widened to the edges that only the tolerance lets it reach.

    An edge is a limit, a zone's end, a corner, or a break where the cost jumps. The ramp starts
    from `initial` or another edge.
    """
    edges: list[set[float]] = [set() for _ in system.outputs]
    jumps: list[set[float]] = [set() for _ in system.outputs]
    for period in system.components if system.is_hourly else system.components[:1]:
        for one in period:
            corners = [corner[0] for corner in one.region] or [x for r in one.ranges for x in r]
            edges[one.outputs[0]].update(corners)
            if to_jumps:
                jumps[one.outputs[0]].update(jump.at for jump in one.jumps)
    ramps = system.ramps.copy()
    for row, limits, breaks in zip(ramps, edges, jumps, strict=True):
        own = [*breaks, *limits]
        for side, sign in enumerate((1, -1)):
            if row[side] < math.inf:
                ways = sign * np.subtract.outer(own, np.append(own, row[2]))
                steps = np.clip(np.rint(ways / (row[side] or 1)), 1, system.periods)
                lacking = ways / steps - row[side]
                is_close = (lacking * steps > LEAST_WIDENING) & (lacking <= MOST_WIDENING)
                # The sum of a ramp's steps is rounded, and a break must be met to the last bit.
                with_break = np.zeros(ways.shape, bool)
                with_break[: len(breaks)] = with_break[:, : len(breaks)] = True
                with_break &= (ways > 0) & (lacking > -BREAK_WIDENING) & (lacking <= MOST_WIDENING)
                widenings = np.where(with_break, lacking + BREAK_WIDENING, lacking)
                row[side] += widenings[is_close | with_break].max(initial=0)
    return ramps


def first_reach(unit: Unit) -> tuple[float, float]:
    """The least and the greatest output that the ramps allow in the first period."""
    if unit.initial is None:
        return -math.inf, math.inf
    down, up = (math.inf if ramp is None else ramp for ramp in (unit.ramp_down, unit.ramp_up))
    return unit.initial - down, unit.initial + up


def _narrowed_power_unit(unit: PowerUnit) -> PowerUnit:
    """Zones narrow it, since another `min` would shift its valve points."""
    low, high = first_reach(unit)
    zones = list(unit.prohibited_zones)
    if low > unit.min:
        zones.append((unit.min - 1, low))
    if high < unit.max:
        zones.append((high, unit.max + 1))
    return replace(unit, prohibited_zones=tuple(zones), **_NO_RAMPS)


def _narrowed_boiler(unit: Boiler) -> Boiler | None:
    low, high = first_reach(unit)
    span = span_between(max(unit.min, low), min(unit.max, high))
    return span and replace(unit, min=span[0], max=span[1], **_NO_RAMPS)


def _narrowed_chp_unit(unit: ChpUnit) -> ChpUnit | None:
    """None if no single polygon is left."""
    (low, high), polygon = first_reach(unit), shape_of(unit.region)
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


def limits_in_reach(system: System, ramps: Floats) -> Floats:
    """`System.limits`, less what the ramps cannot join to other periods', as at an outage."""
    (lower, upper), (up, down, _) = system.limits.copy(), ramps.T
    for t in range(1, system.periods):
        lower[t] = np.maximum(lower[t], lower[t - 1] - down)
        upper[t] = np.minimum(upper[t], upper[t - 1] + up)
    for t in range(system.periods - 2, -1, -1):
        lower[t] = np.maximum(lower[t], lower[t + 1] - up)
        upper[t] = np.minimum(upper[t], upper[t + 1] + down)
    return np.clip([np.minimum(lower, upper), np.maximum(lower, upper)], *system.limits)


def levels_in_reach(system: System) -> Floats:
    """(2, period + 1, store): the least and the most level from which the final one is reached.

    The first row is before the day. A flow counts only as far as its balance has room for it.
    """
    found = np.zeros((2, system.periods + 1, len(system.stores)))
    for number, store in enumerate(system.stores):
        i, levels = system.first_store + number, found[:, :, number]
        balance = system.balances[system.balance_of[i]]
        others = balance.inflow_ranges(*system.limits)[:, :, balance.flows != i].sum(axis=2)
        spare = balance.unit_surplus_range(*system.limits) + others
        most_gain, least_gain = store.gains(np.clip(-spare[::-1], *system.limits[:, :, i]))
        levels[:, -1] = store.final_level
        for t in range(system.periods - 1, -1, -1):
            before = (levels[:, t + 1] - [most_gain[t], least_gain[t]]) / store.retention
            levels[:, t] = before.clip(store.min, store.capacity)
    return found
