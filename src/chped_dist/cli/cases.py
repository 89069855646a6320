"""List the built-in systems, export one to edit, or check a case of your own.

Examples:
  chped cases                            list the built-in systems
  chped cases chp24                      print one as YAML
  chped cases chp24 --out mine.xlsx      write it as .yaml, .json or .xlsx
  chped cases chp24 --out mine           write it as a folder of CSV files
  chped cases mine.xlsx --out mine.yaml  check and convert a case of your own
"""

import argparse
import io
import math
import sys
import textwrap
from itertools import islice

from chped_dist.cli.columns import columns
from chped_dist.model.errors import InputError

_TITLES = (
    "Heat and power in one period. The least cost is the proven optimum, in $/h.",
    "Power alone in one period.",
    "Days of 24 periods, with the peak demand. The least cost is a proven lower bound, in $.",
    "Areas and tie lines in one period, with the total demand, in $/h.",
    "Days with stores, in $.",
)

DETAILS = """\
The list gives each system's numbers of units, its demands, the published tables that
`chped check` has for it, its least cost, its features and its source. Notes under the
list say which data no source confirms.

The exit code is 0, or 2 if the case has a fault or --out exists already.
"""


def add_case_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="OVERRIDE",
        help="a change to the case, such as case.demand.power=2200",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case",
        nargs="?",
        metavar="NAME",
        help="the name of a built-in case, or the path of your own",
    )
    add_case_overrides(parser)
    parser.add_argument(
        "--out", metavar="PATH", help="write the case to this file or folder instead of printing it"
    )
    parser.add_argument(
        "--format",
        choices=["yaml", "json", "xlsx", "csv"],
        help="the format to write (default: that of the ending of --out, or else yaml)",
    )
    parser.add_argument(
        "--force", action="store_true", help="replace the file or the tables at --out"
    )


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
    import numpy as np

    from chped_dist.api.cases import builtin_cases
    from chped_dist.files.cases.description import features, network_text
    from chped_dist.files.cases.load import builtin_names, builtin_note
    from chped_dist.files.shipped_bounds import known_bound

    header = [
        "case",
        "power",
        "CHP",
        "boilers",
        "MW",
        "MWth",
        "tables",
        "least cost",
        "has",
        "",
    ]
    groups: dict[str, list[list[str]]] = {title: [] for title in _TITLES}
    for case, description, tables in builtin_cases():
        system, bound = case.system, known_bound(case.system)
        counts = map(len, (system.power_units, system.chp_units, system.boilers))
        peaks = np.max(system.demand.power), np.max(system.demand.heat)
        figures = [f"{n:,g}" for n in (*counts, *peaks)]
        least = "–"
        if bound and bound.lower_bound is not None:
            is_optimal = bound.status == "optimal"
            least = f"{bound.cost:,.2f}" if is_optimal else f"≥ {math.floor(bound.lower_bound):,}"
        has = " ".join(name for name, is_there in features(system).items() if is_there)
        if system.has_network:
            has = f"{network_text(system)}; {has}".rstrip("; ")
            title = _TITLES[4 if system.periods > 1 else 3]
        else:
            title = _TITLES[2 if system.periods > 1 else not system.chp_units]
        groups[title].append([case.name, *figures, " ".join(tables), least, has, description])
    rows = [row for own in groups.values() for row in own]
    heading, *lines = columns([header, *rows], "<>>>>><><<").splitlines()
    remaining = iter(lines)
    parts = (
        "\n".join([title, heading, *islice(remaining, len(own))]) for title, own in groups.items()
    )
    notes = [
        textwrap.fill(f"{name}: {note}", 100, subsequent_indent="  ")
        for name in builtin_names()
        if (note := builtin_note(name))
    ]
    return "\n\n".join([*parts, "\n".join(["Notes on the data", *notes])])
