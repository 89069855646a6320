"""Add runs that were done elsewhere to a sweep folder, and log them to MLflow.

TABLE has the best dispatch of each run, in any form that `chped check` reads, or as a bare matrix
with a row for each run. Rows `evaluations` and `seconds` are optional. Each dispatch is evaluated
and checked again. Importing a table twice adds nothing.

  chped import chp24 results.csv --name MyGWO --out sweeps/study

The exit code is 1 if a dispatch is infeasible. It is imported all the same, as infeasible.
"""

import argparse

from chped_dist.cli.check import print_checks
from chped_dist.model.errors import printable
from chped_dist.platforms import command_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a built-in name or a path")
    parser.add_argument("table", metavar="TABLE", help="a CSV, text or .xlsx file")
    parser.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="OVERRIDE",
        help="case.KEY=VALUE, tracking.KEY=VALUE or bound.time_limit=S, as in a sweep",
    )
    parser.add_argument("--name", required=True, help="the name of your algorithm")
    parser.add_argument("--out", required=True, metavar="DIR", help="a sweep folder, new or not")


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.importing import import_runs

    result = import_runs(
        args.case, args.table, name=args.name, out=args.out, overrides=args.overrides
    )
    print_checks(result.checks)
    known = len(result.checks) - result.added
    print(
        f"\nImported {result.added:,} of {len(result.checks):,} runs."
        + f" The folder had {known:,} of them already." * bool(known)
    )
    print(printable(f"Report: {command_line(['chped', 'report', str(result.folder)])}"))
    return 0 if all(check.feasible for check in result.checks) else 1
