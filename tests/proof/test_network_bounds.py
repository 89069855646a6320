"""Bounds of systems with areas, tie lines and stores."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from networks import random_network, random_store, side_by_side
from plain import power_unit_cost
from systems import random_power_unit, with_emissions

from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.balances import Area, Demand
from chped_dist.model.links import Store, TieLine
from chped_dist.model.periods import period_alone
from chped_dist.model.system import System
from chped_dist.model.units import Emission, PowerUnit, in_period
from chped_dist.proof.bound import prove
from chped_dist.proof.day import bound as day_bound
from chped_dist.proof.day.areas import areas_alone, cost_of_levels
from chped_dist.proof.front import prove_front
from chped_dist.proof.scale import _Samples, rough_multipliers
from chped_dist.proof.stores import Multipliers

REFERENCES = {
    "ma10": 653.8817,
    "ma40": 121_592.7354,
    "mz48": 117_136.049,
    "ess4": 223_360.0645,
    "town": 59_141.7661,
}


def proven(system):
    bound = prove(system, math.inf)
    assert bound.status == "optimal"
    assert assess(system, np.array(bound.dispatch)).feasible
    return bound


def two_areas(seed, periods):
    """A has valve points or zones, and B prices of either sign. A day has a store."""
    rng = np.random.default_rng(seed)

    def hourly(low, high):
        values = rng.uniform(low, high, periods).round().tolist()
        return tuple(values) if periods > 1 else values[0]

    unit = replace(random_power_unit(rng), area="A")
    grid = PowerUnit(-200.0, 200.0, linear=hourly(-60, 40), quadratic=0.05, area="B")
    areas = Area("A", Demand(hourly(unit.min, unit.max))), Area("B", Demand(hourly(0, 50)))
    line = TieLine("A", "B", hourly(20, 70), hourly(0, 3))
    store = replace(random_store(rng, "power", "AB"[seed % 2], periods, False)[0], min=0.0)
    stores = (replace(store, charge_efficiency=0.7) if seed % 3 else store,)
    return System(
        Demand(), (unit, grid), areas=areas, tie_lines=(line,), stores=stores[: periods - 1]
    )


def least_costs(system, period, stored, steps=1000):
    """For each flow of the store, over a grid of the line's flows."""
    line, total = in_period(system.tie_lines[0], period), 0.0
    flows = np.linspace(-line.limit, line.limit, steps + 1)
    for k, (unit, sign) in enumerate(zip(system.power_units, (1, -1), strict=True)):
        is_here = any(store.area == unit.area for store in system.stores)
        x = system.demands[period, k] + sign * flows - is_here * stored[:, None]
        unit = in_period(unit, period)
        allowed = np.any([(low <= x) & (x <= high) for low, high in unit.ranges], axis=0)
        total = total + np.where(allowed, power_unit_cost(unit, x), np.inf)
    return (total + line.price * np.abs(flows)).min(axis=1)


def brute_force(system):
    """Of three periods, over 400 levels after the first and after the second."""
    (store,) = system.stores
    inner = np.linspace(store.min, store.capacity, 400)
    levels, least = [np.array([store.initial]), inner, inner, np.array([store.final_level])], 0.0
    path = np.zeros((1, 0))
    for t in range(3):
        gain = levels[t + 1][:, None] - (1 - store.standing_loss) * levels[t]
        flows = -np.where(
            gain > 0, gain / store.charge_efficiency, gain * store.discharge_efficiency
        )
        # Only flows on a grid are priced, and then the best path's own.
        grid = np.linspace(-store.charge_max, store.discharge_max, 300)
        costs = np.interp(flows, grid, least_costs(system, t, grid).clip(max=1e9), 1e9, 1e9) + least
        before, least = costs.argmin(axis=1), costs.min(axis=1)
        own = flows[np.arange(len(before)), before]
        path = np.column_stack([path[before], own])
    is_allowed = -store.charge_max <= path.min() and path.max() <= store.discharge_max
    return sum(least_costs(system, t, path[:, t])[0] for t in range(3)) if is_allowed else np.inf


def test_one_period_is_not_above_brute_force():
    full = near = 0
    for seed in range(20):
        system = two_areas(seed, 1)
        bound, least = proven(system), least_costs(system, 0, np.zeros(1), 10**5)[0]
        assert bound.lower_bound <= least, seed
        near += least < bound.lower_bound + 0.1
        full += abs(bound.dispatch[-1]) > system.tie_lines[0].limit - 1e-5
    assert near >= 18
    assert 5 <= full < 20


def test_a_day_is_not_above_brute_force_even_at_any_prices_of_its_flows():
    gaps = []
    for seed in range(10):
        system, rng = two_areas(seed, 3), np.random.default_rng(seed)
        if (least := brute_force(system)) < np.inf:
            gaps.append(least - proven(system).lower_bound)
            rough = rough_multipliers(system)
            prices = Multipliers(*(x + rng.normal(0, seed, x.shape) for x in rough))
            apart = sum(prove(one.system).lower_bound for one in areas_alone(system, prices, None))
            assert apart + cost_of_levels(system, prices) <= least, seed
    assert len(gaps) >= 8
    assert min(gaps) >= 0
    assert np.median(gaps) < 10


def test_a_store_does_not_burn_energy_at_a_negative_price():
    """Charging 10 and discharging 2.5 in both hours would earn twice as much."""
    store = Store("power", 100, 50, 10, 10, charge_efficiency=0.5, discharge_efficiency=0.5)
    bound = proven(System(Demand((20.0, 20.0)), (PowerUnit(0, 99, linear=-10),), stores=(store,)))
    assert bound.lower_bound == pytest.approx(-10 * (40 + 7.5), abs=0.01)


