"""Reading tables of dispatches, the default tolerance, and what `chped check` says."""

import json
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from saved_files import SAVERS, csv_bytes, rows_of, save_workbook, with_figures
from systems import random_system

from chped_dist.api.check import check_dispatches
from chped_dist.check.dispatch import check_dispatch
from chped_dist.check.published import table_path
from chped_dist.cli.main import main
from chped_dist.files.cases.load import load_case
from chped_dist.files.dispatches.load import PrintedDispatch
from chped_dist.model.assess import assess
from chped_dist.model.system import Demand, System
from chped_dist.model.units import Boiler, ChpUnit, PowerUnit

TABLE_2 = rows_of(table_path("table2"))
OPTIMUM_4 = "output,best\nP1,0\nO1,160\nO2,40\nH1,40\nH2,75\nT1,0\n"  # 9,257.075 $/h


def printed(figures, claim=None):
    return PrintedDispatch("x", tuple(map(Decimal, figures)), claim and Decimal(claim))


def checked(tmp_path, content, case="chp24"):
    (tmp_path / "table.csv").write_bytes(content)
    return check_dispatches(case, tmp_path / "table.csv")


@pytest.fixture(scope="module")
def clean():
    return check_dispatches("chp24", "table2")


@pytest.mark.parametrize("way", SAVERS)
def test_tables_as_people_save_them(tmp_path, clean, way):
    assert checked(tmp_path, SAVERS[way](TABLE_2)) == clean


def test_other_layouts(tmp_path, clean):
    header, *outputs, cost = TABLE_2
    spaced = [[f"{row[0][0].lower()} {row[0][1:]} (MW)", *row[1:]] for row in outputs]
    totals = [["Power balance violation (MW)", *"0000000"], ["Total Cost ($/h)", *cost[1:]]]
    layouts = [
        [["Table 2", "2023"], header, ["Power units"], *spaced, *totals],
        [["", *header[1:]], cost, *outputs[::-1]],
        [[*row[1:], row[0]] for row in TABLE_2],
        [["Results"], *zip(*TABLE_2, strict=True)],
    ]
    for rows in layouts:
        assert checked(tmp_path, csv_bytes(rows)) == clean


def test_a_workbook_whose_numbers_have_lost_their_trailing_zeros(tmp_path, clean):
    rows = with_figures(TABLE_2, float)
    path = save_workbook(tmp_path / "one.xlsx", cover=[["Our results"]], data=rows)
    assert check_dispatches("chp24", path) == clean
    both = check_dispatches("chp24", save_workbook(tmp_path / "two.xlsx", a=rows, b=rows))
    assert [check.name for check in both[6:8]] == ["a: ICHHO", "b: GSA"]


def test_the_header_and_the_cost_are_optional(tmp_path, clean):
    bare = checked(tmp_path, csv_bytes(TABLE_2[1:-1]))
    expected = [(f"dispatch {n}", check.cost, None) for n, check in enumerate(clean, 1)]
    assert [(check.name, check.cost, check.claimed_cost) for check in bare] == expected
    some = checked(tmp_path, csv_bytes([*TABLE_2[:-1], ["cost", "", "-", "n/a", "5"]]))
    assert [check.claimed_cost for check in some] == [None, None, None, 5, None, None, None]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("O2,40\n", "", "missing output O2. This system has P1, O1–O2, H1–H2, T1"),
        ("O2,40", "O2,40\no2,41", "row 5: O2 is repeated; it is also in row 4"),
        ("O2,40", "O2,40\nO3,1", "row 5: 'O3' is not `cost` or an output"),
        ("T1,0", "T1,0\nTotal cost (k$),9", "is not `cost` or an output"),
        ("O2,40", "O2,", "row 4, O2 of 'best': the value is missing"),
        ("O2,40", "O2,NaN", "row 4, O2 of 'best': 'NaN' is not a finite number"),
        ("O2,40", "O2,1e200", "too large"),
        ("O2,40", "O2,40,5", "row 4: column 3 has a value but no heading"),
        ("O2,40", 'O2,"40,125"', "could be 40125 or 40.125"),
        (OPTIMUM_4, "a,b\n1,2\n", "names no output"),
        (OPTIMUM_4, "P1\nO1\n", "holds no dispatch"),
    ],
)
def test_a_bad_table_exits_with_2(tmp_path, capsys, old, new, message):
    (tmp_path / "bad.csv").write_text(OPTIMUM_4.replace(old, new))
    assert main(["check", "chp4", str(tmp_path / "bad.csv")]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert "bad.csv" in err
    assert message in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("chp24 table5", "table2, table3"),
        ("chp24 table3", "'P14' is not"),
        ("chp24 table2 --tolerance nan", "tolerance must be"),
        ("chp24 table2 --tolerance=-1", "tolerance must be"),
    ],
)
def test_bad_arguments_exit_with_2(capsys, words, message):
    assert main(["check", *words.split()]) == 2
    assert message in capsys.readouterr().err


def on_its_limits(system, dispatch, rng):
    """Move the CHP units onto edges of their regions, and make the demand fit."""
    _, power, heat, _ = system.split(dispatch)
    for index, unit in enumerate(system.chp_units):
        a, b = np.array(unit.region[:2])
        power[index], heat[index] = a + rng.random() * (b - a)
    found = assess(replace(system, demand=Demand()), dispatch)
    return replace(system, demand=Demand(found.power_error, found.heat_error))


