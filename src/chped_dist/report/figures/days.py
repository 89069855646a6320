"""A day's best schedule: stacked against the demand, and where its ramps bind."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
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
    assert case.best
    system = case.system
    outputs, cut = system.by_period(case.best.dispatch).T, system.generators
    kinds = {"Power (MW)": (0, slice(cut)), "Heat (MWth)": (1, slice(cut, None))}
    kinds = {name: kind for name, kind in kinds.items() if len(outputs[kind[1]])}
    heights = [3.0, 1.6][: len(kinds)]
    figure = style.new_figure(sum(heights))
    panels = figure.subplots(len(kinds), sharex=True, squeeze=False, height_ratios=heights).ravel()
    for axes, (name, (column, own)) in zip(panels, kinds.items(), strict=True):
        _stack(axes, outputs[own], system.outputs[own], system.demands[:, column])
        axes.set_ylabel(name)
    _period_axis(panels[-1], system)
    note = (
        f"The run of “{case.best_group.label}” with seed {case.best.seed}, at "
        f"{money(case.best_cost)} $. Each band is an output, the first at the bottom."
    )
    note += " What stands above the demand is lost in transmission." * bool(system.losses)
    return Plot(f"{case.stem}-dispatch", f"The best schedule on {case.title}", note, figure)


def _stack(axes: Axes, outputs: Floats, names: tuple[str, ...], demand: Floats) -> None:
    edges, below = np.arange(len(demand) + 1) + 0.5, np.zeros(len(demand))
    for index, (name, values) in enumerate(zip(names, outputs, strict=True)):
        label = name if len(names) <= MOST_NAMED else None
        colour = colormaps["tab20"](index % 20)
        axes.stairs(below + values, edges, baseline=below, fill=True, color=colour, label=label)
        below = below + values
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
    assert case.best
    system, best = case.system, np.array(case.best.dispatch)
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
    axes.set_yticks(named, [system.outputs[place] for place in limited[named]], size=6.5)
    axes.grid(visible=False)
    _period_axis(axes, system)
    keys = {"rises as fast as it may": RISING, "falls as fast as it may": FALLING}
    style.add_legend(figure, [Patch(color=colour, label=text) for text, colour in keys.items()])
    note = (
        f"In the best schedule, on entering each period. {np.count_nonzero(binding):,} ramps bind."
    )
    return Plot(f"{case.stem}-ramps", f"Where ramps bind on {case.title}", note, figure)


def _period_axis(axes: Axes, system: System) -> None:
    axes.set(xlabel="Period", xlim=(0.5, system.periods + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True))
