"""Add the runs of another program to a sweep folder, and log them to MLflow.

Examples:
  chped import chp24 results.csv --name MyGWO --out sweeps/study --dry-run
  chped import chp24 results.csv --name MyGWO --out sweeps/study
"""

import argparse
from typing import TYPE_CHECKING

from chped_dist.cli.check import print_checks
from chped_dist.cli.columns import columns, schedule_table
from chped_dist.model.errors import printable
from chped_dist.platforms import command_line

if TYPE_CHECKING:
    from chped_dist.api.importing import ImportResult

DETAILS = """\
TABLE has the best dispatch of each run, in any form that `chped check` reads. It may
also give each run's `evaluations` and `seconds`.

What happens to a run:
  - Its dispatch is evaluated and checked again. A wrong claimed cost gives a warning.
  - It is feasible if rounding can explain its errors. If it needs that allowance, its
    cost counts as no less than the optimum, or the lower bound if no optimum is proven.
  - An infeasible run is stored too, and ranks last.
  - Its seed is its number, from 0. It is marked as imported in runs.csv, in MLflow
    and in the report.
  - It is not added again if the folder has it with the same label and figures. Other
    runs with the same --name join the earlier ones.
A table is stored completely or not at all. `chped remove` undoes an import.

A table is refused if it was probably misread:
  - It states another unit of measure, such as kW.
  - Most of its dispatches make no sense. Such a dispatch supplies under 2% of the
    demand, or has a figure above twice the system's capacity, or has at least two
    outputs and 10% of its figures more than 20% beyond their limits.
  - A line seems to be a summary of the runs, such as their mean or sum, but its label
    does not say so. Call it Mean, or remove it.
  - It holds only a mean, and no runs.

Exit codes:
  0  Every dispatch is feasible.
  1  A dispatch is infeasible. The table is still imported.
  2  The table or other input is refused, and nothing is stored.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help="the name of a built-in case, or the path of your own"
    )
    parser.add_argument(
        "table", metavar="TABLE", help="the dispatches, as a CSV, text, JSON or .xlsx file"
    )
    parser.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="OVERRIDE",
        help="case.KEY=VALUE, tracking.KEY=VALUE or bound.time_limit=S, as in a sweep",
    )
    parser.add_argument("--name", required=True, help="the name of your algorithm")
    parser.add_argument(
        "--out",
        required=True,
        metavar="DIR",
        help="the sweep folder, which is created if it does not exist",
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="show how the table is read, and store nothing"
    )


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.importing import import_runs

    result = import_runs(
        args.case,
        args.table,
        name=args.name,
        out=args.out,
        overrides=args.overrides,
        dry_run=args.dry_run,
    )
    if args.dry_run:
        print(_reading(result), end="\n\n")
    print_checks(result.checks)
    known = len(result.checks) - result.added
    verb = "Would import" if args.dry_run else "Imported"
    already = f" The folder had {known:,} of them already." if known else ""
    print(f"\n{verb} {result.added:,} of {len(result.checks):,} runs.{already}")
    report = f"Report: {command_line(['chped', 'report', str(result.folder)])}"
    print("Nothing was stored." if args.dry_run else printable(report))
    return 0 if all(check.feasible for check in result.checks) else 1


def _reading(result: "ImportResult") -> str:
    """Every figure under the output that it was taken for."""
    runs = [(printable(c.name), x) for c, x in zip(result.checks, result.dispatches, strict=True)]
    if result.checks[0].periods > 1:
        return "\n\n".join(f"{name}\n{schedule_table(day)}" for name, day in runs)
    rows = [[name, *(f"{x:.10g}" for x in run.values())] for name, run in runs]
    return columns([["dispatch", *runs[0][1]], *rows], "<" + ">" * len(runs[0][1]))
