"""At a break the cheaper fuel holds, whatever puts a unit there."""

import itertools
import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from mixed_systems import fuel_unit
from plain import plain_costs

from chped_dist.check.dispatch import check_dispatch
from chped_dist.files.cases.load import load_case
from chped_dist.files.dispatches.load import PrintedDispatch
from chped_dist.model.assess import assess
from chped_dist.model.kernels.arrays import arrays_of
from chped_dist.model.kernels.evaluation import evaluate_rows, new_progress
from chped_dist.model.kernels.repair import Repair, new_workspace
from chped_dist.model.revision import break_revision
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Emission, Fuel, PowerUnit, Scenarios
from chped_dist.proof.bound import prove
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.proof.front import prove_front
from chped_dist.results.imported import cost_rounding, new_records
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

FALLS = PowerUnit(50, 200, fuels=(Fuel(100, linear=25), Fuel(200, linear=10)))
RISES = PowerUnit(50, 200, fuels=(Fuel(100, linear=10), Fuel(200, linear=25)))
OTHER = PowerUnit(0, 200, linear=20)
BEFORE, AFTER = math.nextafter(100, 0), math.nextafter(100, 200)


def pair(unit, demand=150, other=OTHER, **limits):
    return System(Demand(demand), (other, replace(unit, **limits)))


# In each, the optimum has the second unit at 100 MW for 1,000 $/h in some period.
AT_A_BREAK = {
    "max": (pair(FALLS, max=100), 2000),
    "min": (pair(RISES, min=100), 2000),
    "ramp": (pair(FALLS, initial=80, ramp_up=20), 2000),
    "zone": (pair(FALLS, prohibited_zones=((100, 180),)), 2000),
    "a point between zones": (pair(FALLS, prohibited_zones=((60, 100), (100, 180))), 2000),
    "demand": (pair(FALLS, 100), 1000),
    "demand in floats": (pair(FALLS, 128.2, replace(OTHER, min=28.2)), 1564),
    "max just short": (pair(FALLS, max=100 - 5e-7), 2000),
    "zone just short": (pair(FALLS, prohibited_zones=((BEFORE, 180),)), 2000),
    "ramp just short": (pair(RISES, initial=128.3, ramp_down=28.3), 2000),
    "scenarios": (pair(FALLS, max=100, scenarios=Scenarios((90.0, 100.0)), reserve_cost=2), 2010),
    "hourly": (pair(FALLS, (150, 150), max=(100, 200)), 3500),
    "hourly just short": (pair(RISES, (150, 150), min=(AFTER, 50)), 4000),
    "ramps of a day": (pair(FALLS, (150, 150), initial=60, ramp_up=20), 5400),
    "ramps in floats": (pair(FALLS, (150, 150), initial=59.8, ramp_up=20.1), 5399.5),
    "ramp from a limit": (pair(FALLS, (150, 150), max=(70.1, 200), ramp_up=29.9 - 1e-8), 5350.5),
    "ramp down of a day": (pair(RISES, (150, 150), initial=128.3, ramp_down=28.3), 4000),
}


@pytest.mark.parametrize(("system", "cost"), AT_A_BREAK.values(), ids=AT_A_BREAK)
def test_the_proof_ends_at_the_break(system, cost):
    bound = prove(system, math.inf)
    assert (bound.status, bound.cost) == ("optimal", pytest.approx(cost, abs=1e-3))


@pytest.mark.parametrize(("system", "cost"), AT_A_BREAK.values(), ids=AT_A_BREAK)
def test_the_search_ends_at_the_break(system, cost):
    reference = feasibility(system).schedule if system.periods > 1 else ()
    found = run(Plan(system, IchhoPlus(hawks=100, iterations=100), reference=reference)).assessment
    assert (found.feasible, found.cost) == (True, pytest.approx(cost, abs=1e-3))


def whole_system(seed, periods):
    """Its figures are multiples of 10 and its fuels straight, so an optimum is at such outputs."""
    rng = np.random.default_rng(seed)
    units, witness = [], []
    for _ in range(2 if periods > 1 else 3):
        ends = [*np.sort(rng.choice(np.arange(10, 61, 10), 3, replace=False)).tolist(), 70]
        fuels = tuple(Fuel(end, *rng.uniform([0, 5], [400, 20]).tolist()) for end in ends)
        start, *path = (30 + 10 * rng.integers(-1, 2, periods + 1).cumsum().clip(-2, 2)).tolist()
        highs = tuple((path + 10 * rng.integers(0, 3, periods)).tolist())
        unit = PowerUnit(10, highs if periods > 1 else highs[0], fuels=fuels)
        if rng.random() < 0.6:
            unit = replace(unit, initial=start, ramp_up=10, ramp_down=20)
        if rng.random() < 0.4:
            unit = replace(unit, prohibited_zones=((max(path), max(path) + 10),))
        units.append(replace(unit, emission=Emission(0, rng.uniform(1, 3))))
        witness.append(path)
    demands = np.sum(witness, axis=0).tolist()
    return System(Demand(tuple(demands) if periods > 1 else demands[0]), tuple(units))


