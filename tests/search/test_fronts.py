from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from awkward_systems import awkward_system
from plain import plain_costs, plain_emissions
from systems import random_system, with_emissions

from chped_dist import Algorithm, InputError, load_problem, prove_bound, solve
from chped_dist.config.grid import build_grid
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.case import Case
from chped_dist.model.front import Scale, best_compromise
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Emission, PowerUnit
from chped_dist.proof.scale import front_scale
from chped_dist.search.archive import Archive
from chped_dist.search.ichho import Ichho
from chped_dist.search.plan import FrontGoal, Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.ranking import by_dominance_and_crowding
from chped_dist.search.run import Run, run

EXAMPLES = Path(__file__).parents[2] / "examples/own_algorithm"
# Caps on chp48 with the curves of seed 1000, and the least costs that `prove` gave under them.
CHP48_BOUNDS = [
    (9600, 128942),
    (9800, 126301),
    (10100, 123889),
    (10500, 121657),
    (11000, 119897),
    (12000, 117879),
    (13500, 116269),
]


def plan_of(*overrides):
    [plan] = build_grid(["objective=front", *overrides], config_dir=EXAMPLES).plans.values()
    return plan


def assert_true_front(system, front):
    periods = front.dispatches.reshape(-1, len(system.outputs))
    true = [
        f(system, periods).reshape(-1, system.periods).sum(axis=1)
        for f in (plain_costs, plain_emissions)
    ]
    assert np.transpose(true) == pytest.approx(front.points, rel=1e-10)
    assert all(assess(system, row).feasible for row in front.dispatches)
    assert (np.diff(front.points, axis=0) * [1, -1] > 0).all()


@pytest.mark.parametrize(
    "algorithm",
    [
        *("ichho", "ichho_plus", "nsga2", "nsde"),
        *(f"{name} algorithm.keep_repaired=false" for name in ("ichho", "nsga2", "nsde")),
    ],
)
@pytest.mark.parametrize(("case", "islands"), [("chp5e", 1), ("ed40", 2), ("chp11", 1)])
def test_a_front_is_true_within_its_budget_and_decided_by_its_seed(algorithm, case, islands):
    budget = "algorithm.hawks=60", "algorithm.max_evaluations=3001", "algorithm.front_size=12"
    split = f"islands.count={islands}", "islands.every=1"
    plan = plan_of(f"case={case}", *f"algorithm={algorithm}".split(), *budget, *split)
    first, again, other = (run(replace(plan, seed=seed)) for seed in (0, 0, 1))
    assert_true_front(plan.system, first.front)
    assert (first.evaluations, 2 <= len(first.front.points) <= 12) == (3001, True)
    assert first.front.points.tolist() == again.front.points.tolist() != other.front.points.tolist()
    assert first.curve.costs[-1] == first.front.hypervolume > 0


@pytest.mark.parametrize("case", ["chp5e", "deed10"])
@pytest.mark.parametrize("keep", [True, False])
def test_a_plug_ins_front_is_that_of_all_it_evaluated(case, keep):
    seen = []

    @dataclass(frozen=True, kw_only=True)
    class Draws(Algorithm):
        searches_for = "front"

        def start(self, problem, rng):
            state = super().start(problem, rng)
            seen.append(state.costs)
            return state

        def step(self, problem, state):
            trials = state.rng.uniform(problem.lower, problem.upper, state.positions.shape)
            rows, costs = problem.evaluate(trials)
            assert (rows == trials).all() != keep
            seen.append(costs)

    algorithm = Draws(hawks=37, max_evaluations=300, keep_repaired=keep)
    plan = replace(plan_of(f"case={case}", "algorithm=nsde"), algorithm=algorithm)
    front, points = run(plan).front, np.vstack(seen)
    assert_true_front(plan.system, front)
    assert np.isfinite(points[:300]).all() and np.isinf(points[300:]).all()
    best = [p for p in points if not ((points <= p).all(1) & (points < p).any(1)).any()]
    assert front.points == pytest.approx(np.unique(np.round(best, 7), axis=0))


