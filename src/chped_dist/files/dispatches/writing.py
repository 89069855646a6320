"""A dispatch as rows. `chped check` reads those of `dispatch_rows`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.assess import shortfalls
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


def shortfall_rows(system: System, dispatch: ArrayLike) -> Rows:
    """A header, and a row for each uncertain unit in each period. Nothing if there is none."""
    if not system.is_uncertain:
        return []
    figures, scheduled = shortfalls(system, np.asarray(dispatch)), system.by_output(dispatch)
    rows: Rows = [["hour", "output", "name", "scheduled", *figures]]
    for output in figures["expected_shortfall"]:
        columns = np.column_stack([own[output] for own in (scheduled, *figures.values())])
        name = system.names.get(output, "")
        rows += [[t, output, name, *x] for t, x in enumerate(columns.tolist(), 1)]
    return rows if system.periods > 1 else [row[1:] for row in rows]
