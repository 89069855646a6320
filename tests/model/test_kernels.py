from dataclasses import replace

import numpy as np
import pytest
import shapely
from mixed_systems import mixed_system
from plain import plain_costs
from systems import ONE_PERIOD, random_region, random_system

from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess, power_lost
from chped_dist.model.components import component_of
from chped_dist.model.kernels.arrays import PENALTY, slabs_of
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.model.kernels.repair import Repair
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Boiler, ChpUnit, PowerUnit
from chped_dist.search.problem import Problem


def problem_of(system, limit=None, spread=False):
    progress = new_progress(len(system.outputs), limit)
    return Problem(system, progress, np.random.default_rng(1), Repair(spread))


def wild_starts(system, seed, count=40):
    """Inside the box, far outside it, at its corners, and not even numbers."""
    rng, (lower, upper) = np.random.default_rng(seed), system.box
    shares = rng.random((count, lower.size))
    shares[::3] = rng.normal(0.5, 20, shares[::3].shape)
    shares[1::7] = shares[1::7].round()
    shares[:2] = [[0], [1]]
    rows = lower + shares * (upper - lower)
    rows[2:5] = [[np.nan], [np.inf], [-np.inf]]
    return rows


def assert_repairs_any_start(system, seed, spread=False):
    rows, costs = problem_of(system, spread=spread).evaluate(wild_starts(system, seed))
    verdicts = [assess(system, row) for row in rows]
    assert [v for v in verdicts if not v.feasible] == [], seed
    rel = 1e-8 if system.is_uncertain else 1e-13  # the search has wind and solar as fitted curves
    assert costs == pytest.approx(plain_costs(system, rows), rel=rel)
    assert costs == pytest.approx([v.cost for v in verdicts], rel=rel)


@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize("name", ONE_PERIOD)
def test_any_start_is_repaired_on_a_built_in_system(name, spread):
    assert_repairs_any_start(load_case(name).system, 0, spread)


def test_any_start_is_repaired_on_generated_systems():
    for seed in range(300):
        assert_repairs_any_start(random_system(seed)[0], seed, spread=seed % 5 == 0)


def test_any_start_is_repaired_with_fuels_wind_solar_and_back_pressure():
    for seed in range(30):
        assert_repairs_any_start(mixed_system(seed)[0], seed, spread=seed % 5 == 0)


def at_the_edge(system, angle):
    """The system at a demand that only one choice of corners and limits can meet."""
    pull = np.array([np.cos(angle), np.sin(angle)])
    lower, upper = system.box
    dispatch = np.where(pull[(np.arange(lower.size) >= system.generators) * 1] > 0, upper, lower)
    _, power, heat, _ = system.split(dispatch)
    for k, unit in enumerate(system.chp_units):
        power[k], heat[k] = max(unit.region, key=lambda corner: pull @ corner)
    powers, heats = np.split(dispatch, [system.generators])
    demand = Demand(float(powers.sum() - power_lost(system, powers)), float(heats.sum()))
    return replace(system, demand=demand)


def test_any_start_is_repaired_at_the_very_edge_of_what_a_system_can_supply():
    rng = np.random.default_rng(0)
    systems = [load_case(name).system for name in ("chp5", "chp7", "chp24", "chp96")] * 6
    for seed, system in enumerate(systems + [random_system(seed)[0] for seed in range(60)]):
        assert_repairs_any_start(at_the_edge(system, rng.uniform(0, 2 * np.pi)), seed)


def test_a_feasible_dispatch_is_left_alone():
    for seed in range(50):
        system, dispatch = random_system(seed)
        assert problem_of(system).evaluate([dispatch])[0][0] == pytest.approx(dispatch, abs=1e-9)


def test_a_notch_in_a_region_is_not_filled_in():
    notched = ChpUnit(((0, 0), (30, 0), (30, 20), (20, 20), (20, 5), (10, 5), (10, 20), (0, 20)))
    system = System(Demand(50, 10), (PowerUnit(0, 100),), (notched,))
    rows, _ = problem_of(system).evaluate([[40, 12, 10], [30, 19, 10]])
    assert rows.tolist() == [[40, 10, 10], [30, 20, 10]]


def test_what_cannot_be_balanced_pays_the_penalty():
    unit = PowerUnit(0, 100, linear=2, prohibited_zones=((40, 60),))
    system = System(Demand(43, 5), (unit,), boilers=(Boiler(0, 10),))
    rows, costs = problem_of(system).evaluate([[0, 0]])
    assert rows.tolist() == [[40, 5]]
    assert costs == [80 + 3 * PENALTY]
    assert not assess(system, rows[0]).feasible


def test_slabs_cover_a_region_exactly():
    rng = np.random.default_rng(0)
    for _ in range(100):
        region = random_region(rng)
        pieces = [
            shapely.MultiPoint(
                [(a, h0), (b, h0), (b + db * (h1 - h0), h1), (a + da * (h1 - h0), h1)]
            ).convex_hull
            for h0, h1, a, da, b, db in slabs_of(region)
        ]
        polygon = shapely.Polygon(region)
        assert sum(piece.area for piece in pieces) == pytest.approx(polygon.area)
        assert shapely.covers(polygon.buffer(1e-7), pieces).all()


def test_the_polynomial_sine_is_within_a_billionth_of_a_dollar():
    unit = PowerUnit(13, 5000, valve_amplitude=-3000, valve_frequency=0.098)
    powers = np.concatenate([np.linspace(13, 5000, 200_001), 13 + np.arange(300) * np.pi / 0.196])
    exact = np.abs(3000 * np.sin(0.098 * (13 - powers)))
    assert np.abs(component_of(unit, (0,)).fuels[0].formula.at(powers) - exact).max() < 1e-9


def test_each_row_is_counted_and_none_is_evaluated_beyond_the_limit():
    system = load_case("chp24").system
    problem = problem_of(system, limit=57)
    starts = wild_starts(system, 0)
    first, second = problem.evaluate(starts)[1], problem.evaluate(starts)[1]
    assert problem.evaluations == 57
    assert np.isfinite(second).tolist() == [True] * 17 + [False] * 23
    assert problem.progress.best_cost[0] == min(first.min(), second.min())
