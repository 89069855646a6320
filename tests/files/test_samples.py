"""Small files in the forms that papers and spreadsheets give, each with its right result."""

import csv
import json
import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import stores
from saved_files import save_workbook

from chped_dist import check_dispatches, export_case
from chped_dist.config.grid import build_grid
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells.reading import Hints
from chped_dist.model.errors import InputError
from chped_dist.results.writer import Writer

SAMPLES = Path(__file__).parent / "samples"
PLAIN, LOSSY, ZONED, CHP4 = 5462.2882, 5633.9020, 5469.2857, 9257.075
DEMAND = "case.demand.power=600"
UNITS = "min,max,constant,linear,quadratic\n100,400,300,6,0.005\n"
UNITS += "100,300,250,7,0.006\n50,200,150,8,0.008\n"


@pytest.mark.parametrize(
    ("words", "cost", "said"),
    [
        ("total-row", PLAIN, "skipped row 5 ('Total')"),
        ("losses-matlab-line", LOSSY, "with losses"),
        ("losses-xlsx-in-folder", LOSSY, "with losses"),
        ("loss-txt-spaces", LOSSY, "with losses"),
        ("bare-matrix", LOSSY, "with losses"),
        ("unit-ranges", 5690, "'2-3' is 2 units"),
        ("matlab-zones", ZONED, "with zones"),
        ("zone-with-dash", ZONED, "with zones"),
        ("commented-row", 5381.8184, "skipped row 4 ('%3'): a comment"),
        ("spaces-case", PLAIN, "3 power units, 0 CHP units, 0 boilers; demand 600 MW"),
        ("dash-cell", PLAIN, "no losses, no zones, no ramps, no emissions"),
        ("units-across", PLAIN, "3 power units"),
        (f"one-sheet.xlsx {DEMAND}", PLAIN, "'Pmin' as min"),
        (f"no-demand.xlsx {DEMAND}", PLAIN, "demand 600 MW"),
    ],
)
def test_a_case_gets_its_true_optimum(chped, words, cost, said):
    name, *overrides = words.split()
    code, out, err = chped("bound", SAMPLES / name, *overrides, "--json")
    assert code == 0, err
    assert (json.loads(out)["cost"], said in err) == (pytest.approx(cost, abs=0.002), True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("total-row.xlsx", "row 5: it could be a unit, or the total of the others"),
        ("losses-one-row", "could be the matrix's diagonal, or the linear part"),
        ("decimal-comma-template", "row 3: it has 11 cells, and the header 10"),
        (
            "formula-zero.xlsx",
            "cell E2 holds a formula with no saved result: it was not calculated",
        ),
        ("units.m", "a MATLAB script, and no MATPOWER case."),
        ("strict.xlsx", "Strict Open XML workbook. Save it as Excel Workbook"),
        ("no-demand.xlsx", "give case.demand.power="),
    ],
)
def test_a_case_is_refused_with_its_cause(chped, name, message):
    code, out, err = chped("cases", SAMPLES / name)
    assert (code, out, message in err) == (2, "", True), err


@pytest.mark.parametrize(
    ("name", "claims"),
    [
        ("cost-row-first.csv", {"GA": 9000, "PSO": 9100}),
        ("total-row.csv", {"GA": 9000}),
        ("named-by-time.csv", {"GA": None}),
        ("tabs-whole-numbers.tsv", {"GA": 9257.07}),
        ("unit-numbering.csv", {"GA": 9257.07}),
        ("spaces.txt", {"GA": 9257.07}),
        ("two-blocks.tsv", {"GA": None}),
        ("no-corner-cell.tsv", {"GA": None, "PSO": None}),
        ("pg1.csv", {"GA": None}),
        ("slash-units.csv", {"GA": None}),
        ("unit-power-heat.csv", {"dispatch 1": None}),
        ("summary-rows.csv", {"GA": 9257.07}),
    ],
)
def test_a_table_gives_its_dispatches(name, claims):
    checks = check_dispatches("chp4", SAMPLES / name)
    assert {check.name: check.claimed_cost for check in checks} == claims
    for check in checks:
        assert (check.feasible, check.cost) == (True, pytest.approx(CHP4))
        is_under = any("under the true cost" in warning for warning in check.warnings)
        assert is_under == ((check.claimed_cost or CHP4) < 9200)


