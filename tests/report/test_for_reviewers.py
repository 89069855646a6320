import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from sweep_folders import FAILED, INFEASIBLE, Page, csv_rows, planted_folder, real_folder, study_of

from chped_dist import InputError, write_report
from chped_dist.analysis import statistics
from chped_dist.analysis.fronts import median_attainment
from chped_dist.analysis.running_time import expected_running_times
from chped_dist.report import contents
from chped_dist.report.exports import write_curves
from chped_dist.report.figures import costs as figures
from chped_dist.report.figures.palette import Palette
from chped_dist.report.tables import inference

GRID = "case=chp4,chp5,chp7", "algorithm=ichho,hho,ica", "seed=range(10)"


def cost_of(parameters, seed):
    """ichho always beats hho, and against ica it wins, ties and loses once each."""
    ica = {"chp4": 100, "chp5": 0, "chp7": -100}[parameters["case"]]
    return 20_000 + seed + {"ichho": 0, "hho": 200, "ica": ica}[parameters["algorithm"]]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contents, "MOST_DRAWN_CASES", 1)  # the others' figures are of the same kinds
        return write_report(planted_folder(tmp_path_factory.mktemp("reviewers"), cost_of, *GRID))


def test_the_tally_is_of_the_cases_verdicts(page):
    rows = [list(row.values()) for row in csv_rows(page, "tally")]
    assert rows == [["ichho", "ica", "1", "1", "1"], ["ichho", "hho", "3", "0", "0"]]
    assert "“ichho” wins 4, ties 1 and loses 1" in Page(page.read_text("utf-8")).text


def test_an_unknown_algorithm_to_tally_against_is_refused(page, tmp_path):
    with pytest.raises(InputError, match="Did you mean hho"):
        write_report(page.parents[1], out=tmp_path, against="hhoo")


def test_ichho_is_credited_to_all_three_of_its_papers(page):
    text = page.read_text("utf-8")
    for source in ("Eslamlou, Engineering with Computers 2021", "Soft Computing 2022", "8(8), 587"):
        assert source in text


def test_the_workbook_holds_every_table_as_its_csv_does(page):
    book = openpyxl.load_workbook(page.parent / "tables/all.xlsx")
    assert {*book.sheetnames, "curves"} == {
        "contents",
        *(f.stem for f in page.parent.glob("*/*.csv")),
    }
    header, *rows = book["chp4-costs"].values
    medians = [float(row["median"]) for row in csv_rows(page, "chp4-costs")]
    assert [row[header.index("median")] for row in rows] == medians


def test_the_curves_have_a_row_for_each_improvement(page):
    rows = csv_rows(page, "curves")
    own = [r for r in rows if list(r.values())[2:] == ["chp4", "hho", "6", "3"]]
    points = [(int(row["evaluations"]), float(row["raw_y"])) for row in own]
    assert (len(rows), points) == (270, [(20, 20_703), (100, 20_253), (27_800, 20_203)])


def test_the_curves_fill_a_table_of_counts_by_runs_as_iohanalyzer_needs(tmp_path):
    grid = "case=chp24", "algorithm.hawks=40", "algorithm.iterations=30", "seed=range(10)"
    study = study_of(real_folder(tmp_path, *grid))
    write_curves(study, tmp_path / "curves.csv")
    rows = pd.read_csv(tmp_path / "curves.csv")
    table = rows.pivot(index="evaluations", columns="run_id", values="raw_y")
    runs = study.groups[0].runs
    assert table.notna().all(axis=None) and len({run.evaluations for run in runs}) > 1
    assert table.iloc[-1].tolist() == pytest.approx([run.loss for run in runs], abs=1e-6)


def test_failed_runs_reach_no_target_in_the_ecdf(tmp_path):
    def cost_of(_, seed):
        return 9257.08 if seed < 3 else FAILED

    [case] = study_of(planted_folder(tmp_path, cost_of, "case=chp4", "seed=range(12)")).cases
    [line] = figures.running_times(case, Palette([case])).figure.axes[0].lines
    assert max(line.get_ydata()) == 0.25
    assert expected_running_times(case.groups[0], np.array([9258])) == [12 * 10_000 / 3]


@pytest.mark.parametrize("algorithm", ["ichho", "ica"])
def test_of_several_configurations_the_best_is_tallied(tmp_path, algorithm):
    def cost_of(p, seed):
        return 20_000 + seed + 1000 * abs(p["xi"] - 0.3)

    grid = "case=chp4", f"algorithm={algorithm}", "algorithm.xi=0.1,0.2,0.3,0.4", "seed=range(10)"
    study = study_of(planted_folder(tmp_path, cost_of, *grid))
    rows = inference.wins(study.cases, study.chosen).rows
    assert [(row["configuration"], row["wins"]) for row in rows] == [("xi=0.3", 1)] * 3


def test_the_expected_running_time_charges_failed_runs_in_full(tmp_path):
    costs = [100, 140, 1000, INFEASIBLE]  # each curve is 500 and 50 above at 20 and 100 evaluations
    folder = planted_folder(tmp_path, lambda _, seed: costs[seed], "case=chp4", "seed=range(4)")
    [group] = study_of(folder).groups
    times = expected_running_times(group, np.array([610, 150, 99]))
    assert times.tolist() == [(20 + 100 + 20_000) / 2, (100 + 30_000) / 2, math.inf]


def test_the_critical_difference_is_that_of_demsars_table():
    assert statistics.critical_difference(4, 14) == pytest.approx(2.569 * math.sqrt(20 / 84), 1e-3)


def test_the_median_attainment_is_what_two_of_three_runs_reach():
    fronts = [np.array([[1.0, 5], [4, 1]]), np.array([[2.0, 2]]), np.array([[9.0, 9]])]
    assert median_attainment(fronts).tolist() == [[2, 5], [4, 2]]
