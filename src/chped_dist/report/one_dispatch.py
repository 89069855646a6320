"""One dispatch as tables and pictures."""

from pathlib import Path

from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.dispatches.writing import dispatch_rows, further_tables
from chped_dist.model.assess import assess
from chped_dist.model.system import Floats, System
from chped_dist.report.figures import days, network, single_runs, style
from chped_dist.report.wording import money


def write_dispatch(system: System, dispatch: Floats, case: str, folder: Path) -> None:
    found = assess(system, dispatch)
    rows = dispatch_rows(system, dispatch, found.cost, "value", labelled=True)
    (folder / "dispatch.csv").write_bytes(csv_bytes(rows))
    for name, rows in further_tables(system, dispatch).items():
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