@pytest.mark.parametrize(
    "text",
    [
        "Output,GA\nPp1,0\nPc1,160\nPc2,40\nHc1,40\nHc2,75\nHh1,0\nPD,200\nTC,9257.07\nStd,0.1",
        "Output,GA\nP1,0\nP2,160\nP3,40\nH1,40\nH2,75\nH3,0\nTotal cost,9257.07",
        "\\begin{tabular}{lr}\\hline\nOutput & \\textbf{GA} \\\\ \\hline\n$P_{1}$ & 0 \\\\\n"
        "$P_2$ (MW) & 160 \\\\\n$P_3$ & 40\\\\\n$H_2$ & 40 \\\\\n$H_3$ &\n75 \\\\\n$H_4$ & 0 \\\\\n"
        "Cost (\\$) & $9.25707\\times10^{3}$ \\\\\n\\end{tabular}",
        "| Output | GA |\n|---|---|\n| P1 | 0 |\n| O1 | 160 |\n| O2 | 40 |\n| H1 | 40 |\n"
        "| H2 | 75 |\n| T1 | 0 |\n| Cost | 9257.07 |",
        "P1 (MW) O1 O2\nGA 0 160 40\nH1 H2 T1 Cost\nGA 40 75 0 9257.07",
        "Output GA\nP1 (MW) 0\nO1 160\nO2 40\nH1 40\nH2 75\nT1 0\nTotal cost ($/h) 9257.07",
        ",GA,\nUnit,P,H\n1,0,0\n2,160,40\n3,40,75\n4,0,0\nCost,9257.07,",
    ],
    ids=range(7),
)
def test_other_forms_of_one_dispatch(write, text):
    [check] = check_dispatches("chp4", write("table.txt", text))
    assert (check.name, check.claimed_cost, check.feasible) == ("GA", 9257.07, True)


def test_check_shows_how_it_read_names_and_what_it_skipped(chped):
    assert "P2–P3 as O1–O2" in chped("check", "chp4", SAMPLES / "unit-numbering.csv")[2]
    err = chped("check", "chp4", SAMPLES / "summary-rows.csv")[2]
    assert "'Minimum cost ($)' as the claimed cost" in err
    assert "skipped row 8 ('PL (MW)'), row 10 ('Mean cost ($)'), row 11 ('CPU (s)')" in err


def test_letters_are_named_once_on_the_command_line(chped, write):
    table = write("units.csv", UNITS.replace("constant,linear,quadratic", "c,b_i,a ($/MW²h)"))
    code, _, err = chped("cases", table, DEMAND)
    assert (code, "'case.columns={c:FIELD,b:FIELD,a:FIELD}'" in err) == (2, True)
    letters = "case.columns={a:quadratic,b:linear,c:constant}"
    [system] = build_grid([letters, DEMAND], [table]).systems
    assert system == load_case(SAMPLES / "spaces-case").system
    assert load_case(export_case(table, "copy.yaml", overrides=[letters, DEMAND])).system == system


def test_a_table_that_could_be_of_two_kinds_names_both(write):
    table = write("units.csv", UNITS)
    with pytest.raises(InputError, match="power units or boilers"):
        load_case(table)
    assert len(load_case(table, Hints(demand={"heat": 600})).system.boilers) == 3


