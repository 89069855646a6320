"""Which tables and figures a study gets, in which order, and their files."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.study import Study
from chped_dist.report import exports
from chped_dist.report.figures import (
    comparison,
    costs,
    days,
    fronts,
    parameters,
    ranks,
    sampled,
    single_runs,
)
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot, evenly, in_both_widths, report_style
from chped_dist.report.page import Picture, Section, render
from chped_dist.report.tables import (
    dispatch,
    importance,
    inference,
    latex,
    published,
    results,
    targets,
)
from chped_dist.report.tables import fronts as front_tables
from chped_dist.report.tables.table import Table

MOST_DRAWN_CASES = 12
MOST_DRAWN_DESIGNS = 4  # on a case


def write_files(study: Study, folder: Path, options: Sequence[str]) -> None:
    """Fill an empty folder with index.html, figures/ and tables/. The options are the command's."""
    for name in ("figures", "figures/column", "tables"):
        (folder / name).mkdir()
    drawn = evenly(study.cases, MOST_DRAWN_CASES)
    palette = Palette(drawn)
    with report_style():
        across = _saved(_across(study, palette), folder)
        sections = [
            Section(case, case in drawn, _saved(items(case, palette, case in drawn), folder))
            for case in study.cases
            for items in [_front_items if case.is_front else _items]
        ]
    shown = [*across, *(item for section in sections for item in section.items)]
    tables = [*(item for item in shown if isinstance(item, Table)), results.summary(study)]
    for table in tables:
        (folder / "tables" / f"{table.name}.csv").write_bytes(table.to_csv())
        (folder / "tables" / f"{table.name}.tex").write_text(latex.to_latex(table), "ascii")
    (folder / "tables" / "all.tex").write_text(latex.document(tables), "ascii")
    exports.write_workbook(tables, folder / "tables" / "all.xlsx")
    exports.write_curves(study, folder / "tables" / "curves.csv")
    (folder / "index.html").write_text(render(study, across, sections, palette, options), "utf-8")


def _saved(items: Iterable[Table | Plot], folder: Path) -> list[Table | Picture]:
    """Figures are saved and let go one at a time. Tables with no rows are left out."""
    kept: list[Table | Picture] = []
    for item in items:
        if isinstance(item, Plot):
            item.save(folder / "figures")
            png = (folder / "figures" / f"{item.name}.png").read_bytes()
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
            yield ranks.mean_ranks(ranking, palette)


def _sampled_items(case: CaseStudy, is_drawn: bool) -> Iterator[Table | Plot]:
    for number, found in enumerate(case.sensitivities, 1):
        suffix = str(number) if number > 1 else ""
        yield importance.importance(case, found, suffix)
        if is_drawn and found.is_estimated and number <= MOST_DRAWN_DESIGNS:
            yield from (sampled.shares(case, found, suffix), sampled.effects(case, found, suffix))
            if found.strongest_interaction:
                yield sampled.interaction(case, found, suffix)


def _front_items(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    yield from _sampled_items(case, is_drawn)
    if is_drawn and case.best:
        yield fronts.fronts(case, palette)
    yield front_tables.hypervolumes(case)
    yield results.failures(case)
    if case.best:
        yield front_tables.ends(case)
        yield from (inference.pairs(case), inference.islands(case), inference.migration(case))
    if is_drawn and case.best:
        yield fronts.convergence(case, palette)
    yield front_tables.proven(case)
    yield from dispatch.best_tables(case)


def _items(case: CaseStudy, palette: Palette, is_drawn: bool) -> Iterator[Table | Plot]:
    is_drawn = is_drawn and case.best is not None
    yield from _sampled_items(case, is_drawn)
    yield results.costs(case)
    yield results.outcomes(case)
    yield results.failures(case)
    if is_drawn:
        yield costs.distributions(case, palette)
    if case.best:
        yield inference.pairs(case)
        yield inference.table_8(case)
        yield inference.islands(case)
        yield inference.migration(case)
    for number, factorial in enumerate(case.factorials, 1):
        suffix = str(number) if number > 1 else ""
        yield inference.variance(case, factorial, suffix)
        if is_drawn and not all(math.isnan(cell.summary.median) for cell in factorial.cells):
            if len(factorial.shape) > 1:
                yield parameters.heatmap(case, factorial, suffix)
            yield parameters.main_effects(case, factorial, suffix)
    has_curves = is_drawn and any(group.curves for group in case.groups)
    if has_curves:
        yield in_both_widths(costs.convergence, case, palette)
    if is_drawn:
        if any(group.island_curves for group in case.groups):
            yield single_runs.islands(case, palette)
        yield costs.targets(case, palette)
    yield targets.reached(case)
    if has_curves:
        yield costs.running_times(case, palette)
    yield targets.running_times(case)
    yield (best_costs := published.published(case))
    if is_drawn and best_costs.rows:
        yield in_both_widths(comparison.comparison, case, palette)
    if is_drawn:
        yield (
            days.schedule(case) if case.system.periods > 1 else single_runs.dispatch(case, palette)
        )
    if is_drawn and case.system.periods > 1 and np.isfinite(case.system.ramps[:, :2]).any():
        yield days.ramps(case)
    yield from dispatch.best_tables(case)
