"""Units' fuel costs in $/h, and emissions. kernels/cost.py has the same for the search."""

import math

import numpy as np

from chped_dist.model.exponential import MAX_EXPONENT, exp
from chped_dist.model.sine import abs_sine
from chped_dist.model.system import Boiler, ChpUnit, Floats, PowerUnit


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


def emission(curves: Floats, x: Floats) -> Floats:
    """`curves` has the fields of Emission along its last axis."""
    constant, linear, quadratic, amplitude, rate = np.moveaxis(curves, -1, 0)
    exponent = np.clip(rate * x, -MAX_EXPONENT, MAX_EXPONENT)  # a printed x can be anything
    return constant + x * (linear + quadratic * x) + amplitude * exp(exponent)


def emission_slope(curves: Floats, x: Floats) -> Floats:
    _, linear, quadratic, amplitude, rate = np.moveaxis(curves, -1, 0)
    return linear + 2 * quadratic * x + amplitude * rate * exp(rate * x)


def emission_bend(curves: Floats, x: Floats) -> Floats:
    """The second derivative. It is monotonic, so over an interval it is greatest at an end."""
    _, _, quadratic, amplitude, rate = np.moveaxis(curves, -1, 0)
    return 2 * quadratic + amplitude * rate * rate * exp(rate * x)
