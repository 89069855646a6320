"""Seeded systems with every feature that makes a bound hard, and a brute force to test it."""

from dataclasses import replace

import numpy as np
import shapely
from plain import plain_emissions
from systems import random_boiler, random_chp_unit, random_point_in, random_power_unit

from chped_dist.model.assess import assess, power_lost
from chped_dist.model.system import Demand, Losses, System

COMB = ((10, 0), (90, 0), (90, 60), (75, 60), (75, 15), (55, 15), (55, 70), (40, 70), (40, 15))
COMB += ((25, 15), (25, 50), (10, 50))
SPIRAL = ((20, 10), (120, 10), (120, 90), (40, 90), (40, 40), (85, 40), (85, 55), (55, 55))
SPIRAL += ((55, 75), (105, 75), (105, 25), (20, 25))
SLIVER = ((30, 5), (130, 95), (130.01, 95))
COLLINEAR = ((20, 0), (50, 0), (80, 0), (80, 40), (50, 20), (35, 30), (20, 40), (20, 20))
ODD_REGIONS = (COMB, SPIRAL, SLIVER, COLLINEAR)


def awkward_power_unit(rng):
    unit = random_power_unit(rng)
    middle = (unit.min + unit.max) / 2
    twists = [
        {"quadratic": -unit.quadratic},
        {"quadratic": -0.05, "cubic": 0.05 / (3 * middle)},
        {"cubic": -1e-4},
        {"linear": -unit.linear},
        {"quadratic": 0.0, "cubic": 0.0, "valve_amplitude": 0.0},
        {"valve_amplitude": -unit.valve_amplitude},
        {"valve_frequency": -unit.valve_frequency},
        {"valve_amplitude": 2.0, "valve_frequency": 0.7},
        {"prohibited_zones": ((unit.min, middle), (middle, unit.max))},
        {"prohibited_zones": ((unit.min - 5, middle - 9), (middle - 12, middle))},
    ]
    for twist in twists:
        unit = replace(unit, **twist) if rng.random() < 0.15 else unit
    return replace(unit, max=unit.min, prohibited_zones=()) if rng.random() < 0.08 else unit


def awkward_chp_unit(rng):
    unit = random_chp_unit(rng)
    twists = [
        {"region": ODD_REGIONS[rng.integers(len(ODD_REGIONS))]},
        {"region": ODD_REGIONS[rng.integers(len(ODD_REGIONS))][::-1]},
        {"cross": rng.uniform(-0.3, 0.3)},
        {"power_quadratic": -unit.power_quadratic},
        {"heat_quadratic": -unit.heat_quadratic},
        {"heat_quadratic": 0.0},
    ]
    for twist in twists:
        unit = replace(unit, **twist) if rng.random() < 0.2 else unit
    return unit


def awkward_boiler(rng):
    unit = random_boiler(rng)
    for twist in [{"quadratic": -unit.quadratic}, {"max": unit.min}, {"quadratic": 0.0}]:
        unit = replace(unit, **twist) if rng.random() < 0.15 else unit
    return unit


def awkward_losses(rng, size):
    root = rng.uniform(-0.004, 0.01, (size, size))
    matrices = [root @ root.T / size, root / 80, np.diag(root[0] / 50), np.zeros((0, 0))]
    matrix = tuple(map(tuple, matrices[rng.integers(4)].tolist()))
    return Losses(matrix, tuple(rng.uniform(-0.01, 0.03, size).tolist()), rng.uniform(0, 1))


