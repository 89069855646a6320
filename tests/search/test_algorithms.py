"""One suite for every algorithm."""

import pickle
from dataclasses import MISSING, fields, replace

import numpy as np
import pytest
import yaml
from hydra.utils import get_class
from mixed_systems import mixed_day, mixed_system
from systems import random_system

from chped_dist import solve
from chped_dist.files.cases.load import load_case
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.errors import InputError
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Boiler, PowerUnit
from chped_dist.search.algorithm import Algorithm
from chped_dist.search.peers.catalogue import LIBRARIES
from chped_dist.search.plan import FRONT_REVISION, REVISION, Islands, Plan
from chped_dist.search.run import Run, run

CONFIGS = {
    path.stem: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in sorted((CONF_DIR / "algorithm").glob("*.yaml"))
    if path.stem not in (*LIBRARIES, "nsga2", "matlab")  # those have their own tests
}
CHP24 = load_case("chp24").system


@pytest.fixture(params=CONFIGS)
def name(request):
    return request.param


@pytest.fixture
def algorithm(name):
    return get_class(CONFIGS[name]["_target_"])(hawks=60, iterations=25)


def test_the_config_holds_every_field_at_its_default(name, algorithm):
    defaults = {f.name: None if f.default is MISSING else f.default for f in fields(algorithm)}
    defaults |= dict.fromkeys(["repair", *algorithm.population_keys])  # the terms are left unset
    if algorithm.reads_coefficients:
        del defaults["keep_repaired"]
    assert {**defaults, "_target_": CONFIGS[name]["_target_"]} == CONFIGS[name]


@pytest.mark.parametrize(
    ("budget", "shares"),
    [
        ({"iterations": 4}, [0, 0.25, 0.5, 0.75]),
        ({"max_evaluations": 40}, [0.25, 0.5, 0.75]),
        ({"iterations": 2, "max_evaluations": 100}, [0.1, 0.5]),
    ],
)
def test_a_plug_in_gets_the_share_of_either_budget(budget, shares):
    seen = []

    class Own(Algorithm):
        def step(self, problem, state):
            seen.append(self.elapsed(problem, state.iteration))
            problem.evaluate(state.positions)

    run(Plan(CHP24, Own(hawks=10, **budget)))
    assert seen == pytest.approx(shares)


def test_a_seed_decides_a_run_and_zero_is_a_seed(algorithm):
    first, again, other = (run(Plan(CHP24, algorithm, seed=seed)) for seed in (0, 0, 1))
    assert first.dispatch.tolist() == again.dispatch.tolist() != other.dispatch.tolist()


def test_the_curve_falls_to_the_true_cost(algorithm):
    outcome = run(Plan(CHP24, algorithm))
    evaluations, costs = outcome.curve
    assert evaluations[0] == 1
    assert (np.diff(costs) <= 0).all() and costs[-1] < costs[0]
    assert costs[-1] == pytest.approx(outcome.assessment.cost, abs=1e-6)
    assert (np.diff(evaluations) > 0).all() and evaluations[-1] == outcome.evaluations
    assert outcome.evaluations == pytest.approx(algorithm.expected_evaluations(), rel=0.1)


@pytest.mark.parametrize("islands", [Islands(), Islands(count=3, every=4)])
@pytest.mark.parametrize("budget", [60, 61, 4001])
def test_max_evaluations_is_spent_exactly(algorithm, islands, budget):
    budgeted = replace(algorithm, iterations=None, max_evaluations=budget)
    outcome = run(Plan(CHP24, budgeted, islands))
    assert outcome.evaluations == budget
    assert outcome.assessment.feasible


def test_iterations_end_a_run_that_has_evaluations_to_spare(algorithm):
    spare = run(Plan(CHP24, replace(algorithm, max_evaluations=10**9)))
    assert spare.evaluations == pytest.approx(algorithm.expected_evaluations(), rel=0.1)


def test_generated_systems_end_feasible_at_the_cost_that_the_search_believed(algorithm):
    for seed in range(30):
        outcome = run(Plan(random_system(seed)[0], replace(algorithm, iterations=8), seed=seed))
        assert outcome.assessment.feasible, seed
        assert outcome.curve.costs[-1] == pytest.approx(outcome.assessment.cost, abs=1e-6)


def test_fuels_wind_and_hourly_data_end_feasible_at_the_cost_that_the_search_believed(algorithm):
    systems = [mixed_system(seed)[0] for seed in range(8)]
    systems += [mixed_day(seed, periods=5)[0] for seed in range(3)]
    for seed, system in enumerate(systems):
        islands = Islands(count=1 + seed % 2, every=4)
        outcome = run(Plan(system, replace(algorithm, iterations=8), islands, seed))
        assert outcome.assessment.feasible, seed
        assert outcome.curve.costs[-1] == pytest.approx(outcome.assessment.cost, abs=1e-4)


