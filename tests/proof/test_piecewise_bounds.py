"""Bounds and prices with fuels, wind, solar and scenarios."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from mixed_systems import NEW_KINDS, fuel_unit, mixed_system, scenario_unit
from plain import plain_costs
from systems import with_emissions

from chped_dist import prove_bound
from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Fuel, PowerUnit
from chped_dist.proof import terms
from chped_dist.proof.bound import prove
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run


def brute_force(system):
    """Of two units: a fine grid, and both sides of each break."""
    (first, second), demand = system.power_units, system.demand.power
    breaks = [fuel.max for fuel in first.fuels or ()] + list(np.ravel(first.ranges))
    breaks += [demand - x for x in (*(f.max for f in second.fuels or ()), *np.ravel(second.ranges))]
    powers = np.add.outer(breaks, [-1e-8, 0, 1e-8]).ravel()
    powers = np.append(powers, np.linspace(first.min, first.max, 100_001))
    rows = np.column_stack([powers, demand - powers])
    for k, unit in enumerate(system.power_units):
        rows = rows[np.any([(a <= rows[:, k]) & (rows[:, k] <= b) for a, b in unit.ranges], axis=0)]
    return plain_costs(system, rows).min()


@pytest.mark.parametrize("make", NEW_KINDS)
def test_the_bound_is_just_under_brute_force(make):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        units = make(rng), (fuel_unit, make)[seed % 2](rng)
        demand = sum(rng.uniform(*rng.choice(unit.ranges)) for unit in units)
        system = System(Demand(demand), units)
        bound = prove(system, math.inf)
        assert bound.status == "optimal", seed
        assert 0 <= brute_force(system) - bound.lower_bound < 0.02, seed


@pytest.mark.parametrize(("step", "cost"), [(100, 1250), (-900, 350)])
def test_the_optimum_may_lie_on_either_side_of_a_jump(step, cost):
    fuels = Fuel(50, linear=10), Fuel(100, 10 * 50 - 20 * 50 + step, 20)
    system = System(Demand(100), (PowerUnit(0, 100, fuels=fuels), PowerUnit(0, 100, linear=15)))
    bound = prove(system, math.inf)
    assert bound.lower_bound <= assess(system, np.array(bound.dispatch)).cost == bound.cost
    assert (bound.lower_bound, bound.cost) == pytest.approx((cost, cost), abs=1e-3)


def test_the_search_ends_just_above_the_bound_of_a_mixed_system():
    for seed in range(6):
        system, witness = mixed_system(seed, size=6)
        if seed % 3 == 2:
            system = with_emissions(system, seed)
            system = replace(system, emission_cap=assess(system, witness).emission)
        bound = prove(system, math.inf)
        found = run(Plan(system, IchhoPlus(hawks=300, iterations=1000))).assessment
        assert (bound.status, found.feasible) == ("optimal", True), seed
        assert 0 <= found.cost - bound.lower_bound < 2e-4 * found.cost, seed


@pytest.mark.parametrize(
    ("change", "cost"),
    [
        (lambda unit, fuel: fuel, 623.8266),
        (lambda unit, fuel: replace(fuel, valve_origin=unit.min), 623.8223),
        (lambda unit, fuel: replace(fuel, valve_amplitude=0), 623.8092),
    ],
)
def test_mf10_and_its_variants(change, cost):
    system = load_case("mf10").system.with_units(
        lambda unit: replace(unit, fuels=tuple(change(unit, fuel) for fuel in unit.fuels))
    )
    bound = prove(system, math.inf)
    assert (bound.lower_bound, bound.cost) == pytest.approx((cost, cost), abs=2e-4)


def test_with_convex_costs_the_prices_are_the_marginal_costs(write, chped):
    path = write(
        "convex.yaml",
        "demand: {power: 100, heat: 30}\n"
        "power_units: [{count: 2, min: 0, max: 90, linear: 10, quadratic: 0.05}]\n"
        "boilers: [{min: 0, max: 90, linear: 3, quadratic: 0.1}]\n",
    )
    printed = json.loads(chped("bound", path, "--json", "--time-limit=1e9")[1])
    assert (printed["power_price"], printed["heat_price"]) == pytest.approx((15, 9), abs=1e-3)


def test_the_prices_of_coupled_power_and_heat_are_the_slopes_of_the_optimum():
    system, bound = load_case("chp4").system, prove_bound("chp4", 1e9)
    for key, price in (("power", bound.power_price), ("heat", bound.heat_price)):
        demands = (
            replace(system.demand, **{key: vars(system.demand)[key] + x}) for x in (-0.5, 0.5)
        )
        less, more = (prove(replace(system, demand=x), math.inf).cost for x in demands)
        assert price == pytest.approx(more - less, abs=0.02)


def test_the_copies_of_a_unit_share_their_curve():
    """Making one for each copy took minutes with many scenarios, whatever the time limit."""
    unit = scenario_unit(np.random.default_rng(0))
    first, second = System(Demand(1), (unit, unit)).components[0]
    assert first.lower_pieces is second.lower_pieces


def test_no_curve_is_made_after_the_time_limit(run_out_after, monkeypatch):
    units = tuple(scenario_unit(np.random.default_rng(seed)) for seed in range(20))
    made, make = [], terms.lower_pieces
    monkeypatch.setattr(terms, "lower_pieces", lambda *cost: made.append(cost) or make(*cost))
    run_out_after(5)
    assert prove(System(Demand(100), units), 1).status == "none"
    assert 0 < len(made) < 5
