"""Several dispatches in one table that `chped check` reads, each under its name."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.dispatches.load import read_dispatches
from chped_dist.files.dispatches.writing import Rows
from chped_dist.model.assess import Assessment, assess_periods, period_figures, power_lost
from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats, System


class Priced(NamedTuple):
    dispatch: Sequence[float]
    assessment: Assessment


def side_by_side_rows(system: System, runs: Sequence[Priced], names: Sequence[str]) -> Rows:
    """A column for each dispatch, with its sums under it. A day has a block of rows for each."""
    lines = [_lines(system, run) for run in runs]
    if system.periods > 1:
        header = ["run", "hour", *dict.fromkeys([*lines[0][0], *lines[0][-1]])]
        hours = [*range(1, system.periods + 1), "total"]
        return [header] + [
            [name, hour, *(line.get(key) for key in header[2:])]
            for name, own in zip(names, lines, strict=True)
            for hour, line in zip(hours, own, strict=True)
        ]
    rows: Rows = [["output", *names]]
    rows += [[key, *(own[0][key] for own in lines)] for key in lines[0][0]]
    if not system.names:
        return rows
    units = system.names | {"output": "name"}
    return [[*row, units.get(row[0], "")] for row in rows]


def _lines(system: System, run: Priced) -> list[dict[str, float]]:
    """Each period's figures. A day has a last line with its totals."""
    schedule, whole = np.array(run.dispatch), run.assessment
    periods = zip(system.by_period(schedule), assess_periods(system, schedule), strict=True)
    lines = [_figures(system, outputs, found) for outputs, found in periods]
    claims = {} if whole.emission is None else {"emission": whole.emission}
    claims["cost"] = whole.cost
    if system.periods == 1:
        return [lines[0] | claims]
    costs = period_figures(system, schedule)["cost"]
    sums = [key for key in ("total power", "total heat", "losses") if key in lines[0]]
    totals = {key: math.fsum(line[key] for line in lines) for key in sums}
    hourly = [line | {"cost": cost} for line, cost in zip(lines, costs, strict=True)]
    return [*hourly, totals | claims]


def _figures(system: System, outputs: Floats, found: Assessment) -> dict[str, float]:
    power, heat = np.split(outputs[: system.first_line], [system.generators])
    figures: dict[str, float] = dict(zip(system.outputs, outputs.tolist(), strict=True))
    figures["total power"] = math.fsum(power)
    if heat.size:
        figures["total heat"] = math.fsum(heat)
    if any(balance.losses for balance in system.balances):
        figures["losses"] = power_lost(system, outputs)
    figures["power balance error"] = found.power_error
    if heat.size:
        figures["heat balance error"] = found.heat_error
    return figures


def readable_rows(
    system: System,
    runs: Sequence[Priced],
    names: Sequence[str],
    rows_of: Callable[[Sequence[str]], Rows],
) -> tuple[Rows, list[str]]:
    """The table, and the names in it.

    The reader would take a name such as `P1`, `mean` or `GA (kW)` for something else. Such a one
    becomes `by P1`, or failing that a number. The reader itself is asked, so the two never differ.
    """

    def reads_back(tried: Sequence[str]) -> bool:
        rows = rows_of(tried)
        is_distinct = len(set(tried)) == len(tried) and len(set(rows[0])) == len(rows[0])
        return is_distinct and _read(system, rows) == [
            (tuple(run.dispatch), run.assessment.cost) for run in runs
        ]

    if reads_back(names):
        return rows_of(names), list(names)
    kept = [f"dispatch {number}" for number in range(1, len(names) + 1)]
    for place, name in enumerate(names):
        trials = ([*kept[:place], one, *kept[place + 1 :]] for one in (name, f"by {name}"))
        kept = next(filter(reads_back, trials), kept)
    return rows_of(kept), kept


def _read(system: System, rows: Rows) -> list[tuple[tuple[float, ...], float]]:
    """Each dispatch with its claimed cost. Nothing if the table is refused."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "dispatches.csv"
        path.write_bytes(csv_bytes(rows))
        try:
            found, _ = read_dispatches(path, system)
        except InputError:
            return []
    return [
        (tuple(map(float, one.figures)), float("nan" if cost is None else cost))
        for one in found
        for cost in [one.claimed_cost]
    ]
