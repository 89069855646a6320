"""Seeded random systems and days with fuels, wind, solar, scenarios and hourly data."""

from dataclasses import replace

import numpy as np
from systems import (
    random_boiler,
    random_chp_unit,
    random_point_in,
    random_power_unit,
    with_emissions,
)

from chped_dist.model.assess import assess, power_lost
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import ChpUnit, Fuel, PowerUnit, Scenarios, Solar, Wind, in_period


def fuel_unit(rng):
    """Its cost jumps at each break, up or down."""
    low, span = float(rng.integers(0, 100)), float(rng.integers(80, 300))
    ends = [*np.sort(low + span * rng.uniform(0.15, 0.9, rng.integers(1, 4))).round(2), low + span]
    linear, has_valves, fuels = rng.uniform(7, 20), rng.random() < 0.7, []
    for end in ends:
        smooth = rng.uniform([50, 0.85 * linear, 0], [400, 1.15 * linear, 0.02])
        valve = rng.uniform([5, 0.03], [150, 0.15]) * has_valves
        origin = low if rng.random() < 0.3 else None
        fuels.append(Fuel(float(end), *smooth.tolist(), 0.0, *valve.tolist(), origin))
    zones = ((low + 0.4 * span, low + 0.5 * span),) * (rng.random() < 0.2)
    return PowerUnit(low, low + span, fuels=tuple(fuels), prohibited_zones=zones)


def piecewise_linear_unit(rng):
    """Its cost has no jump, and is seldom convex."""
    ends = np.cumsum([rng.integers(0, 50), *rng.integers(15, 70, rng.integers(2, 7))]).astype(float)
    slopes = rng.uniform(6, 28, len(ends) - 1)
    slopes = np.sort(slopes) if rng.random() < 0.5 else slopes
    costs = 300 + np.cumsum(slopes * np.diff(ends))
    rows = np.column_stack([ends[1:], costs - slopes * ends[1:], slopes]).tolist()
    return PowerUnit(*ends[[0, -1]].tolist(), fuels=tuple(Fuel(*row) for row in rows))


def _uncertain_unit(rng):
    rated, (linear, reserve, penalty) = rng.integers(30, 150), rng.uniform([0, 5, 0], [12, 35, 8])
    prices = {"linear": linear, "reserve_cost": reserve, "penalty_cost": penalty}
    return PowerUnit(0.0, float(rated), **{key: float(x) for key, x in prices.items()})


def wind_unit(rng):
    figures = rng.uniform([5, 1.2, 2, 11, 20], [14, 3.5, 5, 17, 45]).tolist()
    return replace(_uncertain_unit(rng), wind=Wind(*figures))


def solar_unit(rng):
    figures = rng.uniform([5, 0.2, 700, 80], [6.6, 0.9, 1000, 200]).tolist()
    return replace(_uncertain_unit(rng), solar=Solar(*figures))


def scenario_unit(rng):
    unit = _uncertain_unit(rng)
    powers = rng.uniform(-0.1, 1.1, rng.integers(1, 40)).clip(0) * unit.max
    return replace(unit, scenarios=Scenarios(tuple(powers.round(1).tolist())))


def back_pressure_unit(rng):
    low, high, ratio = rng.uniform([10, 60, 0.6], [30, 120, 2]).round(2).tolist()
    return replace(random_chp_unit(rng), region=((low, ratio * low), (high, ratio * high)))


NEW_KINDS = (fuel_unit, piecewise_linear_unit, wind_unit, solar_unit, scenario_unit)


