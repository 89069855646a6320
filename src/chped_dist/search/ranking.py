"""The order of a population that has two objectives."""

import numpy as np

from chped_dist.model.system import Floats, Integers


def by_dominance_and_crowding(points: Floats) -> Integers:
    """Best first: by Pareto rank, and within a rank by crowding distance (Deb et al., 2002)."""
    import moocore  # only a front needs it

    ranks, distances = moocore.pareto_rank(points), np.full(len(points), np.inf)
    for rank in np.unique(ranks[np.isfinite(points).all(axis=1)]):
        rows = np.flatnonzero(ranks == rank)
        rows = rows[np.argsort(points[rows, 0], kind="stable")]  # which sorts the emissions too
        spans = np.ptp(points[rows], axis=0)
        gaps = np.abs(points[rows[2:]] - points[rows[:-2]]) / np.where(spans > 0, spans, 1)
        distances[rows[1:-1]] = gaps.sum(axis=1)
    return np.lexsort((-distances, ranks))
