"""Each kind of unit's cost in $/h. kernels/cost.py has the same, compiled for the search."""

import math

from chped_dist.model.sine import abs_sine
from chped_dist.model.system import Boiler, ChpUnit, PowerUnit


def power_cost(unit: PowerUnit, power: float) -> float:
    smooth = unit.constant + power * (unit.linear + power * (unit.quadratic + power * unit.cubic))
    half_turns = unit.valve_frequency / math.pi * (power - unit.min)
    return smooth + abs(unit.valve_amplitude) * abs_sine(half_turns)


def chp_cost(unit: ChpUnit, power: float, heat: float) -> float:
    return (
        unit.constant
        + power * (unit.power_linear + unit.power_quadratic * power + unit.cross * heat)
        + heat * (unit.heat_linear + unit.heat_quadratic * heat)
    )


def boiler_cost(unit: Boiler, heat: float) -> float:
    return unit.constant + heat * (unit.linear + unit.quadratic * heat)
