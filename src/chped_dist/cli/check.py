"""Evaluate and check a table of dispatches.

TABLE is a CSV or .xlsx file with a row per output (P1…, O1…, H1…, T1…), a column per dispatch
and, if costs are claimed, a row `cost`. For a day it has a row per hour and a column per output.
The paper's tables are built in: `chped cases` lists them.

  chped check chp24 table2
  chped check mine.xlsx results.csv --tolerance 0.01

The exit code is 1 if any dispatch is infeasible.
"""

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from chped_dist.cli.cases import add_case_overrides
from chped_dist.cli.columns import columns
from chped_dist.model.money import money_of

if TYPE_CHECKING:
    from chped_dist.proof.check import DispatchCheck


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a built-in name or a path")
    parser.add_argument("table", metavar="TABLE", help="a path, or one of the paper's tables")
    add_case_overrides(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help="MW or MWth allowed on each balance and limit (default: what rounding can explain)",
    )
    parser.add_argument("--json", action="store_true", help="print a list of JSON objects")


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.check import check_dispatches

    checks = check_dispatches(args.case, args.table, args.tolerance, overrides=args.overrides)
    if args.json:
        print(json.dumps([asdict(check) for check in checks], indent=2, allow_nan=False))
    else:
        print("\n\n".join(filter(None, [_table(checks), *map(_details, checks), _summary(checks)])))
    return 0 if all(check.feasible for check in checks) else 1


def _table(checks: "list[DispatchCheck]") -> str:
    from chped_dist.model.errors import printable

    money = money_of(checks[0].periods)
    rows = [
        [
            "dispatch",
            f"true {money}",
            f"claimed {money}",
            "power MW",
            "heat MWth",
            "limits",
            "feasible",
        ]
    ]
    for check in checks:
        figures = (check.cost, check.claimed_cost, check.power_error, check.heat_error)
        cells = ["" if x is None else f"{x:z,.4f}" for x in (*figures, check.limit_breach)]
        rows.append([printable(check.name), *cells, "yes" if check.feasible else "NO"])
    return columns(rows, "<>>>>><")


def _details(check: "DispatchCheck") -> str:
    from chped_dist.model.errors import printable

    lines = [*check.imbalances(), *(breach.message for breach in check.breaches)]
    lines += [f"warning: {warning}" for warning in check.warnings]
    return "\n  ".join([printable(check.name), *lines]) if lines else ""


def _summary(checks: "list[DispatchCheck]") -> str:
    def allowed(kind: str) -> str:
        values = [getattr(check.tolerance, kind) for check in checks]
        return " to ".join(dict.fromkeys(f"{x:.2g}" for x in (min(values), max(values))))

    lines = [
        f"{sum(check.feasible for check in checks)} of {len(checks)} feasible, allowing "
        f"{allowed('power')} MW on power, {allowed('heat')} MWth on heat "
        f"and {allowed('limits')} on limits (see --tolerance)."
    ]
    if checks[0].lower_bound is not None:
        least = f"{checks[0].lower_bound:,.4f} {money_of(checks[0].periods)}"
        lines.append(f"No feasible dispatch costs less than {least}.")
    elif any(check.claimed_cost is not None for check in checks):
        lines.append("The claims were held against no lower bound: `chped bound` says why.")
    return "\n".join(lines)