def whole_points(system):
    """The cost and emission of each feasible schedule at multiples of 10."""
    rows = np.array([*itertools.product(range(10, 71, 10), repeat=len(system.units))], float)
    balanced = [rows[rows.sum(axis=1) == demand] for demand in system.demands[:, 0]]
    return [
        (plain_costs(system.with_units(lambda u: replace(u, max=70)), x).sum(), found.emission)
        for x in map(np.array, itertools.product(*balanced))
        if (found := assess(system, x.ravel())).feasible
    ]


@pytest.mark.parametrize("periods", [1, 3])
def test_the_optimum_is_that_of_brute_force(periods):
    for seed in range(8):
        system = whole_system(seed, periods)
        bound, (least, _) = prove(system, math.inf), min(whole_points(system))
        assert (bound.status, bound.cost) == ("optimal", pytest.approx(least, abs=0.01)), seed


def test_no_point_of_a_front_is_above_brute_force():
    for seed in range(3):
        system = whole_system(seed, 1)
        bound, points = prove_front(system, 2, math.inf), whole_points(system)
        assert bound.status == "optimal", seed
        assert not bound.is_undercut(points), seed
        for point in bound.front:
            least = min(cost for cost, emission in points if emission <= point.cap + 1e-4)
            assert point.cost <= least + 0.05, seed


def test_the_compiled_cost_and_the_true_one_agree_at_and_beside_each_break():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        unit = replace(fuel_unit(rng), prohibited_zones=())
        if seed % 2:  # so many pieces that they are looked up
            powers = [*rng.uniform(0, unit.max, 9).tolist(), unit.fuels[0].max]
            unit = replace(unit, scenarios=Scenarios(tuple(powers)), reserve_cost=3.0)
        for fuel, side in itertools.product(unit.fuels[:-1], (0, None, math.inf)):
            power = fuel.max if side is None else math.nextafter(fuel.max, side)
            system, rows = System(Demand(power), (unit,)), np.array([[power]])
            arrays, costs = arrays_of(system), np.full(1, np.inf)
            evaluate_rows(
                arrays, new_progress(1, None), new_workspace(arrays), rng, Repair(), rows, costs
            )
            expected = pytest.approx(plain_costs(system, rows)[0], rel=1e-9)
            assert (costs[0], assess(system, rows[0]).cost) == (expected, expected), seed


def checked(system, *figures, claim=None):
    printed = PrintedDispatch("run", tuple(map(Decimal, figures)), claim and Decimal(claim))
    return printed, check_dispatch(system, printed)


def test_rounding_at_a_break_excuses_no_claim():
    system = pair(FALLS)
    for claim, warnings in (("2000.00", 0), ("1000.00", 1), ("3500.00", 1)):
        _, check = checked(system, "50.0000", "100.0000", claim=claim)
        assert (check.cost, len(check.warnings)) == (2000, warnings)
    assert cost_rounding(system, (50.0001, 100.0)) < 0.01


@pytest.mark.parametrize(
    ("unit", "at", "figures", "price"),
    [
        (FALLS, 100, ("50.0000", "100.0000"), 10),
        (FALLS, 100.00003, ("50.0000", "100.0000"), 10),
        (RISES, 200 / 3, ("83.3333", "66.6667"), 10),
        (FALLS, 100, ("50.0001", "99.9999"), 25),
        (FALLS, 100, ("50.0", repr(BEFORE)), 25),
        (replace(FALLS, max=100), 100.00003, ("50.0000", "100.0000"), 25),
    ],
)
def test_an_imported_figure_is_at_the_break_that_rounds_to_it(unit, at, figures, price):
    system = pair(unit, fuels=(replace(unit.fuels[0], max=at), unit.fuels[1]))
    printed, check = checked(system, *figures)
    [record] = new_records(None, system, [(printed, check)], None, [])
    cost = pytest.approx(20 * float(figures[0]) + price * float(figures[1]), abs=0.01)
    assert (check.feasible, record.feasible) == (True, True)
    assert (check.cost, record.assessment.cost) == (cost, cost)
    assert record.assessment.cost == assess(system, np.array(record.dispatch)).cost


def test_only_searches_that_can_land_on_a_break_have_a_new_revision():
    same = {"min"}  # the lower fuel always held at a break
    for name, (system, _) in AT_A_BREAK.items():
        assert break_revision(system, False) == (1 if name in same else 2), name
    for name, revisions in {"mf10": [1, 2], "mf640": [1, 2], "ws6": [1, 1], "ded5": [1, 1]}.items():
        system = load_case(name).system
        assert [break_revision(system, aims) for aims in (False, True)] == revisions
    assert break_revision(pair(RISES), True) == 1
