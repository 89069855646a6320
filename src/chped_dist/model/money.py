"""How costs and emissions are written."""


def money_of(periods: int) -> str:
    """A day's cost is the sum over its periods."""
    return "$/h" if periods == 1 else "$"


def mass(emission: float) -> str:
    """An emission as text. Its unit is the case's own, so it can be of any size."""
    return f"{emission:z,.2f}" if abs(emission) >= 1e4 else f"{emission:z,.7g}"
