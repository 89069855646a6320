"""How costs and emissions are written."""

import math


def money_of(periods: int) -> str:
    """A day's cost is the sum over its periods."""
    return "$/h" if periods == 1 else "$"


def rounded_down(lower_bound: float) -> float:
    """To four decimals, so that a printed bound is a bound too."""
    return math.floor(lower_bound * 1e4) / 1e4


def mass(emission: float) -> str:
    """An emission as text. Its unit is the case's own, so it can be of any size."""
    return f"{emission:z,.2f}" if abs(emission) >= 1e4 else f"{emission:z,.7g}"
