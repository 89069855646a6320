"""Compute the true cost of each dispatch in a table, and check that it is feasible.

Without a table, it lists the costs that were published for the case.

Examples:
  chped check chp24 table2
  chped check mine.xlsx results.csv --tolerance 0.01
  chped check ed40
"""

import argparse
import json
import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from chped_dist.cli.cases import add_case_overrides
from chped_dist.cli.columns import columns
from chped_dist.model.money import mass, money_of, rounded_down

if TYPE_CHECKING:
    from chped_dist.check.dispatch import DispatchCheck

_OF_EMISSIONS = ("emission", "claimed_emission", "fuel_cost")

DETAILS = """\
TABLE is a CSV, text or .xlsx file with a row for each output (P1…, O1…, H1…, T1…, L1…,
S1…) and a column for each dispatch, or the other way round. The rows `cost` and
`emission` are optional, and hold the claimed values. For dynamic dispatch the table has
a row for each hour and a column for each output. It may also be a matrix without names,
or what `chped solve --json` or `chped bound --json` prints. `chped cases` lists the
published tables that are built in, such as table2.

Keys of --json, for each dispatch:
  name, cost, feasible
  claimed_cost        null if no cost is claimed
  power_error,        the supply minus the demand and the losses, in the worst area
  heat_error          and period
  limit_breach        the largest violation of a limit
  breaches            the unit, amount, message and period of each violation that is
                      larger than the tolerance
  unbalanced          a sentence for each balance that is not met
  periods             the number of periods
  tolerance           the errors that were allowed on power, heat, limits and, with
                      stores, levels
  lower_bound         null if none was needed or found
  warnings            such as that the claimed cost is wrong, or below the lower bound
  claims_hold         false if there is a warning on the claimed cost or emission
  emission, claimed_emission and fuel_cost, if the case has emissions

Exit codes:
  0  Every dispatch is feasible. A warning does not change the code.
  1  A dispatch is infeasible.
  2  The input is wrong.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help="the name of a built-in case, or the path of your own"
    )
    parser.add_argument(
        "table",
        nargs="?",
        metavar="TABLE",
        help="the path of a table of dispatches, or the name of a built-in table",
    )
    add_case_overrides(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help="allow an error of X MW, MWth or MWh on each balance, limit and level "
        "(default: as much as the rounding of the table can explain)",
    )
    parser.add_argument(
        "--json", action="store_true", help="print a JSON list with an object for each dispatch"
    )


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.cases import open_case
    from chped_dist.api.check import check_dispatches

    if args.table is None:
        return _print_record(args)
    case = open_case(args.case, args.overrides, describe=True)  # a paper may use another demand
    checks = check_dispatches(case, args.table, args.tolerance)
    if args.json:
        left_out = _OF_EMISSIONS if checks[0].emission is None else ()
        content = [{k: x for k, x in asdict(c).items() if k not in left_out} for c in checks]
        for one in content:
            one["tolerance"] = {k: x for k, x in one["tolerance"].items() if x is not None}
        print(json.dumps(content, indent=2, allow_nan=False))
    else:
        print_checks(checks, " (see --tolerance)")
    return 0 if all(check.feasible for check in checks) else 1


def _print_record(args: argparse.Namespace) -> int:
    from chped_dist.api.check import published_record
    from chped_dist.check.published import note_marks
    from chped_dist.model.errors import InputError

    if args.tolerance is not None or args.json:
        raise InputError("--tolerance and --json need a TABLE of dispatches.")
    claims, bound, system = published_record(args.case)
    marks = note_marks(claim.remark(bound) for claim in claims)
    rows = [["method", "source", f"cost {system.money}", "above bound", "check", "note"]]
    for claim in claims:
        gap = "" if math.isnan(bound) else f"{claim.cost - bound:z,.2f}"
        verdict = [claim.check(bound), marks.get(claim.remark(bound), "")]
        rows.append([claim.method, claim.credit, f"{claim.printed_cost:,f}", gap, *verdict])
    lines = [f"{mark} {remark}" for remark, mark in marks.items()]
    if not math.isnan(bound):
        lines.append(
            f"No feasible dispatch costs less than {rounded_down(bound):,.4f} {system.money}."
        )
    lines += dict.fromkeys(f"Source: {claim.reference}." for claim in claims)
    print(columns(rows, "<<>><<"), "", *lines, sep="\n")
    return 0


def print_checks(checks: "list[DispatchCheck]", hint: str = "") -> None:
    parts = [_table(checks), *map(_details, checks), _summary(checks, hint)]
    print("\n\n".join(filter(None, parts)))


def _table(checks: "list[DispatchCheck]") -> str:
    from chped_dist.model.errors import printable

    money = money_of(checks[0].periods)
    rows = [
        [
            "dispatch",
            f"true {money}",
            f"claimed {money}",
            "power error",
            "heat error",
            "limit breach",
            "feasible",
            "right claim",
        ]
    ]
    for check in checks:
        figures = (check.cost, check.claimed_cost, check.power_error, check.heat_error)
        cells = ["" if x is None else f"{x:z,.4f}" for x in figures]
        cells += [f"{check.limit_breach:,.5f}", "yes" if check.feasible else "NO"]
        rows.append([printable(check.name), *cells, _claim_verdict(check)])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    if checks[0].emission is not None:
        rows[0][3:3] = "emission", "claimed"
        for row, check in zip(rows[1:], checks, strict=True):
            row[3:3] = (
                "" if x is None else mass(x) for x in (check.emission, check.claimed_emission)
            )
    return columns(rows, "<" + ">" * (len(rows[0]) - 1))


def _claim_verdict(check: "DispatchCheck") -> str:
    if check.claimed_cost is None and check.claimed_emission is None:
        return ""
    return "yes" if check.claims_hold else "NO"


def _details(check: "DispatchCheck") -> str:
    from chped_dist.model.errors import printable

    lines = [*check.imbalances(), *(breach.message for breach in check.breaches)]
    lines += [f"warning: {warning}" for warning in check.warnings]
    return "\n  ".join([printable(check.name), *lines]) if lines else ""


def _summary(checks: "list[DispatchCheck]", hint: str) -> str:
    from chped_dist.model.errors import printable, some_of

    def allowed(kind: str) -> str:
        values = [getattr(check.tolerance, kind) for check in checks]
        return " to ".join(dict.fromkeys(f"{x:.2g}" for x in (min(values), max(values))))

    levels = "" if checks[0].tolerance.levels is None else f", {allowed('levels')} MWh on levels"
    lines = [
        f"{sum(check.feasible for check in checks)} of {len(checks)} feasible, allowing "
        f"{allowed('power')} MW on power, {allowed('heat')} MWth on heat{levels} "
        f"and {allowed('limits')} on limits{hint}."
    ]
    if doubted := [check.name for check in checks if not check.claims_hold]:
        lines.append(printable(f"The claimed figures do not hold for {some_of(doubted)}."))
    if checks[0].lower_bound is not None:
        least = f"{rounded_down(checks[0].lower_bound):,.4f} {money_of(checks[0].periods)}"
        lines.append(f"No feasible dispatch costs less than {least}.")
    elif any(check.claimed_cost is not None for check in checks):
        lines.append("The claims were compared with no lower bound: `chped bound` says why.")
    return "\n".join(lines)
