"""Seeded runs at the real budgets. benchmarks/search.py measures the same over 30 seeds."""

from dataclasses import replace

import pytest
from systems import random_system

from chped_dist.files.cases.load import load_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.proof.bound import prove
from chped_dist.search.ichho import Ichho
from chped_dist.search.plan import Islands, Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run


def runs(kind, name, seeds, islands=Islands()):  # noqa: B008
    case = load_case(name)
    algorithm = kind(hawks=case.budget.hawks, iterations=case.budget.iterations)
    outcomes = [run(Plan(case.system, algorithm, islands, seed)) for seed in range(seeds)]
    assert all(outcome.assessment.feasible for outcome in outcomes)
    return outcomes


@pytest.mark.parametrize(
    ("name", "reference"), [("chp4", 9257.075), ("chp5", 13672.834), ("chp7", 10094.204)]
)
def test_ichho_finds_the_small_systems_reference_costs(name, reference):
    best = min(outcome.assessment.cost for outcome in runs(Ichho, name, 10))
    assert best == pytest.approx(reference, abs=0.1)


@pytest.mark.parametrize("islands", [Islands(), Islands(count=4)])
@pytest.mark.parametrize(
    ("name", "allowed"), [("chp24", 6), ("chp48", 35), ("chp84", 58), ("chp96", 115)]
)
def test_ichho_plus_is_within_a_tenth_of_the_papers_gap_on_fewer_evaluations(
    name, allowed, islands
):
    [plus], [plain] = (runs(kind, name, 1, islands) for kind in (IchhoPlus, Ichho))
    assert 0 <= plus.assessment.cost - known_bound(load_case(name).system).lower_bound <= allowed
    assert plus.evaluations <= plain.evaluations


def test_ichho_plus_comes_close_to_the_bound_on_generated_systems():
    for seed in range(12):
        system, _ = random_system(seed)
        cost = run(Plan(system, IchhoPlus(hawks=200, iterations=400))).assessment.cost
        assert cost == pytest.approx(prove(system, 60).lower_bound, rel=5e-4), seed


def test_pricing_only_what_changed_does_not_drift_in_a_long_run():
    for name in ("chp7", "chp24"):
        algorithm = IchhoPlus(hawks=20, iterations=60_000, flight=0)
        outcome = run(Plan(load_case(name).system, algorithm))
        assert outcome.curve.costs[-1] == pytest.approx(outcome.assessment.cost, abs=1e-5)
        assert abs(outcome.assessment.power_error) + abs(outcome.assessment.heat_error) < 1e-7


def test_a_system_of_960_units_solves():
    small = load_case("chp96").system
    system = replace(
        small,
        demand=replace(small.demand, power=97_000, heat=50_000),
        **{kind: getattr(small, kind) * 10 for kind in ("power_units", "chp_units", "boilers")},
    )
    verdict = run(Plan(system, IchhoPlus(hawks=300, iterations=1000))).assessment
    assert verdict.feasible
    assert verdict.cost < 10 * known_bound(small).lower_bound * 1.005
