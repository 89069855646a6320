"""The valve-point sine as a polynomial: it vectorises, and gives the same bits on every CPU."""

import math

# Taylor's series of sin(πu)/u in u². On |u| ≤ ½ the first term left out is under 3e-16.
S0, S1, S2, S3, S4, S5, S6, S7, S8, S9 = (
    (-1) ** k * math.prod([math.pi] * (2 * k + 1)) / math.factorial(2 * k + 1) for k in range(10)
)
ROUNDER = 1.5 * 2.0**52  # adding and subtracting it rounds to a whole number


def abs_sine(half_turns: float) -> float:
    """|sin(π·half_turns)|."""
    u = abs(half_turns - ((half_turns + ROUNDER) - ROUNDER))
    v = u * u
    w = v * v
    high = (S4 + S5 * v) + w * ((S6 + S7 * v) + w * (S8 + S9 * v))
    return u * ((S0 + S1 * v) + w * ((S2 + S3 * v) + w * high))
