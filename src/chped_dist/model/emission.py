"""Emission curves. kernels/cost.py has the same for the search."""

import numpy as np

from chped_dist.model.exponential import MAX_EXPONENT, exp
from chped_dist.model.system import Floats


def emission(curves: Floats, x: Floats) -> Floats:
    """`curves` has the fields of Emission along its last axis."""
    constant, linear, quadratic, amplitude, rate = np.moveaxis(curves, -1, 0)
    exponent = np.clip(rate * x, -MAX_EXPONENT, MAX_EXPONENT)  # a printed x can be anything
    return constant + x * (linear + quadratic * x) + amplitude * exp(exponent)


def emission_slope(curves: Floats, x: Floats) -> Floats:
    _, linear, quadratic, amplitude, rate = np.moveaxis(curves, -1, 0)
    return linear + 2 * quadratic * x + amplitude * rate * exp(rate * x)


def emission_curvature(curves: Floats, x: Floats) -> Floats:
    """The second derivative. It is monotonic, so over an interval it is greatest at an end."""
    _, _, quadratic, amplitude, rate = np.moveaxis(curves, -1, 0)
    return 2 * quadratic + amplitude * rate * rate * exp(rate * x)
