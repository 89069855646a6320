"""One dispatch as tables and pictures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.dispatches.writing import dispatch_rows, further_tables, price_rows
from chped_dist.model.assess import assess
from chped_dist.model.bound import Price
from chped_dist.model.system import Floats, System
from chped_dist.model.units import TOLERANCE
from chped_dist.report.figures import days, network, single_runs, style
from chped_dist.report.wording import money


def write_dispatch(
    system: System, dispatch: Floats, case: str, prices: Sequence[Price], folder: Path
) -> None:
    dispatch = _without_noise(system, dispatch)
    found = assess(system, dispatch)
    rows = dispatch_rows(system, dispatch, found.cost, "value", labelled=True)
    (folder / "dispatch.csv").write_bytes(csv_bytes(rows))
    of_prices = {"prices": price_rows(system, prices)} if prices else {}
    for name, rows in (further_tables(system, dispatch) | of_prices).items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(rows))
    title = f"{style.fit(case, 70, 1)}: {money(found.cost)} {system.money}"
    with style.report_style():
        drawn = {
            "dispatch": days.draw_schedule(system, dispatch)
            if system.periods > 1
            else single_runs.draw_dispatch(system, dispatch, style.INK)
        }
        if system.areas:
            drawn["network"] = network.draw_network(system, dispatch)
        for name, (figure, key) in drawn.items():
            figure.suptitle(title if found.feasible else f"{title}, infeasible", size=9)
            figure.supxlabel(style.fit(key, 130, 4), size=6.5)
            figure.set_figheight(figure.get_figheight() + 0.5)
            style.save(figure, [folder / f"{name}.png", folder / f"{name}.pdf"])


def _without_noise(system: System, dispatch: Floats) -> Floats:
    """A solver's −8.0000000001 becomes −8, unless that changes the cost, as at a fuel break."""
    short = dispatch.round(4) + 0.0
    rounded = np.where(abs(short - dispatch) < 1e-9, short, dispatch)
    before, after = assess(system, dispatch), assess(system, rounded)
    is_same = after.feasible == before.feasible and abs(after.cost - before.cost) <= TOLERANCE
    return rounded if is_same else dispatch
