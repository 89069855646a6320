"""No table is passed over, and no row or cell is taken for what it may not be."""

import pytest
from saved_files import save_workbook

from chped_dist import InputError
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells.text import clean_name, decode
from chped_dist.files.dispatches.load import read_dispatches

UNITS = "unit,min,max,linear\nCoal,10,150,20\nRoof,0,40,2\n"
HOURLY = [["unit", "period", "max"], ["Roof", 1, 0], ["Roof", 2, 25]]


@pytest.fixture
def plant(write):
    write("plant/demand.csv", "period,power\n1,100\n2,120\n")
    return write("plant/power_units.csv", UNITS).parent


@pytest.mark.parametrize("name", ["hourly.xlsx", "Hourly.xlsm", "hourly.dat", "more.xlsx"])
def test_a_table_of_lists_is_read_in_any_form(plant, name):
    if name.endswith(".dat"):
        (plant / name).write_text("".join(" ".join(map(str, row)) + "\n" for row in HOURLY))
    else:
        save_workbook(plant / name, **{"hourly" if "more" in name else "Sheet1": HOURLY})
    assert load_case(plant).system.power_units[1].max == (0, 25)


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("hourley.xlsx", HOURLY, "Did you mean hourly?"),
        ("solar profile.xlsx", HOURLY, "unknown table 'solar profile'"),
        ("chp_unit.xlsx", [["region"], ["[[0, 0], [9, 0], [0, 9]]"]], "Did you mean chp_units?"),
        ("hourly.ods", HOURLY, "an OpenDocument spreadsheet"),
        ("fuels.json", HOURLY, "not its ending"),
        ("demand.xlsx", [["period", "power"], [1, 100], [2, 130]], "demand is repeated"),
        (
            "tie_lines.xlsx",
            [["from", "to", "max"], [1, 2, 50]],
            "from is '1', but the case has no areas",
        ),
    ],
)
def test_a_table_that_is_not_used_is_refused(plant, name, rows, cause):
    save_workbook(plant / name, Sheet1=rows)
    with pytest.raises(InputError, match=cause):
        load_case(plant)


def test_other_files_may_lie_in_the_folder(plant):
    plain = load_case(plant).system
    demand = [["period", "power"], [1, 100], [2, 120]]
    save_workbook(plant / "demand.xlsx", Sheet1=demand)
    save_workbook(plant / "whole.xlsx", demand=demand, boilers=[["min", "max"], [0, 9]])
    save_workbook(plant / "travel.xlsx", Sheet1=[["ticket", "price"], [1, 80], [2, 95]])
    save_workbook(plant / "_hourly.xlsx", Sheet1=HOURLY)
    (plant / "hourly.png").write_bytes(b"\x89PNG")
    (plant / "fuels.txt").write_text("We burn coal.")
    assert load_case(plant).system == plain


@pytest.mark.parametrize("dash", ["-", "—", "n/a", "none"])
def test_a_dash_in_a_list_is_refused(plant, write, dash):
    write("plant/scenarios.csv", f"unit,power\nRoof,20\nRoof,{dash}\n")
    with pytest.raises(InputError, match=r"row 3: .* could mean 0 MW, or no scenario"):
        load_case(plant)
    (plant / "scenarios.csv").unlink()
    for second in ("25", dash):
        write("plant/hourly.csv", f"unit,period,max\nRoof,1,{dash}\nRoof,2,{second}\n")
        with pytest.raises(InputError, match=r"row 2: .* under max could mean 0, or the usual 40"):
            load_case(plant)


def test_a_dash_may_fill_a_column_that_is_for_other_units(plant, write):
    write("plant/hourly.txt", "unit period max linear\nRoof 1 0 -\nRoof 2 25 -\nCoal 1 - 19\n")
    coal, roof = load_case(plant).system.power_units
    assert (coal.max, coal.linear, roof.max, roof.linear) == (150, (19, 20), (0, 25), 2)


