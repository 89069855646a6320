"""Seeded random systems with areas, tie lines and stores, each with a feasible schedule."""

from dataclasses import replace

import numpy as np
from mixed_systems import mixed_day, mixed_system
from systems import random_day, random_system

from chped_dist.files.cases.load import load_case
from chped_dist.model.balances import HEAT, POWER, Area, Demand
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import System
from chped_dist.model.units import UNIT_KINDS


def side_by_side(parts):
    """Each system becomes an area, A1, A2, …. Also the places of each one's outputs."""
    names = [f"A{number}" for number in range(1, len(parts) + 1)]
    pairs = list(zip(names, parts, strict=True))
    units = {
        kind: tuple(replace(u, area=name) for name, part in pairs for u in getattr(part, kind))
        for kind in UNIT_KINDS
    }
    system = System(areas=tuple(Area(n, p.demand, p.losses) for n, p in pairs), **units)
    owners = [
        name for kind in ("power_units", "chp_units", "chp_units", "boilers")
        for name in (unit.area for unit in getattr(system, kind))
    ]  # fmt: skip
    return system, [np.flatnonzero(np.array(owners) == name) for name in names]


def meeting(system, schedule):
    """With the demands that the schedule meets."""
    demands = {}
    for balance in system.balances:
        surplus = [balance.surplus(x, t) for t, x in enumerate(system.by_period(schedule))]
        demands[balance.area, balance.carrier] = (balance.demands + surplus).tolist()

    def demand(area):
        both = (demands.get((area, carrier), [0.0] * system.periods) for carrier in (POWER, HEAT))
        return Demand(*(tuple(x) if len(x) > 1 else x[0] for x in both))

    if not system.areas:
        return replace(system, demand=demand(None))
    return replace(system, areas=tuple(replace(a, demand=demand(a.name)) for a in system.areas))


def random_line(rng, ends, carrier, periods, is_tight):
    """And its flows. A tight one is full."""
    limit = rng.uniform(10, 80, periods if rng.random() < 0.3 else 1).round(1)
    shares = rng.choice([-1, 1]) * np.ones(periods) if is_tight else rng.uniform(-1, 1, periods)
    price = (rng.uniform(0, 4, periods if rng.random() < 0.3 else 1) * rng.integers(2)).round(2)
    limit_, price_ = (tuple(x.tolist()) if np.ptp(x) else float(x[0]) for x in (limit, price))
    return TieLine(*ends, limit_, price_, carrier), shares * limit


def random_store(rng, carrier, area, periods, is_tight):
    """And its flows. A tight one must charge, or discharge, as fast as it can all day."""
    losses = rng.uniform([0.8, 0.8, 0], [1, 1, 0.02]) if rng.random() < 0.6 else (1.0, 1.0, 0.0)
    charge, discharge = rng.uniform(10, 50, 2).tolist()
    flows = rng.uniform(-charge, discharge, periods)
    if is_tight:
        flows[:] = rng.choice([-charge, discharge])
    store = Store(carrier, 0.0, 0.0, charge, discharge, 0.0, None, *map(float, losses), area)
    lacking = -store.levels(flows) / store.retention ** np.arange(1, periods + 1)
    store = replace(store, initial=max(lacking.max(), 0) + rng.uniform(0, 30))
    levels = np.append(store.initial, store.levels(flows))
    least, most = levels.min() * rng.choice([0, 1]), levels.max() + rng.choice([0, 20])
    return replace(store, min=float(least), capacity=float(most), final=float(levels[-1])), flows


def _part(rng, periods, size, is_mixed):
    seed = int(rng.integers(2**31))
    if is_mixed:
        return mixed_day(seed, periods, size) if periods > 1 else mixed_system(seed, size)
    return random_day(seed, periods, size) if periods > 1 else random_system(seed, size)


def random_network(seed, areas=3, periods=1, stores=0, size=3, is_tight=False, is_mixed=False):
    """A system and a feasible schedule of it. With no areas it is one system with stores.

    In a tight one the lines are full, and the first area's power units all run at their most.
    """
    rng = np.random.default_rng([seed, areas, periods, stores])
    parts, schedules = zip(
        *(_part(rng, periods, size, is_mixed) for _ in range(max(areas, 1))), strict=True
    )
    system, places = side_by_side(parts) if areas else (parts[0], [slice(None)])
    schedule = np.zeros((periods, len(system.outputs)))
    for own, part in zip(places, schedules, strict=True):
        schedule[:, own] = part.reshape(periods, -1)
    names, lines, kept = [area.name for area in system.areas], [], []
    if is_tight and areas:
        for i, unit in enumerate(system.power_units):
            if unit.area == names[0] and not np.isfinite(system.ramps[i]).any():
                schedule[:, i] = system.limits[1, :, i]
    pairs = [(int(rng.integers(k)), k) for k in range(1, areas)]  # a tree, and then circles
    pairs += [rng.choice(areas, 2, replace=False) for _ in range(areas // 2)]
    for number, pair in enumerate(pairs):
        carrier = HEAT if number >= areas - 1 and rng.random() < 0.4 else POWER
        line, flows = random_line(rng, [names[k] for k in pair], carrier, periods, is_tight)
        is_leaving = is_tight and names[0] in (line.from_, line.to)
        lines.append((line, abs(flows) * (1 if pair[1] == 0 else -1) if is_leaving else flows))
    for _ in range(stores):
        balance = rng.choice([one for one in system.balances if one.outputs.size])
        kept.append(random_store(rng, balance.carrier, balance.area, periods, is_tight))
    system = replace(system, tie_lines=tuple(x for x, _ in lines), stores=tuple(x for x, _ in kept))
    schedule = np.column_stack([schedule, *(flows for _, flows in lines + kept)]).ravel()
    return meeting(system, schedule), schedule


def standard_areas(seed, names):
    """Built-in cases as areas with uneven demands, and lines that are narrow, priced or wide."""
    rng, parts = np.random.default_rng([seed, len(names)]), []
    for name in names:
        part = load_case(name).system
        share = rng.uniform(0.75, 1.1)
        parts.append(replace(part, demand=replace(part.demand, power=share * part.demand.power)))
    system, _ = side_by_side(parts)
    pairs = [(int(rng.integers(k)), k) for k in range(1, len(names))]
    pairs += [rng.choice(len(names), 2, replace=False) for _ in range(len(names) // 3)]
    lines = (
        TieLine(
            *(system.areas[k].name for k in pair),
            limit=float(rng.choice([30, 100, 400]) * rng.uniform(0.7, 1.3)),
            price=float(rng.integers(2) * rng.uniform(0, 1)),
        )
        for pair in pairs
    )
    return replace(system, tie_lines=tuple(lines))
