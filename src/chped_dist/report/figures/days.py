"""A day's best schedule: stacked against the demand, its levels and prices, and its ramps."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.model.assess import ramp_breaches
from chped_dist.model.balances import CARRIER_UNITS
from chped_dist.model.network import Supply, hourly_prices, supplies
from chped_dist.model.system import Floats, Integers, System
from chped_dist.report.figures import style
from chped_dist.report.figures.network import IMPORT, STORES
from chped_dist.report.figures.style import Plot
from chped_dist.report.wording import money

MOST_NAMED = 20  # outputs in a legend, or on an axis twice as many
MOST_STACKS = 6  # with more balances than this, the areas are stacked and not their units
MOST_STORES = 4  # that are told apart in a stack, or drawn with their limits
MOST_LINES = 12  # levels or prices in a legend
LINE_HATCH, STORE_HATCH = "////", "xxxx"
_HATCHED = {
    LINE_HATCH: " An export is a negative import.",
    STORE_HATCH: " A store is under zero while it charges.",
}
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


class Band(NamedTuple):
    label: str | None
    colour: Any
    values: Floats
    hatch: str | None = None


class Stack(NamedTuple):
    """One panel."""

    carrier: str
    bands: list[Band]
    demand: Floats
    area: str | None = None


def draw_schedule(system: System, dispatch: Floats) -> tuple[Figure, str]:
    """The figure, and how to read it."""
    found = supplies(system, dispatch)
    if len(found) <= MOST_STACKS:
        stacks = [_of_balance(system, dispatch, one) for one in found]
        key = "Each band is an output, and a CHP unit keeps its colour."
    else:
        carriers = dict.fromkeys(one.balance.carrier for one in found)
        stacks = [_of_all_areas(system, found, carrier) for carrier in carriers]
        key = "Each band is an area's generation."
    heights = [1.5] * len(stacks) if system.areas else [3.0, 1.6][: len(stacks)]
    prices = hourly_prices(system) if system.has_network else {}
    if system.stores and not system.areas:
        heights = [2.2] * len(stacks)
    heights += [1.2] * (bool(system.stores) + bool(prices))
    figure = style.new_figure(sum(heights))
    panels = figure.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=heights
    ).ravel()
    for axes, stack in zip(panels, stacks, strict=False):
        _draw_stack(axes, stack, 10 if system.areas else 14)
    if any((band.values < 0).any() for stack in stacks for band in stack.bands):
        key += " Negative outputs are stacked under zero."
    hatches = {band.hatch for stack in stacks for band in stack.bands}
    key += "".join(text for hatch, text in _HATCHED.items() if hatch in hatches)
    if any(balance.losses for balance in system.balances):
        key += " What is supplied beyond the demand is lost in transmission."
    if system.stores:
        key += _levels(panels[len(stacks)], system, dispatch)
    if prices:
        _prices(panels[-1], system, prices)
        key += " The prices are the linear costs that change by period."
    style.period_axis(panels[-1], system.periods)
    if system.has_network:
        figure.align_ylabels()
    return figure, key


def _of_balance(system: System, dispatch: Floats, supply: Supply) -> Stack:
    balance, outputs = supply.balance, system.by_period(dispatch).T
    colours = style.unit_colours(system)

    def bands(places: Integers, most_named: int, hatch: str | None = None) -> list[Band]:
        labels = zip(places, style.output_labels(system, places), strict=True)
        is_named = len(places) <= most_named
        return [Band(x if is_named else None, colours[i], outputs[i], hatch) for i, x in labels]

    stores = balance.flows[balance.flows >= system.first_store]
    own = bands(balance.outputs, MOST_NAMED - 6 if system.areas else MOST_NAMED)
    if len(stores) < len(balance.flows):
        own.append(Band("net import", IMPORT, supply.net_import, LINE_HATCH))
    if len(stores) > MOST_STORES:
        own.append(Band("stores", STORES, supply.from_stores, STORE_HATCH))
    else:
        own += bands(stores, MOST_STORES, STORE_HATCH)
    return Stack(balance.carrier, own, balance.demands, balance.area)


def _of_all_areas(system: System, found: list[Supply], carrier: str) -> Stack:
    """The lines' flows cancel in it."""
    own = [one for one in found if one.balance.carrier == carrier]
    colours = dict(zip((area.name for area in system.areas), cycle(style.UNIT_COLOURS)))
    bands = [
        Band(
            style.shortened(name) if len(own) < MOST_NAMED - 1 else None,
            colours[name],
            one.generation,
        )
        for one in own
        for name in [str(one.balance.area)]
    ]
    if any(store.carrier == carrier for store in system.stores):
        released = np.sum([one.from_stores for one in own], axis=0)
        bands.append(Band("stores", STORES, released, STORE_HATCH))
    return Stack(carrier, bands, np.sum([one.demand for one in own], axis=0))