@pytest.mark.parametrize("algorithm", ["ichho", "nsga2", "nsde"])
def test_a_front_search_on_a_plain_function_gets_no_repaired_position(algorithm):
    words = "algorithm.keep_repaired=false", "algorithm.hawks=40", "algorithm.max_evaluations=900"
    search = Run(plan_of("case=chp5e", f"algorithm={algorithm}", *words))
    search.advance()
    [island] = search.islands
    archived = island.archive.positions()
    assert not (island._state.positions[:, None] == archived).all(axis=2).any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("algorithm=jaya objective=front", 'Jaya cannot search for a Pareto front.*"front"'),
        ("algorithm=nsde", "Nsde searches for a front. Add objective=front"),
    ],
)
def test_a_plug_in_is_refused_for_the_other_objective(words, message):
    with pytest.raises(InputError, match=message):
        build_grid(["case=eed6", *words.split()], config_dir=EXAMPLES)


def test_a_population_is_ranked_by_dominance_and_then_by_crowding():
    points = np.array([[5, 5], [np.inf, np.inf], [1, 8], [0, 9], [4, 3], [9, 0], [2, 7.5]])
    assert by_dominance_and_crowding(points).tolist() == [3, 5, 4, 6, 2, 0, 1]


def test_a_loop_of_ones_own_gets_both_objectives_and_the_front():
    problem, rng = load_problem("eed6", objective="front", front_size=5), np.random.default_rng(0)
    assert (problem.front, problem.hypervolume) == ([], 0)
    trials = rng.uniform(problem.lower, problem.upper, (200, 6))
    repaired, objectives = problem.evaluate(trials)
    plan = plan_of("case=eed6")
    assert objectives[:, 1] == pytest.approx(plain_emissions(plan.system, repaired))
    points = np.array([(point["cost"], point["emission"]) for point in problem.front])
    assert (len(points), points.min(axis=0)) == (5, pytest.approx(objectives.min(axis=0)))
    assert problem.hypervolume == plan.front.scale.hypervolume(points)
    cost, emission = problem(trials[0])
    assert (problem(trials[0]).tolist(), problem.evaluations) == ([cost, emission], 202)
    with pytest.raises(InputError, match="needs emissions"):
        load_problem("chp4", objective="front")


def test_fronts_of_generated_systems_are_true():
    for seed in range(20):
        system = with_emissions(random_system(seed)[0], seed)
        algorithm = (Ichho, IchhoPlus)[seed % 2](hawks=40, iterations=10)
        goal = FrontGoal(20, front_scale(system))
        assert_true_front(system, run(Plan(system, algorithm, seed=seed, front=goal)).front)


@pytest.mark.parametrize("case", ["chp5e", "eed6", "ed40"])
def test_ichho_plus_meets_the_proven_front_and_never_passes_it(case):
    plan = plan_of(f"case={case}", "algorithm=ichho_plus")
    points, proven = run(plan).front.points, known_bound(plan.system, is_front=True)
    ends = points.min(axis=0) / [proven.lower_bound, proven.emission_bound]
    assert (len(points), (ends >= 1).all(), (ends < 1.0001).all()) == (100, True, True)
    for point in proven.front[:-1]:
        assert 1 <= points[points[:, 1] <= point.cap, 0].min() / point.lower_bound < 1.003


def test_ichho_plus_settles_on_the_proven_front_of_a_large_and_sharply_bent_system():
    system = with_emissions(builtin_case("chp48").system, 1000)
    goal = FrontGoal(100, front_scale(system))
    points = run(Plan(system, IchhoPlus(hawks=300, iterations=200), front=goal)).front.points
    emissions, bounds = np.transpose(CHP48_BOUNDS)
    assert np.median(np.interp(-emissions, -points[:, 1], points[:, 0]) / bounds) < 1.0002


