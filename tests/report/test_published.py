"""Published costs and savings in a report."""

import pytest
from pytest import approx
from sweep_folders import INFEASIBLE, Page, csv_rows, planted_folder

from chped_dist.analysis.study import load_study
from chped_dist.api.report import write_report
from chped_dist.model.errors import InputError
from chped_dist.report.best_costs import record_findings, saving
from chped_dist.report.figures.comparison import comparison
from chped_dist.report.figures.palette import Palette
from chped_dist.report.further_costs import add_published
from chped_dist.report.tables.latex import to_latex
from chped_dist.report.tables.published import published
from chped_dist.results.folder import Folder


@pytest.fixture
def plant(tmp_path):
    """A folder in which de, the subject, costs so much, and ichho another amount."""

    def folder(de, ichho, *overrides, **rest):
        def cost_of(parameters, _):
            return de if parameters["algorithm"] == "de" else ichho

        settings = ("algorithm=de,ichho", "seed=0,1", *overrides)
        return planted_folder(tmp_path / "sweep", cost_of, *settings, **rest)

    return folder


def study(folder):
    return load_study([Folder.open(folder)], "de")


def rows(case):
    return {row["method"]: row for row in published(case).rows}


@pytest.mark.parametrize(
    ("ichho", "other", "percent", "dollars"),
    [
        (57_886.05, 57_994.51, 0.1870, 950_109),
        (57_886.05, 59_431.81, 2.6008, 13_540_857),
        (115_964.5435, 116_640.6, 0.5796, 5_922_254),
        (234_917.4887, 236_699.1501, 0.75271, 15_607_353.8),
    ],
)
def test_savings_are_those_of_the_papers_section_4(ichho, other, percent, dollars):
    assert saving(ichho, other, 1) == (approx(percent, abs=1e-4), approx(dollars, abs=1))


def test_a_day_repeats_365_times(plant):
    [case] = study(plant(43_000, 43_100, "case=ded5")).cases
    assert rows(case)["ichho"]["saving_per_year"] == approx(36_500)
    assert "365 such days" in published(case).note
    assert saving(0, 7, 168).per_year == approx(365)


def test_a_refuted_cost_keeps_its_reason_and_is_no_plain_loss(plant):
    [case] = study(plant(57_850, 58_000, "case=chp24")).cases
    found = rows(case)
    assert found["ichho"]["saving_per_year"] == approx(150 * 8760)
    assert "saving_percent" not in found["MICA"] | found["de"]
    printed = to_latex(published(case))
    assert "impossible for this data" in printed and "heat is 0.2765" in printed
    [finding] = record_findings(case)
    assert "0.0623% or $315,798 a year less than" in finding
    assert "57,886.05 (ICHHO" in finding and "1 is impossible for this data" in finding


@pytest.mark.parametrize(
    ("name", "cost", "words"),
    [
        ("ed15", 32_710, "No published cost is comparable: 5 are impossible"),
        ("ded10", 1_016_200, "$27,740 a year less than"),
        ("ded10", 1_016_300, "5% spinning reserve"),
        ("ded5", 43_018.3, "the same, up to rounding"),
        ("chp48", 116_000, "a year more than"),
    ],
)
def test_the_finding_says_what_the_subject_is_held_against(plant, name, cost, words):
    [case] = study(plant(cost, cost + 9, f"case={name}")).cases
    assert words in next(record_findings(case))


def test_a_subject_without_a_feasible_run_saves_nothing(plant):
    [case] = study(plant(INFEASIBLE, 58_000, "case=chp24")).cases
    assert not list(record_findings(case))
    assert b"saving" not in published(case).to_csv()


def test_the_bars_start_at_the_optimum_and_mark_the_subject(plant):
    [case] = study(plant(57_850, 58_000, "case=chp24")).cases
    axes = comparison(case, Palette([case])).figure.axes[0]
    names = axes.get_yticklabels()
    assert [name.get_text() for name in names[:4]] == ["MICA ‡", "de", "ICHHO", "HBOA †"]
    assert [name.get_text() for name in names if name.get_fontweight() == "bold"] == ["de"]
    assert [bar.get_width() for bar in axes.patches[:2]] == approx([-2.295, 24.565], abs=1e-3)


def test_impossible_costs_neither_crowd_out_nor_flatten_the_others(plant):
    [case] = study(plant(1_658_100, 1_658_400, "case=ed140")).cases
    plot = comparison(case, Palette([case]))
    axes = plot.figure.axes[0]
    assert [name.get_text() for name in axes.get_yticklabels()[5:]] == ["de", "SSA *", "ichho"]
    assert axes.get_xlim()[0] > -400
    assert "leaves out 17 costs" in plot.note and "cut off" in plot.note


def test_a_users_costs_reach_the_table_the_sources_and_the_command(plant, tmp_path):
    folder, file = plant(9300, 9400, "case=chp4", name="plant"), tmp_path / "costs.csv"
    file.write_text("case,algorithm,cost,source\nplant,GA,9350.5,<b>Lee\nchp4,PSO,9200,\n")
    page = write_report(folder, against="de", published=file)
    assert [(r["method"], r["check"]) for r in csv_rows(page, "plant-published")] == [
        ("PSO", "impossible"),
        ("de", "passes"),
        ("GA", "not printed"),
        ("ichho", "passes"),
    ]
    text = Page(page.read_text("utf-8")).text
    assert "--published costs.csv" in text and "Published costs: <b>Lee." in text
    assert (page.parent / "figures" / "plant-comparison.png").is_file()


def test_a_bad_table_is_refused_before_anything_is_written(plant, tmp_path):
    folder, file = plant(9300, 9400, "case=chp4"), tmp_path / "costs.csv"
    file.write_text("case,algorithm,cost\nplant,GA,9350.5\n")
    with pytest.raises(InputError, match="row 2: 'plant' is no case"):
        write_report(folder, published=file)
    assert not (folder / "report").exists()


@pytest.mark.parametrize(("name", "demands"), [("chp4", "210"), ("plant", "205,210")])
def test_a_cost_is_not_set_beside_another_system(plant, tmp_path, capsys, name, demands):
    found = study(plant(9300, 9400, "case=chp4", f"case.demand.power={demands}", name=name))
    (file := tmp_path / "costs.csv").write_text(f"case,algorithm,cost\n{name},GA,9350.5\n")
    add_published(found, file)
    assert not any(case.claims for case in found.cases)
    assert f"the costs of '{name}' are left out" in capsys.readouterr().err
