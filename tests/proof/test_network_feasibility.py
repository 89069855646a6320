"""A network's first schedule, and the names of what cannot be served."""

import math
from dataclasses import replace

import numpy as np
import pytest
from networks import meeting, random_network

from chped_dist import InputError
from chped_dist.config.configuration import reference_of
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import assess
from chped_dist.model.balances import Area, Demand
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import System
from chped_dist.model.units import PowerUnit
from chped_dist.proof.bound import prove
from chped_dist.proof.day import feasibility as module
from chped_dist.proof.day.feasibility import find_feasibility
from chped_dist.proof.highs import no_hurry

BATTERY = Store("power", 100, 50, 30, 30, 0, None, 0.8, 0.8, name="Battery")


def is_served(system):
    return assess(system, np.array(find_feasibility(system, no_hurry(math.inf)).schedule)).feasible


def refusal(system):
    """Which `bound` and a sweep both give."""
    bound = prove(system, math.inf)
    assert bound.status == "infeasible"
    with pytest.raises(InputError) as error:
        reference_of(system)
    assert bound.note in str(error.value)
    return bound.note


@pytest.mark.parametrize("shape", [(4, 1, 0), (2, 4, 2), (0, 6, 2)])
def test_a_schedule_is_found_however_tight_the_network(shape):
    for seed in range(8):
        assert is_served(random_network(seed, *shape, is_tight=True, is_mixed=seed % 3 == 0)[0])


def test_where_newtons_steps_fail_the_proof_finds_a_schedule(monkeypatch):
    monkeypatch.setattr(module, "NEWTON_STEPS", 0)
    assert is_served(random_network(0, 2, 2, 1, is_tight=True)[0])


@pytest.mark.parametrize(("side", "more", "word"), [(1, 1e-3, "little"), (0, -1e-3, "much")])
def test_an_area_with_losses_is_served_up_to_its_edge_and_named_past_it(side, more, word):
    system = builtin_case("ma10").system
    dispatch, own = np.mean(system.box, axis=0), system.balances[0]
    dispatch[own.outputs] = system.box[side][own.outputs]
    dispatch[own.flows] = math.copysign(100, more) * own.signs
    first, *others = (edge := meeting(system, dispatch)).areas
    assert is_served(edge)
    beyond = replace(first, demand=Demand(first.demand.power + more))
    note = refusal(replace(edge, areas=(beyond, *others)))
    assert f"area 'A1' with 0.001 MW too {word} power." in note
    assert "period" not in note


def test_an_area_is_named_with_the_first_period_that_shows_it():
    """Its line is wide enough, but its neighbour has too little to spare."""
    units = PowerUnit(0, 100, area="North"), PowerUnit(0, 50, area="South")
    areas = Area("North", Demand(90.0)), Area("South", Demand((55.0, 65.0, 55.0)))
    note = refusal(System(Demand(), units, areas=areas, tie_lines=(TieLine("North", "South", 40),)))
    assert "up to period 2 " in note
    assert "area 'South' with 5 MWh too little power" in note


def test_a_final_level_is_reached_up_to_its_edge_and_named_past_it():
    def ending_at(level):
        stores = (replace(BATTERY, final=level),)
        return System(Demand((100.0,) * 5), (PowerUnit(0, 101),), stores=stores)

    assert is_served(ending_at(54.0))
    assert "S1 (Battery) at 54 MWh instead of 54.01" in refusal(ending_at(54.01))


def test_a_surplus_that_only_burning_could_take_is_refused():
    system = System(Demand((100.0,) * 4), (PowerUnit(101, 200),), stores=(BATTERY,))
    assert "S1 (Battery) at 53.2 MWh instead of 50" in refusal(system)
