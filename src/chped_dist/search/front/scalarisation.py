"""A front is found by solving one subproblem after another, each with a single objective.

A subproblem has a line across the front, which is a Cap with a slope. Its objective is the cost,
plus a price on what is emitted beyond that line. This is the augmented Tchebycheff scalarisation,
so it reaches a non-convex front too.
"""

import numpy as np

from chped_dist.model.emission import emission
from chped_dist.model.kernels.arrays import (
    E_CONSTANT,
    LINEAR,
    LOWER,
    QUADRATIC,
    UPPER,
    Cap,
    SystemArrays,
)
from chped_dist.model.system import Floats

CLEAN_END_DONE, CHEAP_END_DONE = 0.04, 0.2  # shares of the budget: first each end has its turn
TRAVERSALS = 6  # the rest goes so many times along the whole front
OVERRUN = 0.05  # a traversal goes past each end by this share of the front's length
NEARBY = 0.04  # the front's slope at a place is taken over this share of it, to each side
FLATTEST = 1e-3  # a step between two points counts as no flatter than this, nor as steeper
AUGMENTATION = 1e-4  # the cost's weight at the clean end: of equally clean points the cheaper wins


def place_at(elapsed: float) -> float:
    """From 0, the cheap end, to 1, the clean end."""
    if elapsed < CHEAP_END_DONE:
        return float(elapsed < CLEAN_END_DONE)
    traversals = TRAVERSALS * (elapsed - CHEAP_END_DONE) / (1 - CHEAP_END_DONE)
    return min(max((1 - abs(1 - traversals % 2)) * (1 + 2 * OVERRUN) - OVERRUN, 0.0), 1.0)


def exchange_rate(points: Floats, arrays: SystemArrays) -> float:
    """The cost between the front's ends over the emission between them."""
    if len(points) < 2:
        return typical_rate(arrays)
    return float((points[-1, 0] - points[0, 0]) / (points[0, 1] - points[-1, 1]))


def typical_rate(arrays: SystemArrays) -> float:
    """A first guess at it, from how far cost and emission vary over the outputs' ranges."""
    rows = arrays.outputs
    low, high = rows[:, LOWER], rows[:, UPPER]
    costs = (high - low) * np.abs(rows[:, LINEAR] + rows[:, QUADRATIC] * (low + high))
    emissions = np.ptp(emission(rows[:, E_CONSTANT:], np.linspace(low, high, 5)), axis=0)
    return float((np.cumsum(costs)[-1] or 1.0) / (np.cumsum(emissions)[-1] or 1.0))


def cap_at(place: float, points: Floats, rate: float) -> Cap:
    cheap, clean = (float(e - cost / rate) for cost, e in (points[0], points[-1]))
    if place in (0, 1):  # far past the end that is known, which may not be the true one
        room = 10 * (cheap - clean + abs(points[0, 1]))
        limit = clean - room if place else cheap + room
    else:
        limit = cheap + place * (clean - cheap)
    return Cap(limit, 1 / rate, rate * (1 - AUGMENTATION), 0.0)


def local_caps(places: list[float], points: Floats) -> list[Cap]:
    """Caps that each meet the front at its own exchange rate there. It needs two points.

    On a front with a sharp knee the ends' rate is wrong nearly everywhere. Places go by the area
    that a step between two points spans, so that a long flat tail takes few of them.
    """
    across, down = ((points[1:] - points[:-1]) / (points[-1] - points[0])).T
    areas = (across + FLATTEST * down) * (down + FLATTEST * across)
    lengths = np.append(0.0, np.sqrt(np.sqrt(areas)).cumsum())
    wanted = np.add.outer(places, (-NEARBY, 0.0, NEARBY)) * lengths[-1]
    costs, emissions = (np.interp(wanted, lengths, side).tolist() for side in points.T)
    found = []
    for place, cost, emitted in zip(places, costs, emissions, strict=True):
        rate = (cost[2] - cost[0]) / (emitted[0] - emitted[2])
        through = Cap(emitted[1] - cost[1] / rate, 1 / rate, rate * (1 - AUGMENTATION), 0.0)
        found.append(cap_at(place, points, rate) if place in (0, 1) else through)
    return found


def scores(cap: Cap, costs: Floats, emissions: Floats) -> Floats:
    """As the compiled evaluation gives them. An infinite cost stays so."""
    return costs + cap.price * np.maximum(emissions - cap.slope * costs - cap.limit, 0)