def test_losses_per_unit_need_their_base(chped, write):
    folder = shutil.copytree(SAMPLES / "spaces-case", "plant")
    write(
        "plant/B.txt",
        "% per unit\nB = 1e-2*[1 0 0\n0 1.5 0\n0 0 2];\nB0 = [1e-3 0 0]';\nB00 = 0.002;",
    )
    assert "case.losses.base=100" in chped("cases", folder)[2]
    losses = load_case(folder, Hints(loss_base=100)).system.losses
    expected = load_case(SAMPLES / "bare-matrix").system.losses
    assert losses == replace(expected, linear=(0.001, 0, 0), constant=0.2)


def test_one_sheet_may_hold_several_tables():
    rows = [["Thermal units"], ["Unit", "Pmin", "Pmax", "linear"], [1, 0, 150, 50], []]
    rows += [["Unit", "region"], [2, "[0 0; 9 0; 0 9]"], [], ["Unit", "Hmin", "Hmax"], [3, 0, 60]]
    rows += [["Power demand", "Heat demand"], [100, 20]]
    system = load_case(save_workbook(Path("one.xlsx"), Sheet1=rows)).system
    assert (system.outputs, system.demand.heat) == (("P1", "O1", "H1", "T1"), 20)


def test_one_message_lists_all_that_is_wrong(chped, write):
    write("plant/power_units.csv", "min,max,linaer,a\n0,x,1,1\n9,1,1,1\n0,5,1,1,7\n")
    write("plant/boiler.csv", "min,max\n0,9\n")
    write("plant/losses.mat", "")
    code, _, err = chped("cases", "plant")
    causes = ["Did you mean linear?", "'a' is ambiguous", "max: 'x'", "min is 9, above max"]
    causes += [
        "row 4: column 5",
        "unknown table 'boiler'",
        "MATLAB data",
        "demand.power is missing",
    ]
    assert (code, [cause for cause in causes if cause not in err]) == (2, [])


def test_what_is_legal_but_suspicious_draws_a_warning(chped, write):
    units = "[{min: 0, max: 9}, {min: 5, max: 9, linear: 1, prohibited_zones: [[1, 6]]}]"
    err = chped(
        "solve", "--case-file", write("odd.yaml", f"demand: {{power: 9}}\npower_units: {units}")
    )[2]
    assert err.splitlines()[1:] == [
        "odd: warning: a zone reaches outside the range of P2.",
        "odd: warning: nothing is paid for P1.",
    ]


def test_an_accent_needs_no_utf8_locale():
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    out = subprocess.check_output([*stores.CHPED, "cases", SAMPLES / "accent.yaml"], env=env)
    assert "name: Usine é".encode() in out


def test_runs_csv_with_an_accent_suits_excel_and_programs(tmp_path):
    configuration = stores.configuration(case="Usine é")
    with Writer(tmp_path, {configuration: [0]}, [stores.SYSTEM]) as writer:
        writer.add(stores.finished(0, configuration))
        writer.write_table()
    assert Path("runs.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    [row] = csv.DictReader(Path("runs.csv").read_text("utf-8-sig").splitlines())
    assert row["case"] == pd.read_csv("runs.csv")["case"][0] == "Usine é"


def test_a_claim_may_have_a_dollar_sign(write):
    text = "run,P1,O1,O2,H1,H2,T1,cost\na,0,160,40,40,75,0,$9257.075\nb,0,160,40,40,75,0,9300 $/h\n"
    checks = check_dispatches("chp4", write("runs.csv", text))
    assert [check.claimed_cost for check in checks] == [9257.075, 9300]


def test_a_short_total_between_blanks_is_skipped_and_a_value_that_is_not_available_is_named(
    write, chped
):
    units = write("units.txt", "Unit min max linear cubic\n1 0 60 2 n/a\n2 0 40 3 0\nTotal 0 100\n")
    code, _, err = chped("cases", units, "case.demand.power=50")
    assert (code, "2 power units" in err, "'Total'" in err) == (0, True, True)
    assert "warning: 'n/a' under cubic is read as none." in err
