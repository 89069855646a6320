"""The flows, the areas' balances and the levels: as numbers, as tables and as figures."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.patches import StepPatch
from networks import random_network

from chped_dist.cli.dispatch import further_texts
from chped_dist.model.assess import assess
from chped_dist.model.balances import Area, Demand
from chped_dist.model.links import Store, TieLine
from chped_dist.model.network import network_figures, supplies
from chped_dist.model.system import System
from chped_dist.model.units import PowerUnit
from chped_dist.report.figures import days, network, single_runs
from chped_dist.report.tables.network import network_tables

DAY = System(
    power_units=(
        PowerUnit(min=0, max=200, linear=(10, 30), area="South"),
        PowerUnit(min=0, max=200, linear=20, area="North"),
    ),
    areas=(Area("North", Demand((50, 50))), Area("South", Demand((60, 60)))),
    tie_lines=(TieLine("North", "South", limit=(30, 40), price=2),),
    stores=(Store("power", 40, 10, 25, 25, charge_efficiency=0.8, area="South", name="Battery"),),
)
SCHEDULE = np.array([110, 20, -30, -20, 19, 75, 25, 16.0])


def test_the_figures_of_a_day():
    assert assess(DAY, SCHEDULE).feasible
    found = network_figures(DAY, SCHEDULE)
    ends = {"from": "North", "to": "South", "carrier": "power"}
    figures = {"flow": [-30, 25], "limit": [30, 40], "full": [True, False], "cost": [60, 50]}
    assert found["tie_lines"] == {"L1": ends | figures}
    assert found["areas"]["South"]["power"] == {
        "generation": [110, 19],
        "net_import": [-30, 25],
        "from_stores": [-20, 16],
        "demand": [60, 60],
        "losses": [0, 0],
    }
    assert found["levels"] == {"S1": [26, 10]}


def test_the_tables_of_a_day():
    lines, areas, levels = (table.texts() for table in network_tables(DAY, SCHEDULE, "day", "it"))
    flows = ["25.0000", "30.0000", "30.0000", "30 to 40", "1", "110.0000"]
    assert lines == [["L1", "North", "South", *flows]]
    assert areas[0] == ["North", "power", "95.0000", "5.0000", "0.0000", "100.0000", "0.0000"]
    assert levels == [["1", "10.0000", "26.0000"], ["2", "30.0000", "10.0000"]]


def test_the_terminal_gets_no_control_character_from_a_name():
    system = replace(DAY, stores=(replace(DAY.stores[0], name="\x1b[2J"),))
    text = "".join(further_texts(system, SCHEDULE))
    assert "1 of 1 line is full" in text and "\x1b" not in text


@pytest.mark.parametrize("seed", range(6))
def test_each_areas_terms_add_up_and_tight_lines_are_full(seed):
    system, schedule = random_network(seed, 4, periods=3, stores=2, is_tight=True)
    for one in supplies(system, schedule):
        supply = one.generation + one.net_import + one.from_stores
        np.testing.assert_allclose(supply, one.demand + one.losses, atol=1e-9)
    assert all(all(x["full"]) for x in network_figures(system, schedule)["tie_lines"].values())


@pytest.mark.parametrize("areas", [0, 2, 9])
def test_each_stack_adds_up_to_its_demand_and_the_levels_are_under_them(areas):
    system, schedule = random_network(3, areas, periods=4, stores=2)
    figure, _ = days.draw_schedule(system, schedule)
    *stacks, levels = figure.axes
    beyond = 0
    for axes in stacks:
        *bands, demand = (p.get_data() for p in axes.patches if isinstance(p, StepPatch))
        surplus = sum(band.values - band.baseline for band in bands) - demand.values
        assert surplus.min() > -1e-9
        beyond += surplus
    np.testing.assert_allclose(beyond, sum(x.losses for x in supplies(system, schedule)), atol=1e-9)
    drawn = [line.get_ydata()[1:] for line in levels.lines if line.get_linestyle() == "-"]
    np.testing.assert_array_equal(drawn, system.levels(schedule))


def test_hourly_prices_and_full_lines_are_drawn():
    prices = days.draw_schedule(DAY, SCHEDULE)[0].axes[-1]
    assert [patch.get_data().values.tolist() for patch in prices.patches] == [[10, 30]]
    loading = network.draw_network(DAY, SCHEDULE)[0].axes[1]
    assert loading.collections[0].get_array().tolist() == [[-100, 62.5]]
    assert loading.lines[0].get_xydata().tolist() == [[1, 0]]


def test_units_are_drawn_area_by_area_and_without_the_flows():
    system = System(
        power_units=tuple(replace(unit, linear=1) for unit in DAY.power_units),
        areas=(Area("North", Demand(50)), Area("South", Demand(60))),
        tie_lines=(TieLine("North", "South", 30),),
    )
    [axes] = single_runs.draw_dispatch(system, np.array([90, 20, -30.0]), "black")[0].axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["P2", "P1"]
    assert axes.lines[0].get_ydata().tolist() == [20, 90]
    assert [x.get_text() for x in axes.child_axes[0].get_xticklabels()] == ["North", "South"]
