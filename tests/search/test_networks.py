"""ichho_plus on areas in one period. benchmarks/networks.py measures it over 30 seeds."""

from dataclasses import replace

import numpy as np
import pytest
from networks import random_network, side_by_side
from systems import with_emissions

from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess
from chped_dist.model.balances import Area, Demand
from chped_dist.model.links import TieLine
from chped_dist.model.system import System
from chped_dist.model.units import PowerUnit
from chped_dist.proof.bound import prove
from chped_dist.proof.scale import front_scale
from chped_dist.search.plan import FrontGoal, Islands, Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

SHORT = IchhoPlus(hawks=40, iterations=50)


def solved(system, algorithm=SHORT, **more):
    outcome = run(Plan(system, algorithm, reference=reference_of(system), **more))
    assert outcome.assessment.feasible
    return outcome


def mixed(seed, areas):
    return random_network(seed, areas, is_tight=seed % 2, is_mixed=True)[0]


@pytest.mark.parametrize("islands", [Islands(), Islands(count=2)])
def test_a_run_ends_feasible_at_the_cost_that_it_claims(islands):
    for seed in range(6):
        outcome = solved(mixed(seed, 2 + seed), islands=islands, seed=seed)
        assert outcome.curve.costs[-1] == pytest.approx(outcome.assessment.cost, rel=1e-6), seed


def test_it_spends_its_budget_exactly_and_else_about_what_was_planned():
    system = mixed(0, 4)
    for budget in (41, 777, 5003):
        algorithm = IchhoPlus(hawks=40, iterations=None, max_evaluations=budget)
        assert solved(system, algorithm).evaluations == budget
    algorithm = IchhoPlus(hawks=300, iterations=10)
    planned = Plan(system, algorithm).expected_evaluations()
    assert solved(system, algorithm).evaluations == pytest.approx(planned, rel=0.05)


@pytest.mark.parametrize(
    ("name", "reference"), [("ma10", 653.8817), ("ma40", 121_592.7354), ("mz48", 117_136.049)]
)
def test_it_is_within_half_a_ten_thousandth_of_the_reference_cost(name, reference):
    case = load_case(name)
    algorithm = IchhoPlus(hawks=case.budget.hawks, iterations=case.budget.iterations)
    for seed in range(2):
        assert solved(case.system, algorithm, seed=seed).assessment.cost < reference * 1.00005


def test_power_passes_through_an_area_without_units():
    """The cheap unit sends what the narrower line allows: 60·(2 + 1) + 40·5."""
    system = System(
        areas=(Area("West"), Area("Hub"), Area("East", Demand(100.0))),
        power_units=tuple(
            PowerUnit(min=0.0, max=200.0, linear=price, area=area)
            for area, price in (("West", 2.0), ("East", 5.0))
        ),
        tie_lines=(TieLine("West", "Hub", 80.0, 1.0), TieLine("East", "Hub", 60.0)),
    )
    assert solved(system).assessment.cost == pytest.approx(380)


def test_areas_without_lines_cost_what_they_do_alone():
    parts = [load_case(name).system for name in ("chp7", "chp5")]
    found = solved(side_by_side(parts)[0], IchhoPlus(hawks=100, iterations=500))
    assert found.assessment.cost == pytest.approx(sum(prove(p).cost for p in parts), rel=1e-4)


def test_emission_has_a_price_a_front_and_a_cap():
    for seed in range(2):
        system = with_emissions(mixed(seed, 3), seed)
        priced = solved(replace(system, emission_price=0.5))
        assert priced.curve.costs[-1] == pytest.approx(priced.assessment.cost, rel=1e-6)
        front = solved(system, front=FrontGoal(20, front_scale(system))).front
        found = [assess(system, row) for row in front.dispatches]
        assert all(one.feasible for one in found)
        assert np.array([(a.cost, a.emission) for a in found]) == pytest.approx(front.points)
        cost, cap = front.points[len(front.points) // 2]
        capped = solved(replace(system, emission_cap=float(cap)), replace(SHORT, iterations=500))
        assert capped.assessment.cost == pytest.approx(cost, rel=2e-3)
