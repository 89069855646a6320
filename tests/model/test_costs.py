"""Fuels, wind, solar and scenarios, against reference values and numerical integration."""

from dataclasses import replace

import numpy as np
import pytest
from mixed_systems import NEW_KINDS, mixed_day, scenario_unit, solar_unit, wind_unit
from plain import chance_of_less, plain_costs, power_unit_cost, shortfall_and_mean

from chped_dist.files.cases.load import load_case
from chped_dist.model.assess import assess
from chped_dist.model.components import component_of
from chped_dist.model.formula import formula_at
from chped_dist.model.periods import period_alone
from chped_dist.model.units import Fuel, PowerUnit


@pytest.mark.parametrize(
    ("unit", "costs"),
    [
        (3, {0: 43.118522, 45: 136.803408, 75: 258.762956}),
        (5, {5: 45.809132, 35: 95.274094, 50: 150.913798}),
    ],
)
def test_ws6s_wind_and_solar_have_their_reference_costs(unit, costs):
    one = load_case("ws6").system.components[0][unit]
    assert {power: round(one.cost(power), 6) for power in costs} == costs


def test_a_fuel_holds_up_to_and_including_its_max():
    fuels = Fuel(20, linear=1), Fuel(30, linear=2, valve_amplitude=5, valve_frequency=0.1)
    one = component_of(PowerUnit(10, 30, fuels=fuels), (0,))
    costs = [one.cost(power) for power in (10, 20, 20 + 1e-9, 30)]
    assert costs == pytest.approx([10, 20, 40, 60 + 5 * np.sin(1)])


@pytest.mark.parametrize("make", NEW_KINDS)
def test_a_cost_is_its_equation_and_a_proofs_pieces_are_never_above_it(make):
    rng = np.random.default_rng(0)
    for _ in range(10):
        one = component_of(unit := make(rng), (0,))
        powers = np.append(rng.uniform(unit.min, unit.max, 200), [unit.min, unit.max])
        costs = np.array([one.cost(power) for power in powers])
        assert costs == pytest.approx(power_unit_cost(unit, powers), abs=1e-7)
        lower = np.array([formula_at(one.lower_pieces, power).at(power) for power in powers])
        assert (lower <= costs + 1e-11).all() and (lower > costs - 1e-4).all()


@pytest.mark.parametrize("make", [wind_unit, solar_unit, scenario_unit])
def test_the_expected_shortfall_and_its_chance(make):
    rng = np.random.default_rng(1)
    risk = component_of(unit := make(rng), (0,)).uncertainty
    assert risk.shortfall(0) == risk.chance_of_shortfall(0) == 0
    for power in rng.uniform(0, unit.max, 5):
        assert risk.shortfall(power) == pytest.approx(shortfall_and_mean(unit, power)[0], abs=1e-8)
        if unit.scenarios:
            chance = np.mean(np.less(unit.scenarios.powers, power))
        else:
            chance = chance_of_less(unit, power)
        assert risk.chance_of_shortfall(power) == pytest.approx(chance, abs=1e-6)


def test_a_day_with_hourly_data_costs_the_sum_of_its_periods():
    for seed in range(5):
        system, schedule = mixed_day(seed, periods=4)
        rows = enumerate(system.by_period(schedule))
        costs = [plain_costs(period_alone(system, t), row[None])[0] for t, row in rows]
        found = assess(system, schedule)
        assert found.feasible
        assert found.cost == pytest.approx(sum(costs), abs=1e-6)


def test_without_costs_nothing_costs_anything():
    system, schedule = mixed_day(0, periods=3)
    assert assess(system.without_costs(), schedule).cost == 0


def test_a_name_changes_no_fingerprint():
    named = load_case("ws6").system
    assert named.names
    assert named.fingerprint == named.with_units(lambda u: replace(u, name=None)).fingerprint
