"""What a dispatch does in a network: the lines' flows, the areas' balances, the stores' levels."""

from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.balances import Balance, Floats
from chped_dist.model.links import TieLine
from chped_dist.model.system import System
from chped_dist.model.units import hourly_lists

FULL = 1e-4  # MW or MWth from a line's limit


class LineFlow(NamedTuple):
    """Each array has an entry for each period."""

    place: int  # in a dispatch
    line: TieLine
    flow: Floats
    limit: Floats
    cost: Floats

    @property
    def is_full(self) -> Any:
        return abs(self.flow) >= self.limit - FULL

    def figures(self) -> dict[str, Any]:
        return {"flow": self.flow, "limit": self.limit, "full": self.is_full, "cost": self.cost}


class Supply(NamedTuple):
    """In each period, generation + net_import + from_stores = demand + losses."""

    balance: Balance
    generation: Floats
    net_import: Floats
    from_stores: Floats
    demand: Floats
    losses: Floats

    def figures(self) -> dict[str, Floats]:
        return {key: getattr(self, key) for key in self._fields[1:]}


def line_flows(system: System, schedule: Floats) -> list[LineFlow]:
    outputs = system.by_period(schedule).T
    return [
        LineFlow(i, line, outputs[i], np.full(system.periods, line.limit, float), cost)
        for i, line in enumerate(system.tie_lines, system.first_line)
        for cost in [abs(outputs[i]) * line.price]
    ]


def supplies(system: System, schedule: Floats) -> list[Supply]:
    """One for each balance that has anything in it."""
    dispatches = system.by_period(schedule)

    def supply(balance: Balance) -> Supply:
        inflows = dispatches[:, balance.flows] * balance.signs
        is_store = balance.flows >= system.first_store
        parts = dispatches[:, balance.outputs], inflows[:, ~is_store], inflows[:, is_store]
        generation, imported, released = (part.sum(axis=1) for part in parts)
        losses = np.array([balance.lost(dispatch) for dispatch in dispatches])
        return Supply(balance, generation, imported, released, balance.demands, losses)

    return [supply(one) for one in system.balances if one.outputs.size or one.flows.size]


def hourly_prices(system: System) -> dict[int, Floats]:
    """By the place of its output, each unit's `linear` cost if that changes by period."""
    lists = zip(map(hourly_lists, system.units), system.places, strict=False)
    return {places[0]: np.array(own["linear"]) for own, places in lists if "linear" in own}


def network_figures(system: System, schedule: Floats) -> dict[str, Any]:
    """For JSON: those of `tie_lines`, `areas` and `levels` that it has. A day gives lists."""

    def plain(figures: dict[str, Any]) -> dict[str, Any]:
        return {k: (x if system.periods > 1 else x[0]).tolist() for k, x in figures.items()}

    lines = {
        system.outputs[one.place]: ends(one.line) | plain(one.figures())
        for one in line_flows(system, schedule)
    }
    areas: dict[str | None, dict[str, Any]] = {area.name: {} for area in system.areas}
    for one in supplies(system, schedule) if areas else ():
        areas[one.balance.area][one.balance.carrier] = plain(one.figures())
    levels = dict(zip(system.outputs[system.first_store :], system.levels(schedule), strict=True))
    found = {"tie_lines": lines, "areas": areas, "levels": plain(levels)}
    return {key: figures for key, figures in found.items() if figures}


def ends(line: TieLine) -> dict[str, Any]:
    return {"from": line.from_, "to": line.to, "carrier": line.carrier}
