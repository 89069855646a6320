"""Write the findings, tables, statistical tests and figures of one or more sweeps.

Examples:
  chped report sweeps/demo
  chped report sweeps/monday sweeps/tuesday --out paper/results --label ichho_plus ICHHO+
"""

import argparse

from chped_dist.tracking.process import starting_early

DETAILS = """\
It writes these files, and prints the path of the first:
  index.html   the whole report, as one page for a browser
  results.tex  the results section of a paper
  figures/     every figure as PNG and PDF
  tables/      every table as CSV and LaTeX

Which runs it takes:
  - It reads every run in the folders, also those of earlier commands. A run that is in
    several folders counts once.
  - It tells systems apart by their data, and not by their names. An edited case or
    another demand gets its own section, lower bound and tests. The built-in published
    costs are not shown for it.
  - A sweep may be stopped or still running. The report says how many runs are missing.

A new report in the same place replaces the files of the earlier one, and removes those
that no longer apply. .chped-report.json lists them. It never changes other files, or
files that you have edited. If one of those is in the way, it stops and changes nothing.

The report is also logged to MLflow for each sweep that you keep there, and replaces the
earlier one. If the store is down, the files are still written, with a warning.

The exit code is 0, or 2 if the input is wrong or a file is in the way.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="one or more sweep folders")
    parser.add_argument(
        "--out", metavar="DIR", help="the folder to write to (default: report/ in the first DIR)"
    )
    parser.add_argument(
        "--against",
        metavar="NAME",
        help="the algorithm that the report is about, which is tested against each other one "
        "(default: your own or imported algorithm. If there is none, all pairs are tested)",
    )
    parser.add_argument(
        "--label",
        nargs=2,
        action="append",
        default=[],
        metavar=("OLD", "NEW"),
        help="rename a case, a configuration or a part of a label. You can give this several times",
    )
    parser.add_argument(
        "--published",
        metavar="FILE",
        help="add the published costs in this table, with the columns case, algorithm, cost "
        "and source",
    )
    parser.add_argument(
        "--all-versions",
        action="store_true",
        help="include every version of an algorithm that you edited (default: only the latest)",
    )


def run(args: argparse.Namespace) -> int:
    choices = {
        "against": args.against,
        "all_versions": args.all_versions,
        "published": args.published,
    }
    with starting_early():
        from chped_dist.api.report import write_report

        print(write_report(*args.folders, out=args.out, labels=dict(args.label), **choices))
    return 0
