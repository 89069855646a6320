import json
import math
from dataclasses import replace

import numpy as np
import pytest
from awkward_systems import awkward_system, brute_force
from plain import plain_costs, plain_emissions
from systems import random_day, random_system, with_emissions

from chped_dist.files import shipped_bounds
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.exponential import exp
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Emission, PowerUnit
from chped_dist.proof.bound import prove, prove_least_emission
from chped_dist.proof.day import bound as day_bound
from chped_dist.proof.day.cells import CellGrid, separate_losses
from chped_dist.proof.day.decomposition import Split
from chped_dist.proof.day.feasibility import find_feasibility
from chped_dist.proof.emission_only import LeastEmission
from chped_dist.proof.front import prove_front
from chped_dist.proof.highs import no_hurry
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run


def test_the_polynomial_is_the_exponential():
    x = np.linspace(-30, 30, 6001)
    assert exp(x) == pytest.approx(np.exp(x), rel=1e-12)


@pytest.mark.parametrize(("make", "most"), [(random_system, 3), (awkward_system, 2)])
def test_nothing_that_keeps_a_cap_is_under_the_capped_bound(make, most):
    near = binding = 0
    for seed in range(24):
        system, witness = make(seed, most)
        system = replace(with_emissions(system, seed), emission_price=(None, None, 2.0)[seed % 3])
        # Under a cap that anything keeps, it is proven only roughly, which is quick.
        cleanest = prove_least_emission(replace(system, emission_cap=1e12), math.inf)
        cheapest = prove(system, math.inf)
        assert cleanest.lower_bound <= plain_emissions(system, [witness])[0], seed
        dirtiest = assess(system, np.array(cheapest.dispatch)).emission
        capped = replace(system, emission_cap=(cleanest.emission + dirtiest) / 2 + 1e-3)
        bound = prove(capped, math.inf, cleanest=cleanest)
        assert bound.gap <= max(1e-5 * abs(bound.cost), 0.01), seed
        assert assess(capped, np.array(bound.dispatch)).feasible, seed
        searched = run(Plan(capped, IchhoPlus(hawks=60, iterations=150), seed=seed)).assessment
        forced = assess(capped, brute_force(capped, np.array(cleanest.dispatch), rounds=10))
        least = min(found.cost for found in (searched, forced) if found.feasible)
        assert least >= bound.lower_bound, seed
        near += least < bound.lower_bound + 0.5
        binding += bound.lower_bound > cheapest.cost + 1
    # The caps must matter, and the rivals be good enough to show up a bound that is too high.
    assert (near >= 18, binding >= 10) == (True, True)


@pytest.mark.parametrize(
    ("name", "cheapest", "least", "its_cost"),
    [("ed40", 121412.5355, 176682.26, 129995.27), ("eed6", 605.9984, 0.194179, 646.21)],
)
def test_a_shipped_front_has_the_known_ends_and_true_points(name, cheapest, least, its_cost):
    system = builtin_case(name).system
    front = known_bound(system, is_front=True).front
    assert front[0].cost == pytest.approx(cheapest, abs=1e-3)
    assert front[-1].emission == pytest.approx(least, rel=3e-6)
    assert front[-1].cost == pytest.approx(its_cost, abs=0.01)
    rows = np.array([point.dispatch for point in front])
    assert plain_costs(system, rows) == pytest.approx([p.cost for p in front], rel=1e-12)
    assert plain_emissions(system, rows) == pytest.approx([p.emission for p in front], rel=1e-12)
    for point, row in zip(front, rows, strict=True):
        assert assess(replace(system, emission_cap=point.cap), row).feasible
        assert 0 <= point.cost - point.lower_bound <= 1e-5 * point.cost


def test_the_command_proves_a_front_and_names_the_least_emission(chped):
    code, out, _ = chped("bound", "chp5e", "--front", 3, "--json", "--time-limit", 1e9)
    content = json.loads(out)
    assert (code, content["status"], len(content["front"])) == (0, "optimal", 5)
    assert {"cost", "emission", "dispatch", "lower_bound"} <= content["front"][0].keys()
    assert np.diff([point["cap"] for point in content["front"]], 2) == pytest.approx([0] * 3)
    code, out, _ = chped("bound", "chp5e", "case.emission_cap=1", "--time-limit", 1e9)
    assert (code, "infeasible" in out, "which is 1.180098" in out) == (1, True, True)
    assert chped("bound", "chp4", "--front", 3)[0] == chped("bound", "chp5e", "--front", -1)[0] == 2


def reference_of(day):
    return find_feasibility(day, no_hurry(math.inf)).schedule


def test_a_days_cells_are_under_a_priced_schedule():
    for seed in range(12):
        day = replace(with_emissions(random_day(seed, 3)[0], seed), emission_price=3.0)
        best = run(Plan(day, IchhoPlus(hawks=40, iterations=40), reference=reference_of(day)))
        centres = day.by_period(best.dispatch)[:, : day.generators]
        grid = CellGrid(day, separate_losses(day, centres), 1.0)
        bound = Split(grid.cells(grid.prices())).bound(lambda: None)
        assert 0.8 * best.assessment.cost < bound <= best.assessment.cost, seed


@pytest.mark.parametrize("method", ["mesh", "grid"])
def test_a_capped_day_gets_a_bound_that_the_cap_raises(method, monkeypatch):
    units = [replace(u, valve_amplitude=0.0) for u in builtin_case("ded5").system.power_units]
    day = System(Demand((410.0, 560.0, 475.0)), tuple(units))
    cheapest = prove(day, math.inf)
    capped = replace(day, emission_cap=0.9 * assess(day, np.array(cheapest.dispatch)).emission)
    plan = Plan(capped, IchhoPlus(hawks=100, iterations=60), reference=reference_of(day))
    found = run(plan).assessment
    assert found.feasible and found.emission <= capped.emission_cap
    if method == "grid":  # the coarsest alone, at the price that it finds for the cap
        monkeypatch.setattr(day_bound, "MOST_MESH_OUTPUTS", 0)
        monkeypatch.setattr(day_bound, "MOST_CELLS", 0)
    nothing_known = LeastEmission(None, None, None)
    bound = prove(capped, math.inf, cleanest=nothing_known)
    assert cheapest.cost < bound.lower_bound <= found.cost
    assert (bound.status == "optimal") == (method == "mesh")


def test_a_front_with_a_point_under_its_bound_gives_no_bounds():
    """A wrong entry in the shipped table stands in for a wrong proof."""
    units = [PowerUnit(0, 90, linear=x, emission=Emission(linear=3 - x)) for x in (1, 2)]
    day = System(Demand((100.0, 120.0)), tuple(units))
    cheapest = prove(day, math.inf)
    wrong = replace(cheapest, lower_bound=cheapest.cost + 0.1).to_json()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(shipped_bounds._table(), day.fingerprint, wrong)
        front = prove_front(day, 0, math.inf)
    assert (front.status, {point.lower_bound for point in front.front}) == ("none", {None})
    assert "contradicted" in front.note
