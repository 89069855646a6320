"""Where a hawk tries to go: the six Harris hawks moves, ICA's assimilation, and Lévy steps."""

import numpy as np

from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.system import Floats

# Mantegna's σ for β = 1.5: (Γ(1+β)·sin(πβ/2) / (Γ((1+β)/2)·β·2^((β−1)/2)))^(1/β)
LEVY_SIGMA = 0.6965745025576968


@inlined
def perch_by_hawk(out: Floats, x: Floats, other: Floats, r1: float, r2: float) -> None:
    """Exploration beside a random hawk, for |E| ≥ 1 and q ≥ ½."""
    for i in range(len(out)):
        out[i] = other[i] - r1 * abs(other[i] - 2.0 * r2 * x[i])


@inlined
def perch_at_random(
    out: Floats, rabbit: Floats, mean: Floats, lower: Floats, upper: Floats, r3: float, r4: float
) -> None:
    """Exploration at a random place, for |E| ≥ 1 and q < ½."""
    for i in range(len(out)):
        out[i] = (rabbit[i] - mean[i]) - r3 * (lower[i] + r4 * (upper[i] - lower[i]))


@inlined
def soft_besiege(out: Floats, x: Floats, rabbit: Floats, energy: float, jump: float) -> None:
    """For ½ ≤ |E| < 1 and q ≥ ½."""
    for i in range(len(out)):
        out[i] = (rabbit[i] - x[i]) - energy * abs(jump * rabbit[i] - x[i])


@inlined
def besiege_from(out: Floats, origin: Floats, rabbit: Floats, energy: float, jump: float) -> None:
    """R − E·|J·R − origin|, which serves three moves.

    The hard besiege has the origin X and J = 1. A soft dive's Y has X, and a hard dive's Y has M.
    """
    for i in range(len(out)):
        out[i] = rabbit[i] - energy * abs(jump * rabbit[i] - origin[i])


@compiled
def hawk_move(
    out: Floats,
    x: Floats,
    rabbit: Floats,
    mean: Floats,
    other: Floats,
    lower: Floats,
    upper: Floats,
    energy: float,
    choice: float,
    first: float,
    second: float,
) -> bool:
    """Write the move that the escaping energy E and `choice` (q) select; say if it is a dive.

    `first` and `second` are the uniform draws: r1 and r2, r3 and r4, or the one that gives J.
    """
    jump = 2.0 * (1.0 - first)
    if abs(energy) >= 1.0:
        if choice >= 0.5:
            perch_by_hawk(out, x, other, first, second)
        else:
            perch_at_random(out, rabbit, mean, lower, upper, first, second)
        return False
    soft, dive = abs(energy) >= 0.5, choice < 0.5
    if soft and not dive:
        soft_besiege(out, x, rabbit, energy, jump)
    else:
        besiege_from(out, mean if dive and not soft else x, rabbit, energy, jump if dive else 1.0)
    return dive


@inlined
def assimilate(
    out: Floats, x: Floats, rabbit: Floats, reach: float, rng: np.random.Generator
) -> None:
    """ICA's move: each output goes a random part of `reach` times the way to the rabbit's."""
    for i in range(len(out)):
        out[i] = x[i] + reach * rng.random() * (rabbit[i] - x[i])


@inlined
def pick(rng: np.random.Generator, first: int, end: int) -> int:
    """A uniform whole number from `first` to `end` − 1."""
    return first + int(rng.random() * (end - first))


@inlined
def normal(rng: np.random.Generator) -> float:
    # NumPy takes a logarithm for rare large values, whose last bits can differ between platforms.
    # Rounding to single precision removes those bits.
    return float(np.float32(rng.standard_normal()))


@compiled
def draw_dive_steps(steps: Floats, scale: float, rng: np.random.Generator) -> None:
    """Fill `steps` with S·L: a uniform draw times a Lévy step, σ·u / |v|^(1/β)."""
    for i in range(len(steps)):
        divisor = float(np.float32(np.cbrt(normal(rng) ** 2))) + 1e-30
        steps[i] = rng.random() * scale * LEVY_SIGMA * normal(rng) / divisor
