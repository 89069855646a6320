"""The cost and the constraints as the equations have them, to compare the product with."""

import numpy as np
from scipy import stats
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicHermiteSpline


def column(units, field):
    return np.array([getattr(unit, field) for unit in units], dtype=float)


def fuel_cost(fuel, origin, p):
    valves = np.abs(fuel.valve_amplitude * np.sin(fuel.valve_frequency * (origin - p)))
    return fuel.constant + fuel.linear * p + fuel.quadratic * p**2 + fuel.cubic * p**3 + valves


def chance_of_less(unit, p):
    """Than p being available, for p above 0 and under the rated power."""
    if wind := unit.wind:
        speed = stats.weibull_min(wind.shape, scale=wind.scale)
        needed = wind.cut_in + (wind.rated_speed - wind.cut_in) * p / unit.max
        return speed.cdf(needed) + speed.sf(wind.cut_out)
    sun = unit.solar
    needed = p / unit.max * sun.standard
    needed = np.where(needed < sun.knee, np.sqrt(needed * sun.knee), needed)
    return stats.lognorm.cdf(needed, sun.log_sigma, scale=np.exp(sun.log_mean))


def shortfall_and_mean(unit, p):
    """E[max(p − W, 0)] and E[W], by numerical integration."""
    if unit.scenarios:
        powers = np.array(unit.scenarios.powers)
        return np.maximum(np.subtract.outer(p, powers), 0).mean(axis=-1), powers.mean()
    if not unit.max:
        return 0 * p, 0
    x = unit.max * np.linspace(0, 1, 20_001) ** 2
    chances = chance_of_less(unit, x)
    shortfalls = cumulative_simpson(chances, x=x, initial=0)
    mean = unit.max - shortfalls[-1]
    if unit.solar:
        beyond = unit.max * np.geomspace(1, 1e4, 20_001)
        mean += cumulative_simpson(1 - chance_of_less(unit, beyond), x=beyond)[-1]
    return CubicHermiteSpline(x, shortfalls, chances)(p), mean


def power_unit_cost(unit, p):
    cost, start = fuel_cost(unit, unit.min, p), unit.min
    for number, fuel in enumerate(unit.fuels or ()):
        origin = start if fuel.valve_origin is None else fuel.valve_origin
        own = fuel_cost(fuel, origin, p)
        cost = np.where((p > start) | (number == 0) | ((p == start) & (own < cost)), own, cost)
        start = fuel.max
    if not (unit.wind or unit.solar or unit.scenarios):
        return cost
    short, mean = shortfall_and_mean(unit, p)
    return cost + (unit.reserve_cost or 0) * short + (unit.penalty_cost or 0) * (short + mean - p)


def plain_costs(system, rows):
    cuts = np.cumsum([len(system.power_units), len(system.chp_units), len(system.chp_units)])
    p, o, h, t = np.split(rows, cuts, axis=1)
    power = sum(map(power_unit_cost, system.power_units, p.T))
    factors = {"constant": 1, "power_linear": o, "power_quadratic": o * o}
    factors |= {"heat_linear": h, "heat_quadratic": h * h, "cross": o * h}
    chp = sum(column(system.chp_units, term) * factor for term, factor in factors.items())
    boilers = sum(
        column(system.boilers, term) * t**k
        for k, term in enumerate(["constant", "linear", "quadratic"])
    )
    return power + chp.sum(axis=1) + boilers.sum(axis=1)


def plain_emissions(system, rows):
    columns = dict(zip(system.outputs, np.transpose(rows), strict=True))
    total = np.zeros(len(rows))
    kinds = system.power_units, system.chp_units, system.boilers
    for letter, units in zip("POT", kinds, strict=True):
        for number, unit in enumerate(units, 1):
            if e := unit.emission:
                x = columns[f"{letter}{number}"]
                total += e.constant + e.linear * x + e.quadratic * x**2
                total += e.exp_amplitude * np.exp(e.exp_rate * x)
    return total


def worst_ramp_breach(system, schedule):
    """Of the P, O and T of a day, which has a row for each period."""
    columns = dict(zip(system.outputs, np.reshape(schedule, (system.periods, -1)).T, strict=True))
    worst = 0.0
    for letter, units in zip(
        "POT", (system.power_units, system.chp_units, system.boilers), strict=True
    ):
        for number, unit in enumerate(units, 1):
            start = [] if unit.initial is None else [unit.initial]
            changes = np.diff([*start, *columns[f"{letter}{number}"]])
            for change, ramp in ((changes, unit.ramp_up), (-changes, unit.ramp_down)):
                worst = worst if ramp is None else max(worst, *(change - ramp))
    return worst
