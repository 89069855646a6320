"""Add runs that were done elsewhere to a sweep folder, and log them to MLflow.

TABLE has the best dispatch of each run, in any form that `chped check` reads. Rows `evaluations`
and `seconds` are optional. Each dispatch is evaluated and checked again. Importing a table twice
adds nothing, and neither does a table whose dispatches are mostly far outside the units' limits.

  chped import chp24 results.csv --name MyGWO --out sweeps/study --dry-run
  chped import chp24 results.csv --name MyGWO --out sweeps/study

The exit code is 1 if a dispatch is infeasible. It is imported all the same, as infeasible.
"""

import argparse
from typing import TYPE_CHECKING

from chped_dist.cli.check import print_checks
from chped_dist.cli.columns import columns, schedule_table
from chped_dist.model.errors import printable
from chped_dist.platforms import command_line

if TYPE_CHECKING:
    from chped_dist.api.importing import ImportResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a built-in name or a path")
    parser.add_argument("table", metavar="TABLE", help="a CSV, text, JSON or .xlsx file")
    parser.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="OVERRIDE",
        help="case.KEY=VALUE, tracking.KEY=VALUE or bound.time_limit=S, as in a sweep",
    )
    parser.add_argument("--name", required=True, help="the name of your algorithm")
    parser.add_argument("--out", required=True, metavar="DIR", help="a sweep folder, new or not")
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
