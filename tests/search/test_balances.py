"""The kernels and the proofs take a system's balances as data, so they also serve more than two."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pytest
from mixed_systems import mixed_day
from systems import random_system

from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess
from chped_dist.model.system import System
from chped_dist.model.units import UNIT_KINDS
from chped_dist.proof.bound import prove
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.search.ichho import Ichho
from chped_dist.search.plan import Plan
from chped_dist.search.plus.algorithm import IchhoPlus
from chped_dist.search.run import run


@dataclass(frozen=True)
class SideBySide(System):
    """Two systems that exchange nothing, so each must keep its own balances."""

    parts: tuple[System, ...] = ()

    @cached_property
    def own_outputs(self):
        owner = np.concatenate(
            [np.repeat([0, 1], sizes) for sizes in zip(*map(_sizes, self.parts), strict=True)]
        )
        return [np.flatnonzero(owner == k) for k in range(2)]

    @cached_property
    def balances(self):
        pairs = list(zip(self.parts, self.own_outputs, strict=True))
        return tuple(
            replace(part.balances[b], outputs=own[part.balances[b].outputs])
            for b in range(2)
            for part, own in pairs
        )


def _sizes(system):
    return [
        len(x) for x in (system.power_units, system.chp_units, system.chp_units, system.boilers)
    ]


def side_by_side(first, second):
    units = [getattr(first, kind) + getattr(second, kind) for kind in UNIT_KINDS]
    return SideBySide(first.demand, *units, parts=(first, second))


def cost_of_parts(system, schedule):
    """Each part is judged as a system of its own."""
    verdicts = [
        assess(part, system.by_period(schedule)[:, own].ravel())
        for part, own in zip(system.parts, system.own_outputs, strict=True)
    ]
    assert all(verdict.feasible for verdict in verdicts)
    return sum(verdict.cost for verdict in verdicts)


def pairs():
    for seed in range(0, 24, 2):
        yield random_system(seed)[0], random_system(seed + 1)[0]
    for seed in range(0, 12, 2):
        yield mixed_day(seed, periods=3)[0], mixed_day(seed + 1, periods=3)[0]


@pytest.mark.parametrize("algorithm", [Ichho, IchhoPlus])
def test_a_search_keeps_the_balances_of_each_area(algorithm):
    for seed, parts in enumerate(pairs()):
        system = side_by_side(*parts)
        reference = feasibility(system).schedule if system.periods > 1 else ()
        plan = Plan(system, algorithm(hawks=20, iterations=20), seed=seed, reference=reference)
        outcome = run(plan)
        assert outcome.assessment.feasible, seed
        assert outcome.assessment.cost == pytest.approx(cost_of_parts(system, outcome.dispatch))


def test_power_in_the_wrong_area_is_not_feasible():
    part = load_case("chp4").system
    system, best = side_by_side(part, part), np.array(prove(part).dispatch)
    dispatch = np.zeros(system.size)
    for own in system.own_outputs:
        dispatch[own] = best
    assert assess(system, dispatch).feasible
    dispatch[[own[1] for own in system.own_outputs]] += 5, -5
    assert abs(assess(system, dispatch).power_error) == pytest.approx(5)


def test_the_optimum_of_two_areas_is_the_sum_of_theirs():
    parts = load_case("chp7").system, load_case("chp5").system
    system, optimum = side_by_side(*parts), sum(prove(part).cost for part in parts)
    bound = prove(system)
    assert bound.status == "optimal"
    assert cost_of_parts(system, np.array(bound.dispatch)) == pytest.approx(optimum, abs=0.01)
    found = run(Plan(system, IchhoPlus(hawks=100, iterations=500)))
    assert cost_of_parts(system, found.dispatch) == pytest.approx(optimum, rel=1e-4)
