"""Cases come back the same from every form, however the files were saved."""

import csv
import json
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from saved_files import SAVERS, csv_bytes, rows_of, save_workbook
from systems import random_day, random_system

from chped_dist.api.cases import export_case
from chped_dist.cli.main import main
from chped_dist.files.cases import export
from chped_dist.files.cases.load import builtin_names, case_to_mapping, load_case
from chped_dist.files.cases.mapping import system_from_mapping, system_to_mapping
from chped_dist.files.cells.spreadsheet import as_text, from_text
from chped_dist.model.case import Budget, Case
from chped_dist.model.errors import InputError
from chped_dist.model.system import Demand, Losses, System
from chped_dist.model.units import Boiler, ChpUnit, PowerUnit

FORMS = {"yaml": "copy.yaml", "json": "copy.json", "xlsx": "copy.xlsx", "csv": "copy"}
REGION = ((98.8, 0), (81, 104.8), (215, 180), (247, 0))
PLANT = System(
    Demand(1300.5, 150),
    (PowerUnit(10, 1075.5, -25, 2.125, 0.008, 1e-6, 100, 0.042, ((20, 30.125), (40, 50))),) * 2,
    (ChpUnit(REGION, 2650, 14.5, 0.0345, 4.2, 0.03, -0.031),),
    (Boiler(0, 2695.2, 950, 2.0109, 0.038),),
    Losses(((4e-6, 1e-6, 2e-6), (1.5e-6, 5e-6, 3e-6), (0, -3e-6, 6e-6)), (-3e-4, 0, 1e-3), 0.056),
)
ONE_BOILER = "demand: {heat: 5}\nboilers: [{min: 0, max: 10}]\n"


def saved(tmp_path, form, system=PLANT, name="plant"):
    path = tmp_path / FORMS[form]
    export.write(case_to_mapping(Case(name, system, Budget(40, 7))), path, form, overwrite=False)
    return path


def from_text_file(tmp_path, text, name="mine.yaml", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return load_case(tmp_path / name)


def test_the_built_in_cases_have_as_many_units_as_their_names_say():
    days = {"ded5", "ded10", "deed10", "chp11", "ded30", "ess4", "town"}
    others = days | {
        "chp5e",
        "eed6",
        *("ma10", "ma40", "mz48"),
        "mf10",
        "mf640",
        "ws6",
        *(f"ed{n}" for n in (3, 6, 13, 15, 40, 140)),
    }
    assert set(builtin_names()) == {f"chp{n}" for n in (4, 5, 7, 24, 48, 84, 96, 192)} | others
    for name in builtin_names():
        system = load_case(name).system
        size = {"ess4": 5, "town": 5}.get(name) or int(name.strip("acdefhmpswz"))  # ess4 has wind
        assert len(system.units) == size
        assert system.periods == (24 if name in days else 1)
    assert load_case("chp24").budget == Budget(2000, 500)


@pytest.mark.parametrize("form", FORMS)
def test_built_in_cases_come_back_under_the_name_of_the_copy(tmp_path, form):
    for name in builtin_names():
        copy = load_case(export_case(name, tmp_path / name / FORMS[form]))
        assert copy.system.fingerprint == load_case(name).system.fingerprint
        if copy.system.periods > 1:  # a table repeats a demand that is the same all day
            copy = replace(copy, system=replace(copy.system, demand=load_case(name).system.demand))
        assert copy == replace(load_case(name), name="copy")


@pytest.mark.parametrize("form", FORMS)
def test_generated_systems_come_back_to_the_last_bit(tmp_path, form):
    odd_losses = [replace(PLANT, losses=x) for x in (Losses(constant=2), Losses((), (0, 0, 0.1)))]
    systems = [PLANT, *odd_losses, *(random_system(seed)[0] for seed in range(25))]
    systems += [random_day(seed, (2, 24, 168)[seed % 3])[0] for seed in range(9)]
    for number, system in enumerate(systems):
        path = saved(tmp_path / str(number), form, system)
        assert load_case(path).system.fingerprint == system.fingerprint


def test_the_mapping_is_plain_json():
    assert system_from_mapping(json.loads(json.dumps(system_to_mapping(PLANT)))) == PLANT


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "name",
    ["<script>x</script>", "=1+1", "'=1", "a_b&c%", "${oc.env:HOME}", "null", "1e3", 'Süd; "北"'],
)
def test_names_stay_text(tmp_path, form, name):
    assert load_case(saved(tmp_path, form, name=name)) == Case(name, PLANT, Budget(40, 7))


