"""Figures of a full grid of swept parameters."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.ticker import FixedLocator, FuncFormatter

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.factorial import Factorial
from chped_dist.analysis.variance import effect_margins
from chped_dist.model.bound import OPTIMAL_GAP
from chped_dist.report.figures import style
from chped_dist.report.figures.style import Plot
from chped_dist.report.wording import percent
from chped_dist.results.labels import value_text

# Of a heatmap whose cells have room for their figures.
MOST_WRITTEN_ROWS, MOST_WRITTEN_COLUMNS = 30, 14
PANELS_ACROSS = 4


def heatmap(case: CaseStudy, factorial: Factorial, suffix: str) -> Plot:
    """A cell for each configuration. The key with most values runs across, all others down."""
    across = int(np.argmax(factorial.shape))
    medians = (
        np.reshape([cell.summary.median for cell in factorial.cells], factorial.shape)
        - case.reference
    )
    gaps = np.maximum(np.moveaxis(medians, across, -1).reshape(-1, factorial.shape[across]), 0)
    levels, factors = list(factorial.levels.values()), factorial.factors
    columns, column_factor = levels.pop(across), factors.pop(across)

    least, most = np.nanmin(gaps), np.nanmax(gaps)
    is_log = least > OPTIMAL_GAP and most > style.LOG_SPAN * least
    norm = LogNorm(least, most) if is_log else Normalize(least, max(most, least + OPTIMAL_GAP))
    height = min(7.5, max(2.2, 1.0 + 0.26 * len(gaps)))
    figure = style.new_figure(height + 0.5 if style.is_column() else height)
    axes = figure.subplots()
    colours = ListedColormap(matplotlib.colormaps["Blues"](np.linspace(0.08, 0.95, 256)))
    edges = [np.arange(size + 1) - 0.5 for size in gaps.shape[::-1]]
    mesh = axes.pcolormesh(*edges, gaps, cmap=colours, norm=norm)
    if len(gaps) <= MOST_WRITTEN_ROWS and len(columns) <= style.in_width(MOST_WRITTEN_COLUMNS):
        digits = 0 if most >= 100 and least >= 10 else 1 if most >= 10 else 2
        for (row, column), gap in np.ndenumerate(gaps):
            text = "–" if math.isnan(gap) else f"{gap:,.{digits}f}"
            ink = "white" if not math.isnan(gap) and norm(gap) > 0.55 else style.INK
            axes.text(column, row, text, ha="center", va="center", color=ink, size=7)
    label = f"Median above the\n{case.reference_name} ({case.system.money})"
    bar = figure.colorbar(mesh, label=label, location="bottom" if style.is_column() else "right")
    if is_log:
        bar.locator = FixedLocator(style.log_ticks(least, most), nbins=style.in_width(12))
        bar.minorticks_off()
    bar.formatter = FuncFormatter(style.number)
    bar.ax.spines[:].set_visible(False)

    _name_ticks(axes.xaxis, [[value] for value in columns], style.in_width(84))
    _name_ticks(axes.yaxis, list(itertools.product(*levels)), None)
    axes.set(xlabel=style.fit(column_factor), ylabel=style.fit_anywhere(", ".join(factors), 30, 3))
    axes.set_title(style.fit(f"{case.title} {factorial.scope}", 70, 1))
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    note = (
        "Each cell is the median of one configuration's feasible runs; lighter is cheaper. "
        "The colours span the cells' range however small it is: only the tests show which "
        "differences are significant."
    )
    return Plot(f"{case.stem}-heatmap{suffix}", f"The grid on {case.title}", note, figure)


def main_effects(case: CaseStudy, factorial: Factorial, suffix: str) -> Plot:
    means = [cell.scores.mean() if cell.scores.size else math.nan for cell in factorial.cells]
    gaps = np.reshape(means, factorial.shape) - case.reference
    across = min(style.in_width(PANELS_ACROSS), len(factorial.shape))
    down = math.ceil(len(factorial.shape) / across)
    figure = style.new_figure(0.3 + 2.3 * down)
    panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    shares = {source: share.corrected for source, share in factorial.shares}
    margins = effect_margins(factorial.samples, factorial.shape)
    for index, (factor, levels) in enumerate(
        zip(factorial.factors, factorial.levels.values(), strict=True)
    ):
        axes = panels[index]
        by_level = np.moveaxis(gaps, index, 0).reshape(len(levels), -1)
        places = np.repeat(range(len(levels)), by_level.shape[1])
        axes.plot(places, by_level.ravel(), "o", color="#b4b4b4", markersize=3, markeredgewidth=0)
        line = "o" if any(isinstance(level, str) for level in levels) else "o-"
        axes.axhline(gaps.mean(), color=style.GREY, linewidth=0.7, linestyle=(0, (4, 2)))
        middle = range(len(levels)), by_level.mean(axis=1)
        axes.errorbar(
            *middle, margins[index], fmt=line, color=style.INK, ms=4, elinewidth=0.9, capsize=2
        )
        share = f"\n{percent(shares[factor])} of the variance" if shares else ""
        axes.set(xlabel=style.fit_anywhere(factor, 24) + share, xlim=(-0.5, len(levels) - 0.5))
        _name_ticks(axes.xaxis, [[value] for value in levels], style.in_width(96) // across)
    for axes in panels[len(factorial.shape) :]:
        axes.remove()
    panels[0].set_ylabel(style.gap_label(case))
    panels[0].yaxis.set_major_formatter(FuncFormatter(style.number))
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(low, max(high, low + OPTIMAL_GAP))  # or rounding would look like an effect
    panels[0].set_title(style.fit(f"{case.title} {factorial.scope}", 90 // across, 1))
    note = (
        "Grey dots are the configurations' mean costs, and black ones their average at each value "
        "of a parameter, where all of them have a feasible run. Bars are 95% intervals of its "
        "distance from the dashed mean of all: a bar that crosses that line may be chance. Values "
        "are evenly spaced."
    )
    return Plot(f"{case.stem}-effects{suffix}", f"Main effects on {case.title}", note, figure)


def _name_ticks(axis: Axis, values: Sequence[Sequence[Any]], letters: int | None) -> None:
    """Name as many as fit: in a width of so many letters, or else down the side."""
    names = [style.fit(", ".join(map(value_text, value)), 36, 1) for value in values]
    room = 40 if letters is None else max(1, letters // (max(map(len, names)) + 1))
    is_slanted = letters is not None and room < len(names) <= letters // 3
    step = 1 if is_slanted else math.ceil(len(names) / room)
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if is_slanted else {}
    axis.set_ticks(range(0, len(names), step), names[::step], **slant)
