"""Figures of cost: its convergence, its final distribution, and the targets that it reaches."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator, PercentFormatter

from chped_dist.analysis import running_time
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.model.bound import OPTIMAL_GAP
from chped_dist.model.system import Floats
from chped_dist.report.figures import style
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot

MOST_NAMED_ROWS = 40
MOST_DOTS = 100  # in a row; more are drawn at even steps through their order
HEADROOM = 2.5  # the axis of total cost is at most so many times as long as the final costs need
MOST_BANDS = 5  # more would hide the lines, so then only the subject has one


def convergence(case: CaseStudy, palette: Palette) -> Plot:
    figure, axes, key, spans = _curves(case, palette, case.reference)
    style.scale_gaps(axes, "y", case, spans)
    style.add_legend(figure, key + style.mark_references(axes, "y", case))
    title = f"Convergence on {case.title}, as the cost above the {case.reference_name}"
    return Plot(f"{case.stem}-convergence", title, _curves_note(case), figure)


def cost_convergence(case: CaseStudy, palette: Palette) -> Plot:
    """The total cost, as papers draw it."""
    figure, axes, key, spans = _curves(case, palette, 0.0)
    low, spans = case.reference, np.where(np.isfinite(spans), spans, case.reference)
    # Early costs, which may hold penalties, would flatten the ends of the curves.
    height = max(min(spans.max() - low, HEADROOM * (spans[:, 1].max() - low)), OPTIMAL_GAP)
    axes.set_ylim(low - 0.04 * height, low + 1.05 * height)
    axes.set_ylabel(f"Total cost ({case.system.money})")
    axes.yaxis.set_major_formatter(FuncFormatter(style.number))
    style.add_legend(figure, key + style.mark_references(axes, "y", case, origin=0.0))
    title = f"Convergence of the total cost on {case.title}"
    return Plot(f"{case.stem}-cost-convergence", title, _curves_note(case), figure)


def _has_all_bands(case: CaseStudy) -> bool:
    return not case.subject or len(case.started) <= MOST_BANDS


def _curves_note(case: CaseStudy) -> str:
    bands = "bands between the quartiles of the runs"
    if case.subject and not _has_all_bands(case):
        bands = f"a band between the quartiles of the runs of {case.subject.label}"
    return (
        f"The median of the best cost so far, with {bands}. "
        "Until a run is feasible its cost includes the penalty."
    )


def _curves(
    case: CaseStudy, palette: Palette, origin: float
) -> tuple[Figure, Axes, list[Artist], Floats]:
    """Costs less the origin. For each curve, the array has an early cost and two at its end."""
    figure = style.new_figure(2.6 if style.is_column() else 3.0)
    axes = figure.subplots()
    groups = palette.drawable([group for group in case.listed if group.curves])
    spans = []
    for group in groups:
        evaluations, quartiles = group.convergence
        low, median, high = np.maximum(quartiles, case.reference) - origin
        line = palette.line(group)
        axes.plot(evaluations, median, marker="o" if np.ptp(evaluations) == 0 else "", **line)
        if palette.features(group) and (group is case.subject or _has_all_bands(case)):
            axes.fill_between(evaluations, low, high, color=line["color"], alpha=0.14, linewidth=0)
        # The first hundredth of a run would take most of the axis.
        early = np.searchsorted(evaluations, evaluations[-1] / 100)
        spans.append([high[early], median[-1], low[-1]])
    axes.set(xlabel="Evaluations", title=style.fit(case.title, 90, 1), xlim=(0, None))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure, axes, palette.key(groups), np.array(spans)


def distributions(case: CaseStudy, palette: Palette) -> Plot:
    is_named = len(case.listed) <= MOST_NAMED_ROWS
    row_height = max(style.row_height(map(_row_name, case.listed)), min(0.3, 3 / len(case.listed)))
    figure = style.new_figure(0.9 + row_height * len(case.listed) if is_named else 3.2)
    axes = figure.subplots()
    gaps = np.concatenate([group.scores for group in case.listed]) - case.reference
    if is_named:
        _boxes(axes, case, palette)
        style.scale_gaps(axes, "x", case, gaps)
        key = style.mark_references(axes, "x", case)
        note = "Dots are feasible runs, boxes their quartiles and median, and lines their range."
    else:
        _bars(axes, case, palette)
        style.scale_gaps(axes, "y", case, gaps)
        key = palette.key(case.listed) + style.mark_references(axes, "y", case)
        note = "Each configuration's median, quartiles and range, of its feasible runs."
    axes.set_title(style.fit(case.title, 50, 1))
    style.add_legend(figure, key)
    title = f"Final costs on {case.title}"
    return Plot(f"{case.stem}-distributions", title, f"{note} Best mean rank first.", figure)


def _row_name(group: Group) -> str:
    lost = len(group.runs) - group.scores.size
    separator = "\n" if style.is_column() else " "
    return style.fit(group.label) + (f"{separator}({lost} not feasible)" if lost else "")


def _boxes(axes: Axes, case: CaseStudy, palette: Palette) -> None:
    rng = np.random.default_rng(0)
    names = []
    for row, group in enumerate(case.listed):
        names.append(_row_name(group))
        if not group.scores.size:
            continue
        colour = palette.colour(group.label)
        gaps = group.scores - case.reference
        least, low, median, high, most = np.quantile(gaps, [0, 0.25, 0.5, 0.75, 1])
        axes.plot([least, most], [row, row], color=colour, linewidth=0.6)
        axes.fill_between(
            [low, high], row - 0.34, row + 0.34, color=colour, alpha=0.25, linewidth=0
        )
        dots = style.evenly(gaps.tolist(), MOST_DOTS)
        heights = row + rng.uniform(-0.22, 0.22, len(dots))
        axes.plot(dots, heights, "o", color=colour, markersize=2.4, markeredgewidth=0, alpha=0.85)
        axes.plot([median] * 2, [row - 0.3, row + 0.3], color=style.INK, linewidth=1.2)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.spines["left"].set_visible(False)


def _bars(axes: Axes, case: CaseStudy, palette: Palette) -> None:
    places, groups = zip(
        *((i, g) for i, g in enumerate(case.listed, 1) if g.scores.size), strict=True
    )
    spreads = np.array([np.quantile(group.scores, [0, 0.25, 0.5, 0.75, 1]) for group in groups])
    least, low, median, high, most = (spreads - case.reference).T
    width = min(3, 400 / len(case.listed))
    axes.vlines(places, least, most, color=style.FAINT, linewidth=width / 2)
    axes.vlines(places, low, high, color="#a8a8a8", linewidth=width)
    axes.plot(places, median, "o", color=style.INK, markersize=max(width, 1), markeredgewidth=0)
    for place, group, gap in zip(places, groups, median, strict=True):
        if palette.features(group):
            colour = palette.colour(group.label)
            axes.plot(place, gap, "o", color=colour, markersize=6, markeredgecolor="white")
    axes.set_xlabel("Configurations, by mean rank")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def targets(case: CaseStudy, palette: Palette) -> Plot:
    figure = style.new_figure(2.9)
    axes = figure.subplots()
    gaps = np.concatenate([group.scores for group in case.listed]) - case.reference
    style.scale_gaps(axes, "x", case, gaps)
    groups = palette.drawable(case.listed)
    for group in groups:
        edges = [
            max(axes.get_xlim()[0], 0),
            *np.maximum(group.scores - case.reference, 0),
            axes.get_xlim()[1],
        ]
        shares = np.arange(group.scores.size + 1) / len(group.runs)
        axes.step(edges, [*shares, shares[-1]], where="post", **palette.line(group))
    axes.set(
        xlabel=f"Target: cost above the {case.reference_name} ({case.system.money})",
        ylabel="Runs that reach the target",
        ylim=(-0.03, 1.03),
        title=style.fit(case.title, 90, 1),
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.add_legend(figure, palette.key(groups) + style.mark_references(axes, "x", case))
    note = (
        "The share of all runs that end at or under each cost: higher and further left is better. "
        "Infeasible and failed runs reach no target."
    )
    return Plot(f"{case.stem}-targets", f"Targets reached on {case.title}", note, figure)


def running_times(case: CaseStudy, palette: Palette) -> Plot:
    figure = style.new_figure(2.9)
    axes = figure.subplots()
    groups = palette.drawable([group for group in case.listed if group.curves])
    costs = running_time.target_costs(case.reference, running_time.ALL_TARGETS)
    ends: list[float] = []
    most = 0.05
    for group in groups:
        times, spent = running_time.running_times(group, costs)
        steps, counts = np.unique(times[np.isfinite(times)], return_counts=True)
        shares = np.cumsum([0, *counts, 0]) / times.size
        edges = [min([*steps[:1], spent.max()]), *steps, spent.max()]
        axes.step(edges, shares, where="post", **palette.line(group))
        ends, most = [*ends, edges[0], edges[-1]], max(most, shares[-1])
    style.scale_logarithmically(axes, "x", max(min(ends), 1), max(*ends, 2 * min(ends), 2))
    axes.set(xlabel="Evaluations", ylabel="Targets reached", ylim=(-0.03 * most, 1.03 * most))
    axes.set_title(style.fit(case.title, 90, 1))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.add_legend(figure, palette.key(groups))
    note = (
        f"The share of all pairs of a run and one of {len(costs)} targets that is reached by then. "
        f"The targets go from 10% to 0.0001% above the {case.reference_name}, five to a decade."
    )
    return Plot(
        f"{case.stem}-ecdf", f"Evaluations to reach the targets on {case.title}", note, figure
    )
