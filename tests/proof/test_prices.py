"""The prices, against the slopes of the optimum and of its convex hull."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mixed_systems import fuel_unit, piecewise_linear_unit
from networks import side_by_side
from plain import power_unit_cost
from scipy.optimize import linprog, minimize
from systems import random_power_unit

from chped_dist.model.assess import assess, power_lost
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import Boiler, ChpUnit, Fuel, PowerUnit
from chped_dist.proof.bound import prove


def priced(system):
    return prove(system, math.inf, with_prices=True)


@pytest.mark.parametrize("demand", [60, 101, 150])
@pytest.mark.parametrize("most", [100, 1e9])
def test_the_hull_price_is_of_the_whole_ranges(demand, most):
    fuels = Fuel(100, linear=30), Fuel(200, 500, 10)
    units = PowerUnit(0, 200, fuels=fuels), PowerUnit(0, most, linear=40)
    assert priced(System(Demand(demand), units)).power_price == pytest.approx(12.5, abs=1e-4)


def test_the_hull_price_of_heat_is_of_the_whole_ranges():
    boilers = Boiler(0, 200, linear=30, quadratic=-0.05), Boiler(0, 100, linear=40)
    assert priced(System(Demand(0, 60), boilers=boilers)).heat_price == pytest.approx(20, abs=1e-4)


def test_a_negative_price_with_losses_is_the_marginal_cost():
    units = PowerUnit(0, 300, 0, -20, 0.001), PowerUnit(0, 300, 0, 30, 0.01)
    bound = priced(System(Demand(100), units, losses=Losses(((3e-4, 0), (0, 3e-4)))))
    power = (1 - math.sqrt(1 - 4 * 3e-4 * 100)) / 6e-4
    assert bound.power_price == pytest.approx((-20 + 0.002 * power) / (1 - 6e-4 * power), abs=1e-4)


def zoned_unit(rng):
    return replace(fuel_unit(rng), prohibited_zones=((105.0, 118.0), (130.0, 170.0)))


def hull_price(system):
    """Each unit mixes the points of a fine grid."""
    grids = []
    for unit in system.power_units:
        points = [np.linspace(*span, 1500) for span in unit.ranges]
        if unit.valve_frequency:
            points.append(np.arange(unit.min, unit.max, math.pi / abs(unit.valve_frequency)))
        start = unit.min
        for fuel in unit.fuels or ():
            origin = start if fuel.valve_origin is None else fuel.valve_origin
            points.append(origin + np.arange(30) * math.pi / (fuel.valve_frequency or 1))
            points.append([start := fuel.max])
        x = np.concatenate(points)
        grids.append(x[np.any([(a <= x) & (x <= b) for a, b in unit.ranges], axis=0)])
    costs = np.concatenate(list(map(power_unit_cost, system.power_units, grids)))
    owner = np.repeat(np.arange(len(grids)), list(map(len, grids)))
    rows = np.vstack([np.concatenate(grids), np.eye(len(grids))[:, owner]])
    wanted = [system.demand.power, *[1] * len(grids)]
    return linprog(costs, A_eq=rows, b_eq=wanted, options={"presolve": False}).eqlin.marginals[0]


@pytest.mark.parametrize("make", [fuel_unit, piecewise_linear_unit, zoned_unit, random_power_unit])
def test_without_convex_costs_the_price_is_the_slope_of_the_hull(make):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        units = make(rng), fuel_unit(rng), make(rng)
        # A low demand is what a unit's range could be cut down to.
        spans = [unit.ranges[0] for unit in units]
        demand = sum(low + rng.random() ** 2 * (high - low) for low, high in spans) + 0.01
        system = System(Demand(demand), units)
        assert priced(system).power_price == pytest.approx(hull_price(system), abs=0.01), seed


def convex_system(seed):
    """Its prices have either sign, and its losses are convex or indefinite."""
    rng = np.random.default_rng(seed)
    shift = (0, -25, -45)[seed % 3]
    units = tuple(
        PowerUnit(0, 300, 0, shift + rng.uniform(10, 20), rng.uniform(0.02, 0.05)) for _ in range(2)
    )
    box = (0, 0), (250, 0), (250, 150), (0, 150)
    chp = ChpUnit(box, 0, shift + rng.uniform(10, 20), 0.04, rng.uniform(2, 5), 0.03, 0.02)
    root = rng.uniform(-0.01, 0.01, (3, 3))
    matrix = root @ root.T if seed % 2 else (root + root.T) / 100
    losses = Losses(tuple(map(tuple, matrix.tolist())), tuple(rng.uniform(-0.02, 0.02, 3)))
    demand = Demand(*rng.uniform([100, 40], [500, 200]))
    return System(demand, units, (chp,), (Boiler(0, 300, 0, 5, 0.02),), losses)


def local_optimum(system, start, more):
    def imbalances(x):
        supplied = x[:3].sum() - power_lost(system, x[:3]), x[3:].sum()
        return supplied - system.demands[0] - more

    return minimize(
        lambda x: assess(system, x).cost,
        start,
        method="SLSQP",
        bounds=np.transpose(system.box),
        constraints={"type": "eq", "fun": imbalances},
        tol=1e-9,
    ).fun


def test_with_convex_costs_and_any_losses_the_prices_are_the_marginal_costs():
    for seed in range(4):
        bound = priced(system := convex_system(seed))
        for price, step in zip((bound.power_price, bound.heat_price), np.eye(2) / 20, strict=True):
            less, more = (local_optimum(system, bound.dispatch, x) for x in (-step, step))
            assert price == pytest.approx(10 * (more - less), abs=2e-3), seed


def convex_network(seed, areas, periods, stores):
    """It has losses, or else negative prices. A day has ramps."""
    rng = np.random.default_rng(seed)

    def area(number):
        system = convex_system(6 * number + 3 + seed)
        system = replace(system, losses=None) if seed else system
        ramps = {"ramp_up": 25.0, "ramp_down": 25.0} if periods > 1 else {}
        first, second = system.power_units
        demands = np.multiply.outer(system.demands[0], rng.uniform(0.7, 1.2, periods)).tolist()
        demand = Demand(*(tuple(x) if periods > 1 else x[0] for x in demands))
        return replace(system, demand=demand, power_units=(replace(first, **ramps), second))

    system = side_by_side([area(0), area(1)])[0] if areas else area(0)
    lines = TieLine("A1", "A2", 30.0, 0.5), TieLine("A2", "A1", 80.0, carrier="heat")
    store = Store("power", 60, 30, 20, 20, 0, None, 0.8, 0.9, 0.01, "A1" if areas else None)
    return replace(system, tie_lines=lines[:areas], stores=(store,) * stores)


def with_more(system, price, period, more):
    def raised(owner):
        demands = np.full(system.periods, getattr(owner.demand, price.carrier))
        demands[period] += more
        own = tuple(demands.tolist()) if system.periods > 1 else float(demands[0])
        return replace(owner, demand=replace(owner.demand, **{price.carrier: own}))

    areas = tuple(raised(area) if area.name == price.area else area for area in system.areas)
    return replace(system, areas=areas) if areas else raised(system)


@pytest.mark.parametrize("shape", [(2, 1, 0), (0, 3, 0), (0, 3, 1), (2, 2, 1)])
@pytest.mark.parametrize("seed", [0, 2])
def test_the_prices_of_areas_and_hours_are_the_slopes_of_the_optimum(shape, seed):
    system = convex_network(seed, *shape)
    bound = priced(system)
    assert len(bound.prices) == len(system.balances)
    assert (bound.power_price, bound.heat_price) == (None, None)
    for number, price in enumerate(bound.prices):
        period = number % system.periods
        less, more = (prove(with_more(system, price, period, x)).cost for x in (-0.5, 0.5))
        assert price.by_period[period] == pytest.approx(more - less, abs=0.02), price


def test_an_hours_price_is_that_of_a_store_which_cannot_burn_energy():
    """The second hour's unit is at its most, so 1 MW more there needs 4 more in the first."""
    store = Store("power", 100, 50, 100, 100, charge_efficiency=0.5, discharge_efficiency=0.5)
    unit = PowerUnit((0.0, 0.0), (99.0, 15.0), linear=(10.0, 5.0))
    (price,) = priced(System(Demand((20.0, 20.0)), (unit,), stores=(store,))).prices
    assert price.by_period == pytest.approx((10, 40), abs=1e-3)
    # Now the first hour has too much, and a quarter of it comes back to displace paid output.
    unit = PowerUnit((24.0, 0.0), (24.0, 99.0), linear=-8.0)
    (price,) = priced(System(Demand((20.0, 20.0)), (unit,), stores=(store,))).prices
    assert price.by_period == pytest.approx((-2, -8), abs=1e-3)


def test_a_day_that_is_not_convex_has_no_prices():
    unit = PowerUnit(0, 99, linear=10, valve_amplitude=5, valve_frequency=0.1)
    bound = priced(System(Demand((20.0, 30.0)), (unit,)))
    assert (bound.status, bound.prices, bound.note) == ("optimal", (), "")
