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
