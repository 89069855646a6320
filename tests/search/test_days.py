from dataclasses import replace

import numpy as np
import pytest
from plain import plain_costs, worst_ramp_breach
from systems import random_day

from chped_dist import InputError, solve
from chped_dist.config.grid import build_grid
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import assess
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.model.kernels.repair import Repair
from chped_dist.model.periods import period_alone
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.problem import Problem
from chped_dist.search.run import run


def assert_feasible(system, schedule, cost):
    periods = system.by_period(schedule)
    assert all(assess(period_alone(system, t), x).feasible for t, x in enumerate(periods))
    assert worst_ramp_breach(system, schedule) <= 1e-6
    assert cost == pytest.approx(plain_costs(system, periods).sum(), rel=1e-10)


def plan_of(*overrides):
    [plan] = build_grid(overrides).plans.values()
    return plan


@pytest.mark.parametrize("is_tight", [False, True])
def test_any_start_is_repaired_on_generated_days(is_tight):
    for seed in range(40):
        system, schedule = random_day(seed, 2 + seed % 7, is_tight=is_tight)
        assert assess(system, schedule).feasible
        rng, reference = np.random.default_rng(seed), feasibility(system).schedule
        problem = Problem(
            system, new_progress(system.size, None), rng, Repair(seed % 3 == 0), reference
        )
        starts = rng.uniform(problem.lower - 50, problem.upper + 50, (20, system.size))
        for repaired, cost in zip(*problem.evaluate(starts), strict=True):
            assert_feasible(system, repaired, cost)
        assert problem.evaluations == 20


def test_ichho_plus_stays_feasible_and_knows_its_cost_on_generated_days():
    for seed in range(40):
        system, _ = random_day(seed, (3, 8, 30)[seed % 3], is_tight=seed % 5 == 0)
        reference = feasibility(system).schedule
        outcome = run(
            Plan(system, IchhoPlus(hawks=40, iterations=25), seed=seed, reference=reference)
        )
        assert_feasible(system, outcome.dispatch, outcome.curve.costs[-1])


@pytest.mark.parametrize("algorithm", ["ichho", "ichho_numpy", "ichho_plus", "hho", "ica", "de"])
@pytest.mark.parametrize("islands", [1, 2])
def test_every_algorithm_runs_a_day_within_its_evaluations(algorithm, islands):
    budget = "algorithm.hawks=60", "algorithm.max_evaluations=3001", "islands.every=2"
    plan = plan_of("case=chp11", f"algorithm={algorithm}", f"islands.count={islands}", *budget)
    first, second = run(plan), run(plan)
    assert_feasible(plan.system, first.dispatch, first.assessment.cost)
    assert first.evaluations == 3001
    assert first.dispatch.tobytes() == second.dispatch.tobytes()


def test_ichho_plus_reaches_the_best_known_schedule_of_the_small_day():
    plan = plan_of("case=ded5", "algorithm=ichho_plus", "algorithm.iterations=100")
    assert min(run(replace(plan, seed=seed)).assessment.cost for seed in range(3)) < 43018


def test_a_day_that_cannot_be_served_is_refused_with_its_period():
    assert builtin_case("ded5").system.demand.power[3] == 530
    with pytest.raises(InputError, match="up to period 4 "):
        solve("case=ded5", "case.demand.power.3=800")
