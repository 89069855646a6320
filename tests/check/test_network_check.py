"""Tables of dispatches with tie lines and stores, and their checks."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from networks import meeting, random_network

from chped_dist import InputError
from chped_dist.check.dispatch import check_dispatch
from chped_dist.check.published import claims, printed_dispatches, table_path
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.dispatches.load import PrintedDispatch, read_dispatches
from chped_dist.files.dispatches.side_by_side import Priced, side_by_side_rows
from chped_dist.files.dispatches.writing import dispatch_rows
from chped_dist.model.assess import assess
from chped_dist.model.balances import Demand
from chped_dist.model.links import Store
from chped_dist.model.system import System
from chped_dist.model.units import PowerUnit
from chped_dist.results.audit import record_faults
from chped_dist.results.imported import new_records
from chped_dist.results.record import Configuration

TWO = """
areas: [{name: North, demand: {power: 100}}, {name: South, demand: {power: 200}}]
tie_lines: [{from: North, to: South, limit: 50, price: 2, name: Cable}]
power_units:
  - {area: North, min: 0, max: 300, linear: 10}
  - {area: South, min: 0, max: 300, linear: 20}
"""
HEATED = TWO.replace("100}", "100, heat: 0}") + "boilers: [{area: North, min: 0, max: 9}]"
TANK = """
demand: {power: [50, 50, 50]}
power_units: [{min: 0, max: 200, linear: [10, 30, 20]}]
stores: [{name: Battery, carrier: power, min: 5, capacity: 40, initial: 10, charge_max: 35,
          discharge_max: 30}]