def test_settling_keeps_every_unit_where_it_may_run_and_its_budget():
    for seed in range(16):
        system = with_emissions(awkward_system(seed, 3)[0], seed)
        algorithm = IchhoPlus(hawks=40, max_evaluations=60_001)
        plan = Plan(system, algorithm, seed=seed, front=FrontGoal(20, front_scale(system)))
        search = Run(plan)
        while not search.is_finished:
            search.advance()
        [island] = search.islands  # its archive, since the outcome drops what is infeasible
        assert island.progress.spent[0] == 60_001
        found = [assess(system, row) for row in island.archive.positions()]
        assert all(one.feasible for one in found), seed
        true = [(one.cost, one.emission) for one in found]
        assert island.archive.points == pytest.approx(np.array(true), rel=1e-8), seed


@pytest.mark.parametrize("kind", [Ichho, IchhoPlus])
def test_a_dent_that_no_price_reaches_is_filled(kind):
    """The emission is concave, so every price gives one of the two ends."""
    dirty = PowerUnit(0, 100, linear=1, emission=Emission(linear=2, quadratic=-0.009))
    system = System(Demand(100), (dirty, PowerUnit(0, 100, linear=2)))
    goal = FrontGoal(20, front_scale(system))
    front = run(Plan(system, kind(hawks=40, iterations=60), front=goal)).front
    assert np.diff([0, *sorted(front.dispatches[:, 0]), 100]).max() < 20


@pytest.mark.parametrize("policy", ["case.emission_cap=250000", "case.emission_price=0.05"])
def test_every_algorithm_takes_a_cap_or_a_price(policy):
    least = prove_bound("ed40", overrides=[policy]).lower_bound
    for name in ("hho", "ica", "de", "ichho"):
        found = solve("case=ed40", policy, f"algorithm={name}", "algorithm.iterations=40")
        assert found.feasible and found.cost >= least
    found = solve("case=ed40", policy, "algorithm=ichho_plus")
    assert found.feasible and least <= found.cost < 1.0002 * least
    if "cap" in policy:
        assert found.emission <= 250_000 and found.cost == found.fuel_cost
    else:
        assert found.cost == pytest.approx(found.fuel_cost + 0.05 * found.emission)


def test_a_price_of_zero_is_the_plain_case():
    plain, free = (build_grid(["case=ed40", *more]) for more in ([], ["case.emission_price=0"]))
    assert [c.id for c in plain.seeds] == [c.id for c in free.seeds]


def test_the_archive_keeps_what_is_not_dominated_and_both_ends():
    rng = np.random.default_rng(0)
    points = np.round(rng.random((300, 2)) + 1, 3)
    points[:, 1] += 1 / points[:, 0] * 9
    best = sorted(
        {(c, e) for c, e in points if not any((points <= (c, e)).all(1) & (points < (c, e)).any(1))}
    )
    for size in (300, 5):
        archive = Archive(size, 2)
        archive.add(points, *points.T.copy())
        kept = list(map(tuple, archive.points))
        assert archive.positions().tolist() == archive.points.tolist()
        assert (len(kept), kept[0], kept[-1]) == (min(size, len(best)), best[0], best[-1])


def test_the_hypervolume_and_the_compromise_of_a_small_front():
    points = np.array([[10.0, 8], [12, 2], [18, 0]])
    assert Scale((10, 0), (20, 10)).hypervolume(points) == pytest.approx(0.04 + 0.48 + 0.2)
    assert best_compromise(points) == 1


def test_a_front_of_a_system_without_a_trade_off_is_one_point():
    clean = PowerUnit(0, 100, linear=1, emission=Emission(linear=1))
    system = System(Demand(50), (clean, PowerUnit(0, 100, linear=2, emission=Emission(linear=2))))
    goal = FrontGoal(20, front_scale(system))
    front = run(Plan(system, IchhoPlus(hawks=40, iterations=20), front=goal)).front
    assert front.points == pytest.approx(np.array([[50, 50]]))
    assert prove_bound(Case("plain", system), front=3).front[-1][:2] == pytest.approx((50, 50))
