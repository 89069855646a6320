"""The unit of a cost."""


def money_of(periods: int) -> str:
    """A day's cost is the sum over its periods."""
    return "$/h" if periods == 1 else "$"
