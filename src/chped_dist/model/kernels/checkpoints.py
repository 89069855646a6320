"""Where a convergence curve is exact. Readers of results import this, so it needs no Numba."""

CHECKPOINTS_PER_DECADE = 100  # of evaluations
CHECKPOINTS = 12 * CHECKPOINTS_PER_DECADE + 1
