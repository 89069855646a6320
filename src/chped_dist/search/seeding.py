"""Letting the run's seed decide code that does not use the run's generator."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1, 2**31))


@contextmanager
def global_generators(rng: np.random.Generator) -> Iterator[None]:
    """NumPy's and Python's are seeded, and then put back."""
    before = np.random.get_state(), random.getstate()
    np.random.seed(draw_seed(rng))
    random.seed(draw_seed(rng))
    try:
        yield
    finally:
        np.random.set_state(before[0])
        random.setstate(before[1])
