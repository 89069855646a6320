"""Remove imported runs from a sweep folder and from MLflow, or restore them.

Examples:
  chped remove sweeps/study --name MyGWO
  chped remove sweeps/study --name MyGWO --restore
"""

import argparse

from chped_dist.model.errors import printable
from chped_dist.platforms import command_line

DETAILS = """\
The folder keeps a copy of the runs in removed/. --restore brings back the latest copy,
unless other runs have been imported under that name since then.

If the command is killed or MLflow is down, run it again. Afterwards, write the report
again with `chped report`.

Exit codes:
  0  The folder and MLflow are up to date.
  1  The folder is up to date, but MLflow could not be updated.
  2  The input is wrong, as when the folder has no import of that name.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the sweep folder")
    parser.add_argument("--name", required=True, help="the name that you gave to `chped import`")
    parser.add_argument("--case", metavar="NAME", help="take only the runs on this case")
    parser.add_argument("--restore", action="store_true", help="restore the runs that were removed")


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.removing import remove_import

    count, is_tracked = remove_import(args.folder, args.name, args.case, args.restore)
    state = "back in" if args.restore else "out of"
    print(printable(f"{args.name} is {state} the folder. Runs: {count:,}"))
    if not args.restore:
        words = ["chped", "remove", args.folder, f"--name={args.name}"]
        if args.case is not None:
            words.append(f"--case={args.case}")
        print(printable(f"To undo it: {command_line([*words, '--restore'])}"))
    print("A report that was written before is out of date.")
    return 0 if is_tracked else 1
