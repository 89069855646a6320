"""List the built-in algorithms, and those of the libraries mealpy, pymoo and pygmo.

Examples:
  chped algorithms
  chped algorithms --copy mine/my_hawks.py
"""

import argparse
import json
import textwrap
from pathlib import Path

from chped_dist.cli.columns import columns
from chped_dist.model.errors import printable
from chped_dist.platforms import command_line

DETAILS = """\
Other commands take an algorithm in these ways:
  chped sweep algorithm=ichho,ichho_plus
  chped sweep algorithm=mealpy algorithm.name=OriginalGWO,OriginalWOA
  chped solve algorithm=pygmo algorithm.name=de algorithm.options.CR=0.5
  chped solve algorithm=mine/Fox.m

To install the three libraries, run `pip install '.[peers]'` in a clone of chped-dist.

The exit code is 0, or 2 if the name of the copy is refused. No file is overwritten.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--json",
        action="store_true",
        help="print a JSON list of objects with the keys algorithm and name",
    )
    either.add_argument(
        "--copy",
        type=Path,
        metavar="FILE.py",
        help="write a copy of ICHHO in plain NumPy, which you can edit into your own algorithm",
    )


def run(args: argparse.Namespace) -> int:
    if args.copy:
        return _copy(args.copy)
    from chped_dist.files.conf import CONF_DIR
    from chped_dist.search.peers import catalogue

    files = sorted((CONF_DIR / "algorithm").glob("*.yaml"))
    presets = {
        file.stem: file.read_text(encoding="utf-8").partition("\n")[0][2:].partition(". ")[0]
        for file in files
        if file.stem not in catalogue.LIBRARIES
    }
    if args.json:
        named = [{"algorithm": name, "name": None} for name in presets]
        for library in catalogue.LIBRARIES:
            named += [{"algorithm": library, "name": name} for name in catalogue.working(library)]
        print(json.dumps(named, indent=2))
        return 0
    print(
        columns([[f"algorithm={name}", text.rstrip(".")] for name, text in presets.items()], "<<")
    )
    for library in catalogue.LIBRARIES:
        names, version = catalogue.working(library), catalogue.installed_version(library)
        state = f"version {version}" if version else f"not installed. {catalogue.HOW_TO_INSTALL}"
        print(f"\nalgorithm={library} algorithm.name=NAME    {len(names)} names; {state}")
        print(textwrap.fill(" ".join(names), 100, initial_indent="  ", subsequent_indent="  "))
    return 0


def _copy(file: Path) -> int:
    from chped_dist.config.starter import copy_plain_ichho

    copy_plain_ichho(file)
    print(printable(f"Wrote {file}. Edit it, and then compare it with its rivals:"))
    print(f"  {printable(command_line(['chped', 'compare', str(file)]))}")
    return 0
