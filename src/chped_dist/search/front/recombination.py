"""Line recombination of a front's points. Where the front is smooth, the offspring lie on it."""

import numpy as np

from chped_dist.search.problem import Problem

FARTHEST = 0.5  # of the front's points, between two parents; most are far nearer
OVERSHOOT = 0.25  # of the way between them, past each


def recombine_neighbours(
    problem: Problem, rng: np.random.Generator, count: int, is_dense: bool
) -> None:
    """A dense front takes only the offspring that lie under the line through its points."""
    archive = problem.archive
    assert archive
    size = len(archive.points)
    if size < 2:
        return
    first = rng.integers(size - 1, size=count)
    apart = 1 + (FARTHEST * size * rng.random(count) * rng.random(count)).astype(int)
    second = np.minimum(first + apart, size - 1)
    shares = -OVERSHOOT + (1 + 2 * OVERSHOOT) * rng.random((count, 1))
    offspring = (1 - shares) * archive.positions(first) + shares * archive.positions(second)
    positions, costs = problem.evaluate_costs(offspring)
    emissions, points = problem.emissions(positions), archive.points
    if is_dense:
        # Parents at different valve points give a poor point, which the archive would keep.
        kept = costs <= np.interp(-emissions, -points[:, 1], points[:, 0], right=np.inf)
        positions, costs, emissions = positions[kept], costs[kept], emissions[kept]
    archive.add(positions, costs, emissions)
