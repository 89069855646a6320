"""A dispatch's areas and tie lines: each area's balance, and the flows against their limits."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.model.balances import CARRIER_UNITS, HEAT
from chped_dist.model.network import LineFlow, Supply, line_flows, supplies
from chped_dist.model.system import Floats, System
from chped_dist.report.figures import style
from chped_dist.report.figures.style import Plot

MOST_AREAS, MOST_LINES = 60, 80  # that are named on an axis
GENERATION, IMPORT, STORES, FULL = "#56b4e9", "#8c8c8c", "#009e73", "#d55e00"


def network(case: CaseStudy) -> Plot:
    figure, key = draw_network(case.system, np.array(case.shown_run.dispatch))
    note = f"The run of “{case.shown_group.label}” with seed {case.shown_run.seed}. {key}"
    title = f"Areas and tie lines in the best run of {case.shown_group.label} on {case.title}"
    return Plot(f"{case.stem}-network", title, note, figure)


def draw_network(system: System, dispatch: Floats) -> tuple[Figure, str]:
    """The figure, and how to read it."""
    found, flows = supplies(system, dispatch), line_flows(system, dispatch)
    by_carrier = [[one for one in found if one.balance.carrier == x] for x in CARRIER_UNITS]
    by_carrier = [own for own in by_carrier if own]
    longest = max(len(style.shortened(area.name)) for area in system.areas)
    rows = 1 if len(found) <= MOST_AREAS else len(by_carrier)
    heights = [0.3 + rows * (1.7 + 0.05 * longest)]
    heights += [1.2 + 0.085 * min(len(flows), MOST_LINES)] if flows else []
    figure = style.new_figure(sum(heights))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
    _areas(parts[0], system, by_carrier, rows)
    key = "Each area's supply is stacked against its demand and losses. An export is under zero."
    if system.periods > 1:
        key = f"Summed over the periods, {key[0].lower()}{key[1:]}"
    if flows:
        axes = parts[1].subplots()
        key += (_loading if system.periods > 1 else _flows)(axes, flows)
        named = np.arange(len(flows))[:: math.ceil(len(flows) / MOST_LINES)]
        axes.set_yticks(named, [_line_label(system, flows[k]) for k in named], size=6)
        axes.set_ylim(len(flows) - 0.5, -0.5)
    return figure, key


def _line_label(system: System, one: LineFlow) -> str:
    [label] = style.output_labels(system, [one.place])
    start, end = map(style.shortened, (one.line.from_, one.line.to))
    return f"{label}: {start} → {end}{', heat' if one.line.carrier == HEAT else ''}"


def _areas(part: SubFigure, system: System, by_carrier: list[list[Supply]], rows: int) -> None:
    widths = [len(own) + 1 for own in by_carrier] if rows == 1 else [1]
    panels = part.subplots(rows, len(widths), squeeze=False, width_ratios=widths).ravel()
    is_crowded = sum(len(style.shortened(area.name)) + 2 for area in system.areas) > 50
    for axes, own in zip(panels, by_carrier, strict=True):
        handles = _balances(axes, system, own)
        named = np.arange(len(own))[:: math.ceil(len(own) / MOST_AREAS)]
        names = [style.shortened(str(own[k].balance.area)) for k in named]
        axes.set_xticks(named, names, size=6.5, rotation=90 if is_crowded else 0)
        unit = "MWh" if system.periods > 1 else own[0].balance.unit
        axes.set_ylabel(f"{own[0].balance.carrier.capitalize()} ({unit})")
        axes.grid(axis="x", visible=False)
    part.legend(handles=handles, loc="outside upper center", ncols=4, fontsize=7)


def _balances(axes: Axes, system: System, own: Sequence[Supply]) -> list[Artist]:
    sums = {key: np.array([x.figures()[key].sum() for x in own]) for key in own[0].figures()}
    looks = {"generation": GENERATION, "net_import": IMPORT}
    looks |= {"from_stores": STORES} if system.stores else {}
    axes.use_sticky_edges = False
    places, values = np.arange(len(own)), np.array([sums[key] for key in looks])
    handles: list[Any] = [
        axes.bar(places, sums[key], 0.6, start, color=colour, label=key.replace("_", " "))
        for (key, colour), start in zip(looks.items(), style.stacked(values), strict=True)
    ]
    needed, label = sums["demand"] + sums["losses"], "demand and losses"
    handles.append(axes.hlines(needed, places - 0.4, places + 0.4, style.INK, label=label))
    axes.axhline(0, color=style.INK, linewidth=0.6)
    axes.set_xlim(-0.7, len(own) - 0.3)
    return handles


def _flows(axes: Axes, flows: Sequence[LineFlow]) -> str:
    flow, limit, is_full = np.array([(x.flow[0], x.limit[0], x.is_full[0]) for x in flows]).T
    places = np.arange(len(flows))
    axes.barh(places, 2 * limit, 0.75, -limit, color="#e6e6e6")
    axes.barh(places, flow, 0.45, color=np.where(is_full, FULL, "#0072b2"))
    axes.axvline(0, color=style.INK, linewidth=0.6)
    widest = 1.05 * min(limit.max(), 3 * abs(flow).max() or math.inf)  # a limit may be huge
    widest = max(widest, 1.05 * abs(flow).max(), 1e-3)
    units = " or ".join(dict.fromkeys(CARRIER_UNITS[one.line.carrier] for one in flows))
    axes.set(xlim=(-widest, widest), xlabel=f"Flow along the arrow ({units})")
    axes.grid(axis="y", visible=False)
    return " Below, each flow is on its allowed range, in orange if the line is full."


def _loading(axes: Axes, flows: Sequence[LineFlow]) -> str:
    shares = np.array([100 * x.flow / np.where(x.limit, x.limit, np.inf) for x in flows])
    lines, periods = shares.shape
    edges = np.arange(periods + 1) + 0.5, np.arange(lines + 1) - 0.5
    mesh = axes.pcolormesh(*edges, shares, cmap="PuOr_r", vmin=-130, vmax=130, rasterized=True)
    line, period = np.nonzero([one.is_full for one in flows])
    size = min(3.5, 220 / periods, 170 / lines)
    axes.plot(period + 1, line, "o", color="white", markersize=size, markeredgewidth=0)
    look: dict[str, Any] = {"pad": 0.02, "fraction": 0.025, "aspect": 10, "ticks": [-100, 0, 100]}
    bar = axes.figure.colorbar(mesh, ax=axes, label="% of limit", **look)
    bar.ax.set_ylim(-100, 100)
    style.period_axis(axes, periods)
    axes.grid(visible=False)
    return " Below, each flow is positive along the arrow, and has a dot where the line is full."
