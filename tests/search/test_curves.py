"""Curves follow evaluations, not iterations."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from chped_dist import Algorithm, solve
from chped_dist.files.cases.load import load_case
from chped_dist.model.front import Scale
from chped_dist.model.score import Score
from chped_dist.search.archive import Archive, LoggedArchive
from chped_dist.search.curve import Curve, of_all_islands
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

CHECKPOINTS = np.unique((10 ** (np.arange(301) / 100)).astype(int))  # up to 1,000


@dataclass(frozen=True, kw_only=True)
class OneLongStep(Algorithm):
    seen: list = field(default_factory=list)

    def step(self, problem, state):
        trials = state.rng.uniform(problem.lower, problem.upper, (990, problem.lower.size))
        self.seen.extend([*state.costs, *problem.evaluate(trials)[1]])


@pytest.mark.parametrize("case", ["chp24", "ded5"])
def test_a_curve_is_exact_at_each_point_and_each_checkpoint(case):
    algorithm = OneLongStep(hawks=10, iterations=1)
    curve = run(Plan(load_case(case).system, algorithm)).curve
    so_far = np.minimum.accumulate(algorithm.seen)
    assert curve.costs.tolist() == so_far[curve.evaluations - 1].tolist()
    assert curve.at(CHECKPOINTS).tolist() == so_far[CHECKPOINTS - 1].tolist()


@pytest.mark.parametrize(
    ("overrides", "early_share"),  # by then the hawks have flown
    [
        ("case=chp11 algorithm.max_evaluations=20000", 0.1),
        ("case=ded5 algorithm.max_evaluations=20000 case.emission_cap=30000", 0.1),
        ("case=chp24 algorithm.max_evaluations=5000 algorithm.groups=1", 0.55),
        ("case=ed40 algorithm.max_evaluations=800 case.emission_cap=300000", 0.55),
    ],
)
def test_a_run_of_one_iteration_is_not_flat_until_its_end(overrides, early_share):
    found = solve("algorithm=ichho_plus", *overrides.split())
    early, late = found.curve.at(np.multiply([early_share, 0.9], found.evaluations))
    assert found.feasible and early > late >= found.cost - 1e-6
    assert (np.diff(found.curve.costs) <= 0).all()


def test_a_fronts_curve_is_exact_at_each_checkpoint():
    rng, scale, spent = np.random.default_rng(0), Scale((0, 0), (1, 1)), np.zeros(1, np.int64)
    rows, costs, emissions = np.zeros((1000, 1)), rng.random(1000), rng.random(1000)
    logged, plain, volumes = LoggedArchive(20, 1, scale, spent), Archive(20, 1), []
    for batch in np.split(np.arange(1000), [300, 301, 302, 640]):
        spent += len(batch)
        logged.add(rows[batch], costs[batch], emissions[batch])
    for k in range(1000):
        plain.add(rows[[k]], costs[[k]], emissions[[k]])
        volumes.append(scale.hypervolume(plain.points))
    assert logged.points.tolist() == plain.points.tolist()
    assert logged.curve().at(CHECKPOINTS).tolist() == np.take(volumes, CHECKPOINTS - 1).tolist()


def test_islands_advance_side_by_side_within_a_round():
    first = Curve(np.array([1, 5, 20]), np.array([9.0, 5, 5]))
    second = Curve(np.array([1, 35, 40]), np.array([8.0, 2, 2]))
    joint = of_all_islands([first, second], np.array([[10, 20], [30, 40]]), Score(), 2.0)
    assert np.transpose(joint).tolist() == [[2, 8], [20, 5], [50, 2], [60, 2]]
