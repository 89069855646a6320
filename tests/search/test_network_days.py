"""ichho_plus on days with stores and tie lines. All have hourly data, so they compile once."""

from dataclasses import replace

import pytest
from networks import random_network
from systems import with_emissions

from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import assess
from chped_dist.model.balances import POWER, Area, Demand
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import System
from chped_dist.model.units import PowerUnit
from chped_dist.proof.scale import front_scale
from chped_dist.search.plan import FrontGoal, Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

SHAPES = [(0, 2, 1), (0, 30, 2), (3, 4, 0), (2, 8, 1), (4, 6, 3)]  # areas, periods, stores


def searched(system, seed=0, front=None, hawks=40, **budget):
    algorithm = IchhoPlus(hawks=hawks, **budget)
    return run(Plan(system, algorithm, seed=seed, reference=reference_of(system), front=front))


def assert_true(outcome):
    assert outcome.assessment.feasible
    assert outcome.curve.costs[-1] == pytest.approx(outcome.assessment.cost, rel=1e-9)


@pytest.mark.parametrize("is_tight", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_it_stays_feasible_and_knows_its_cost_and_its_evaluations(shape, is_tight):
    for seed in range(3):
        system, _ = random_network(seed, *shape, is_tight=is_tight, is_mixed=True)
        outcome = searched(system, seed, max_evaluations=30_001)
        assert_true(outcome)
        assert outcome.evaluations == 30_001


@pytest.mark.parametrize(("case", "optimum"), [("ess4", 223_360.0645), ("town", 59_141.7661)])
def test_it_nears_the_optimum_on_a_third_of_the_budget(case, optimum):
    for seed in range(3):
        outcome = searched(builtin_case(case).system, seed, hawks=100, iterations=400)
        assert_true(outcome)
        assert optimum - 0.01 < outcome.assessment.cost < optimum * 1.0005


def test_wind_behind_a_full_line_is_stored_and_later_replaces_a_unit_beyond_it():
    system = System(
        areas=(Area("Coast", Demand((0.0,) * 4)), Area("City", Demand((50.0,) * 4))),
        power_units=(
            PowerUnit(0.0, (60.0, 60.0, 0.0, 0.0), linear=1.0, area="Coast"),
            PowerUnit(0.0, 100.0, linear=30.0, area="City"),
        ),
        tie_lines=(TieLine("Coast", "City", 20.0),),
        stores=(Store(POWER, 60.0, 0.0, 40.0, 40.0, discharge_efficiency=0.8, area="Coast"),),
    )
    outcome = searched(system, iterations=20, flight=0.0)
    assert outcome.assessment.cost == pytest.approx(30 * 4 * 30 + 2 * 20 + 2 * 20 / 0.8)


def test_a_cap_is_kept_and_a_front_is_true():
    system, schedule = random_network(1, 2, 6, 2, is_mixed=True)
    system = with_emissions(system, 1)
    capped = replace(system, emission_cap=assess(system, schedule).emission)
    assert_true(searched(capped, iterations=30))
    front = searched(system, front=FrontGoal(10, front_scale(system)), iterations=5).front
    found = [assess(system, row) for row in front.dispatches]
    assert len(found) > 1
    assert all(one.feasible for one in found)
    assert front.points[:, 0] == pytest.approx([one.cost for one in found], rel=1e-9)
