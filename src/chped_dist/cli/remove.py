"""Take an import out of a sweep folder and of MLflow. The folder keeps a copy, in removed/.

  chped remove sweeps/study --name MyGWO
  chped remove sweeps/study --name MyGWO --restore

It is safe to kill and to repeat. The exit code is 1 if MLflow could not be reached.
"""

import argparse

from chped_dist.model.errors import printable
from chped_dist.platforms import command_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a sweep folder")
    parser.add_argument("--name", required=True, help="the name that the import was given")
    parser.add_argument("--case", metavar="NAME", help="only its runs on this case")
    parser.add_argument("--restore", action="store_true", help="put the latest copy back")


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