"""
NETWORKS = [
    {"areas": 3},
    {"areas": 4, "is_tight": True},
    {"areas": 2, "periods": 4, "stores": 2},
    {"areas": 0, "periods": 24, "stores": 2, "is_tight": True},
]


@pytest.fixture
def read(write):
    def read(case, text):
        system = load_case(write("case.yaml", case)).system
        [printed], _ = read_dispatches(Path(write("table.csv", text)), system)
        return system, printed

    return read


def rounded(schedule, decimals):
    return PrintedDispatch("", tuple(Decimal(f"{x:.{decimals}f}") for x in schedule))


def faults(system, printed):
    check = check_dispatch(system, printed)
    return [*check.imbalances(), *(breach.message for breach in check.breaches)]


@pytest.mark.parametrize(
    ("label", "sign"),
    [
        *((x, 1) for x in ("L1", "l_{1} (MW)", "Line 1", "Cable", "Cable (MW)", "L1 (Cable)")),
        *((x, 1) for x in ("North-South", "North → South", "T12", "T_{12} (MW)", "Tie 1-2")),
        *((x, -1) for x in ("South to North", "T21", "T2–1", "Ptie21")),
    ],
)
@pytest.mark.parametrize(
    "form",
    [
        "output,mine\nP1,140\nP2,160\n{},{}",
        "P1,P2,{}\n140,160,{}",
        "Unit,Power (MW)\n1,140\n2,160\n{},{}",
    ],
)
def test_a_flow_is_read_in_the_lines_direction(read, form, label, sign):
    _, printed = read(TWO, form.format(label, sign * 40))
    assert printed.figures == (140, 160, 40)


@pytest.mark.parametrize(
    ("case", "rows", "cause"),
    [
        (TWO, "", "missing output L1.*L1 is the flow from 'North' to 'South'"),
        (TWO, "L1,40\nL2,0", "'L2' is not `cost` or an output"),
        (TWO, "T12,40\nT21,-40", "L1 is repeated"),
        (HEATED, "T1,0\nT12,40", "'T12' is not `cost` or an output"),
        (TWO.replace("North", "Z2").replace("South", "Z1"), "T12,40", "'T12' is not"),
        (
            TWO.replace("Cable}", "Cable}, {from: South, to: North, limit: 9}"),
            "North-South,40\nL2,0",
            "'North-South' is not",
        ),
    ],
)
def test_a_flow_that_is_missing_or_in_doubt_is_refused(read, case, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(case, f"output,mine\nP1,140\nP2,160\n{rows}")


def test_a_table_by_unit_has_a_flow_in_its_carriers_column(read):
    text = "Unit,Power,Heat\n1,140,0\n2,160,0\n3,0,0\nSouth-North,{},{}"
    assert read(HEATED, text.format(-40, 0))[1].figures == (140, 160, 0, 40)
    with pytest.raises(InputError, match="L1 carries only power"):
        read(HEATED, text.format(0, 40))


def test_a_name_beside_a_flow_is_not_a_second_flow(read):
    text = "output,mine,name\nP1,140,\nP2,160,\nL1,40,South-North"
    assert read(TWO, text)[1].figures == (140, 160, 40)


def test_without_stores_s1_names_a_dispatch(write):
    system = load_case(write("case.yaml", TWO)).system
    path = Path(write("table.csv", "output,S1,S2\nP1,140,130\nP2,160,170\nL1,40,30"))
    assert [printed.name for printed in read_dispatches(path, system)[0]] == ["S1", "S2"]


@pytest.mark.parametrize("label", ["S1", "Store 1", "Battery", "Battery (MW)"])
def test_a_stores_flow_is_read_and_its_level_skipped(read, label):
    text = f"hour,P1,{label},Battery level\n1,80,-30,40\n2,20,30,10\n3,50,0,10"
    system, printed = read(TANK, text)
    assert printed.figures == (80, -30, 20, 30, 50, 0)
    assert faults(system, printed) == []


def test_levels_do_not_stand_for_flows(read):
    with pytest.raises(InputError, match=r"missing output S1.*negative while it charges"):
        read(TANK, "hour,P1,SOC\n1,80,40\n2,20,10\n3,50,10")


@pytest.mark.parametrize("options", NETWORKS)
def test_what_we_write_and_a_bare_matrix_are_read_back(options):
    system, schedule = random_network(1, **options)
    run, path = Priced(schedule, assess(system, schedule)), Path("table.csv")
    for content in (
        csv_bytes(dispatch_rows(system, schedule, 1.0, "mine", labelled=True)),
        csv_bytes(side_by_side_rows(system, [run], ["mine"])),
        csv_bytes(system.by_period(schedule).tolist()),
        json.dumps({"dispatch": system.by_output(schedule)}).encode(),
    ):
        path.write_bytes(content)
        [printed], _ = read_dispatches(path, system)
        assert list(map(float, printed.figures)) == schedule.tolist()


def test_flows_are_in_no_total(read):
    system, _ = read(HEATED, "P1,P2,T1,L1\n140,160,0,40")
    dispatch = np.array([140, 160, 3, 40.0])
    run = Priced(dispatch, assess(system, dispatch))
    rows = {key: value for key, value, _ in side_by_side_rows(system, [run], ["a"])}
    assert (rows["total power"], rows["total heat"]) == (300, 3)


def test_each_areas_imbalance_and_a_lines_excess_are_named(read):
    assert faults(*read(TWO, "P1,P2,L1\n50,250,-55")) == [
        "power in area 'North' is 5 MW over (105 supplied, 100 needed)",
        "power in area 'South' is 5 MW short (195 supplied, 200 needed)",
        "L1 (Cable) = -55 is 5 over its limit of 50, from 'South' to 'North'",
    ]


def test_a_level_and_a_stores_rate_are_named_with_their_period(read):
    assert sorted(faults(*read(TANK, "hour,P1,S1\n1,86,-36\n2,20,30\n3,52,-2"))) == [
        "period 1: S1 (Battery) = -36 is 1 beyond its charge_max of 35",
        "period 1: the level of S1 (Battery) is 46.0000 MWh, 6 over its capacity of 40",
        "period 3: the level of S1 (Battery) is 18.0000 MWh, 8 over its final level of 10",
    ]
    assert faults(*read(TANK, "hour,P1,S1\n1,42,8\n2,58,-8\n3,50,0")) == [
        "period 1: the level of S1 (Battery) is 2.0000 MWh, 3 under its min of 5"
    ]


@pytest.mark.parametrize("options", NETWORKS)
@pytest.mark.parametrize("seed", range(4))
def test_rounding_is_excused_and_no_more(options, seed):
    system, schedule = random_network(seed, **options)
    for decimals in (2, 4):
        assert faults(system, rounded(schedule, decimals)) == []
    schedule[-1] += 0.01  # the last flow
    assert check_dispatch(system, rounded(schedule, 4)).imbalances()
    if system.stores:  # demands that follow the flow do not mend the level
        assert "its final level" in faults(meeting(system, schedule), rounded(schedule, 4))[-1]


def test_a_small_area_does_not_get_a_large_ones_tolerance(read):
    case = TWO.replace("area: South,", "area: South, count: 20,")
    table = pd.Series([140.03, *[8.01] * 19, 7.81, 40], [*(f"P{k}" for k in range(1, 22)), "L1"])
    assert faults(*read(case, table.to_csv())) == [
        "power in area 'North' is 0.03 MW over (100.03 supplied, 100 needed)"
    ]


def test_a_weeks_rounding_adds_up_in_a_level_and_passes_the_audit():
    store = Store("power", 400, 200, 5, 5, final=200 - 168 * 1.0149)
    system = System(Demand((50.0,) * 168), (PowerUnit(min=0, max=99),), stores=(store,))
    printed = rounded([50 - 1.0149, 1.0149] * 168, 2)
    check = check_dispatch(system, printed)
    assert check.feasible and 0.8 < check.limit_breach < check.tolerance.levels < 0.85
    configuration = Configuration("id", "week", system.fingerprint, "a", {}, {"imported": True})
    [record] = new_records(configuration, system, [(printed, check)], None, [])
    assert record.assessment.within_rounding
    assert list(record_faults(record, system, None)) == []
    emptier = replace(system, stores=(replace(store, final=store.final - 0.1),))
    assert not check_dispatch(emptier, printed).feasible
    assert list(record_faults(record, emptier, None))


def test_ma10s_published_dispatches_cost_what_is_claimed_also_under_the_papers_labels(write):
    text = table_path("pattanaik-table2").read_text("utf-8")
    theirs = text.replace("L1", "T21").replace("L2", "T31").replace("L3", "T32")
    system = load_case("ma10").system
    found, _ = read_dispatches(Path(write("theirs.csv", theirs)), system)
    assert found == list(printed_dispatches("pattanaik-table2").values())
    checks = [check_dispatch(system, printed) for printed in found]
    assert all(check.feasible for check in checks)
    assert [c.cost for c in checks] == pytest.approx([c.cost for c in claims(system)], abs=6e-4)
    assert all("inferred" in claim.remark(0) for claim in claims(system))
