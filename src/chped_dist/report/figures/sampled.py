"""Figures of a sampled sweep: the parameters' shares, their effects, and an interaction."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch
from matplotlib.ticker import Locator, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.colours import COLOURS
from chped_dist.model.system import Floats
from chped_dist.report.figures import style
from chped_dist.report.figures.style import Plot
from chped_dist.report.tables.importance import response, scope, short
from chped_dist.report.wording import percent
from chped_dist.results.design import Choice, Interval
from chped_dist.results.labels import value_text

if TYPE_CHECKING:
    from chped_dist.analysis.sensitivity import Sensitivity

PANELS_ACROSS = 4
CURVE_POINTS, MAP_POINTS = 60, 30
DARK, LIGHT = COLOURS[0], "#a6cde6"


def shares(case: CaseStudy, found: "Sensitivity", suffix: str) -> Plot:
    figure = style.new_figure(0.8 + 0.3 * len(found.keys))
    axes = figure.subplots()
    for row, one in enumerate(found.importances):
        for shift, colour, (share, low, high) in ((-0.19, LIGHT, one[1:4]), (0.19, DARK, one[4:])):
            axes.barh(row + shift, share, 0.36, color=colour)
            axes.plot([low, high], [row + shift] * 2, color=style.INK, linewidth=0.9)
    axes.set_yticks(
        range(len(found.keys)), [style.fit(short(i.parameter)) for i in found.importances]
    )
    axes.set(xlabel="Share of the variance", xlim=(0, None), ylim=(len(found.keys) - 0.5, -0.5))
    axes.set_title(_title(case, found))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(axis="y", visible=False)
    style.add_legend(
        figure, [Patch(color=LIGHT, label="first order"), Patch(color=DARK, label="total")]
    )
    note = f"Sobol indices of {response(case)}. Lines are 95% intervals."
    return Plot(f"{case.stem}-importance{suffix}", f"What matters on {case.title}", note, figure)


def effects(case: CaseStudy, found: "Sensitivity", suffix: str) -> Plot:
    across = min(style.in_width(PANELS_ACROSS), len(found.keys))
    down = math.ceil(len(found.keys) / across)
    figure = style.new_figure(0.4 + (1.4 if style.is_column() else 1.8) * down)
    panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    for axes, one in zip(panels, found.importances, strict=False):
        key, places = one.parameter, found.shares_along(one.parameter, CURVE_POINTS)
        middle, (low, high) = map(np.exp, found.effect({key: places}))
        if isinstance(found.design.space[key], Choice):
            axes.errorbar(
                places, middle, np.abs([middle - low, high - middle]), fmt="o", color=DARK, ms=3.5
            )
        else:
            axes.fill_between(places, low, high, color=DARK, alpha=0.2, linewidth=0)
            axes.plot(places, middle, color=DARK)
        share = "" if math.isnan(one.first_order) else f"\n{percent(one.first_order)} alone"
        axes.set(xlabel=style.fit_anywhere(short(key), 24) + share, xlim=(0, 1), yscale="log")
        _name_values(axes.xaxis, found.design.space[key])
    for axes in panels[len(found.keys) :]:
        axes.remove()
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(low, high := max(high, 1.1 * low))
    _name_gaps(panels[0].yaxis, low, high)
    figure.supylabel(_gap_label(case), size=8)
    figure.suptitle(_title(case, found), size=8.5, x=0.02, ha="left")
    note = (
        "The geometric mean of the gap at each value of a parameter, over all values of the "
        "others, with its 95% band. Lower is better. The most important parameter comes first."
    )
    name = f"{case.stem}-sampled-effects{suffix}"
    return Plot(name, f"Each parameter's effect on {case.title}", note, figure)


def interaction(case: CaseStudy, found: "Sensitivity", suffix: str) -> Plot:
    assert found.strongest_interaction
    first, second, share = found.strongest_interaction
    across, up = (found.shares_along(key, MAP_POINTS) for key in (first, second))
    x, y = np.meshgrid(across, up)
    gaps = np.exp(found.effect({first: x.ravel(), second: y.ravel()})[0]).reshape(x.shape)
    figure = style.new_figure(3.0)
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        _edges(across), _edges(up), gaps, cmap="Blues", norm=LogNorm(), rasterized=True
    )
    bar = figure.colorbar(mesh, label=_gap_label(case))
    _name_gaps(bar.ax.yaxis, gaps.min(), gaps.max())
    for axis, key in ((axes.xaxis, first), (axes.yaxis, second)):
        _name_values(axis, found.design.space[key])
        axis.set_label_text(style.fit(short(key)))
    axes.set_title(_title(case, found))
    axes.grid(visible=False)
    note = (
        "The geometric mean of the gap, over all values of the other parameters; lighter is "
        f"better. The interaction of these two accounts for {percent(share)} of the variance."
    )
    title = f"The strongest interaction on {case.title}"
    return Plot(f"{case.stem}-interaction{suffix}", title, note, figure)


def _title(case: CaseStudy, found: "Sensitivity") -> str:
    return style.fit(case.title + scope(case, found), 90, 1)


def _gap_label(case: CaseStudy) -> str:
    return "Hypervolume short of the best run's" if case.is_front else style.gap_label(case)


def _edges(places: Floats) -> Floats:
    return np.concatenate([[0], (places[1:] + places[:-1]) / 2, [1]])


def _round_numbers(
    low: float, high: float, most: int, is_log: bool, is_whole: bool = False
) -> Floats:
    """At most so many ticks from `low` to `high`."""
    locators: list[Locator] = [MaxNLocator(most - 1, steps=[1, 2, 5, 10], integer=is_whole)]
    if is_log and high > 5 * low:
        locators = [LogLocator(subs=subs, numticks=99) for subs in ((1, 2, 5), (1, 3), (1,))]
    for locator in locators:
        ticks = np.array([x for x in locator.tick_values(low, high) if low <= x <= high])
        if len(ticks) <= most:
            break
    return ticks[:: math.ceil(max(len(ticks), 1) / most)]


def _name_gaps(axis: Axis, low: float, high: float) -> None:
    ticks = [tick for tick in style.log_ticks(low, high) if low <= tick <= high]
    axis.set_ticks(ticks, list(map(style.number, ticks)))
    axis.set_minor_locator(NullLocator())


def _name_values(axis: Axis, values: Interval | Choice) -> None:
    """The axis runs from 0 to 1, as the samples were drawn."""
    if isinstance(values, Choice):
        count = len(values.values)
        names = [style.fit_anywhere(value_text(value), 12, 1) for value in values.values]
        step = math.ceil(count / 5)
        axis.set_ticks(((np.arange(count) + 0.5) / count)[::step], names[::step], size=7)
        return
    ticks = _round_numbers(values.low, values.high, 5, values.is_log, values.is_whole)
    axis.set_ticks(values.share_of(ticks), list(map(style.number, ticks)), size=7)
