"""Figures of single runs: their islands, and the best dispatch."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Polygon
from matplotlib.ticker import EngFormatter, MaxNLocator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.model.system import Floats, Integers, System
from chped_dist.model.units import Region
from chped_dist.report.figures import style
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot
from chped_dist.report.wording import money

MOST_ISLAND_PANELS = 6
MOST_REGION_PANELS = 12
MOST_NAMED_OUTPUTS = 20
ACROSS_LETTERS = 80  # that fit over all the outputs
NEAR = 0.12  # of a region's width and height


def islands(case: CaseStudy, palette: Palette) -> Plot:
    candidates = [group for group in case.listed if group.island_curves]
    groups = _island_examples(candidates)
    across = min(len(groups), 2 if len(groups) == 4 else 3)
    down = math.ceil(len(groups) / across)
    figure = style.new_figure(0.7 + 1.9 * down)
    panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    shown = []
    for axes, group in zip(panels, groups, strict=False):
        colour = palette.colour(group.label)
        for evaluations, costs in group.island_curves:
            gaps = np.maximum(costs - case.reference, 0)
            axes.step(evaluations, gaps, where="post", color=colour, linewidth=0.8, alpha=0.8)
            shown += [gaps[np.searchsorted(evaluations, evaluations[-1] / 100)], gaps[-1]]
        axes.set_title(
            style.fit(f"{group.label}, seed {group.island_seed}", 96 // across, 3), size=7.5
        )
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    for axes in panels[len(groups) :]:
        axes.remove()
    style.scale_gaps(panels[0], "y", case, np.array(shown))
    for axes in panels[: len(groups)]:
        style.mark_references(axes, "y", case)
    panels[0].set_ylabel("")
    figure.supylabel(style.gap_label(case), size=8)
    figure.supxlabel("Evaluations on the island", size=8)
    note = "The best cost so far on each island, in a configuration's run with the lowest seed."
    low, high = panels[0].get_ylim()
    if low <= case.paper_cost - case.reference <= high:
        note += " The dotted line is the paper's cost."
    if len(groups) < len(candidates):
        note += f" Of {len(candidates):,} configurations, an even spread of the ranking is shown."
    return Plot(f"{case.stem}-islands", f"Islands on {case.title}", note, figure)


def _island_examples(ranked: list[Group]) -> list[Group]:
    isolated = [group for group in ranked if group.is_isolated]
    migrating = [group for group in ranked if not group.is_isolated]
    controls = style.evenly(isolated, max(1, MOST_ISLAND_PANELS - len(migrating)))
    return style.evenly(migrating, MOST_ISLAND_PANELS - len(controls)) + controls


def dispatch(case: CaseStudy, palette: Palette) -> Plot:
    colour = palette.colour(case.shown_group.label, otherwise=style.INK)
    figure, key = draw_dispatch(case.system, np.array(case.shown_run.dispatch), colour)
    note = (
        f"The run of “{case.shown_group.label}” with seed {case.shown_run.seed}, at "
        f"{money(case.shown_cost)} $/h. {key}"
    )
    title = f"The best dispatch of {case.shown_group.label} on {case.title}"
    return Plot(f"{case.stem}-dispatch", title, note, figure)


def draw_dispatch(system: System, outputs: Floats, colour: str) -> tuple[Figure, str]:
    """The figure, and how to read it."""
    units = defaultdict(list)
    for index, unit in enumerate(system.chp_units):
        units[unit.region].append(index)
    regions = list(units.items())[:MOST_REGION_PANELS]
    longest = min(max(map(len, system.names.values()), default=0), style.LONGEST_LABEL)
    heights = [2.0 + 0.06 * longest, 1.75 * math.ceil(len(regions) / 4)][: 1 + bool(regions)]
    figure = style.new_figure(sum(heights))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
    _outputs(parts[0], system, outputs, colour)
    key = "Each output is a dot on its allowed range, which may go beyond the axis."
    if system.areas:
        key += " The areas are named above."
    if regions:
        _regions(parts[1], system, regions, outputs, colour)
        key += " Below, the CHP units are in their feasible regions, each with its number."
    if len(regions) < len(units):
        key += f" The first {len(regions)} of {len(units):,} regions are shown."
    return figure, key


def _outputs(part: SubFigure, system: System, outputs: Floats, colour: str) -> None:
    """They stand area by area."""
    outputs = outputs[: system.first_line]
    places = np.argsort(system.balance_of[: outputs.size], kind="stable")
    kinds = {"Power (MW)": places[: system.generators], "Heat (MWth)": places[system.generators :]}
    kinds = {name: own for name, own in kinds.items() if own.size}
    widths = [own.size + 0.2 * outputs.size for own in kinds.values()]
    panels = part.subplots(1, len(kinds), squeeze=False, width_ratios=widths).ravel()
    ranges = [unit.ranges for unit in system.power_units]
    ranges += [[span] for span in zip(*system.box, strict=True)][len(ranges) :]
    size = min(5.0, max(0.8, 260 / outputs.size))
    for axes, (name, own) in zip(panels, kinds.items(), strict=True):
        spans = np.array([(k, *span) for k, place in enumerate(own) for span in ranges[place]])
        axes.vlines(*spans.T, color=style.FAINT, linewidth=size)
        axes.plot(outputs[own], "o", color=colour, markersize=size + 0.5, markeredgewidth=0)
        named = np.arange(own.size)[:: math.ceil(outputs.size / (2 * MOST_NAMED_OUTPUTS))]
        axes.set_xticks(named, style.output_labels(system, own[named]), rotation=90, size=6.5)
        axes.set(ylabel=name, xlim=(-0.8, own.size - 0.2))
        if system.areas:
            _mark_areas(axes, system, own)
        axes.grid(axis="x", visible=False)
        low, high = min(spans[:, 1].min(), outputs[own].min()), outputs[own].max()
        if spans[:, 2].max() - low > 2 * (high - low) > 0:  # a huge boiler would flatten the rest
            axes.set_ylim(low - 0.05 * (high - low), high + 0.3 * (high - low))


def _mark_areas(axes: Axes, system: System, places: Integers) -> None:
    numbers, starts, sizes = np.unique(
        system.balance_of[places], return_index=True, return_counts=True
    )
    for start, size in zip(starts[1::2], sizes[1::2], strict=True):
        axes.axvspan(start - 0.5, start + size - 0.5, color="#f3f3f3", linewidth=0, zorder=0)
    names = [style.shortened(str(system.balances[number].area)) for number in numbers]
    letters = ACROSS_LETTERS / system.first_line  # over one output
    is_crowded = any(len(name) > letters * size for name, size in zip(names, sizes, strict=True))
    named = slice(None, None, math.ceil(len(system.balances) / (2 * MOST_NAMED_OUTPUTS)))
    top = axes.secondary_xaxis("top", (style.unchanged, style.unchanged))
    middles = starts + (sizes - 1) / 2
    top.set_xticks(middles[named], names[named], size=6.5, rotation=90 if is_crowded else 0)
    top.tick_params(length=0)


def _regions(
    part: SubFigure,
    system: System,
    regions: list[tuple[Region, list[int]]],
    outputs: Floats,
    colour: str,
) -> None:
    _, power, heat, _ = system.split(outputs)
    across = max(2, min(4, len(regions)))
    panels: list[Axes] = list(
        part.subplots(math.ceil(len(regions) / 4), across, squeeze=False).flat
    )
    for index, (axes, (region, units)) in enumerate(zip(panels, regions, strict=False)):
        axes.add_patch(Polygon(region, facecolor="#f0f0f0", edgecolor=style.GREY, linewidth=0.8))
        axes.plot(
            power[units], heat[units], "o", color=colour, markersize=5, markeredgecolor="white"
        )
        _name_points(axes, region, units, np.column_stack([power, heat]))
        names = [(unit + 1, system.chp_units[unit].name) for unit in units]
        title = ", ".join(f"{number} ({name})" if name else str(number) for number, name in names)
        axes.set_title(style.fit(f"CHP {title}", 22, 2 if system.names else 1), size=7.5)
        axes.set(xlabel="Power (MW)", ylabel="" if index % across else "Heat (MWth)")
        axes.margins(0.16)
        axes.grid(visible=False)
    for axes in panels[len(regions) :]:
        axes.remove()


def _name_points(axes: Axes, region: Region, units: list[int], points: Floats) -> None:
    """Points that are too near to tell apart share a label, which leans towards the middle."""
    size, middle = np.ptp(region, axis=0), np.mean(region, axis=0)
    clusters: dict[int, list[int]] = {}
    for unit in units:
        near = (k for k in clusters if (abs(points[k] - points[unit]) <= NEAR * size).all())
        clusters.setdefault(next(near, unit), []).append(unit)
    for first, members in clusters.items():
        is_left, is_low = points[first] < middle
        axes.annotate(
            style.fit(", ".join(str(unit + 1) for unit in members), 16, 2),
            points[first],
            (4 if is_left else -4, 3 if is_low else -3),
            textcoords="offset points",
            ha="left" if is_left else "right",
            va="bottom" if is_low else "top",
            size=7,
        )
