"""The paper's tables and claims."""

from dataclasses import replace

import numpy as np
import pytest

from chped_dist.api.check import check_dispatches
from chped_dist.check.dispatch import check_dispatch
from chped_dist.check.published import TABLE_CASES, claims, corrected, table_path
from chped_dist.files.cases.load import load_case
from chped_dist.files.dispatches.load import read_dispatches
from chped_dist.model.assess import assess
from chped_dist.model.system import Demand

PAPER = {
    "table2": 57_886.05,
    "table3": 115_964.5435,
    "table4": 287_450.7313,
    "table6": 234_917.4887,
}

# Cost, power error, heat error and worst breach of each column, from a separate implementation.
INDEPENDENT = {
    "table2": [
        (58114.9638, 0.0044, -0.2765, 0.0000),
        (57994.4927, -0.0008, -0.0003, 0.0007),
        (58053.1065, 0.2698, 0.0000, 0.0001),
        (66431.3251, 799.9991, -0.0006, 503.1622),
        (57823.1228, -0.0009, -0.0009, 0.0216),
        (59779.6832, 0.0002, 0.0000, 0.0000),
        (57886.0536, -0.0001, 0.0000, 0.0001),
    ],
    "table3": [
        (117658.5650, 29.9989, 0.0002, 0.0007),
        (117307.4797, -0.0003, -0.0002, 0.0006),
        (116636.9717, -0.0005, -0.2630, 0.0007),
        (116367.6517, 0.1006, -0.0001, 0.0224),
        (119499.2922, -0.0019, -0.0013, 0.0007),
        (116530.8200, -0.0018, 0.0013, 4.6130),
        (116101.2801, 7.9802, -0.0001, 0.0083),
    ],
    "table4": [(284792.0848, -314.9997, -0.0002, 105.0000)],
    "table6": [(234917.4610, -0.0018, 0.0000, 0.0000)],
    "table8": [
        (57886.0536, -0.0001, 0.0000, 0.0001),
        (224217.3480, -832.7248, 1715.0643, 5.2170),
        (155070.7705, -525.2536, 1225.9809, 2.5903),
    ],
}


def column(table, name):
    system = load_case(TABLE_CASES[table]).system
    return system, next(d for d in read_dispatches(table_path(table), system)[0] if d.name == name)


@pytest.mark.parametrize(("table", "cost"), PAPER.items())
def test_the_papers_corrected_dispatches_cost_what_it_says(table, cost):
    system, printed = column(table, "ICHHO")
    right = corrected(table, printed)
    assert assess(system, np.array(right.figures, float)).cost == pytest.approx(cost, abs=0.05)
    check = check_dispatch(system, right)
    assert (check.feasible, check.warnings) == (True, ())


def test_the_corrected_ica_costs_what_the_paper_says():
    system, printed = column("table2", "ICA")
    cost = check_dispatch(system, corrected("table2", printed)).cost
    assert cost == pytest.approx(59_431.81, abs=0.05)


@pytest.mark.parametrize("table", TABLE_CASES)
def test_every_column_agrees_with_a_separate_implementation(table):
    checks = check_dispatches(TABLE_CASES[table], table)
    found = [(c.cost, c.power_error, c.heat_error, c.limit_breach) for c in checks]
    np.testing.assert_allclose(found, INDEPENDENT[table], rtol=0, atol=5.1e-5)


def test_table_2_passes_ichho_and_rejects_mica():
    checks = {check.name: check for check in check_dispatches("chp24", "table2")}
    assert [name for name, check in checks.items() if check.feasible] == ["HHO", "ICHHO"]
    assert [name for name, c in checks.items() if "lower bound" in str(c.warnings)] == ["MICA"]
    assert max(checks["MICA"].breaches, key=lambda breach: breach.amount).unit == "O6/H6"


@pytest.mark.parametrize(
    ("case", "table", "count", "cost", "passes"),
    [
        ("chp24", "Table 2", 7, PAPER["table2"], True),
        ("chp48", "Table 3", 7, PAPER["table3"], False),
        ("chp84", "Table 5", 11, PAPER["table4"], False),
        ("chp96", "Table 7", 5, PAPER["table6"], True),
    ],
)
def test_claims(case, table, count, cost, passes):
    found = claims(load_case(case).system)
    assert [claim.table for claim in found] == [table] * count
    [own] = [claim for claim in found if claim.is_paper]
    assert (own.method, own.cost, own.passes_check) == ("ICHHO", cost, passes)
    assert ("Once corrected, it passes" in own.reason) == (not passes)


def test_the_rivals_costs_give_the_savings_that_tables_5_and_7_print():
    savings = {
        "chp84": [
            2.543229,
            3.116385,
            0.258805,
            0.921414,
            0.245247,
            0.818315,
            2.465739,
            0.846166,
            0.335605,
            0.052241,
        ],
        "chp96": [0.75271, 0.07875, 0.57795, 0.14571],
    }
    for case, percents in savings.items():
        *rivals, own = claims(load_case(case).system)
        assert {rival.passes_check for rival in rivals} == {None}
        found = [100 * (1 - own.cost / rival.cost) for rival in rivals]
        assert found == pytest.approx(percents, abs=1e-5)


def test_another_system_has_no_claims():
    assert claims(replace(load_case("chp96").system, demand=Demand(9400, 5000))) == []
    assert claims(load_case("chp7").system) == []