def _random_units(rng, size):
    """One of each new kind, and then any."""
    kinds = [
        *rng.permutation(NEW_KINDS),
        *rng.choice([*NEW_KINDS, *[fuel_unit, random_power_unit] * 2], size),
    ]
    chps = rng.choice(
        [random_chp_unit, random_chp_unit, back_pressure_unit], rng.integers(size // 4 + 1)
    )
    system = System(
        Demand(),
        tuple(kind(rng) for kind in kinds[:size]),
        tuple(kind(rng) for kind in chps),
        tuple(random_boiler(rng) for _ in range(len(chps) and rng.integers(1, 3))),
    )
    if rng.random() < 0.25:
        root = rng.uniform(-0.002, 0.006, (system.generators,) * 2)
        matrix = tuple(map(tuple, (root @ root.T / len(root)).tolist()))
        system = replace(system, losses=Losses(matrix))
    return system


def _random_point(rng, unit):
    if not isinstance(unit, ChpUnit):
        return [rng.uniform(*rng.choice(getattr(unit, "ranges", [(unit.min, unit.max)])))]
    if len(unit.region) > 2:
        return random_point_in(rng, unit.region)
    return np.add(unit.region[0], rng.random() * np.subtract(*unit.region[::-1]))


def _meeting(system, schedule):
    """With the demand that the schedule meets."""
    cut = system.generators
    power = [float(x[:cut].sum() - power_lost(system, x[:cut])) for x in schedule]
    heat = schedule[:, cut:].sum(axis=1).tolist()
    demand = Demand(tuple(power), tuple(heat)) if len(power) > 1 else Demand(*power, *heat)
    return replace(system, demand=demand), schedule.ravel()


def _random_dispatch(rng, system, period=0):
    dispatch = np.zeros(len(system.outputs))
    for unit, places in zip(system.units, system.places, strict=True):
        dispatch[list(places)] = _random_point(rng, in_period(unit, period))
    return dispatch


def mixed_system(seed, size=12):
    """A system of `size` power units, perhaps with heat, and a feasible dispatch of it."""
    rng = np.random.default_rng([seed, size])
    system = _random_units(rng, size)
    return _meeting(system, _random_dispatch(rng, system)[None])


def _listed(values):
    return tuple(values.tolist()) if np.ptp(values) else float(values[0])


def by_period(rng, unit, periods):
    def varied(x, share):
        return tuple((x * rng.uniform(1 - share, 1 + share, periods)).tolist())

    if unit.wind:
        return replace(unit, wind=replace(unit.wind, scale=varied(unit.wind.scale, 0.4)))
    if unit.solar:
        is_light = abs(np.linspace(-1, 1, periods)) < 0.6
        sun = replace(unit.solar, log_mean=varied(unit.solar.log_mean, 0.08))
        return replace(unit, solar=sun, max=_listed(unit.max * is_light))
    if unit.scenarios:
        powers = np.outer(varied(1, 0.5), unit.scenarios.powers).round(1).tolist()
        lists = tuple(Scenarios(tuple(own)) for own in powers)
        return replace(unit, scenarios=lists, reserve_cost=varied(unit.reserve_cost, 0.3))
    if rng.random() < 0.3:  # a partial outage
        lost = (rng.random(periods) < 0.2) * 0.3 * (unit.max - unit.min)
        unit = replace(unit, max=_listed(unit.max - lost))
    return unit if unit.fuels else replace(unit, linear=varied(unit.linear, 0.2))


def mixed_day(seed, periods=24, size=8):
    """A day with a grid connection and ramps, and a feasible schedule of it."""
    rng = np.random.default_rng([seed, periods, size])
    system = _random_units(rng, size)
    grid = PowerUnit(-60.0, 80.0, linear=tuple(rng.uniform(5, 35, periods).tolist()))
    units = (*(by_period(rng, unit, periods) for unit in system.power_units[:-1]), grid)
    system = replace(system, power_units=units)
    schedule = np.array([_random_dispatch(rng, system, t) for t in range(periods)])
    ramped = {}
    for unit, (i, *heat) in zip(system.units, system.places, strict=True):
        if unit is grid or getattr(unit, "reserve_cost", None):
            continue
        # Sorted to rise until noon and then fall, if it may run there, a path needs small ramps.
        order = np.argsort(schedule[:, i])
        if not isinstance(getattr(unit, "max", 0), tuple):
            schedule[:, [i, *heat]] = schedule[np.append(order[::2], order[1::2][::-1])][
                :, [i, *heat]
            ]
        ramp = float(max(abs(np.diff(schedule[:, i])).max() * rng.uniform(1, 1.3), 5))
        initial = float(schedule[0, i]) if rng.random() < 0.5 else None
        ramped[unit] = replace(unit, ramp_up=ramp, ramp_down=ramp, initial=initial)
    return _meeting(system.with_units(lambda unit: ramped.get(unit, unit)), schedule)


def extended(system, seed, count=6):
    """A known system with some units of the new kinds, and a demand that they raise."""
    rng = np.random.default_rng([seed, count])
    units = tuple(kind(rng) for kind in np.resize(NEW_KINDS, count))
    more = sum(rng.uniform(unit.min, unit.max) for unit in units)
    demand = replace(system.demand, power=(np.array(system.demand.power) + more).tolist())
    if system.periods > 1:
        units = tuple(by_period(rng, unit, system.periods) for unit in units)
        demand = replace(demand, power=tuple(demand.power))
    return replace(system, power_units=system.power_units + units, demand=demand, losses=None)


def any_mix(seed, periods, size=4):
    """A mixed system or day with emissions, and a feasible dispatch. It may have names, a price
    or a cap."""
    rng = np.random.default_rng([seed, periods, size, 1])
    system, dispatch = mixed_day(seed, periods, size) if periods > 1 else mixed_system(seed, size)
    names = iter(f"Plant {n}" if rng.random() < 0.6 else None for n in range(len(system.units)))
    system = with_emissions(system, seed).with_units(lambda unit: replace(unit, name=next(names)))
    if rng.random() < 0.4:
        system = replace(system, emission_price=rng.uniform(0.1, 3))
    if rng.random() < 0.4:
        system = replace(system, emission_cap=assess(system, dispatch).emission + 1)
    return system, dispatch
