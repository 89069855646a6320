"""Units' names, in what is read and in what is written."""

import csv
import json
from pathlib import Path

import pytest

from chped_dist import check_dispatches

DAY = Path(__file__).parents[1] / "stored/format-3/plant.yaml"
PLANT = """demand: {power: 100, heat: 50}
power_units:
  - {name: Coal, min: 0, max: 60, linear: 1}
  - {name: Süd 2, min: 0, max: 60, linear: 10, reserve_cost: 20, scenarios: [10, 40]}
chp_units: [{name: Mill, power_linear: 100, heat_linear: 1000, region: [[10, 20], [20, 40]]}]
boilers: [{name: "=Kettle", min: 0, max: 60, linear: 10000}]
"""
COST = 55 + 300 + 20 * 10 + 1500 + 30_000 + 200_000
QUICK = ["algorithm.hawks=40", "algorithm.iterations=20"]


@pytest.mark.parametrize(
    "table",
    [
        "output,a\nSüd 2,30\nCoal,55\nMill power,15\nMill heat,30\n=Kettle,20",
        "COAL (MW),süd_2 (MW),Mill (MW),Mill (MWth),=Kettle (MWth)\n55,30,15,30,20",
        "P1 (Coal),P2 (Süd 2),O1 (Mill),H1 (Mill),T1 (=Kettle)\n55,30,15,30,20",
        "output,a\nCoal,55\nP2,30\nO1,15\nH1,30\nT1,20",
        "unit,power,heat\nMill,15,30\nSüd 2,30,\nCoal,55,\n=Kettle,,20",
        "output,name,a\nP1,Coal,55\nP2,Süd 2,30\nO1,Mill,15\nH1,Mill,30\nT1,=Kettle,20",
    ],
)
def test_names_are_headings(write, table):
    [check] = check_dispatches(write("plant.yaml", PLANT), write("table.csv", table))
    assert (check.feasible, check.cost) == (True, pytest.approx(COST))


def test_names_that_look_like_other_units_labels_are_names(write):
    units = "[{name: G2, min: 0, max: 9, linear: 1}, {name: G1, min: 0, max: 9, linear: 10}]"
    case = write("case.yaml", f"demand: {{power: 9}}\npower_units: {units}")
    assert check_dispatches(case, write("table.csv", "G1,G2\n2,7"))[0].cost == 27


def test_a_breach_names_its_unit(write):
    table = write("table.csv", "P1,P2,O1,H1,T1\n65,20,15,31,19")
    [check] = check_dispatches(write("plant.yaml", PLANT), table)
    assert [breach.unit for breach in check.breaches] == ["P1", "O1/H1"]
    assert "(Coal)" in check.breaches[0].message and "(Mill)" in check.breaches[1].message


@pytest.mark.parametrize("is_day", [False, True])
@pytest.mark.parametrize("command", ["solve", "bound"])
def test_out_holds_a_picture_and_a_table_that_checks(write, chped, command, is_day):
    case = DAY if is_day else write("plant.yaml", PLANT)
    words = ["--case-file", case, *QUICK] if command == "solve" else [case, "--time-limit=1e9"]
    code, out, _ = chped(command, *words, "--json", "--out", "best")
    printed = json.loads(out)
    [check] = check_dispatches(case, "best/dispatch.csv")
    assert (code, check.feasible, check.cost) == (0, True, pytest.approx(printed["cost"]))
    assert Path("best/dispatch.png").read_bytes().startswith(b"\x89PNG")
    assert printed["names"]["O1"] == "Mill"
    with Path("best/shortfall.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    expected = printed["expected_shortfall"]["P2"]
    assert float(first["expected_shortfall"]) == (expected[0] if is_day else expected)
    assert is_day or "'=Kettle" in Path("best/dispatch.csv").read_text("utf-8-sig")


def test_out_leaves_a_users_own_file(write, chped):
    mine = write("best/dispatch.csv", "mine")
    code, _, error = chped("bound", "chp4", "--out", "best")
    assert (code, mine.read_text()) == (2, "mine") and "dispatch.csv" in error


def test_a_printed_day_can_be_checked(write, chped, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")  # a narrow terminal gets the table in parts
    out = chped("solve", "--case-file", DAY, *QUICK)[1]
    table = next(part for part in out.split("\n\n") if "P1(Süd_1)" in part)
    [check] = check_dispatches(DAY, write("day.txt", table))
    assert check.feasible