def test_a_name_is_never_written_as_a_formula(tmp_path):
    assert rows_of(saved(tmp_path, "csv", name="=1+1") / "case.csv")[1][0] == "'=1+1"
    cell = openpyxl.load_workbook(saved(tmp_path, "xlsx", name="=1+1"))["case"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("text", ["=1", "+1", "-x", "@a", "\t=1", " =1", "'=1", "''-"])
def test_guarding_text_can_be_undone(text):
    assert as_text(text) == f"'{text}"
    assert from_text(as_text(text)) == text


def test_plain_text_is_not_guarded():
    assert [from_text(as_text(t)) for t in ("a=1", "'tis", "")] == ["a=1", "'tis", ""]
    assert as_text("a=1") == "a=1"


@pytest.mark.parametrize("way", SAVERS)
def test_csv_tables_as_people_save_them(tmp_path, way):
    folder = saved(tmp_path, "csv")
    for name in ("demand", "power_units", "chp_units", "boilers", "losses"):
        path = folder / f"{name}.csv"
        path.write_bytes(SAVERS[way](rows_of(path)))
    assert load_case(folder).system == PLANT


def test_names_of_tables_and_columns_in_any_case_spacing_and_order(tmp_path):
    folder = saved(tmp_path, "csv")
    for path in list(folder.iterdir()):
        header, *rows = rows_of(path)
        header = [h.upper().replace("_", " ").replace("MAX", "Max (MW)") for h in header]
        path.unlink()
        renamed = folder / f"{path.stem.title().replace('_', ' ')}.CSV"
        renamed.write_bytes(csv_bytes([row[::-1] for row in [header, *rows]]))
    assert load_case(folder).system == PLANT


@pytest.mark.parametrize(
    "cell",
    [
        "(98,8; 0) (81; 104,8) (215; 180) (247; 0)",
        "98.8 0; 81 104.8; 215 180; 247 0; 98.8 0",
        "[98.8,0],[81,104.8],[81,104.8],[215,180],[247,-0]",
    ],
)
def test_ways_to_write_a_region_in_a_cell(tmp_path, cell):
    demand, units = [["power", "heat"], [100, 50]], [["region"], [cell]]
    system = load_case(save_workbook(tmp_path / "a.xlsx", demand=demand, chp_units=units)).system
    assert system.fingerprint == System(Demand(100, 50), (), (ChpUnit(REGION),)).fingerprint


@pytest.mark.parametrize("form", ["yaml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_documents_in_other_encodings(tmp_path, form, encoding):
    text = saved(tmp_path, form, name="Süd").read_text("utf-8").replace("\n", "\r\n")
    case = from_text_file(tmp_path, text, f"other.{form}", encoding)
    assert (case.name, case.system) == ("Süd", PLANT)


def test_yaml_as_people_type_it(tmp_path):
    text = """
        Demand: {Heat: "5"}
        power_units:
        losses: {}
        boilers:
          - &small {min: 010, max: 2e1, constant: −3, Quadratic: 1e-6}
          - {<<: *small, max: 30, count: 2.0}
    """
    small = Boiler(10, 20, -3, 0, 1e-6)
    boilers = (small, *[replace(small, max=30)] * 2)
    assert from_text_file(tmp_path, text) == Case("mine", System(Demand(0, 5), boilers=boilers))


def test_a_workbook_with_a_cover_a_title_merged_cells_and_a_formula(tmp_path):
    boilers = [["Our boilers"], ["Unit", "min", "max", "linear"], ["A", 0, "=5*2", 2.5]]
    boilers.append(["B", "1,5", 20])
    sheets = {"Cover": [["Plant data", 2024]], "demand": [["heat"], [5]], "Boilers": boilers}
    path = save_workbook(tmp_path / "a.xlsx", **sheets)
    book = openpyxl.load_workbook(path)
    book["Boilers"].merge_cells("A1:D1")
    book["Boilers"].merge_cells("D3:D4")
    book.save(path)
    with pytest.raises(InputError, match="sheet Boilers, cell C3 holds a formula with no saved"):
        load_case(path)

    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for part in old.namelist():
            xml = old.read(part).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(part, xml.replace(b"<v></v>", b"<v>10</v>"))
    expected = (Boiler(0, 10, linear=2.5), Boiler(1.5, 20, linear=2.5))
    assert load_case(tmp_path / "b.xlsx").system.boilers == expected


def test_a_demand_beyond_the_range_still_loads(tmp_path):
    assert from_text_file(tmp_path, ONE_BOILER.replace("5", "500")).system.demand.heat == 500


def test_ten_thousand_units_load(tmp_path):
    text = ONE_BOILER.replace("min", "count: 10000, min")
    assert len(from_text_file(tmp_path, text).system.boilers) == 10_000


def test_an_edited_folder_is_not_mistaken_for_the_built_in_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export_case("chp4", "chp4")
    assert load_case("chp4").system.demand.power == 200
    (tmp_path / "chp4" / "demand.csv").write_text("power,heat\n210,115\n")
    with pytest.raises(InputError, match=r"Write \./chp4 for the folder"):
        load_case("chp4")
    assert load_case("./chp4").system.demand.power == 210


def test_cases_lists_and_prints(tmp_path, capsys):
    assert main(["cases"]) == 0
    lines = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert lines["chp24"][1:8] == ["13", "6", "5", "2,350", "1,250", "table2", "table8"]
    assert lines["ed40"][6:10] == ["spea-table7", "121,412.54", "valves", "emissions"]
    assert lines["ded5"][6:8] == ["≥", "42,886"]
    assert lines["mz48"][1:6] == ["26", "12", "10", "4,700", "2,500"]
    assert " ".join(lines["ma40:"]).startswith("ma40: No source confirms which unit")
    assert "chp24:" not in lines
    assert "3 areas, 3 tie lines; valves losses" in " ".join(lines["ma10"])
    for form in ("yaml", "json"):
        assert main(["cases", "chp7", "--format", form]) == 0
        copy = from_text_file(tmp_path, capsys.readouterr().out, FORMS[form])
        assert copy.system == load_case("chp7").system


@pytest.mark.parametrize("form", FORMS)
def test_export_replaces_only_when_forced(tmp_path, capsys, form):
    out = str(tmp_path / FORMS[form])
    assert main(["cases", "chp7", "--out", out]) == 0
    assert main(["cases", "chp4", "--out", out]) == 2
    assert "--force" in capsys.readouterr().err
    assert load_case(out).system == load_case("chp7").system
    assert main(["cases", "chp4", "--out", out, "--force"]) == 0
    assert load_case(out).system == load_case("chp4").system  # without the losses of chp7


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("chp25", "Did you mean chp"),
        ("--out a.yaml", "Name the case"),
        ("chp4 --format xlsx", "--out"),
        ("chp4 --out a.csv", "no ending for a folder"),
        ("chp4 --out a.json --format xlsx", "wrong ending for the format xlsx"),
        ("chp4 --out taken --force", "is not a folder"),
        ("chp4 --out taken/a.yaml", "taken/a.yaml"),
    ],
)
def test_bad_exports_change_nothing(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    assert main(["cases", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken", "mine")]


def test_an_exported_table_has_its_filled_columns_first(tmp_path, chped):
    chped("cases", "chp7", "--out", "tables")
    header, *rows = csv.reader((tmp_path / "tables/power_units.csv").read_text().splitlines())
    is_filled = [any(cells) for cells in zip(*rows, strict=True)]
    assert is_filled == sorted(is_filled, reverse=True) and not all(is_filled)
    assert "prohibited_zones" in header