def _draw_stack(axes: Axes, stack: Stack, legend_rows: int) -> None:
    edges = np.arange(len(stack.demand) + 1) + 0.5
    outputs = np.array([band.values for band in stack.bands])
    for band, start in zip(stack.bands, style.stacked(outputs), strict=True):
        look = {"facecolor": band.colour, "hatch": band.hatch, "edgecolor": "white"}
        look = look if band.hatch else {"color": band.colour}
        axes.stairs(start + band.values, edges, baseline=start, fill=True, label=band.label, **look)
    if (outputs < 0).any():
        axes.axhline(0, color=style.INK, linewidth=0.6)
        axes.use_sticky_edges = False
    axes.stairs(stack.demand, edges, baseline=None, color=style.INK, linewidth=1.2, label="demand")
    _legend(axes, axes.get_legend_handles_labels()[0][::-1], legend_rows)
    area = f"{style.shortened(stack.area)}\n" if stack.area else ""
    axes.set_ylabel(f"{area}{stack.carrier.capitalize()} ({CARRIER_UNITS[stack.carrier]})")
    axes.grid(visible=False)


def _legend(axes: Axes, handles: Sequence[Any], rows: int) -> None:
    columns = 1 + (len(handles) > rows)
    axes.legend(
        handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=6.5, ncols=columns
    )


def _levels(axes: Axes, system: System, dispatch: Floats) -> str:
    edges, colours = np.arange(system.periods + 1) + 0.5, style.unit_colours(system)
    places, is_few = (
        range(system.first_store, len(system.outputs)),
        len(system.stores) <= MOST_STORES,
    )
    labels, lines = style.output_labels(system, places), []
    for i, label, store, levels in zip(
        places, labels, system.stores, system.levels(dispatch), strict=True
    ):
        path = [store.initial, *levels]
        lines += axes.plot(edges, path, color=colours[i], label=label, lw=1.4 if is_few else 0.8)
        for limit in (store.min, store.capacity) if is_few else ():
            axes.axhline(limit, color=colours[i], linewidth=0.8, linestyle=":")
    if len(lines) <= MOST_LINES:
        _legend(axes, lines, MOST_LINES // 2)
    axes.set_ylabel("Level (MWh)")
    return " Dotted lines are the limits of the stores' levels." if is_few else ""


def _prices(axes: Axes, system: System, prices: dict[int, Floats]) -> None:
    edges, colours = np.arange(system.periods + 1) + 0.5, style.unit_colours(system)
    lines = [
        axes.stairs(prices[i], edges, baseline=None, color=colours[i], linewidth=1.2, label=label)
        for i, label in zip(prices, style.output_labels(system, prices), strict=True)
    ]
    if len(lines) <= MOST_LINES:
        _legend(axes, lines, MOST_LINES // 2)
    axes.set_ylabel("Price ($/MWh)")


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
    style.period_axis(axes, system.periods)
    keys = {"rises as fast as it may": RISING, "falls as fast as it may": FALLING}
    style.add_legend(figure, [Patch(color=colour, label=text) for text, colour in keys.items()])
    note = (
        f"In the best schedule of “{case.shown_group.label}”, on entering each period. "
        f"{np.count_nonzero(binding):,} ramps bind."
    )
    return Plot(f"{case.stem}-ramps", f"Where ramps bind on {case.title}", note, figure)
