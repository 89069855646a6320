"""Which tables and figures a study gets, in which order and rank, and their files."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.factorial import Factorial
from chped_dist.analysis.study import Study
from chped_dist.report import exports, page, paper
from chped_dist.report.drawing import Drawing
from chped_dist.report.figures import (
    comparison,
    costs,
    days,
    fronts,
    network,
    parameters,
    ranks,
    sampled,
    single_runs,
)
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot, evenly, in_both_widths, report_style
from chped_dist.report.outline import Item, Outline, Picture, Section
from chped_dist.report.tables import (
    dispatch,
    importance,
    inference,
    latex,
    published,
    results,
    setup,
    targets,
)
from chped_dist.report.tables import fronts as front_tables
from chped_dist.report.tables.table import Table

MOST_DRAWN_CASES = 12
MOST_DRAWN_DESIGNS = 4  # on a case
MOST_OUTPUTS_SIDE_BY_SIDE = 60  # among the main results


def write_files(study: Study, folder: Path, options: Sequence[str], drawing: Drawing) -> None:
    """Fill an empty folder with the report. The options are the command's."""
    for name in ("figures", "figures/column", "tables"):
        (folder / name).mkdir()
    drawn = evenly(study.cases, MOST_DRAWN_CASES)
    palette = Palette(drawn)
    saved = partial(_saved, folder=folder / "figures", drawing=drawing)
    with report_style():
        sections = [
            Section(case, case in drawn, *map(saved, _parts(case, palette, case in drawn)))
            for case in study.cases
        ]
        setups: list[Item] = [setup.systems(study), setup.settings(study)]
        outline = Outline(study, setups, sections, saved(_across(study, palette)))
        _write_texts(outline, folder)
        drawing.finish()
    (folder / "index.html").write_text(page.render(outline, palette, options), "utf-8")


def _write_texts(outline: Outline, folder: Path) -> None:
    study = outline.study
    tables = [*(i for i in outline.items() if isinstance(i, Table)), results.summary(study)]
    for table in tables:
        (folder / "tables" / f"{table.name}.csv").write_bytes(table.to_csv())
        (folder / "tables" / f"{table.name}.tex").write_text(latex.to_latex(table), "ascii")
    (folder / "tables" / "all.tex").write_text(latex.document(tables), "ascii")
    exports.write_workbook(tables, folder / "tables" / "all.xlsx")
    exports.write_curves(study, folder / "tables" / "curves.csv")
    (folder / "results.tex").write_text(paper.render(outline), "ascii")


def _parts(case: CaseStudy, palette: Palette, is_drawn: bool) -> list[Iterator[Table | Plot]]:
    main, details = (_front_results, _front_details) if case.is_front else (_results, _details)
    has_figures = is_drawn and case.best is not None
    return [items(case, palette, has_figures) for items in (main, _sensitivity, details)]


def _saved(items: Iterable[Table | Plot], folder: Path, drawing: Drawing) -> list[Item]:
    """Figures are handed over one at a time. Tables with no rows are left out."""
    kept: list[Item] = []
    for item in items:
        if isinstance(item, Plot):
            for figure, paths in item.files(folder):
                drawing.add(figure, paths)
            png = folder / f"{item.name}.png"
            kept.append(Picture(item.name, item.title, item.note, png, bool(item.column)))
        elif item.rows:
            kept.append(item)
    return kept


def _across(study: Study, palette: Palette) -> Iterator[Table | Plot]:
    if len(study.of_kind(is_front=False)) > 1:
        yield results.overview(study)
    for is_front, ranking in ((False, study.ranking), (True, study.front_ranking)):
        if study.chosen and (cases := study.of_kind(is_front)):
            yield inference.wins(cases, study.chosen)
        if ranking:
            yield inference.friedman(ranking)
            yield in_both_widths(ranks.mean_ranks, ranking, palette)


