"""The repair and the cost, with areas, tie lines and stores."""

import numpy as np
import pytest
from networks import random_network

from chped_dist.config.configuration import reference_of
from chped_dist.model.assess import assess
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.model.kernels.repair import Repair
from chped_dist.search.problem import Problem

SHAPES = [(2, 1, 0), (5, 1, 0), (3, 4, 0), (0, 6, 2), (3, 5, 2)]  # areas, periods, stores


def networks():
    for seed in range(8):
        for shape in SHAPES:
            yield random_network(seed, *shape, is_tight=seed % 2, is_mixed=seed % 4 > 1)


def problem_of(system, repair=Repair()):  # noqa: B008
    rng = np.random.default_rng(0)
    return Problem(system, new_progress(system.size, None), rng, repair, reference_of(system))


@pytest.mark.parametrize("repair", [Repair(), Repair(spread=True)], ids=["sequential", "spread"])
def test_any_trial_ends_feasible_at_its_true_cost(repair):
    for number, (system, _) in enumerate(networks()):
        problem = problem_of(system, repair)
        shares = np.random.default_rng(number).uniform(-0.3, 1.3, (20, system.size))
        shares[0], shares[1], shares[2] = 0, 1, np.nan
        rows, costs = problem.evaluate(problem.lower + shares * (problem.upper - problem.lower))
        found = [assess(system, row) for row in rows]
        assert all(one.feasible for one in found), number
        assert costs == pytest.approx([one.cost for one in found], rel=1e-6), number


def test_a_feasible_schedule_stays_as_it_is():
    for number, (system, schedule) in enumerate(networks()):
        assert assess(system, schedule).feasible, number
        problem = problem_of(system)
        inside = np.allclose(schedule.clip(problem.lower, problem.upper), schedule)
        trials = np.vstack([schedule, np.tile(problem.upper, (3, 1))])
        rows, _ = problem.evaluate(trials)
        assert not inside or rows[0] == pytest.approx(schedule, abs=1e-6), number
        assert problem.evaluate(rows)[0] == pytest.approx(rows, abs=1e-6), number


def test_on_one_route_a_trial_has_one_cost_whatever_is_beside_it():
    for number, (system, _) in enumerate(networks()):
        problem = problem_of(system, Repair(spread=True, route=0.3))
        trials = np.random.default_rng(number).uniform(
            problem.lower, problem.upper, (16, system.size)
        )
        alone = [problem.evaluate(trial[None])[1][0] for trial in trials]
        assert problem.evaluate(trials)[1] == pytest.approx(alone, rel=1e-8), number
