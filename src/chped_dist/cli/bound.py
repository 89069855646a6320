"""Prove a cost that no feasible dispatch is under, and find a dispatch close to it.

  chped bound chp48
  chped bound mine.yaml case.demand.power=2200 --time-limit 30 --json

At the time limit or at Ctrl-C it prints the bound and the gap reached.
The exit code is 1 if the system is infeasible, or if nothing could be proven.
"""

import argparse
import json
import math
import sys
from typing import TYPE_CHECKING, Any

from chped_dist.cli.cases import add_case_overrides
from chped_dist.cli.columns import columns, schedule_table
from chped_dist.proof.known import DEFAULT_TIME_LIMIT, Bound

if TYPE_CHECKING:
    from chped_dist.model.case import Case

LOG_EVERY = 5.0  # seconds between progress lines, where stderr is not a terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a built-in name or a path")
    add_case_overrides(parser)
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="S",
        help="seconds (default: %(default)g)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.bound import prove_bound
    from chped_dist.api.cases import open_case

    case = open_case(args.case, args.overrides)
    progress = _Progress(case.system.money)
    try:
        bound = prove_bound(case, args.time_limit, on_progress=progress.show)
        code = 0 if bound.lower_bound is not None else 1
    except KeyboardInterrupt:
        if progress.latest is None:
            raise
        bound, code = progress.latest, 130
    finally:
        progress.clear()
    print(_json(case, bound) if args.json else _text(case, bound))
    return code


class _Progress:
    """One line that is rewritten on a terminal, and a line now and then in a log."""

    def __init__(self, money: str) -> None:
        self.money = money
        self.latest: Bound | None = None
        self.logged = -math.inf

    def show(self, bound: Bound) -> None:
        self.latest = bound
        figures = ", ".join(map(" ".join, _figures(bound, self.money))) or "no bound yet"
        line = f"{bound.seconds:.0f} s: {figures}"
        if sys.stderr.isatty():
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        elif bound.seconds - self.logged >= LOG_EVERY:
            self.logged = bound.seconds
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.latest and sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _figures(bound: Bound, money: str) -> list[list[str]]:
    # Rounded down, so that the printed bound is a bound too.
    lower = bound.lower_bound and math.floor(bound.lower_bound * 1e4) / 1e4
    figures = {"lower bound": lower, "cost": bound.cost, "gap": bound.gap}
    return [[name, f"{x:z,.4f} {money}"] for name, x in figures.items() if x is not None]


def _dispatch(case: "Case", bound: Bound) -> dict[str, Any] | None:
    return case.system.by_output(bound.dispatch) if bound.dispatch else None


def _json(case: "Case", bound: Bound) -> str:
    keys = ("status", "lower_bound", "cost", "gap", "note", "seconds")
    content = {"case": case.name, **{key: getattr(bound, key) for key in keys}}
    return json.dumps(content | {"dispatch": _dispatch(case, bound)}, indent=2, allow_nan=False)


def _text(case: "Case", bound: Bound) -> str:
    from chped_dist.model.errors import printable

    status = ["status", f"{bound.status}, in {bound.seconds:.1f} s"]
    summary = columns(
        [["case", printable(case.name)], status, *_figures(bound, case.system.money)], "<<"
    )
    return "\n\n".join(filter(None, [_outputs(case, bound), summary, bound.note]))


def _outputs(case: "Case", bound: Bound) -> str:
    """A line for each unit, or for each period."""
    if case.system.periods > 1:
        return schedule_table(case.system.by_output(bound.dispatch)) if bound.dispatch else ""
    units: dict[str, list[str]] = {}
    for output, value in (_dispatch(case, bound) or {}).items():
        units.setdefault(output.replace("H", "O"), []).extend([output, f"{value:z.4f}  "])
    return columns([[*cells, "", ""][:4] for cells in units.values()], "<><>") if units else ""