def _results(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    """As the paper has them: the dispatch, the costs, the convergence; and then the statistics."""
    yield from _dispatches(case)
    if case.claims:
        yield from _best_costs(case, palette, is_drawn)
    if is_drawn and _has_curves(case):
        yield in_both_widths(costs.cost_convergence, case, palette)
        yield in_both_widths(costs.convergence, case, palette)
    yield results.costs(case)
    yield results.failures(case)
    if is_drawn:
        yield in_both_widths(costs.distributions, case, palette)
    if case.best:
        yield inference.pairs(case)
    if is_drawn:
        yield (
            days.schedule(case) if case.system.periods > 1 else single_runs.dispatch(case, palette)
        )
        if case.system.areas:
            yield network.network(case)


def _details(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    yield results.outcomes(case)
    yield from _long_tables(case)
    if not case.claims:  # single best runs say little, where no published cost asks for them
        yield from _best_costs(case, palette, is_drawn)
    if is_drawn:
        yield costs.targets(case, palette)
    yield targets.reached(case)
    if is_drawn and _has_curves(case):
        yield costs.running_times(case, palette)
    yield targets.running_times(case)
    if is_drawn and case.system.periods > 1 and np.isfinite(case.system.ramps[:, :2]).any():
        yield days.ramps(case)


def _best_costs(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    yield (table := published.published(case))
    if is_drawn and table.rows:
        yield in_both_widths(comparison.comparison, case, palette)


def _dispatches(case: CaseStudy) -> Iterator[Table]:
    if case.best and _prints_side_by_side(case):
        yield dispatch.side_by_side(case)
    yield from dispatch.best_tables(case)


def _long_tables(case: CaseStudy) -> Iterator[Table]:
    if case.best:
        yield inference.all_pairs(case)
        if not _prints_side_by_side(case):
            yield dispatch.side_by_side(case)


def _prints_side_by_side(case: CaseStudy) -> bool:
    """The paper does so up to 48 units. Of larger systems it prints its own dispatch alone."""
    return len(case.started) > 1 and case.system.size <= MOST_OUTPUTS_SIDE_BY_SIDE


def _has_curves(case: CaseStudy) -> bool:
    return any(group.curves for group in case.groups)


def _front_results(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    if is_drawn:
        yield in_both_widths(fronts.fronts, case, palette)
    yield front_tables.hypervolumes(case)
    yield results.failures(case)
    if case.best:
        yield front_tables.ends(case)
        yield inference.pairs(case)
    if is_drawn:
        yield in_both_widths(fronts.convergence, case, palette)
    yield from _dispatches(case)


def _front_details(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    yield front_tables.proven(case)
    yield from _long_tables(case)


def _sensitivity(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    for number, found in enumerate(case.sensitivities, 1):
        suffix = str(number) if number > 1 else ""
        yield importance.importance(case, found, suffix)
        if is_drawn and found.is_estimated and number <= MOST_DRAWN_DESIGNS:
            yield in_both_widths(sampled.shares, case, found, suffix)
            yield in_both_widths(sampled.effects, case, found, suffix)
            if found.strongest_interaction:
                yield in_both_widths(sampled.interaction, case, found, suffix)
    if case.best:
        yield from (inference.islands(case), inference.migration(case))
    if case.is_front:
        return
    if case.best:
        yield inference.table_8(case)
    for number, factorial in enumerate(case.factorials, 1):
        yield from _grid(case, factorial, str(number) if number > 1 else "", is_drawn)
    if is_drawn and any(group.island_curves for group in case.groups):
        yield single_runs.islands(case, palette)


def _grid(
    case: CaseStudy, factorial: Factorial, suffix: str, is_drawn: bool
) -> Iterator[Table | Plot]:
    yield inference.variance(case, factorial, suffix)
    if is_drawn and not all(math.isnan(cell.summary.median) for cell in factorial.cells):
        if len(factorial.shape) > 1:
            yield in_both_widths(parameters.heatmap, case, factorial, suffix)
        yield in_both_widths(parameters.main_effects, case, factorial, suffix)
