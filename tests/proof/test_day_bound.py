import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from mixed_systems import NEW_KINDS, by_period, fuel_unit, mixed_day
from plain import plain_costs, worst_ramp_breach
from systems import random_day, random_power_unit, with_emissions

from chped_dist import InputError, prove_bound, solve
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.cases.mapping import system_to_mapping
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.case import Case
from chped_dist.model.periods import period_alone
from chped_dist.model.system import Demand, System
from chped_dist.model.units import ChpUnit, PowerUnit
from chped_dist.proof import highs
from chped_dist.proof.bound import prove
from chped_dist.proof.day import bound as day_bound
from chped_dist.proof.day.cells import CellGrid, separate_losses
from chped_dist.proof.day.decomposition import Split
from chped_dist.proof.day.feasibility import find_feasibility
from chped_dist.proof.front import prove_front
from chped_dist.proof.highs import no_hurry
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

AT_MOST = {"ded5": 42_984.5, "ded10": 1_016_200, "deed10": 2_462_866, "ded30": 3_045_334}
# The first two demands need both units' ramps in full.
TIGHT = System(
    Demand((110.6, 106.2, 105.8)),
    (
        PowerUnit(
            0,
            72.5,
            43.187,
            -1.075,
            0.00832,
            -9.71e-5,
            -19.288,
            0.226,
            ((16.1, 43.7),),
            12.1,
            2.2,
            34.8,
        ),
        PowerUnit(25.1, 149.1, -37.041, 14.21, 0.02761, 0, 18.755, 0.101, (), 12.3, 2.2, 51.4),
    ),
)


def decomposition_bounds(system, centre, cells):
    """The bound after each few passes, which holds whatever the centre and the grid."""
    lower, upper = (side[: system.generators] for side in system.box)
    losses = separate_losses(system, system.by_period(centre)[:, : system.generators])
    grid = CellGrid(system, losses, float((upper - lower).max()) / cells)
    split = Split(grid.cells(grid.prices()))
    yield split.bound(lambda: None)
    for temperature in (30, 10, 3, 1):
        for _ in range(4):
            split.improve(temperature, lambda: None)
        yield split.bound(lambda: None)


def tiny_day(seed):
    rng = np.random.default_rng(seed)
    ramps = rng.integers(10, 40, (2, 2)).astype(float).tolist()
    units = [replace(random_power_unit(rng), ramp_up=up, ramp_down=down) for up, down in ramps]
    middle = sum(unit.min + unit.max for unit in units) / 2
    demands = (middle + np.cumsum(rng.integers(-18, 19, 3))).round().tolist()
    return System(Demand(tuple(demands)), tuple(units))


def brute_force(system):
    """The least cost of two units in three periods, over all paths in steps of 1/4 MW."""
    least, earlier = 0.0, None
    for period, demand in enumerate(system.demand.power):
        now = period_alone(system, period)
        powers = np.arange(now.power_units[0].min, now.power_units[0].max + 0.1, 0.25)
        rows = np.column_stack([powers, demand - powers])
        costs = plain_costs(now, rows)
        for unit, x in zip(now.power_units, rows.T, strict=True):
            costs[~np.any([(a <= x) & (x <= b) for a, b in unit.ranges], axis=0)] = np.inf
        if earlier is not None:
            changes = rows[:, None] - earlier
            fits = (changes <= system.ramps[:, 0]) & (-changes <= system.ramps[:, 1])
            least = np.where(fits.all(axis=2), least, np.inf).min(axis=1)
        least, earlier = least + costs, rows
    return least.min()


def checked_gaps(make_day, seeds):
    """Of the grid's bound under brute force, on the days that are feasible."""
    gaps = []
    for seed in range(seeds):
        system = make_day(seed)
        if (least := brute_force(system)) < np.inf:
            middle = np.tile(np.mean(system.box, axis=0), 3)
            by_grid, bound = max(decomposition_bounds(system, middle, 300)), prove(system, math.inf)
            assert max(by_grid, bound.lower_bound) <= least + 1e-6, seed
            assert bound.status == "optimal", seed
            assert assess(system, np.array(bound.dispatch)).feasible, seed
            gaps.append(1 - by_grid / least)
    return gaps


def test_no_bound_is_above_brute_force_and_most_are_close_to_it():
    gaps = checked_gaps(tiny_day, 25)
    assert len(gaps) >= 20
    assert np.median(gaps) < 0.002


