"""How `solve` and `bound` show their dispatch, and write it to a folder."""

import argparse
import shutil
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from chped_dist.cli.columns import columns, schedule_table
from chped_dist.model.errors import printable
from chped_dist.platforms import full_path

if TYPE_CHECKING:
    from chped_dist.model.bound import Price
    from chped_dist.model.system import System

Writer = Callable[["System", Sequence[float] | None, str, Sequence["Price"]], None]

# The end of both commands' help, after the JSON keys of their own.
OUTPUT_DETAILS = """\

These keys appear only if the system has such data:
  emission,           the emission, and the cost without any price on emissions
  fuel_cost
  names               the units' names, by output
  expected_shortfall, for each output with wind, solar or scenarios: the expected
  shortfall_chance    shortfall in MW, and the probability of a shortfall
  tie_lines           each line's from, to, carrier, flow, limit and cost, and whether
                      it is full
  areas               each area's generation, net_import, from_stores, demand and
                      losses, for power and for heat
  levels              each store's level after each period
In dynamic dispatch, a value that depends on the period is a list.

Files of --out:
  dispatch.csv        the dispatch, which `chped check` reads
  dispatch.png, .pdf  its picture
  shortfall.csv       with wind, solar or scenarios
  lines.csv           with tie lines
  areas.csv           with areas
  network.png, .pdf   with areas: a picture of their balances and the flows
  levels.csv          with stores
  prices.csv          from `chped bound`: the marginal prices, in $/MWh
It replaces only the files that it wrote before, and only if you have not edited them.
"""


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--out", metavar="DIR", help="write the dispatch to this folder, as tables and pictures"
    )


def writer_to(out: str | None) -> Writer:
    """A folder that cannot take the files is refused before the work, and not after it."""
    if out is None:
        return lambda *_: None
    from chped_dist.report.placing import DISPATCH

    folder = full_path(out)

    def write(
        system: "System", dispatch: Sequence[float] | None, case: str, prices: Sequence["Price"]
    ) -> None:
        import numpy as np

        from chped_dist.report.one_dispatch import write_dispatch

        with DISPATCH.drafting(folder) as draft:
            if dispatch is not None:
                write_dispatch(system, np.array(dispatch), case, prices, draft)
            DISPATCH.place(draft, folder)
        done = "There is no dispatch to write" if dispatch is None else "Wrote the dispatch"
        print(f"{done} to the folder {printable(out)}", file=sys.stderr)

    with DISPATCH.drafting(folder):
        pass
    return write


def dispatch_text(system: "System", dispatch: Sequence[float], by_unit: bool) -> str:
    """A line for each period; or for one, a line for each unit or as many outputs as fit."""
    import numpy as np

    from chped_dist.model.assess import period_figures

    labels = [printable(label) for label in system.labels]
    if system.periods > 1:
        headings = ("_".join(label.replace(" (", "(", 1).split()) for label in labels)
        outputs = dict(zip(headings, system.by_output(dispatch).values(), strict=True))
        return schedule_table(outputs | period_figures(system, np.array(dispatch)))
    cells = [[label, f"{value:z.4f}  "] for label, value in zip(labels, dispatch, strict=True)]
    if by_unit:
        rows = [[word for i in places for word in cells[i]] for places in system.places]
        return columns([[*row, "", ""][:4] for row in rows], "<><>")
    width = 4 + sum(max(map(len, column)) for column in zip(*cells, strict=True))
    across = max(1, min(5, shutil.get_terminal_size((1000, 0)).columns // width))
    cells += [["", ""]] * (-len(cells) % across)
    starts = range(0, len(cells), across)
    rows = [[word for cell in cells[start : start + across] for word in cell] for start in starts]
    return columns(rows, "<>" * across)


def further_texts(system: "System", dispatch: Sequence[float]) -> list[str]:
    """The tables of the lines, the areas, the levels and the shortfalls, where there are any."""
    import numpy as np

    from chped_dist.report.tables.network import network_tables

    texts = []
    for table in network_tables(system, np.array(dispatch), "", ""):
        headings = [printable(column.heading) for column in table.columns]
        alignments = "".join(">" if column.format else "<" for column in table.columns)
        texts.append(f"{columns([headings, *table.texts()], alignments)}\n{table.note}")
    return [*texts, shortfall_text(system, dispatch)]


def shortfall_text(system: "System", dispatch: Sequence[float]) -> str:
    """Of a day: the sum over its periods, and the greatest chance in any."""
    import numpy as np

    from chped_dist.model.assess import shortfalls

    if not (figures := shortfalls(system, np.array(dispatch))):
        return ""
    expected, chances = figures.values()
    labels, is_day = dict(zip(system.outputs, system.labels, strict=True)), system.periods > 1
    heading, unit = ("greatest chance of one", "MWh") if is_day else ("chance of one", "MW")
    rows = [["uncertain", "expected shortfall", heading]]
    for output, amount in expected.items():
        amount, chance = f"{np.sum(amount):,.4f} {unit}", np.max(chances[output])
        rows.append([printable(labels[output]), amount, f"{chance:.1%}"])
    return columns(rows, "<>>")
