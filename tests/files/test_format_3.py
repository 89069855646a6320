"""Fuels, wind, solar, scenarios, lists by period and names, in every form of file."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from mixed_systems import mixed_day, mixed_system
from saved_files import SAVERS, csv_bytes, rows_of

from chped_dist import InputError, export_case
from chped_dist.files.cases import export
from chped_dist.files.cases.load import case_to_mapping, load_case
from chped_dist.model.case import Budget, Case
from chped_dist.model.units import Fuel

STORED = Path(__file__).parents[1] / "stored/format-3"
FORMS = {"yaml": "copy.yaml", "json": "copy.json", "xlsx": "copy.xlsx", "csv": "copy"}
WIND = "wind: {scale: 9, shape: 2, cut_in: 3, rated_speed: 16, cut_out: 25}"


def read_back(folder, form, system):
    path = folder / FORMS[form]
    export.write(case_to_mapping(Case("x", system, Budget(40, 7))), path, form, overwrite=False)
    return load_case(path).system


@pytest.mark.parametrize("form", FORMS)
def test_generated_systems_come_back_to_the_last_bit(tmp_path, form):
    systems = [mixed_system(seed)[0] for seed in range(8)]
    systems += [mixed_day(seed, periods)[0] for seed, periods in enumerate((2, 3, 24))]
    for number, system in enumerate(systems):
        assert read_back(tmp_path / str(number), form, system).fingerprint == system.fingerprint


@pytest.mark.parametrize("form", FORMS)
def test_units_names_stay_text(tmp_path, form):
    system = load_case(STORED / "plant.yaml").system
    names = iter(["=1+1", "2-3", 'Süd; "北"', "1e3", "${x}", "Total", "<b>a_b&c%"])
    system = system.with_units(lambda unit: replace(unit, name=next(names)))
    copy = read_back(tmp_path, form, system)
    assert (copy.fingerprint, copy.names) == (system.fingerprint, system.names)


def test_a_case_is_written_in_the_current_format():
    assert "version: 4\n" in export_case("chp7", "copy.yaml").read_text()


@pytest.mark.parametrize("way", SAVERS)
def test_the_tables_as_people_save_them(way):
    folder = shutil.copytree(STORED / "plant-tables", Path("tables"))
    for name in ("fuels", "hourly", "scenarios"):
        path = folder / f"{name}.csv"
        rows = [[cell.replace("ü", "u") for cell in row] for row in rows_of(path)]
        path.write_bytes(SAVERS[way](rows))
    path = folder / "power_units.csv"
    path.write_text(path.read_text("utf-8").replace("ü", "u"), "utf-8")
    assert load_case(folder).system == load_case(STORED / "plant-tables").system


@pytest.mark.parametrize("ending", [".0", ".00e+00"])
def test_a_period_may_be_written_as_a_decimal(ending):
    folder = shutil.copytree(STORED / "plant-tables", Path("tables"))
    for path in (folder / "hourly.csv", folder / "scenarios.csv"):
        head, *rows = rows_of(path)
        path.write_bytes(csv_bytes([head, *([a, b + ending, *rest] for a, b, *rest in rows)]))
    assert load_case(folder).system == load_case(STORED / "plant-tables").system


def test_fuels_as_papers_print_them(write):
    write("case/demand.csv", "power\n300\n")
    write("case/power_units.csv", "unit,min,max\nCoal,100,250\nGas,50,230\n")
    write("case/fuels.csv", "unit,Pmin,Pmax,linear\nCoal,100,196,1\n,196,250,2\nGas,50,230,3\n")
    system = load_case("case").system
    assert system.names == {"P1": "Coal", "P2": "Gas"}
    assert system.power_units[0].fuels == (Fuel(196, linear=1), Fuel(250, linear=2))


def test_copies_of_a_named_unit_are_numbered(write):
    path = write("x.yaml", "demand: {power: 5}\npower_units: [{name: A, count: 2, min: 0, max: 9}]")
    assert load_case(path).system.labels == ("P1 (A 1)", "P2 (A 2)")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("fuels: [{max: 20}, {max: 40}]", "do not cover its range: the last ends at 40"),
        ("fuels: [{max: 20}, {min: 25, max: 50}]", "fuel 2 (line 4): min is 25, but must be 20"),
        ("fuels: [{min: 5, max: 50}]", "min is 5, but must be 0"),
        ("fuels: [{max: 50}, {max: 20}]", "from the lowest output to the highest"),
        ("fuels: [{linear: 2}]", "max is missing"),
        ("linear: 1, fuels: [{max: 50}]", "both fuels and its own linear"),
        ("linear: [1, 2]", "linear has 2 entries, but the demand has 3 periods"),
        ("scenarios: [[1], [2]]", "scenarios has 2 entries, but the demand has 3 periods"),
        ("scenarios: [1, -2]", "cannot be negative"),
        (WIND.replace("cut_in: 3", "cut_in: 17"), "wind speeds are out of order"),
        (WIND.replace("25", "[25, 15, 25]"), "period 2: the wind speeds are out of order"),
        (WIND.replace("shape: 2, ", ""), "wind: shape is missing"),
        (WIND.replace("9", "0"), "wind.scale"),
        (f"reserve_cost: -3, {WIND}", "reserve_cost is -3, but a price cannot be negative"),
        ("penalty_cost: 3", "needs wind, solar or scenarios"),
        (f"scenarios: [1], {WIND}", "Give each its own unit"),
    ],
)
def test_a_bad_unit(write, fields, message):
    start = "demand: {power: [5, 6, 7]}\npower_units:\n  - {min: 0, max: 9}\n"
    with pytest.raises(InputError, match=r"bad.yaml: power_units, unit P2 \(line 4\)") as caught:
        load_case(write("bad.yaml", f"{start}  - {{min: 0, max: 50, {fields}}}\n"))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("name", "message"),
    [("north 1", "P1 and T1 both have the name"), ("P1", "which is another output")],
)
def test_a_name_is_one_units(write, name, message):
    text = "demand: {power: 5, heat: 5}\npower_units: [{name: North 1, min: 0, max: 9}]\n"
    with pytest.raises(InputError, match=message):
        load_case(write("bad.yaml", f"{text}boilers: [{{name: {name}, min: 0, max: 9}}]"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,5\nA,1,6\nA,2,7", "period '1' of 'A' is repeated"),
        ("A,1,5\nA,3,6", "the period is '3', but the demand's periods are"),
        ("A,1,5", "has no linear in period 2"),
        ("B,1,5\nB,2,6", "0 units have the label 'B'"),
    ],
)
def test_a_bad_hourly_table(write, rows, message):
    write("case/demand.csv", "period,power\n1,5\n2,6\n")
    write("case/power_units.csv", "unit,min,max\nA,0,9\n")
    write("case/hourly.csv", f"unit,period,linear\n{rows}\n")
    with pytest.raises(InputError, match=message):
        load_case("case")
