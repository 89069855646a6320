"""results.tex, and the tables and figures that it prints."""

import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text
from programs import typeset
from sweep_folders import INFEASIBLE, PENDING, Page, planted_folder, study_of

from chped_dist import write_report
from chped_dist.analysis.study import load_study
from chped_dist.report.figures import comparison, costs, parameters, style
from chped_dist.report.figures.palette import Palette
from chped_dist.report.tables import latex, print_layout
from chped_dist.report.tables.table import Column, Table
from chped_dist.results.folder import Folder

GRID = "case=chp24", "algorithm.xi=0.1,0.2,0.3", "algorithm.revolt=unit,redraw", "seed=range(6)"


def cost_of(p, seed):
    return 58_000.0 + 900 * p.get("xi", 1) + 10 * seed


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Of an unfinished comparison on unequal terms, whose page has advice for that."""
    folder = tmp_path_factory.mktemp("paper")
    planted_folder(folder, cost_of, "case=chp24", "seed=range(6)", "algorithm=ichho,hho")
    planted_folder(
        folder,
        lambda p, s: cost_of(p, s) if s else PENDING,
        "case=chp24",
        "seed=range(6)",
        "algorithm=de",
    )
    planted_folder(folder, lambda p, s: INFEASIBLE, "case=chp96", "algorithm=hho")
    return write_report(folder, against="hho", labels={"hho": "My_{alg}%"}).parent


def test_one_run_of_pdflatex_numbers_all_in_the_papers_order(report):
    numbers = typeset(report / "results.tex")
    source = (report / "results.tex").read_text()
    for labels in re.findall(r"\\numbered\{(.*?)\}", source.replace("%\n  ", "")):
        assert [numbers[label] for label in labels.split(",")] == [*range(1, labels.count(",") + 2)]
    body = source.partition(r"\begin{document}")[2]
    order = (
        "tables/settings", "tables/chp24-dispatches", "tables/chp24-published",
        "]{chp24-comparison", "]{chp24-cost-convergence", "tables/chp24-costs",
        "tables/chp24-tests",
        "Test system chp96", "tables/tally", "Main findings", "References to cite",
        "tables/chp24-runs", "tables/chp24-all-pairs", "resultfigure{chp24-ecdf",
    )  # fmt: skip
    assert sorted(order, key=body.index) == list(order)
    assert r"does not vary the settings of ``My\_\{alg\}\%''" in body.partition("Main findings")[2]
    assert "Sensitivity" not in body
    assert "N=" in (report / "tables/settings.csv").read_text()


def test_the_body_goes_into_a_paper_of_two_columns(report):
    body = re.search(
        "Copy from here.*?\n(.*)% ---- Copy", (report / "results.tex").read_text(), re.S
    )
    own = report / "own.tex"
    own.write_text(
        r"\documentclass[a4paper,twocolumn]{article}\usepackage[margin=2cm]{geometry}\sloppy"
        rf"\usepackage{{booktabs,graphicx}}\begin{{document}}{body[1]}\end{{document}}"
    )
    assert "fig:chp24-comparison" in typeset(own, runs=2)


def test_the_paper_has_the_pages_findings_without_its_advice(report):
    page = Page((report / "index.html").read_text("utf-8")).text
    paper = (report / "results.tex").read_text()
    for fact in ("Its best cost is 58,900.00", "with 1 of 19 runs still to do"):
        assert fact in page and fact in paper
    for advice in ("Wait for the whole sweep", "Thirty is usual", "For a verdict on equal terms"):
        assert advice in page and advice not in paper


def test_the_page_folds_away_what_the_paper_has_in_its_appendix(report):
    page = (report / "index.html").read_text("utf-8")
    folded = re.search("<summary>Further results(.*?)</details>", page, re.S)[1]
    appendix = (report / "results.tex").read_text().partition(r"\appendix")[2]
    printed = re.findall(r"(?:\\input\{tables/|\\resultfigure\{)(chp24[\w-]+)", appendix)
    assert re.findall(r'id="(?:table|figure)-([\w-]+)"', folded) == printed
    assert {"chp24-ecdf", "chp24-ert", "chp24-all-pairs", "chp24-runs"} <= set(printed)


def numbers_table(rows, columns, **rest):
    keys = [f"algorithm {number}" for number in range(columns)]
    cells = [
        {"output": f"P{r}"} | {k: r + c / 100 for c, k in enumerate(keys)} for r in range(rows)
    ]
    heads = [Column("output", "Output"), *(Column(k, k, "{:.4f}".format) for k in keys)]
    return Table(f"t{rows}-{columns}", "Title", "Note.", heads, cells, **rest)


@pytest.mark.parametrize(
    ("rows", "columns", "floats"), [(121, 1, 1), (65, 11, 1), (125, 11, 2), (24, 30, 3)]
)
def test_a_table_folds_or_splits_and_keeps_every_cell_readable(rows, columns, floats):
    table = numbers_table(rows, columns)
    parts = print_layout.parts(table)
    assert len(parts) == floats
    printed = []
    for part in parts:
        assert sum(c.width + c.gap for c in part.columns) < 1.2 * print_layout.PAGE_WIDTH
        for column in part.columns:
            if not column.is_numeric:
                outputs = column.cells
            else:
                printed += [(*a, *b) for a, b in zip(outputs, column.cells, strict=True)]
    assert sorted(printed) == sorted((row[0], x) for row in table.texts() for x in row[1:])


def test_any_table_fits_its_pages(tmp_path):
    rng = np.random.default_rng(0)

    def words():
        return " ".join(
            "a_W%é"[: rng.integers(1, 6)] * rng.choice([1, 2, 20])
            for _ in range(rng.choice([1, 3, 30]))
        )

    tables = [numbers_table(700, 9), numbers_table(50, 3, footnotes=[words() for _ in range(40)])]
    for number in range(6):
        columns = [Column(str(key), words(), is_remark=key == 2) for key in range(number + 1)]
        rows = [{c.key: words() for c in columns} for _ in range(rng.integers(1, 30))]
        tables.append(Table(f"w{number}", words(), words(), columns, rows))
    for table in tables:
        (tmp_path / f"{table.name}.tex").write_text(latex.to_latex(table), "ascii")
    (tmp_path / "all.tex").write_text(latex.document(tables))
    assert list(typeset(tmp_path / "all.tex").values()) == [*range(1, 9)]
    assert all(latex.prose(note) in latex.to_latex(tables[1]) for note in tables[1].footnotes)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return study_of(planted_folder(tmp_path_factory.mktemp("grid"), cost_of, *GRID)).cases[0]


def test_convergence_comes_as_the_total_cost(case):
    [axes] = costs.cost_convergence(case, Palette([case])).figure.axes
    ends = [line.get_ydata()[-1] for line in axes.lines[:6]]
    assert ends == pytest.approx([group.summary.median for group in case.listed])
    low, high = axes.get_ylim()
    assert low < case.lower_bound == axes.lines[6].get_ydata()[0] and max(ends) < high


@pytest.mark.parametrize(
    "draw",
    [
        costs.cost_convergence,
        costs.distributions,
        comparison.comparison,
        parameters.heatmap,
        parameters.main_effects,
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_figure_is_readable_in_one_column(case, draw):
    rest = (case.factorials[0], "") if draw.__module__ == parameters.__name__ else [Palette([case])]
    with style.report_style():
        figure = style.in_both_widths(draw, case, *rest).column
        figure.draw_without_rendering()
        assert figure.get_figwidth() == 3.5
        assert min(t.get_fontsize() for t in figure.findobj(Text) if t.get_text()) >= 7
        drawn = figure.get_tightbbox()
        assert drawn.x0 >= 0 and drawn.x1 <= 3.5
        for axes in figure.axes:
            low, high = axes.get_xlim()
            ticks = [t for t in axes.get_xticklabels() if low <= t.get_position()[0] <= high]
            boxes = [tick.get_window_extent() for tick in ticks if not tick.get_rotation()]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_reference_at_the_optimum_leaves_the_axis_to_the_rivals(tmp_path):
    def cost_of(p, seed):
        return 57_825.44 + {"ichho_plus": 0, "de": 50 + seed, "hho": 5000}[p["algorithm"]]

    words = "case=chp24", "algorithm=ichho_plus,de,hho", "algorithm.max_evaluations=900", "seed=0,1"
    [case] = load_study([Folder.open(planted_folder(tmp_path, cost_of, *words))], "de").cases
    [axes] = costs.distributions(case, Palette([case])).figure.axes
    places = (axes.transData - axes.transAxes).transform([[0, 0], [50, 0], [5000, 0]])[:, 0]
    assert 0 <= places[0] < places[1] < 0.3 and 0.9 < places[2] <= 1


def test_varied_settings_get_their_subsection_before_the_main_findings():
    words = "case=chp4", "seed=range(3)", "algorithm.xi=0.1,0.5"
    page = write_report(planted_folder("s", lambda p, seed: 10_000 + seed, *words))
    body = page.with_name("results.tex").read_text()
    order = ("Test system chp4", "Sensitivity to the settings", "Main findings")
    assert sorted(order, key=body.index) == list(order)
    assert "does not vary" not in body
