"""The emissions' exponential as a polynomial: it vectorises, and is the same on every CPU."""

import math
from typing import Any

MAX_EXPONENT = 100.0  # in size. Up to it the relative error is under 1e-8, and up to 30, 1e-13
# Taylor's series of (exp(z) − 1) / z.
E1, E2, E3, E4, E5, E6, E7, E8, E9, E10, E11 = (1 / math.factorial(k + 1) for k in range(1, 12))


def exp(x: Any) -> Any:
    """The series at x / 128, squared seven times."""
    z = x / 128.0
    v = z * z
    w = v * v
    low, middle = (1.0 + E1 * z) + v * (E2 + E3 * z), (E4 + E5 * z) + v * (E6 + E7 * z)
    y = 1.0 + z * (low + w * (middle + w * ((E8 + E9 * z) + v * (E10 + E11 * z))))
    for _ in range(7):
        y = y * y
    return y