@pytest.mark.parametrize("shape", [(3, 1, 0), (2, 2, 1), (0, 3, 2)])
def test_generated_networks_are_closed_under_their_own_schedules(shape):
    for seed in range(6):
        system, schedule = random_network(seed, *shape, 2, seed % 2, is_mixed=seed % 3 == 0)
        assert proven(system).lower_bound <= assess(system, schedule).cost, seed


def test_the_areas_alone_cost_no_more_than_a_schedule_at_any_prices():
    """With the levels' own part in place of its least, the two are equal."""
    for seed in range(12):
        system, schedule = random_network(seed, seed % 4, 4, 2, is_mixed=seed % 3 == 0)
        rng = np.random.default_rng(seed)
        prices = Multipliers(rng.normal(0, 30, system.demands.shape), rng.normal(0, 30, (4, 2)))
        verdicts = [assess(*one) for one in areas_alone(system, prices, schedule)]
        assert all(verdict.feasible for verdict in verdicts), seed
        levels = np.vstack([[store.initial for store in system.stores], system.levels(schedule).T])
        kept = levels[:-1] * [store.retention for store in system.stores]
        of_levels = (prices.levels * (levels[1:] - kept)).sum()
        total = sum(verdict.cost for verdict in verdicts) + of_levels
        assert total == pytest.approx(assess(system, schedule).cost, abs=1e-6), seed
        assert cost_of_levels(system, prices) <= of_levels, seed


def test_a_day_too_large_for_a_mesh_is_bounded_by_its_areas(monkeypatch):
    monkeypatch.setattr(day_bound, "MOST_NETWORK_OUTPUTS", 0)
    bound = prove(builtin_case("town").system, 1e9)
    assert 0.999 * REFERENCES["town"] < bound.lower_bound <= REFERENCES["town"]
    assert bound.note.startswith(day_bound.AT_PRICES)


def test_limits_of_1e9_do_not_swamp_the_solver():
    day = two_areas(1, 3)

    def cost_with(limit):
        store = replace(day.stores[0], capacity=limit, charge_max=limit, discharge_max=limit)
        line = replace(day.tie_lines[0], limit=limit)
        return proven(replace(day, stores=(store,), tie_lines=(line,))).cost

    assert cost_with(1e9) == pytest.approx(cost_with(5000), abs=0.01)


def test_the_optimum_of_two_areas_without_a_line_is_the_sum_of_theirs():
    parts = [builtin_case(name).system for name in ("chp4", "chp5")]
    optimum = sum(proven(part).cost for part in parts)
    assert proven(side_by_side(parts)[0]).cost == pytest.approx(optimum, abs=0.01)


def test_a_day_with_only_lines_costs_the_sum_of_its_periods():
    """A line without a limit is narrowed to what one period can use, which another may exceed."""
    units = PowerUnit(0, 500, linear=10, area="A"), PowerUnit(0, 500, 0, 30, 0.1, area="B")
    areas = Area("A", Demand(0.0)), Area("B", Demand((10.0, 400.0, 90.0)))
    system = System(Demand(), units, areas=areas, tie_lines=(TieLine("A", "B", 1e6),))
    assert proven(system).cost == pytest.approx(5000, abs=0.01)
    assert proven(period_alone(system, 1)).cost == pytest.approx(4000, abs=0.01)


@pytest.mark.parametrize("periods", [1, 2])
def test_a_cap_at_the_emission_of_a_price_gives_that_prices_dispatch(periods):
    day = two_areas(2, periods)
    units = [replace(u, emission=Emission(0, k, 0.01)) for k, u in enumerate(day.power_units)]
    system = replace(day, power_units=tuple(units))
    priced = assess(system, np.array(proven(replace(system, emission_price=50.0)).dispatch))
    capped = proven(replace(system, emission_cap=priced.emission))
    assert proven(system).cost + 1 < capped.lower_bound <= priced.cost
    assert capped.cost == pytest.approx(priced.cost, abs=0.02)


def test_a_networks_front_is_proven():
    front = prove_front(with_emissions(two_areas(2, 1), 0), 2, 1e9)
    assert front.status == "optimal"
    assert np.all(np.diff([point.cost for point in front.front]) > 0)


@pytest.mark.parametrize("name", ["town", "ess4"])
def test_the_samples_for_a_scale_keep_the_levels(name):
    system = builtin_case(name).system
    found = assess(system, _Samples(system).best(1.0, 0.0).schedule)
    assert max(map(abs, found.violations)) < 1e-4
    assert found.cost == pytest.approx(REFERENCES[name], rel=2e-3)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_shipped_optima_are_at_or_under_the_references(name):
    system = builtin_case(name).system
    bound = known_bound(system)
    assert bound.status == "optimal"
    assert round(assess(system, np.array(bound.dispatch)).cost, 4) <= REFERENCES[name]
    if system.periods > 1:  # another test proves all single periods again
        assert proven(system).cost == pytest.approx(bound.cost, abs=1e-3)


def test_the_command_gives_the_prices_of_areas_and_hours(chped):
    assert "power price in A4" in chped("bound", "ma40")[1]
    printed = json.loads(chped("bound", "mz48", "--json")[1])
    assert printed["power_price"] is None
    assert [own["carrier"] for own in printed["prices"]] == ["power", "power", "heat", "heat"]
    assert "Marginal prices in $/MWh\nhour" in chped("bound", "town")[1]
    power, heat = json.loads(chped("bound", "town", "--json")[1])["prices"]
    assert power["price"] == pytest.approx(builtin_case("town").system.power_units[0].linear)
    assert (heat["area"], len(heat["price"])) == (None, 24)
