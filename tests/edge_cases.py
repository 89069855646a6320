"""Seeded systems whose ramps just reach a zone's edge, a region's corner or a limit.

All figures have one or two decimals, so in floats a ramp falls a little short as often as not.
The costs favour those edges, so that a bound or a search that loses one shows it.
"""

import numpy as np

from chped_dist.model.system import Demand, System
from chped_dist.model.units import Boiler, ChpUnit, PowerUnit

# Ramps come from the right, and end at the first corner, at power 0.
REGIONS = (
    ((0, 20), (-40, 0), (-40, 50)),  # a tip, and nothing else is in reach
    ((0, 40), (0, 10), (-30, 0), (-30, 50)),  # a side, likewise
    ((0, 20), (50, 0), (50, 60)),  # the far tip
    ((0, 60), (-30, 60), (-30, 0), (70, 0), (70, 15), (0, 15)),  # the wall of a step
    ((0, 60), (-30, 50), (-30, 0), (70, 0), (70, 15), (-20, 15)),  # the tip of a second prong
)


def edge_case(seed, periods=1, short=0.0):
    """A system and a feasible schedule, in which the ramps are `short` of the edges at the end."""
    rng = np.random.default_rng([seed, periods])
    digits = int(rng.integers(1, 3))

    def figure(low, high):
        return round(rng.uniform(low, high), digits)

    def approach(edge, side):
        """Ramps that come from one side, and the outputs on the way."""
        ramp = figure(5, 40 / periods)
        path = [round(edge + side * ramp * left, digits) for left in range(periods, -1, -1)]
        keys = ("ramp_down", "ramp_up")[::side]
        ramps = {keys[0]: ramp, keys[1]: figure(0, 9), "initial": path[0] + side * short}
        return ramps, [x + side * short for x in path[1:-1]] + [edge + side * short / 2]

    def power_unit():
        edge, side = figure(100, 160), int(rng.choice([1, -1]))
        ramps, path = approach(edge, side)
        near, far = (round(edge + side * x, digits) for x in (figure(1, 4.9), 90))
        beyond = round(edge - side * 50, digits)
        limits, zones = [
            ((beyond, far), [(edge, near)]),  # across a zone
            ((edge, far), [(edge, near)]),  # across a zone, to a limit
            ((beyond, far), [(beyond, edge), (edge, near)]),  # the point between two zones
            ((edge, far), []),  # the far limit
            ((beyond, edge), []),  # from outside the limits
        ][rng.integers(5 if periods == 1 else 4)]
        zones = tuple(tuple(sorted(zone)) for zone in zones)
        cost = {"linear": 20 + side * figure(5, 15), "quadratic": 0.001}
        return PowerUnit(*sorted(limits), prohibited_zones=zones, **cost, **ramps), path

    def chp_unit():
        edge, side = figure(100, 160), int(rng.choice([1, -1]))
        ramps, path = approach(edge, side)
        shape = REGIONS[rng.integers(0 if periods == 1 else 2, len(REGIONS))]
        region = tuple((round(edge + side * p, digits), float(h)) for p, h in shape)
        heats = [20.0 if len(shape) == 3 else 15.0] * (periods - 1) + [region[0][1]]
        return ChpUnit(region, power_linear=20 + side * 5, heat_linear=1, **ramps), path, heats

    def boiler():
        edge, side = figure(100, 160), int(rng.choice([1, -1]))
        ramps, path = approach(edge, side)
        other = round(edge + side * 50 * (rng.choice([1, -1]) if periods == 1 else 1), digits)
        return Boiler(*sorted((edge, other)), linear=10 + side * 5, **ramps), path

    counts = rng.integers(0, [3, 2, 2])
    counts[rng.integers(3)] += counts.sum() == 0
    makers = (power_unit, chp_unit, boiler)
    powers, chps, boilers = (
        [make() for _ in range(n)] for make, n in zip(makers, counts, strict=True)
    )
    # Two units take up the rest. At their least, they may leave the others no choice.
    least = 0.0 if rng.random() < 0.6 else 100.0
    powers.append((PowerUnit(least, 300, linear=20), [100.0] * periods))
    boilers.append((Boiler(least, 300, linear=10), [100.0] * periods))
    power = np.column_stack([made[1] for made in powers + chps])
    heat = np.column_stack([made[-1] for made in chps + boilers])
    sums = (part.sum(axis=1).round(12).tolist() for part in (power, heat))
    demand = Demand(*(tuple(x) if periods > 1 else x[0] for x in sums))
    kinds = (tuple(made[0] for made in kind) for kind in (powers, chps, boilers))
    return System(demand, *kinds), np.hstack([power, heat]).ravel()