@pytest.mark.parametrize(
    "rows",
    [
        "unit,min,max\n1,20,100\n,100,250\n2,10,60\n,60,200",
        "unit,min,max\n1,20,100\n,101,250",
        "unit,min,max\n,20,100\nCoal,100,250",
        "unit min max\n1 20 100\n- 100 250",
        'unit;min;max\nCoal;20;100\n"""";100;250',
        ",min,max\nCoal,20,100\n,100,250",
        "name,min,max\nCoal,20,100\n,100,250",
        "unit,1,,2\nmin,20,100,10\nmax,100,250,60",
    ],
)
def test_a_further_fuel_never_becomes_a_unit(plant, write, rows):
    write("plant/power_units.csv", rows)
    with pytest.raises(InputError, match="Several fuels go in a table `fuels`"):
        load_case(plant)


def test_a_unit_needs_no_name(plant, write):
    write("plant/power_units.csv", "name,min,max\nCoal,20,100\n,10,250")
    assert load_case(plant).system.labels == ("P1 (Coal)", "P2")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("demand", "period,1,2\n1,40,60\n2,55,65\n"),
        ("demand", "hour,North,South\n1,40,60\n2,55,65\n"),
        ("demand", "Area 1,Area 2\n40,60\n"),
        ("demand", "area,power\n1,40\n2,60\n"),
        ("demand", "area,1,2\npower,40,60\n"),
        ("demand", "bus,power\n1,40\n2,60\n"),
        ("power_units", "area,min,max\n1,0,90\n2,0,90\n"),
    ],
)
def test_areas_in_only_one_table_are_refused(plant, write, name, text):
    write(f"plant/{name}.csv", text)
    with pytest.raises(
        InputError, match=r"their column `area`|area is missing|the case has no areas"
    ) as caught:
        load_case(plant)
    assert "comma" not in str(caught.value)


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_short_texts_come_back_from_each_encoding(encoding):
    texts = ["name: é\n", "power\n5\n", "Süd plant, 2024; in €\n\npower,heat\n1300.5,150\n"]
    texts += ["unit,max\nÅÄÖ,5\nØre,–7\n", "a ($/MW²h),b ×10\n1,2\n", "1,2\n", "P1,5\x1b[2J\n"]
    texts += [f"unit,max\nA{chr(letter)}b,15\n" for letter in range(0xC0, 0x100)]
    assert [decode(text.encode(encoding)) for text in texts] == texts


@pytest.mark.parametrize(
    "name", ["Котлы".encode("cp1251"), "北京".encode("gbk"), "Süd".encode() + b"\xe9"]
)
def test_a_garbled_name_is_refused(name):
    cell = decode(b"unit,max\n" + name + b",15\n").split("\n")[1]
    assert cell.endswith(",15")
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        clean_name(cell)


def test_one_zero_byte_does_not_make_a_table_utf16(plant, write):
    write("plant/fuels.csv", "unit,max,linear\nRoof\0,25.5,7.5\nRoof,40,8.25\n")
    with pytest.raises(InputError, match="not a text file"):
        load_case(plant)


@pytest.mark.parametrize("corners", ["Output Output", "Output Method", "Output ", " Output"])
def test_a_further_header_may_name_the_dispatches_in_another_order(plant, write, corners):
    write("plant/demand.csv", "power\n100\n")
    first, second = corners.split(" ")
    table = write("table.csv", f"{first},GA,PSO\nP1,70,80\n{second},PSO,GA\nP2,20,30\n")
    found, _ = read_dispatches(table, load_case(plant).system)
    assert {run.name: run.figures for run in found} == {"GA": (70, 30), "PSO": (80, 20)}


def test_blocks_may_stand_under_and_beside_each_other(plant, write):
    plain = load_case(plant).system
    for text in [
        "unit,min,max,linear,unit,min,max,linear\nCoal,10,150,20,Roof,0,40,2",
        "unit,min,max,unit,linear\nCoal,10,150,Coal,20\nRoof,0,40,Roof,2",
        "unit,Coal\nmin,10\nmax,150\nlinear,20\nunit,Roof\nmin,0\nmax,40\nlinear,2",
    ]:
        write("plant/power_units.csv", text)
        assert load_case(plant).system == plain
