"""Write the findings, tables, tests and figures of sweeps as one HTML page, and print its path.

Every figure is also written as PNG and PDF, and every table as CSV and LaTeX. A sweep need not
be finished. A run that is in several folders counts once.

  chped report sweeps/demo
  chped report sweeps/monday sweeps/tuesday --out paper/results --label ichho_plus ICHHO+
"""

import argparse

from chped_dist.tracking.process import starting_early


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="a sweep folder")
    parser.add_argument(
        "--out", metavar="DIR", help="the folder to write to (default: report/ in the first DIR)"
    )
    parser.add_argument(
        "--against",
        metavar="NAME",
        help="the algorithm whose wins, ties and losses are tallied "
        "(default: the imported one, else ichho_plus, else ichho)",
    )
    parser.add_argument(
        "--label",
        nargs=2,
        action="append",
        default=[],
        metavar=("OLD", "NEW"),
        help="rename a case, a configuration or a part of its label; it may be repeated",
    )
    parser.add_argument(
        "--published",
        metavar="FILE",
        help="a table of further published costs: case, algorithm, cost and source",
    )
    parser.add_argument(
        "--all-versions",
        action="store_true",
        help="take every version of an algorithm that you edited (default: the latest)",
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