@pytest.mark.parametrize(
    ("system", "cost"),
    [
        (System(Demand(5, 0), (PowerUnit(5, 5, linear=2),)), 10),
        (System(Demand(0, 7), boilers=(Boiler(0, 10, linear=3),)), 21),
        (System(Demand(5, 0), (PowerUnit(0, 9), PowerUnit(0, 9))), 0),
    ],
)
def test_a_system_with_nothing_to_choose_is_solved(algorithm, system, cost):
    verdict = run(Plan(system, algorithm)).assessment
    assert verdict.feasible
    assert verdict.cost == pytest.approx(cost)


def test_an_impossible_demand_ends_infeasible(algorithm):
    system = System(Demand(50, 0), (PowerUnit(0, 100, linear=1, prohibited_zones=((40, 70),)),))
    verdict = run(Plan(system, algorithm)).assessment
    assert not verdict.feasible
    assert verdict.power_error == -10


def test_islands_can_move_between_rounds_and_advance_in_any_order(algorithm):
    plan = Plan(CHP24, algorithm, Islands(count=3, every=7), seed=4)
    moved = Run(plan)
    while not moved.is_finished:
        moved = pickle.loads(pickle.dumps(moved))
        backwards = list(zip(moved.islands, moved.starts(), strict=True))[::-1]
        moved.complete([island.advance(start) for island, start in backwards][::-1])
    shipped, local = moved.outcome(), run(plan)
    assert shipped.dispatch.tolist() == local.dispatch.tolist()
    assert shipped.migrations == local.migrations


def test_a_run_does_not_depend_on_where_it_pauses(algorithm):
    paused = [run(Plan(CHP24, algorithm, Islands(2, every, migrants=0))) for every in (3, 25)]
    first, second = ([np.array(c).tolist() for c in one.island_curves] for one in paused)
    assert first == second


@pytest.mark.parametrize("value", [-1, "many", float("nan"), float("inf"), [1]])
def test_a_bad_value_of_any_parameter_is_refused_by_name(algorithm, value):
    for field in fields(algorithm):
        with pytest.raises(InputError, match=f"algorithm.{field.name} "):
            replace(algorithm, **{field.name: value})


def test_every_parameter_changes_the_run(algorithm):
    others = {"repair": "spread", "revolt": "redraw", "keep_worse": True, "groups": 3}
    others |= {"population": 10, "xi": 1.0, "keep_repaired": False}
    algorithm = replace(algorithm, iterations=60)
    usual = run(Plan(CHP24, algorithm)).curve.costs.tolist()
    for field in fields(algorithm)[3:]:
        if field.name == "keep_repaired" and algorithm.reads_coefficients:
            continue  # it is refused
        value = others[field.name] if field.name in others else getattr(algorithm, field.name) / 2
        changed = run(Plan(CHP24, replace(algorithm, **{field.name: value})))
        assert changed.curve.costs.tolist() != usual, field.name


def test_the_numbers_are_those_of_this_revision(name, algorithm):
    """If it fails, stored runs no longer match the code: raise REVISION and update the costs."""
    costs = {
        "ichho": 60496.510082,
        "ichho_plus": 59775.538436,
        "ichho_numpy": 60050.964502,
        "hho": 59943.911714,
        "ica": 60089.445882,
        "de": 60378.418561,
    }
    cost = run(Plan(CHP24, algorithm)).assessment.cost
    assert (REVISION, cost) == (1, pytest.approx(costs[name], abs=1e-6))


@pytest.mark.parametrize(
    ("overrides", "cost", "hypervolume", "evaluations"),
    [
        (["case=ded5"], 42984.505029, None, 58653),
        (["case=ed40", "case.emission_cap=250000"], 124487.583093, None, 2163),
        (["case=deed10", "case.emission_cap=310000"], 2475457.413369, None, 56807),
        (["case=ed40", "objective=front"], 125176.745804, 0.878312552, 35044),
        (["case=deed10", "objective=front"], 2489076.417095, 0.888158146, 451820),
    ],
)
def test_so_are_those_of_ichho_plus_other_searches(overrides, cost, hypervolume, evaluations):
    size = "algorithm.hawks=60", "algorithm.iterations=25"
    found = solve("algorithm=ichho_plus", *size, *overrides)
    assert (REVISION, FRONT_REVISION, found.evaluations) == (1, 2, evaluations)
    assert found.cost == pytest.approx(cost, abs=1e-6)
    assert found.hypervolume == pytest.approx(hypervolume, abs=1e-9)
