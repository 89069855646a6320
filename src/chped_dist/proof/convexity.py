"""Whether a system's costs are convex, and its units may run anywhere between their limits."""

from itertools import pairwise

import numpy as np

from chped_dist.model.components import Component
from chped_dist.model.emission import emission_curvature
from chped_dist.model.formula import within
from chped_dist.model.system import System
from chped_dist.proof.regions import convex_pieces

SLACK = 1e-9  # for rounding, as a share


def has_convex_units(system: System) -> bool:
    """The losses, of the network or of a store, do not count."""
    emission_counts = system.emission_price or system.emission_cap is not None
    if emission_counts and (emission_curvature(system.emissions, np.array(system.box)) < 0).any():
        return False
    periods = system.components if system.is_hourly else system.components[:1]
    return all(_is_convex(one) for period in periods for one in period)


def _is_convex(one: Component) -> bool:
    """What uncertainty adds to a cost always is."""
    if one.region:
        cost = one.fuels[0].formula
        is_bowl = min(cost.uu, cost.vv) >= 0 and cost.uv**2 <= 4 * cost.uu * cost.vv * (1 + SLACK)
        return is_bowl and len(convex_pieces(one.region)) == 1
    if len(one.ranges) > 1 or one.jumps:
        return False
    slopes = []
    for start, end, (cost, *_) in within(one.fuels, *one.ranges[0]):
        if (cost.amplitude and cost.frequency) or min(map(cost.curvature, (start, end))) < 0:
            return False
        slopes += [cost.slope(start), cost.slope(end)]
    return all(after >= before - SLACK * abs(before) for before, after in pairwise(slopes))