@pytest.mark.parametrize("form", [".2f", ".3f", ".4f", ".8f", "#.6g", ""])
def test_rounding_never_fails_a_feasible_dispatch_and_hides_no_real_error(form):
    for seed in range(60):
        system, dispatch = random_system(seed)
        system = on_its_limits(system, dispatch, np.random.default_rng(seed))
        claim = f"{assess(system, dispatch).cost:.2f}"
        check = check_dispatch(system, printed([format(x, form) for x in dispatch], claim))
        assert (check.feasible, check.warnings) == (True, ()), seed
        dispatch[-1] += 0.1
        assert not check_dispatch(system, printed([format(x, form) for x in dispatch])).feasible


@pytest.mark.parametrize("odd_one", ["61", "60.1", "60.02", "60.1000000000000014"])
def test_round_numbers_buy_no_tolerance(odd_one):
    system = System(Demand(100 * 120.5 + 60), (PowerUnit(0, 200),) * 101)
    assert check_dispatch(system, printed(["120.5"] * 100 + ["60"])).feasible
    assert not check_dispatch(system, printed(["120.5"] * 100 + [odd_one])).feasible


def test_the_default_tolerance_of_four_decimals(clean):
    allowed = clean[-1].tolerance
    expected = np.array([19, 11, 2**0.5]) * 0.00005 + 1e-6
    assert [allowed.power, allowed.heat, allowed.limits] == pytest.approx(expected)


def test_a_given_tolerance_replaces_the_default():
    def passing(tolerance):
        return [c.name for c in check_dispatches("chp24", "table2", tolerance) if c.feasible]

    assert passing(0) == []
    assert passing(0.001) == ["HBOA", "HHO", "ICHHO"]
    assert passing(0.03) == ["HBOA", "MICA", "HHO", "ICHHO"]


def test_every_breach_is_named():
    notched = ((0, 0), (10, 0), (10, 10), (6, 10), (6, 2), (4, 2), (4, 10), (0, 10))
    powers = (PowerUnit(10, 50, prohibited_zones=((20, 30),)),) * 3
    system = System(Demand(55, 70), powers, (ChpUnit(notched),), (Boiler(0, 60),))
    check = check_dispatch(system, printed(["8", "20", "27", "5", "9", "61.5"]))
    assert check.imbalances() == [
        "power is 5 MW over (60 supplied, 55 needed)",
        "heat is 0.5 MWth over (70.5 supplied, 70 needed)",
    ]
    assert [breach.message for breach in check.breaches] == [
        "P1 = 8 is 2 under its min of 10",
        "P3 = 27 is 3 inside its prohibited zone 20–30",
        "O1/H1 = 5/9 is 1 outside its region",
        "T1 = 61.5 is 1.5 over its max of 60",
    ]


@pytest.mark.parametrize(
    ("claim", "warnings"), [("9257.075", 0), ("9257.07", 0), ("9257", 0), ("9257.00", 2)]
)
def test_a_claim_may_be_rounded_down_past_the_bound(tmp_path, claim, warnings):
    [check] = checked(tmp_path, f"{OPTIMUM_4}cost,{claim}".encode(), "chp4")
    assert check.feasible
    assert len(check.warnings) == warnings


def test_an_edited_case_gets_a_bound_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr("chped_dist.api.check.BOUND_SECONDS", 1e9)
    case = load_case("chp4")
    boiler = replace(case.system.boilers[0], constant=1000)
    expensive = replace(case, system=replace(case.system, boilers=(boiler,)))
    [check] = checked(tmp_path, f"{OPTIMUM_4}cost,9257.075".encode(), expensive)
    assert check.lower_bound == pytest.approx(10_257.075, abs=0.01)
    assert "under the proven lower bound" in check.warnings[-1]


def test_what_the_command_prints(tmp_path, capsys):
    assert main(["check", "chp24", "table2"]) == 1
    out = capsys.readouterr().out
    assert "P2 = 863.1622 is 503.1622 over its max of 360" in out
    assert "2 of 7 feasible" in out
    verdicts = {words[0]: words[-2:] for words in map(str.split, out.splitlines()[1:8])}
    assert [verdicts[name] for name in ("ICHHO", "HBOA", "MICA")] == [
        ["yes", "yes"], ["NO", "yes"], ["NO", "NO"],
    ]  # fmt: skip

    table = tmp_path / "table.csv"
    table.write_text(OPTIMUM_4.replace("best", "=\x1b[2J"))
    assert main(["check", "chp4", str(table)]) == 0
    assert r"=\x1b[2J" in capsys.readouterr().out
    assert main(["check", "chp4", str(table), "--json"]) == 0
    [found] = json.loads(capsys.readouterr().out)
    assert found["cost"] == pytest.approx(9257.075)
    keys = ("name", "feasible", "power_error", "heat_error", "limit_breach")
    assert [found[key] for key in keys] == ["=\x1b[2J", True, 0, 0, 0]


def test_the_demand_is_stated_and_each_claim_is_judged(chped):
    _, out, err = chped("check", "chp24", "table2", "--json")
    assert "demand 2,350 MW and 1,250 MWth" in err
    holds = {check["name"]: check["claims_hold"] for check in json.loads(out)}
    assert holds["ICHHO"] and not holds["MICA"]
