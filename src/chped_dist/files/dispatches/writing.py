"""A dispatch as rows. `chped check` reads those of `dispatch_rows`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.assess import shortfalls
from chped_dist.model.bound import Price
from chped_dist.model.network import ends, line_flows, supplies
from chped_dist.model.system import System

Rows = list[list[Any]]


def dispatch_rows(
    system: System, dispatch: ArrayLike, cost: float, heading: str, labelled: bool = False
) -> Rows:
    """A day's columns keep the keys P1, O1, … unless they are to be `labelled` with names."""
    periods = system.by_period(dispatch).tolist()
    if system.periods > 1:
        header = ["hour", *(system.labels if labelled else system.outputs)]
        return [header, *([t, *x] for t, x in enumerate(periods, 1)), ["cost", cost]]
    pairs = [("output", heading), *zip(system.outputs, periods[0], strict=True), ("cost", cost)]
    if not system.names:
        return [[key, x] for key, x in pairs]
    names = system.names | {"output": "name"}
    return [[key, x, names.get(key, "")] for key, x in pairs]


def further_tables(system: System, dispatch: ArrayLike) -> dict[str, Rows]:
    """What follows from a dispatch, by the name of its file. Only those that apply."""
    schedule = np.asarray(dispatch)
    lines = [
        (_named(system, one.place) | ends(one.line), one.figures())
        for one in line_flows(system, schedule)
    ]
    areas = [
        ({"area": one.balance.area, "carrier": one.balance.carrier}, one.figures())
        for one in (supplies(system, schedule) if system.areas else ())
    ]
    levels = [
        (_named(system, i), {"flow": system.by_period(schedule)[:, i], "level": levels})
        for i, levels in enumerate(system.levels(schedule), system.first_store)
    ]
    tables = {"lines": lines, "areas": areas, "levels": levels}
    found = {name: _by_period(system, items) for name, items in tables.items() if items}
    return found | ({"shortfall": shortfall_rows(system, dispatch)} if system.is_uncertain else {})


def price_rows(system: System, prices: Sequence[Price]) -> Rows:
    """A header, and a row for each balance in each period."""
    labels = [{"area": one.area} if system.areas else {} for one in prices]
    items = [
        (area | {"carrier": one.carrier}, {"price": one.by_period})
        for area, one in zip(labels, prices, strict=True)
    ]
    return _by_period(system, items)


def _named(system: System, place: int) -> dict[str, Any]:
    return {"output": system.outputs[place], "name": system.names.get(system.outputs[place], "")}


def _by_period(system: System, items: list[tuple[dict[str, Any], dict[str, Any]]]) -> Rows:
    """A header, and a row for each item in each period. An item has its labels and its figures."""
    rows: Rows = [["hour", *items[0][0], *items[0][1]]]
    for labels, figures in items:
        periods = zip(*(np.atleast_1d(x).tolist() for x in figures.values()), strict=True)
        rows += [[t, *labels.values(), *own] for t, own in enumerate(periods, 1)]
    return rows if system.periods > 1 else [row[1:] for row in rows]


def shortfall_rows(system: System, dispatch: ArrayLike) -> Rows:
    """A header, and a row for each uncertain unit in each period. Nothing if there is none."""
    if not system.is_uncertain:
        return []
    figures, scheduled = shortfalls(system, np.asarray(dispatch)), system.by_output(dispatch)
    columns = {"scheduled": scheduled, **figures}
    items = [
        (_named(system, system.outputs.index(x)), {key: own[x] for key, own in columns.items()})
        for x in figures["expected_shortfall"]
    ]
    return _by_period(system, items)
