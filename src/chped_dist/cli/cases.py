"""List the built-in systems, or export one to edit.

chped cases                            list them
chped cases chp24                      print one as YAML
chped cases chp24 --out mine.xlsx      write it as .yaml, .json or .xlsx
chped cases chp24 --out mine           write it as a folder of CSV files
chped cases mine.xlsx --out mine.yaml  validate and convert a case of your own
"""

import argparse
import io
import sys

from chped_dist.cli.columns import columns
from chped_dist.model.errors import InputError


def add_case_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "overrides", nargs="*", default=[], metavar="OVERRIDE", help="case.KEY=VALUE, as in a sweep"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", nargs="?", metavar="NAME", help="a built-in name or a path")
    add_case_overrides(parser)
    parser.add_argument("--out", metavar="PATH", help="write it here instead of printing it")
    parser.add_argument(
        "--format",
        choices=["yaml", "json", "xlsx", "csv"],
        help="default: by the ending of --out, else yaml",
    )
    parser.add_argument("--force", action="store_true", help="replace what is at --out")


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.cases import case_text, export_case
    from chped_dist.model.errors import printable

    if args.case is None:
        if args.out or args.format or args.force:
            raise InputError("Name the case to export, as in `chped cases chp24 --out mine.xlsx`.")
        print(_listing())
    elif args.out:
        path = export_case(
            args.case, args.out, format=args.format, overwrite=args.force, overrides=args.overrides
        )
        print(f"Wrote {printable(str(path))}", file=sys.stderr)
    else:
        text = case_text(args.case, args.format or "yaml", args.overrides)
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # it is going to be a file
        print(text, end="")
    return 0


def _listing() -> str:
    from chped_dist.api.cases import builtin_cases

    rows = [["case", "power", "CHP", "boilers", "MW", "MWth", "paper's tables", ""]]
    for case, description, tables in builtin_cases():
        system = case.system
        counts = map(len, (system.power_units, system.chp_units, system.boilers))
        figures = [f"{n:,g}" for n in (*counts, *system.demands.max(axis=0))]
        day = f"{system.periods} periods, with the peak demand. " * (system.periods > 1)
        rows.append([case.name, *figures, " ".join(tables), day + description])
    return columns(rows, "<>>>>><<")
