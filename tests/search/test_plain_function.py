"""`keep_repaired=false`: one route, one cost for a position, and no position back."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from chped_dist import Algorithm, solve
from chped_dist.config.grid import build_grid
from chped_dist.model.assess import assess
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.search.plan import Islands, Plan
from chped_dist.search.problem import Problem
from chped_dist.search.run import Run

PLAIN = ("algorithm.keep_repaired=false", "algorithm.hawks=40", "algorithm.max_evaluations=1200")


def plan_of(*words):
    [plan] = build_grid([*PLAIN, *words]).plans.values()
    return plan


def function_of(plan):
    progress, rng = new_progress(plan.system.size, None), np.random.default_rng(99)
    return Problem(plan.system, progress, rng, plan.repair, plan.reference)


@pytest.mark.parametrize("case", ["chp24", "ed15", "ded5"])
@pytest.mark.parametrize("repair", ["sequential", "spread"])
def test_a_position_has_one_cost_and_comes_back_only_clipped(case, repair):
    plan = plan_of(f"case={case}", f"algorithm.repair={repair}")
    problem, rng = function_of(plan), np.random.default_rng(0)
    width = problem.upper - problem.lower
    trials = problem.lower + width * (1.4 * rng.random((50, width.size)) - 0.2)
    rows, costs = problem.evaluate(trials)
    assert (rows == np.clip(trials, problem.lower, problem.upper)).all()
    assert problem.evaluate(rows[::-1])[1][::-1] == pytest.approx(costs, rel=1e-11)
    one_by_one = [problem.evaluate_in_place(row) for row in rows]
    assert one_by_one == pytest.approx(costs, rel=1e-11)
    assert (rows == np.clip(trials, problem.lower, problem.upper)).all()
    best = assess(plan.system, problem.progress.best)
    assert best.feasible and best.cost == pytest.approx(costs.min(), rel=1e-9)


@pytest.mark.parametrize(
    "algorithm", ["ichho", "ichho_numpy", "hho", "ica", "de", "pymoo algorithm.name=GA"]
)
def test_every_algorithm_and_island_of_one_seed_sees_the_same_function(algorithm):
    words = "case=chp7", "algorithm.repair=sequential"
    plan = plan_of(*words, *f"algorithm={algorithm}".split())
    run = Run(replace(plan, seed=5, islands=Islands(count=2, every=3)))
    run.advance()
    run.advance()
    function = function_of(replace(plan_of(*words, "algorithm=pygmo", "algorithm.name=de"), seed=5))
    for state in (island._state for island in run.islands):
        assert function.evaluate(state.positions)[1] == pytest.approx(state.costs, rel=1e-11)
        assert not any(assess(plan.system, x).feasible for x in state.positions)


def test_a_library_gets_no_position_back():
    words = "case=chp7", "algorithm=mealpy", "algorithm.name=OriginalPSO", "algorithm.repair=spread"
    plain, kept = (
        solve(*words, *PLAIN[1:], f"algorithm.keep_repaired={x}") for x in ("false", "true")
    )
    assert plain.feasible and plain.evaluations == 1200 and plain.cost != kept.cost


def test_a_plug_in_declares_what_it_cannot_do():
    @dataclass(frozen=True, kw_only=True)
    class Blind(Algorithm):
        can_keep_repaired = can_have_islands = False

        def step(self, problem, state):
            problem.evaluate(state.positions)

    system, blind = plan_of("case=chp7").system, Blind(hawks=10, iterations=1)
    assert Plan(system, blind).repair.route >= 0
    with pytest.raises(ValueError, match="cannot run as islands"):
        Plan(system, blind, Islands(count=2))
