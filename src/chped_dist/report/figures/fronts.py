"""Figures of fronts: against the proven one, and their hypervolume on the way."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.fronts import least_costs, median_attainment
from chped_dist.model.front import best_compromise
from chped_dist.report.figures import style
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot

FINEST = 1e-6  # of the hypervolume: the axis shows no finer step
FINEST_PERCENT = 0.001  # of the cost: the proofs of a front are no finer


def fronts(case: CaseStudy, palette: Palette) -> Plot:
    assert case.best and case.best.front
    proven = [p for p in (case.bound.front if case.bound else ()) if p.lower_bound]
    panels = 2 if len(proven) > 2 else 1
    down, across = (panels, 1) if style.is_column() else (1, panels)
    figure = style.new_figure(2.6 * down if style.is_column() else 3.3)
    axes, *rest = figure.subplots(down, across, squeeze=False).ravel()
    groups, best = palette.drawable([g for g in case.listed if g.fronts]), case.best.front.points
    key = palette.key(groups)
    bounds = np.array([(point.lower_bound, point.cap) for point in proven]).reshape(-1, 2)
    shown: list[float] = []
    for group in groups:
        corners = median_attainment(list(group.fronts.values()))
        axes.step(*corners.T, where="post", **palette.line(group) | {"linewidth": 1.0})
        for gaps in rest:
            lower, caps = bounds[:-1].T
            above = 100 * (least_costs(corners, caps) - lower) / np.abs(lower)
            shown += above[np.isfinite(above)].tolist()
            gaps.plot(caps, above, marker="o", markersize=2.5, **palette.line(group))
    if proven:
        key += _marks(axes, bounds, "proven lower bounds", "+", 5)
    key += _marks(axes, best[[best_compromise(best)]], "best compromise of the best run", "*", 9)
    axes.set(xlabel=f"Cost ({case.system.money})", ylabel="Emission")
    axes.set_title(style.fit(case.title, 90 // across, 1))
    note = "Each staircase is a median attainment curve: half of the runs reach or beat it."
    for gaps in rest:
        gaps.set(xlabel="Cap on the emission", ylabel="Cost above the proven bound (%)")
        most = max([*shown, FINEST_PERCENT])
        if most > style.LOG_SPAN * (least := max(min(shown, default=0), FINEST_PERCENT)):
            style.scale_logarithmically(gaps, "y", least, most, min(shown) < least)
        else:
            gaps.set_ylim(0, 1.05 * most)
        note += " The second panel has its cost under each proven cap that it reaches."
    for one in (axes, *rest):
        one.xaxis.set_major_locator(MaxNLocator(4))
        for axis in (one.xaxis, one.yaxis):
            axis.set_major_formatter(FuncFormatter(style.number))
    style.add_legend(figure, key)
    return Plot(f"{case.stem}-fronts", f"The {case.title}", note, figure)


def _marks(axes: Axes, points: np.ndarray, label: str, marker: str, size: float) -> list[Artist]:
    line = Line2D(*points.T, linestyle="", marker=marker, markersize=size, color=style.INK)
    line.set(label=label, markeredgewidth=0.8 * (marker == "+"), zorder=4)
    axes.add_line(line)
    axes.autoscale_view()
    return [line]


def convergence(case: CaseStudy, palette: Palette) -> Plot:
    assert case.best and case.best.front
    figure, most = style.new_figure(3.0), case.best.front.hypervolume
    axes = figure.subplots()
    groups = palette.drawable([group for group in case.listed if group.curves])
    least, shown = 1.0, [10 * FINEST]
    for group in groups:
        evaluations, quartiles = group.convergence
        high, median, low = np.maximum(most - quartiles, 0)
        line, least = palette.line(group), min(least, max(median[-1], FINEST))
        axes.plot(evaluations, median, **line)
        shown += [high[np.searchsorted(evaluations, evaluations[-1] / 100)], low[-1]]
        if palette.features(group):
            axes.fill_between(evaluations, low, high, color=line["color"], alpha=0.14, linewidth=0)
    style.scale_logarithmically(axes, "y", least, max(*shown, 5 * least), from_zero=True)
    axes.set(xlabel="Evaluations", ylabel="Hypervolume short of the best run's")
    axes.set(title=style.fit(case.title, 90, 1), xlim=(0, None))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    style.add_legend(figure, palette.key(groups))
    note = "The median over the runs, with bands between the quartiles. Lower is better."
    note += f" The best run ends at {most:.6f}."
    return Plot(f"{case.stem}-convergence", f"Convergence of {case.title}", note, figure)
