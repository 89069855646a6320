"""The cost and the constraints as the equations have them, to compare the product with."""

import numpy as np


def column(units, field):
    return np.array([getattr(unit, field) for unit in units], dtype=float)


def plain_costs(system, rows):
    cuts = np.cumsum([len(system.power_units), len(system.chp_units), len(system.chp_units)])
    p, o, h, t = np.split(rows, cuts, axis=1)
    power = sum(
        column(system.power_units, term) * p**k
        for k, term in enumerate(["constant", "linear", "quadratic", "cubic"])
    )
    angle = column(system.power_units, "valve_frequency") * (column(system.power_units, "min") - p)
    valves = np.abs(column(system.power_units, "valve_amplitude") * np.sin(angle))
    factors = {"constant": 1, "power_linear": o, "power_quadratic": o * o}
    factors |= {"heat_linear": h, "heat_quadratic": h * h, "cross": o * h}
    chp = sum(column(system.chp_units, term) * factor for term, factor in factors.items())
    boilers = sum(
        column(system.boilers, term) * t**k
        for k, term in enumerate(["constant", "linear", "quadratic"])
    )
    return sum(part.sum(axis=1) for part in (power, valves, chp, boilers))
