"""The published record, and the user's own additions."""

import csv
import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from chped_dist.api.check import check_dispatches
from chped_dist.check.dispatch import check_dispatch
from chped_dist.check.published import (
    TABLE_CASES,
    Claim,
    claims,
    corrected,
    printed_dispatches,
    table_path,
)
from chped_dist.check.published_file import read_published
from chped_dist.cli.main import main
from chped_dist.files.cases.load import load_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.errors import InputError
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
    return system, printed_dispatches(table)[name]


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


@pytest.mark.parametrize("table", INDEPENDENT)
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
    ("case", "table", "count", "cost", "check"),
    [
        ("chp24", "Table 2", 7, PAPER["table2"], "passes"),
        ("chp48", "Table 3", 7, PAPER["table3"], "fails (misprint)"),
        ("chp84", "Table 5", 11, PAPER["table4"], "fails (misprint)"),
        ("chp96", "Table 7", 5, PAPER["table6"], "passes"),
    ],
)
def test_claims(case, table, count, cost, check):
    found = claims(load_case(case).system)
    assert [claim.table for claim in found] == [table] * count
    [own] = [claim for claim in found if claim.is_paper]
    assert (own.method, own.cost, own.dispatch_check) == ("ICHHO", cost, check)
    assert ("corrected, it passes" in own.faults) == (check != "passes")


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
        own, *rivals = claims(load_case(case).system)
        assert {rival.dispatch_check for rival in rivals} == {"not printed"}
        found = [100 * (1 - own.cost / rival.cost) for rival in rivals]
        assert found == pytest.approx(percents, abs=1e-5)


def test_another_system_has_no_claims():
    assert claims(replace(load_case("chp96").system, demand=Demand(9400, 5000))) == []
    assert claims(load_case("chp7").system) == []


def test_every_row_of_the_record_is_used_and_agrees_with_its_dispatchs_claim():
    with table_path("table2").with_name("costs.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    cases = {row["case"] for row in rows}
    assert sum(len(claims(load_case(case).system)) for case in cases) == len(rows)
    assert {row["origin"] for row in rows} == {"measured", "quoted"}
    for row in (row for row in rows if row["dispatches"]):
        assert TABLE_CASES[row["dispatches"]] == row["case"]
        claimed = printed_dispatches(row["dispatches"])[row["algorithm"]].claimed_cost
        assert claimed.quantize(Decimal(row["cost"])) == Decimal(row["cost"])


@pytest.mark.parametrize(
    ("case", "count", "words"),
    [
        ("chp24", 1, "may differ"),
        ("chp96", 0, ""),
        ("ed15", 5, "ignore the ramp limits"),
        ("ed40", 5, "may differ"),
        ("ed140", 22, "the ramp limits"),
        ("ded10", 0, ""),
    ],
)
def test_an_impossible_cost_is_so_for_this_data_and_names_the_variant(case, count, words):
    system = load_case(case).system
    bound = known_bound(system).lower_bound
    remarks = [c.remark(bound) for c in claims(system) if c.check(bound) == "impossible"]
    assert len(remarks) == count
    assert all("for this data" in remark and words in remark for remark in remarks)


def test_a_feasible_dispatch_fails_if_it_does_not_cost_what_is_claimed():
    checks = check_dispatches("ed40", "spea-table7")
    assert [check.cost for check in checks] == pytest.approx([124_531.52, 121_412.5421], abs=5e-3)
    assert all(check.feasible for check in checks)
    found = {(c.method, c.cost): c.check(math.nan) for c in claims(load_case("ed40").system)}
    assert found["JOMRFO", 119_265.5052] == "fails"
    assert (found["PPSO", 121_412.54], found["PPSO", 125_503.09]) == ("passes", "not printed")


@pytest.mark.parametrize(
    ("printed", "is_impossible"),
    [("57825", False), ("57824", True), ("57825.4", False), ("57825.40", True), ("5.78e4", False)],
)
def test_rounding_does_not_make_a_cost_impossible(printed, is_impossible):
    assert (Claim("A", Decimal(printed), "").check(57_825.435) == "impossible") == is_impossible


def test_check_without_a_table_lists_the_record(capsys):
    assert main(["check", "ed40"]) == 0
    out = capsys.readouterr().out
    assert out.splitlines()[1].split()[::8] == ["JOMRFO", "impossible"]
    assert "5,266.0161 $/h under the true cost" in out and "doi:10.1007" in out
    assert main(["check", "chp7"]) == 2


def read(tmp_path, text):
    (path := tmp_path / "costs.csv").write_text(text, "utf-8")
    costs, _ = read_published(path, ["plant"])
    return [(case, c.method, c.cost, c.source) for case, own in costs.items() for c in own]


@pytest.mark.parametrize(
    "text",
    [
        "case,algorithm,cost,source\nplant,GA,1234.5,Lee 2022\nchp24,Fox,57901.25\n",
        "Method;Case;Cost ($/h);Source;Year\nGA;plant;1.234,5;Lee 2022;22\nFox;chp24;57901,25;;\n",
        ",case,algorithm,cost,source\n0,plant,GA,1234.5,Lee 2022\n1,chp24,Fox,57901.25,\n",
    ],
)
def test_a_users_table_is_read_however_it_is_saved(tmp_path, text):
    assert read(tmp_path, text) == [
        ("plant", "GA", 1234.5, "Lee 2022"),
        ("chp24", "Fox", 57901.25, ""),
    ]


def test_a_workbook_is_read_without_its_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Collected in May"])
    sheet = book.create_sheet("Costs")
    sheet.append(["case", "algorithm", "cost"])
    sheet.append(["chp24", "Fox", 57800])
    book.save(tmp_path / "costs.xlsx")
    [claim] = read_published(tmp_path / "costs.xlsx", [])[0]["chp24"]
    assert (claim.method, claim.cost, claim.check(57_825.435)) == ("Fox", 57_800, "impossible")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("plants,GA,5.5", "row 2: 'plants' is no case of the sweep.*Did you mean plant"),
        ("chp24,GA,low", "row 2: cost: 'low' is not a finite number"),
        ("chp24,GA,1e999", "row 2: cost: '1e999' is not a finite number"),
        ("chp24,GA,57,886.05", "row 2: cost: '57,886.05' may be one number"),
        ("chp24,GA,57886,05", "row 2: cost: '57886,05' may be one number"),
        ("chp24,,5.5", "row 2: it has no algorithm"),
        ("", "it has no cost under its header"),
    ],
)
def test_a_bad_row_is_refused_by_its_place(tmp_path, row, message):
    with pytest.raises(InputError, match=rf"costs\.csv: {message}"):
        read(tmp_path, f"case,algorithm,cost,source\n{row}\n")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("case,algorithm,cost (k$),source", "no heading cost"),
        ("case,algorithm,cost,best cost", "two headings for the cost"),
        ("a,b,c,d", "no header"),
    ],
)
def test_a_bad_header_is_refused(tmp_path, header, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"{header}\nchp24,GA,57.9,58.1\n")


def test_the_summary_names_a_feasible_dispatch_whose_claim_is_wrong(chped, write):
    rows = "P1,0,0 O1,160,160 O2,40,40 H1,40,40 H2,75,75 T1,0,0 cost,9257.075,9200.000"
    code, out, _ = chped("check", "chp4", write("t.csv", "\n".join(["output,A,B", *rows.split()])))
    assert (code, "2 of 2 feasible" in out, "do not hold for B.\n" in out) == (0, True, True)