def awkward_system(seed, most=2):
    """A system of up to `most` units of each kind, some of them alike, and a feasible dispatch."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, most + 1, 3)
    counts[rng.integers(3)] += counts.sum() == 0
    kinds = []
    for make, count in zip(
        (awkward_power_unit, awkward_chp_unit, awkward_boiler), counts, strict=True
    ):
        units = [make(rng) for _ in range(count)]
        kinds.append(tuple(units[0] if rng.random() < 0.3 else unit for unit in units))
    system = System(Demand(), *kinds)
    size = system.generators
    if size and rng.random() < 0.4:
        system = replace(system, losses=awkward_losses(rng, size))
    if rng.random() < 0.3:
        dispatch = _draw(system, rng, 1)[0]  # often on limits, so there may be no other
    else:
        points = np.reshape([random_point_in(rng, u.region) for u in system.chp_units], (-1, 2))
        powers = [rng.uniform(*rng.choice(unit.ranges)) for unit in system.power_units]
        heats = [rng.uniform(unit.min, unit.max) for unit in system.boilers]
        dispatch = np.concatenate([powers, *points.T, heats])
    power = dispatch[:size].sum() - power_lost(system, dispatch[:size])
    return replace(system, demand=Demand(float(power), float(dispatch[size:].sum()))), dispatch


def brute_force(system, start, draws=3000, rounds=14):
    """The cheapest feasible dispatch among random ones, then among ever nearer neighbours."""
    rng = np.random.default_rng(0)
    best = start
    for step in range(rounds):
        tries = _draw(system, rng, draws)
        if step > 1:
            moved = best + rng.normal(0, 40 / 2.5 ** (step - 2), tries.shape)
            choice = rng.random(tries.shape)
            tries = np.where(choice < 0.5, best, np.where(choice < 0.85, moved, tries))
        tries = _balanced(system, tries, rng)
        tries = tries[_allowed(system, tries)]
        if system.emission_cap is not None:
            tries = tries[plain_emissions(system, tries) <= system.emission_cap]
        tries = np.vstack([best, tries])
        priced = (system.emission_price or 0) * plain_emissions(system, tries)
        best = tries[(_costs(system, tries) + priced).argmin()]
    assert assess(system, best).feasible
    return best


def _draw(system, rng, count):
    """Outputs anywhere in their ranges or on a region's edge; half at a limit, valve or corner."""

    def mostly(special, anywhere):
        return np.where(rng.random(count) < 0.5, rng.choice(special, count), anywhere)

    powers, chp_powers, chp_heats = [], [], []
    for unit in system.power_units:
        ranges = np.array(unit.ranges)
        valves = np.arange(unit.min, unit.max, np.pi / abs(unit.valve_frequency))
        special = [*ranges.ravel(), *(x for x in valves if any(a <= x <= b for a, b in ranges))]
        powers.append(mostly(special, rng.uniform(*rng.choice(ranges, count).T)))
    for unit in system.chp_units:
        corners, edge = np.array(unit.region, float), rng.integers(len(unit.region), size=count)
        share = mostly([0.0], rng.random(count))[:, None]
        points = corners[edge] + share * (corners[edge - 1] - corners[edge])
        chp_powers.append(points[:, 0])
        chp_heats.append(points[:, 1])
    heats = [mostly([u.min, u.max], rng.uniform(u.min, u.max, count)) for u in system.boilers]
    return np.column_stack([*powers, *chp_powers, *chp_heats, *heats])


def _balanced(system, tries, rng):
    """One random output takes up the heat, and one the power."""
    size, rows = system.generators, np.arange(len(tries))
    if size < tries.shape[1]:
        slack = rng.integers(size, tries.shape[1], size=len(tries))
        tries[rows, slack] += system.demand.heat - tries[:, size:].sum(axis=1)
    if not size:
        return tries
    matrix, linear, constant = system.balances[0].loss_terms
    powers, slack = tries[:, :size], rng.integers(size, size=len(tries))
    for _ in range(12):
        lost = (
            constant + powers @ linear + ((powers @ matrix * powers).sum(1) if matrix.size else 0)
        )
        short = system.demand.power + lost - powers.sum(axis=1)
        powers[rows, slack] += short.clip(-1e3, 1e3)
    return tries[np.abs(short) < 1e-8]


def _allowed(system, tries):
    p, o, h, t = system.split(tries.T)
    allowed = np.ones(len(tries), dtype=bool)
    for unit, x in zip(system.power_units, p, strict=True):
        allowed &= np.any([(low <= x) & (x <= high) for low, high in unit.ranges], axis=0)
    for unit, x in zip(system.boilers, t, strict=True):
        allowed &= (unit.min <= x) & (x <= unit.max)
    for unit, power, heat in zip(system.chp_units, o, h, strict=True):
        allowed &= shapely.contains_xy(shapely.Polygon(unit.region).buffer(1e-7), power, heat)
    return allowed


def _costs(system, tries):
    p, o, h, t = system.split(tries.T)
    total = np.zeros(len(tries))
    for u, x in zip(system.power_units, p, strict=True):
        total += u.linear * x + u.quadratic * x**2 + u.cubic * x**3
        total += np.abs(u.valve_amplitude * np.sin(u.valve_frequency * (u.min - x)))
    for u, x, y in zip(system.chp_units, o, h, strict=True):
        total += u.power_linear * x + u.power_quadratic * x**2 + u.cross * x * y
        total += u.heat_linear * y + u.heat_quadratic * y**2
    for u, x in zip(system.boilers, t, strict=True):
        total += u.linear * x + u.quadratic * x**2
    return total