def tiny_hourly_day(seed):
    rng = np.random.default_rng(seed)
    grid = PowerUnit(-60.0, 80.0, linear=tuple(rng.uniform(5, 35, 3).tolist()))
    other = (fuel_unit, random_power_unit, lambda _: grid)[seed % 3](rng)
    units = [by_period(rng, unit, 3) for unit in (NEW_KINDS[seed % 5](rng), other)]
    units = [replace(unit, ramp_up=20.0, ramp_down=float(rng.integers(10, 40))) for unit in units]
    middle = sum(unit.min + np.min(unit.max) for unit in units) / 2
    demands = (middle + np.cumsum(rng.integers(-18, 19, 3))).round().tolist()
    return System(Demand(tuple(demands)), tuple(units))


def test_no_bound_is_above_brute_force_with_hourly_data_under_ramps():
    gaps = checked_gaps(tiny_hourly_day, 30)
    assert len(gaps) >= 24
    assert np.median(gaps) < 0.005


def test_no_bound_is_above_a_schedule_of_a_mixed_day():
    for seed, cells in zip(range(12), itertools.cycle([7, 40, 150])):
        system, schedule = mixed_day(seed, periods=4, size=6)
        found = run(Plan(system, IchhoPlus(hawks=60, iterations=30))).assessment
        assert found.feasible
        assert max(decomposition_bounds(system, schedule, cells)) <= found.cost + 1e-6, seed


def test_no_bound_is_above_a_good_schedule_of_a_day_with_chp_units_zones_and_losses():
    for seed, cells in zip(range(40), itertools.cycle([7, 40, 150])):
        system, schedule = random_day(seed, 2 + seed % 3, is_tight=seed % 4 == 0)
        if system.generators:
            plan = Plan(system, IchhoPlus(hawks=40, iterations=60), reference=tuple(schedule))
            found = run(plan)
            assert found.assessment.feasible
            centre = found.dispatch if seed % 2 else schedule
            assert max(decomposition_bounds(system, centre, cells)) <= found.assessment.cost


def test_a_small_day_is_proven_optimal_and_no_search_is_under_its_bound():
    near = 0
    for seed in range(10):
        system, schedule = random_day(seed, 2, most=2, is_tight=seed % 4 == 0)
        bound = prove(system, math.inf)
        assert bound.status == "optimal", seed
        assert worst_ramp_breach(system, bound.dispatch) <= 1e-6
        found = run(Plan(system, IchhoPlus(hawks=40, iterations=60), reference=tuple(schedule)))
        assert bound.lower_bound <= found.assessment.cost, seed
        near += found.assessment.cost < bound.lower_bound + 0.1
    assert near >= 8


def test_a_day_that_needs_its_whole_ramps_is_closed():
    bound = prove(TIGHT, math.inf)
    assert (bound.status, round(bound.cost, 2)) == ("optimal", 2904.88)
    assert (bound.stored, bound.note) == ((), "")


@pytest.mark.parametrize(
    ("limit", "value", "note"),
    [("MOST_CELLS", 1000, "the limit of 1,000 cells"), ("LEAST_GAIN", 0.5, "did not raise")],
)
def test_the_grid_alone_comes_within_2_percent_of_it_and_says_why_it_stops(
    monkeypatch, limit, value, note
):
    monkeypatch.setattr(day_bound, "MOST_MESH_OUTPUTS", 0)
    monkeypatch.setattr(day_bound, "FIRST_CELLS", 200)
    monkeypatch.setattr(day_bound, limit, value)
    bound = prove(TIGHT, math.inf)
    assert 0.98 * 2904.88 < bound.lower_bound <= 2904.88
    assert note in bound.note


def test_the_time_that_the_grid_leaves_goes_to_the_mesh(monkeypatch):
    monkeypatch.setattr(day_bound, "MESH_SHARE", 0)
    monkeypatch.setattr(day_bound, "MOST_CELLS", 0)
    assert prove(TIGHT, 1e9).status == "optimal"


def test_a_day_without_ramps_costs_the_sum_of_its_periods_optima():
    for seed in range(8):
        day = random_day(seed, 3)[0]
        system = replace(period_alone(day, 0), demand=day.demand)
        optima = sum(prove(period_alone(system, t), math.inf).cost for t in range(3))
        bound = prove(system, math.inf)
        assert (bound.lower_bound, bound.cost) == pytest.approx((optima, optima), abs=0.03)
        reference = find_feasibility(system, no_hurry(math.inf)).schedule
        plan = Plan(system, IchhoPlus(hawks=100, iterations=200), reference=reference)
        assert run(plan).assessment.cost == pytest.approx(optima, rel=2e-4)


