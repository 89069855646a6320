"""A front's scale. It uses the compiled repair, so its tests are beside the search's."""

from dataclasses import replace

import numpy as np
import pytest
from awkward_systems import awkward_system
from systems import random_day, with_emissions

from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import assess
from chped_dist.model.front import Scale
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Boiler, Emission, PowerUnit
from chped_dist.proof import scale
from chped_dist.proof.scale import front_scale
from chped_dist.search.plan import FrontGoal, Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run

OLD = PowerUnit(20, 200, linear=30, quadratic=0.01, emission=Emission(linear=2))
SLOW = replace(OLD, initial=190, ramp_up=15, ramp_down=15)
DIRTY = PowerUnit(20, 200, linear=10, quadratic=0.01, emission=Emission(0, 1, 0.002))
CLEAN = PowerUnit(20, 200, linear=18, quadratic=0.01, emission=Emission(0, 0.3, 0.002))
KINDS = {
    "awkward": lambda seed: awkward_system(seed, 3),
    "one period with ramps": lambda seed: random_day(seed, 1),
    "day": lambda seed: random_day(seed, 2 + seed % 4),
    "tight day": lambda seed: random_day(seed, 2 + seed % 4, is_tight=True),
}


def front_of(system):
    goal, algorithm = FrontGoal(20, front_scale(system)), IchhoPlus(hawks=40, iterations=3)
    return run(Plan(system, algorithm, reference=reference_of(system), front=goal)).front


@pytest.mark.parametrize("kind", KINDS)
def test_a_feasible_front_scores_and_a_better_one_scores_higher(kind):
    inside = []
    for seed in range(30):
        system, dispatch = KINDS[kind](seed)
        system = with_emissions(system, seed)
        front, box, given = front_of(system), front_scale(system), assess(system, dispatch)
        assert 0 < front.hypervolume < 1.1, seed
        if (front.points < 0.999 * np.array([given.cost, given.emission])).all(axis=1).any():
            assert box.hypervolume([given.cost, given.emission]) < front.hypervolume, seed
        if len(front.points) > 2:
            assert box.hypervolume(front.points[::2]) < front.hypervolume, seed
        inside += (front.points < box.reference).all(axis=1).tolist()
    assert np.mean(inside) > 0.97


@pytest.mark.parametrize("demand", [300, (300, 320, 340, 320)])
def test_the_box_fits_the_front_of_a_unit_that_comes_down_slowly(demand):
    system = System(Demand(demand), (SLOW, DIRTY, CLEAN))
    (ideal, reference), points = front_scale(system), front_of(system).points
    shares = (points - ideal) / np.subtract(reference, ideal)
    assert np.abs(shares.min(axis=0)).max() < 0.02 and shares.max() < 1


def test_periods_that_share_a_mix_still_keep_their_ramps(monkeypatch):
    system = System(Demand((300,) * 12), (SLOW, DIRTY, CLEAN))
    exact = front_scale(system)
    monkeypatch.setattr(scale, "SAMPLES_IN_ALL", 36)  # four blocks, as in a very large system
    assert front_scale.__wrapped__(system).ideal == pytest.approx(exact.ideal, rel=0.1)


def test_an_exponential_that_dwarfs_the_rest_does_not_hide_the_clean_end():
    huge = Boiler(0, 1000, linear=1, emission=Emission(exp_amplitude=1, exp_rate=0.033))
    system = System(Demand(200, 10), (DIRTY, CLEAN), boilers=(huge, Boiler(0, 1000, linear=2)))
    assert front_scale(system).ideal == pytest.approx(front_of(system).points.min(axis=0), rel=0.01)


def test_the_scales_of_the_cases_of_one_period_are_those_released():
    assert [front_scale(builtin_case(name).system) for name in ("chp5e", "eed6", "ed40")] == [
        Scale((13670, 1.2), (17400, 13.1)),
        Scale((605.9, 0.1942), (648.7, 0.2246)),
        Scale((118700, 177000), (149400, 592000)),
    ]
