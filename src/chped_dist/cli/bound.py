"""Prove a lower bound on a system's cost, and find a feasible dispatch close to it.

No feasible dispatch costs less than the lower bound.

Examples:
  chped bound chp48
  chped bound mine.yaml case.demand.power=2200 --time-limit 30 --json
  chped bound case24.m --out case24
  chped bound ed40 --front 20
"""

import argparse
import json
import math
import sys
from typing import TYPE_CHECKING, Any

from chped_dist.cli.cases import add_case_overrides
from chped_dist.cli.columns import columns, schedule_table
from chped_dist.cli.dispatch import (
    OUTPUT_DETAILS,
    add_output_arguments,
    dispatch_text,
    further_texts,
    writer_to,
)
from chped_dist.model.bound import DEFAULT_TIME_LIMIT, Bound
from chped_dist.model.money import mass, rounded_down

if TYPE_CHECKING:
    from chped_dist.model.case import Case

LOG_EVERY = 5.0  # seconds between progress lines, where stderr is not a terminal
PRICE_UNITS = {"power": "$/MWh", "heat": "$/MWh of heat"}

DETAILS = f"""\
At the time limit or at Ctrl-C it prints the bound and the gap that it has reached. It
may take 2 s more to finish its first bound or its last dispatch, and a few seconds
more on the largest systems. The time for reading the case is not counted.

Statuses, with their exit codes:
  optimal     0  The dispatch costs at most 0.01 $/h more than the lower bound. With
                 --front, every point is within 0.001% of its bound.
  bounded     0  The bound holds, but the gap is wider or no dispatch was found.
  infeasible  1  No dispatch meets the demands within the limits.
  none        1  Nothing was proven.
A note says why the status is not optimal. The exit code is 2 if the input is wrong,
and 130 after Ctrl-C.

Keys of --json, with null for a value that is not known:
  case, status, lower_bound, cost, gap, note, seconds
  dispatch            each output by its name: P1…, O1…, H1…, T1…, L1…, S1…
  stored              which of lower_bound and dispatch came with chped-dist, and
                      were not found by this proof
  prices              the area, carrier and price of each balance, in $/MWh
  power_price,        only for one period; null if the system has areas
  heat_price
  front               with --front: each point's cap, lower_bound, cost, emission and
                      dispatch. The other keys then describe the cheapest point.
  emission_bound      with --front: no feasible dispatch emits less than this
{OUTPUT_DETAILS}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help="the name of a built-in case, or the path of your own"
    )
    add_case_overrides(parser)
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="S",
        help="stop the proof after S seconds (default: %(default)g)",
    )
    parser.add_argument(
        "--front",
        type=int,
        metavar="N",
        help="prove the Pareto front of cost and emission: its two ends, and the least cost "
        "under N emission caps between them. The time limit is for the whole front",
    )
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.bound import prove_bound
    from chped_dist.api.cases import open_case

    case = open_case(args.case, args.overrides)
    write, progress = writer_to(args.out), _Progress(case.system.money)
    try:
        bound = prove_bound(case, args.time_limit, on_progress=progress.show, front=args.front)
        code = 0 if bound.lower_bound is not None else 1
    except KeyboardInterrupt:
        if progress.latest is None:
            raise
        bound, code = progress.latest, 130
    finally:
        progress.clear()
    print(_json(case, bound) if args.json else _text(case, bound))
    write(case.system, bound.dispatch, case.name, bound.prices)
    return code


class _Progress:
    """One line that is rewritten on a terminal, and a line now and then in a log."""

    def __init__(self, money: str) -> None:
        self.money = money
        self.latest: Bound | None = None
        self.logged = -math.inf

    def show(self, bound: Bound) -> None:
        self.latest = bound
        figures = (
            ", ".join(map(" ".join, _figures(bound, self.money))) or "working on a first bound"
        )
        if bound.front:
            figures += f", {len(bound.front)} points of the front"
        line = f"{bound.seconds:.0f} s: {figures}"
        if sys.stderr.isatty():
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        elif bound.seconds - self.logged >= LOG_EVERY:
            self.logged = bound.seconds
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.latest and sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _rounded_down(lower_bound: float | None) -> float | None:
    return lower_bound and rounded_down(lower_bound)


def _emissions(case: "Case", bound: Bound) -> dict[str, float | None]:
    import numpy as np

    from chped_dist.model.assess import assess

    if not (case.system.has_emissions and bound.dispatch):
        return {}
    found = assess(case.system, np.array(bound.dispatch))
    return {"emission": found.emission, "fuel_cost": found.fuel_cost}


def _figures(bound: Bound, money: str) -> list[list[str]]:
    figures = {
        "lower bound": _rounded_down(bound.lower_bound),
        "cost": bound.cost,
        "gap": bound.gap,
    }
    return [[name, f"{x:z,.4f} {money}"] for name, x in figures.items() if x is not None]


def _dispatch(case: "Case", bound: Bound) -> dict[str, Any] | None:
    return case.system.by_output(bound.dispatch) if bound.dispatch else None


def _json(case: "Case", bound: Bound) -> str:
    import numpy as np

    from chped_dist.model.assess import shortfalls
    from chped_dist.model.network import network_figures

    keys: tuple[str, ...] = ("status", "lower_bound", "cost", "gap", "note", "stored", "seconds")
    keys += ("power_price", "heat_price") if case.system.periods == 1 else ()
    content = {"case": case.name, **{key: getattr(bound, key) for key in keys}}
    content["prices"] = [
        {"area": area, "carrier": carrier, "price": own if len(own) > 1 else own[0]}
        for area, carrier, own in bound.prices
    ]
    content |= _emissions(case, bound) | {"dispatch": _dispatch(case, bound)}
    content |= {"names": case.system.names} if case.system.names else {}
    content |= shortfalls(case.system, np.array(bound.dispatch)) if bound.dispatch else {}
    content |= network_figures(case.system, np.array(bound.dispatch)) if bound.dispatch else {}
    if bound.front:
        points = [
            p._asdict() | {"dispatch": case.system.by_output(p.dispatch)} for p in bound.front
        ]
        content |= {"emission_bound": bound.emission_bound, "front": points}
    return json.dumps(content, indent=2, allow_nan=False)


def _text(case: "Case", bound: Bound) -> str:
    from chped_dist.model.errors import printable

    status = ["status", f"{bound.status}, in {bound.seconds:.1f} s"]
    rows = [["case", printable(case.name)], status]
    if bound.front:
        return "\n\n".join(filter(None, [_front(case, bound), columns(rows, "<<"), bound.note]))
    rows += _figures(bound, case.system.money)
    if (emitted := _emissions(case, bound).get("emission")) is not None:
        rows.append(["emission", mass(emitted)])
    for area, carrier, own in bound.prices if case.system.periods == 1 else ():
        where = "" if area is None else f" in {printable(area)}"
        rows.append([f"{carrier} price{where}", f"{own[0]:z,.4f} {PRICE_UNITS[carrier]}"])
    found = case.system, bound.dispatch or ()
    tables = [dispatch_text(*found, by_unit=True), *further_texts(*found)] if found[1] else []
    if bound.prices and case.system.periods > 1:
        tables.append(f"Marginal prices in $/MWh\n{schedule_table(_hourly_prices(bound))}")
    return "\n\n".join(filter(None, [*tables, columns(rows, "<<"), bound.note]))


def _hourly_prices(bound: Bound) -> dict[str, tuple[float, ...]]:
    from chped_dist.model.errors import printable

    return {
        carrier if area is None else f"{carrier}({printable(area)})": own
        for area, carrier, own in bound.prices
    }


def _front(case: "Case", bound: Bound) -> str:
    rows = [["cap", "emission", f"cost {case.system.money}", "lower bound"]]
    for point in bound.front:
        costs = (point.cost, _rounded_down(point.lower_bound))
        texts = ("–" if x is None else f"{x:z,.4f}" for x in costs)
        rows.append([mass(point.cap), mass(point.emission), *texts])
    return columns(rows, ">>>>")
