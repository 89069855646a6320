import itertools
from dataclasses import replace

import numpy as np
import pytest
from plain import plain_costs, worst_ramp_breach
from systems import random_day, random_power_unit

from chped_dist import prove_bound
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import assess
from chped_dist.model.case import Case
from chped_dist.model.periods import period_alone
from chped_dist.model.system import Demand, System
from chped_dist.proof.bound import prove
from chped_dist.proof.day.cells import Grid, separate_losses
from chped_dist.proof.day.decomposition import Split
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.proof.known import known_bound
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

AT_MOST = {"ded5": 42_984.5, "ded10": 1_016_200, "deed10": 2_462_866, "ded30": 3_045_334}


def decomposition_bounds(system, centre, cells):
    """The bound after each few passes, which holds whatever the centre and the grid."""
    lower, upper = (side[: system.generators] for side in system.box)
    losses = separate_losses(system, system.by_period(centre)[:, : system.generators])
    grid = Grid(system, losses, float((upper - lower).max()) / cells)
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
    first, second = system.power_units
    powers, least, earlier = np.arange(first.min, first.max + 0.1, 0.25), 0.0, None
    for demand in system.demand.power:
        rows = np.column_stack([powers, demand - powers])
        costs = plain_costs(system, rows)
        for unit, x in zip((first, second), rows.T, strict=True):
            costs[~np.any([(a <= x) & (x <= b) for a, b in unit.ranges], axis=0)] = np.inf
        if earlier is not None:
            changes = rows[:, None] - earlier
            fits = (changes <= system.ramps[:, 0]) & (-changes <= system.ramps[:, 1])
            least = np.where(fits.all(axis=2), least, np.inf).min(axis=1)
        least, earlier = least + costs, rows
    return least.min()


def test_no_bound_is_above_brute_force_and_most_are_close_to_it():
    gaps = []
    for seed in range(25):
        system = tiny_day(seed)
        if (least := brute_force(system)) < np.inf:
            middle = np.tile(np.mean(system.box, axis=0), 3)
            bounds = [*decomposition_bounds(system, middle, 300), prove(system, 0.3).lower_bound]
            assert max(bounds) <= least + 1e-6
            gaps.append(1 - max(bounds) / least)
    assert len(gaps) >= 20
    assert np.median(gaps) < 0.002


def test_no_bound_is_above_a_good_schedule_of_a_day_with_chp_units_zones_and_losses():
    for seed, cells in zip(range(40), itertools.cycle([7, 40, 150])):
        system, schedule = random_day(seed, 2 + seed % 3, is_tight=seed % 4 == 0)
        if system.generators:
            plan = Plan(system, IchhoPlus(hawks=40, iterations=60), reference=tuple(schedule))
            found = run(plan)
            assert found.assessment.feasible
            centre = found.dispatch if seed % 2 else schedule
            assert max(decomposition_bounds(system, centre, cells)) <= found.assessment.cost


def test_a_day_without_ramps_costs_the_sum_of_its_periods_optima():
    for seed in range(8):
        day = random_day(seed, 3)[0]
        system = replace(period_alone(day, 0), demand=day.demand)
        optima = sum(prove(period_alone(system, t)).cost for t in range(3))
        bound = prove(system)
        assert (bound.lower_bound, bound.cost) == pytest.approx((optima, optima), abs=0.03)
        plan = Plan(
            system, IchhoPlus(hawks=100, iterations=200), reference=feasibility(system).schedule
        )
        assert run(plan).assessment.cost == pytest.approx(optima, rel=2e-4)


def test_a_bound_that_is_stopped_early_is_valid_and_has_a_schedule():
    system = random_day(7, 24)[0]
    bound = prove_bound(Case("day", system), 0.01)
    assert bound.lower_bound < bound.cost == assess(system, np.array(bound.dispatch)).cost
    assert assess(system, np.array(bound.dispatch)).feasible


@pytest.mark.parametrize("period", [2, 16, 24])
def test_a_day_that_cannot_be_served_names_the_first_period_that_shows_it(chped, period):
    code, out, err = chped(
        "bound", "ded5", f"case.demand.power.{period - 1}={910 if period > 2 else 700}"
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
