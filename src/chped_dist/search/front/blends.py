"""New points of a front from its neighbouring ones. Where it is smooth, they lie on it."""

import numpy as np

from chped_dist.search.problem import Problem

FARTHEST = 0.5  # of the front's points, between the two that are blended; most are far nearer
OVERSHOOT = 0.25  # of the way between them, past each


def blend_neighbours(
    problem: Problem, rng: np.random.Generator, count: int, is_choosy: bool
) -> None:
    """`is_choosy` takes only the blends that lie under the line through the front's points."""
    archive = problem.archive
    assert archive
    size = len(archive.points)
    if size < 2:
        return
    first = rng.integers(size - 1, size=count)
    apart = 1 + (FARTHEST * size * rng.random(count) * rng.random(count)).astype(int)
    second = np.minimum(first + apart, size - 1)
    shares = -OVERSHOOT + (1 + 2 * OVERSHOOT) * rng.random((count, 1))
    blends = (1 - shares) * archive.positions(first) + shares * archive.positions(second)
    positions, costs = problem.evaluate(blends)
    emissions, points = problem.emissions(positions), archive.points
    if is_choosy:
        # Between two valleys a blend is poor, yet the archive would keep it for its spacing.
        kept = costs <= np.interp(-emissions, -points[:, 1], points[:, 0], right=np.inf)
        positions, costs, emissions = positions[kept], costs[kept], emissions[kept]
    archive.add(positions, costs, emissions)