def test_wherever_time_runs_out_a_days_bound_is_valid(monkeypatch):
    """Among them are bounds from one period's prices alone, which must hold for the others."""
    day = builtin_case("ded10").system
    units = tuple(replace(unit, valve_amplitude=0.0) for unit in day.power_units)
    system = System(Demand((1406.0, 1036.0, 1258.0)), units)
    optimum, bounds = prove(system, math.inf).cost, []
    for readings in range(0, 200, 12):
        count = itertools.count(readings, -1)
        monkeypatch.setattr(highs.Clock, "left", lambda _, n=count: math.inf if next(n) > 0 else 0)
        bound = prove(system, 1000)
        assert bound.status == "optimal" or "time limit of 1000 s" in bound.note
        bounds.append(bound.lower_bound or 0)
    assert max(bounds) <= optimum
    assert bounds[0] == 0 and bounds[3] > 0.97 * optimum


def test_the_largest_days_stop_when_the_time_is_over(monkeypatch):
    monkeypatch.setattr(highs.Clock, "left", lambda _: 0.0)
    units = with_emissions(builtin_case("ded10").system, 0).power_units
    system = System(Demand((1.1e6, 1.2e6)), units * 1000)
    for bound in (prove(system, 5), prove_front(system, 20, 1e-9)):
        assert bound.status == "none"
        assert "time limit" in bound.note


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ({"power_units": (PowerUnit(0, 9),) * 600}, "168 periods of 600 outputs make 100,800"),
        ({"chp_units": (ChpUnit(((0, 0), (9, 0), (9, 9))),) * 200}, "600 zones and corners"),
    ],
)
def test_a_day_beyond_the_limit_is_refused(units, message, write):
    system = System(Demand((900.0,) * 168), **units)
    with pytest.raises(InputError, match=message):
        prove_bound(Case("large", system))
    with pytest.raises(InputError, match=message):
        solve(case_file=write("large.json", json.dumps(system_to_mapping(system))))


def test_a_stored_bound_or_schedule_says_so(chped, monkeypatch):
    monkeypatch.setattr(highs.Clock, "left", lambda _: 0.0)
    front = prove_bound("ded5", 1e-9, front=0)
    assert (front.stored, "stored" in front.note) == (("lower_bound", "dispatch"), True)
    for words, stored in (([], ["dispatch"]), (["--front", 0], ["lower_bound", "dispatch"])):
        assert "stored with chped-dist" in chped("bound", "ded5", "--time-limit", 1e-9, *words)[1]
        content = json.loads(chped("bound", "ded5", "--time-limit", 1e-9, "--json", *words)[1])
        assert content["stored"] == stored


@pytest.mark.parametrize("period", [2, 16, 24])
def test_a_day_that_cannot_be_served_names_the_first_period_that_shows_it(chped, period):
    code, out, err = chped(
        "bound",
        "ded5",
        f"case.demand.power.{period - 1}={910 if period > 2 else 700}",
        "--time-limit",
        1e9,
    )
    assert code == 1
    assert "infeasible" in out + err
    assert f"up to period {period} " in out + err


@pytest.mark.parametrize("name", [*AT_MOST, "chp11"])
def test_the_shipped_schedules_are_feasible_and_as_cheap_as_any_known(name):
    system = builtin_case(name).system
    bound = known_bound(system)
    assert assess(system, np.array(bound.dispatch)).feasible
    assert worst_ramp_breach(system, bound.dispatch) <= 1e-6
    cost = plain_costs(system, system.by_period(bound.dispatch)).sum()
    assert bound.lower_bound < cost == pytest.approx(bound.cost, abs=1e-5)
    assert cost <= AT_MOST.get(name, 1.0025 * bound.lower_bound)


@pytest.mark.parametrize("name", [*AT_MOST, "chp11"])
def test_a_coarse_proof_comes_close_to_a_shipped_bound(name):
    """The shipped ones took minutes. A fresh one on a coarse grid is a little lower."""
    system = builtin_case(name).system
    shipped = known_bound(system)
    fresh = next(decomposition_bounds(system, np.array(shipped.dispatch), 60))
    assert 0.9 * shipped.lower_bound < fresh < shipped.lower_bound
