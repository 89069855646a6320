"""A day's best schedule: stacked against the demand, and where its ramps bind."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.model.assess import ramp_breaches
from chped_dist.model.system import Floats, System
from chped_dist.report.figures import style
from chped_dist.report.figures.style import Plot
from chped_dist.report.wording import money

MOST_NAMED = 20  # outputs in a legend, or on an axis twice as many
BINDING = 1e-4  # MW or MWth from a ramp's limit
RISING, FALLING, FREE = "#d55e00", "#0072b2", "#f0f0f0"


def schedule(case: CaseStudy) -> Plot:
    figure, key = draw_schedule(case.system, np.array(case.shown_run.dispatch))
    note = (
        f"The run of “{case.shown_group.label}” with seed {case.shown_run.seed}, at "
        f"{money(case.shown_cost)} $. {key}"
    )
    return Plot(
        f"{case.stem}-dispatch",
        f"The best schedule of {case.shown_group.label} on {case.title}",
        note,
        figure,
    )


def draw_schedule(system: System, dispatch: Floats) -> tuple[Figure, str]:
    """The figure, and how to read it."""
    outputs, cut = system.by_period(dispatch).T, system.generators
    labels = style.output_labels(system, range(len(outputs)))
    kinds = {"Power (MW)": (0, slice(cut)), "Heat (MWth)": (1, slice(cut, None))}
    kinds = {name: kind for name, kind in kinds.items() if len(outputs[kind[1]])}
    heights = [3.0, 1.6][: len(kinds)]
    figure = style.new_figure(sum(heights))
    panels = figure.subplots(len(kinds), sharex=True, squeeze=False, height_ratios=heights).ravel()
    for axes, (name, (column, own)) in zip(panels, kinds.items(), strict=True):
        looks = list(zip(labels, style.unit_colours(system), strict=True))[own]
        _stack(axes, outputs[own], looks, system.demands[:, column])
        axes.set_ylabel(name)
    _period_axis(panels[-1], system)
    key = "Each band is an output, and a CHP unit keeps its colour."
    if (outputs < 0).any():
        key += " Negative outputs are stacked under zero."
    if system.losses:
        key += " What is supplied beyond the demand is lost in transmission."
    return figure, key


def _stack(axes: Axes, outputs: Floats, looks: list[tuple[str, Any]], demand: Floats) -> None:
    edges = np.arange(len(demand) + 1) + 0.5
    top, bottom = np.zeros((2, len(demand)))
    for (name, colour), values in zip(looks, outputs, strict=True):
        label = name if len(looks) <= MOST_NAMED else None
        start = np.where(values < 0, bottom, top)
        axes.stairs(start + values, edges, baseline=start, fill=True, color=colour, label=label)
        top, bottom = top + np.maximum(values, 0), bottom + np.minimum(values, 0)
    if bottom.any():
        axes.axhline(0, color=style.INK, linewidth=0.6)
        axes.use_sticky_edges = False
    axes.stairs(demand, edges, baseline=None, color=style.INK, linewidth=1.2, label="demand")
    handles = axes.get_legend_handles_labels()[0][::-1]
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        fontsize=6.5,
        ncols=1 + (len(handles) > 14),
    )
    axes.grid(visible=False)


def ramps(case: CaseStudy) -> Plot:
    system, best = case.system, np.array(case.shown_run.dispatch)
    limited = np.flatnonzero(np.isfinite(system.ramps[:, :2]).any(axis=1))
    changes = np.diff(system.by_period(best), axis=0, prepend=[system.ramps[:, 2]])
    binding = np.where(ramp_breaches(system, best) > -BINDING, np.where(changes > 0, 1, -1), 0).T[
        limited
    ]
    figure = style.new_figure(1.0 + min(0.16 * len(limited), 6))
    axes = figure.subplots()
    edges = np.arange(system.periods + 1) + 0.5, np.arange(len(limited) + 1) - 0.5
    colours = ListedColormap([FALLING, FREE, RISING])
    axes.pcolormesh(
        *edges, binding, cmap=colours, vmin=-1, vmax=1, edgecolor="white", linewidth=0.4
    )
    named = np.arange(len(limited))[:: -(-len(limited) // (2 * MOST_NAMED))]
    axes.set_yticks(named, style.output_labels(system, limited[named]), size=6.5)
    axes.grid(visible=False)
    _period_axis(axes, system)
    keys = {"rises as fast as it may": RISING, "falls as fast as it may": FALLING}
    style.add_legend(figure, [Patch(color=colour, label=text) for text, colour in keys.items()])
    note = (
        f"In the best schedule of “{case.shown_group.label}”, on entering each period. "
        f"{np.count_nonzero(binding):,} ramps bind."
    )
    return Plot(f"{case.stem}-ramps", f"Where ramps bind on {case.title}", note, figure)


def _period_axis(axes: Axes, system: System) -> None:
    axes.set(xlabel="Period", xlim=(0.5, system.periods + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True))
