"""Seeded random systems, each with a dispatch that shows its demand can be met."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import shapely

from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.model.assess import power_lost
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import Boiler, ChpUnit, Emission, PowerUnit

ONE_PERIOD = [  # without areas, which tests/networks.py is for
    name
    for name in builtin_names()
    if builtin_case(name).system.periods == 1 and not builtin_case(name).system.has_network
]


def random_region(rng):
    """A star-shaped polygon, seldom convex, in either winding."""
    corners = rng.integers(4, 9)
    angles = (np.arange(corners) + rng.uniform(0.1, 0.9, corners)) * 2 * np.pi / corners
    radii = rng.uniform(10, 60, corners)
    points = np.column_stack([80 + radii * np.cos(angles), 60 + radii * np.sin(angles)])
    return tuple(map(tuple, points[:: rng.choice([1, -1])].round(2).tolist()))


def random_power_unit(rng):
    low = float(rng.integers(0, 60))
    span = float(rng.integers(40, 250))
    cuts = np.sort(low + span * rng.uniform(0.05, 0.95, 2 * rng.choice([0, 0, 1, 2])))
    return PowerUnit(
        min=low,
        max=low + span,
        constant=rng.uniform(50, 500),
        linear=rng.uniform(5, 30),
        quadratic=rng.uniform(0, 0.02),
        cubic=rng.uniform(0, 1e-4) * (rng.random() < 0.3),
        valve_amplitude=rng.uniform(50, 300) * (rng.random() < 0.7),
        valve_frequency=rng.uniform(0.03, 0.1),
        prohibited_zones=tuple(map(tuple, cuts.reshape(-1, 2).tolist())),
    )


def random_chp_unit(rng):
    costs = rng.uniform([500, 5, 0.02, 0.5, 0.02, 0], [2500, 36, 0.1, 5, 0.03, 0.04])
    return ChpUnit(random_region(rng), *costs.tolist())


def random_boiler(rng):
    low = float(rng.choice([0, 10]))
    costs = rng.uniform([100, 1, 0], [900, 10, 0.06])
    return Boiler(low, low + float(rng.integers(20, 200)), *costs.tolist())


def random_point_in(rng, region):
    polygon = shapely.Polygon(region)
    corners = polygon.bounds[:2], polygon.bounds[2:]
    while True:  # looks ahead, since a sliver takes thousands of draws
        inside = shapely.contains_xy(polygon, deepcopy(rng).uniform(*corners, (500, 2)))
        points = rng.uniform(*corners, (inside.argmax() + 1 if inside.any() else 500, 2))
        if inside.any():
            return points[-1]


def random_system(seed, most=4):
    """A system of up to `most` units of each kind, and a feasible dispatch of it."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, most + 1, 3)
    counts[rng.integers(3)] += counts.sum() == 0
    system = System(
        Demand(),
        tuple(random_power_unit(rng) for _ in range(counts[0])),
        tuple(random_chp_unit(rng) for _ in range(counts[1])),
        tuple(random_boiler(rng) for _ in range(counts[2])),
    )
    size = system.generators
    if size and rng.random() < 0.4:
        root = rng.uniform(-0.002, 0.006, (size, size))
        matrix = tuple(map(tuple, (root @ root.T / size).tolist()))
        linear = tuple(rng.uniform(-0.003, 0.01, size).tolist())
        system = replace(system, losses=Losses(matrix, linear, rng.uniform(0, 1)))
    points = np.reshape([random_point_in(rng, unit.region) for unit in system.chp_units], (-1, 2))
    dispatch = np.concatenate(
        [
            [rng.uniform(*rng.choice(unit.ranges)) for unit in system.power_units],
            *points.T,
            [rng.uniform(unit.min, unit.max) for unit in system.boilers],
        ]
    )
    power = dispatch[:size].sum() - power_lost(system, dispatch[:size])
    return replace(system, demand=Demand(float(power), float(dispatch[size:].sum()))), dispatch


def _random_path(rng, unit, periods, is_tight):
    """Where a unit is before the first period and in each. A tight one rises by equal steps."""
    if isinstance(unit, ChpUnit):
        polygon = shapely.Polygon(unit.region)
        while True:
            ends = sorted(tuple(random_point_in(rng, unit.region)) for _ in range(2))
            if polygon.contains(shapely.LineString(ends)):
                break
    else:
        ranges = unit.ranges if isinstance(unit, PowerUnit) else [(unit.min, unit.max)]
        ends = np.sort(rng.uniform(*rng.choice(ranges), (2, 1)), axis=0)
    shares = np.linspace(0, 1, periods + 1) if is_tight else rng.random(periods + 1)
    path = np.array(ends[0]) + np.outer(shares, np.subtract(ends[1], ends[0]))
    if isinstance(unit, PowerUnit) and not is_tight and rng.random() < 0.5:
        path[periods // 2 :] = rng.uniform(*rng.choice(unit.ranges))  # perhaps across a zone
    return path


def random_day(seed, periods, most=3, is_tight=False):
    """A day and a feasible schedule of it. A tight day needs every ramp in full in every period."""
    rng, system = np.random.default_rng([seed, periods]), random_system(seed, most)[0]
    kinds, paths = {}, {}
    for kind in ("power_units", "chp_units", "boilers"):
        paths[kind] = [_random_path(rng, u, periods, is_tight) for u in getattr(system, kind)]
        kinds[kind] = []
        for unit, path in zip(getattr(system, kind), paths[kind], strict=True):
            changes, room = np.diff(path[:, 0]), 1 if is_tight else rng.uniform(1, 1.3)
            ramps = {
                "ramp_up": max(changes.max() * room, 1e-3),
                "ramp_down": max(-changes.min() * room, 1.0),
                "initial": path[0, 0],
            }
            kept = {k: float(x) for k, x in ramps.items() if is_tight or rng.random() < 0.8}
            kinds[kind].append(replace(unit, **kept))
    columns = [path[1:, 0] for path in paths["power_units"] + paths["chp_units"]]
    columns += [path[1:, -1] for path in paths["chp_units"] + paths["boilers"]]
    schedule, cut = np.column_stack(columns), system.generators
    power = [float(x[:cut].sum() - power_lost(system, x[:cut])) for x in schedule]
    demand = Demand(tuple(power), tuple(schedule[:, cut:].sum(axis=1).tolist()))
    return replace(
        system, demand=demand, **{k: tuple(u) for k, u in kinds.items()}
    ), schedule.ravel()


def with_emissions(system, seed):
    """The same units with random curves: some with an exponential, some concave, some with none."""
    rng = np.random.default_rng([seed, 7])

    def curve(is_needed):
        if not is_needed and rng.random() < 0.15:
            return None
        smooth = rng.uniform([10, -1, -0.002], [100, 3, 0.03])
        exponential = rng.uniform([0.1, 0.005], [1.5, 0.022]) * (rng.random() < 0.5)
        return Emission(*smooth.tolist(), *exponential.tolist())

    kinds = {
        kind: tuple(replace(u, emission=curve(k == 0)) for k, u in enumerate(getattr(system, kind)))
        for kind in ("power_units", "chp_units", "boilers")
    }
    return replace(system, **kinds)
