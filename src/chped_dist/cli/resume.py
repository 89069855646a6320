"""Finish all that was planned in a sweep folder. It needs no other file, so the folder may move.

  chped resume sweeps/study
  chped resume sweeps/study ray.address=auto --trust-code

The exit code is 1 if a run failed, is infeasible or could not be done.
"""

import argparse
import sys

from chped_dist.cli.sweep import print_sweep, resumable
from chped_dist.credentials import without_credentials
from chped_dist.tracking.process import starting_early


def add_trust_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code",
        action="store_true",
        help="run the code that came in the folder, such as the source of own algorithms",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a sweep folder")
    parser.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="SETTING",
        help="ray.KEY=VALUE, tracking.KEY=VALUE or bound.time_limit=S, as in a sweep",
    )
    add_trust_argument(parser)


def run(args: argparse.Namespace) -> int:
    words = ["resume", args.folder, *map(without_credentials, args.overrides)]
    if args.trust_code:
        words.append("--trust-code")
    with starting_early():
        from chped_dist.api.resume import resume

        result = resumable(words, lambda: resume(args.folder, args.overrides, args.trust_code))
    if isinstance(result, int):
        return result
    sweep, left = result
    code = print_sweep(sweep)
    if left:
        print(f"{left:,} planned runs could not be done.", file=sys.stderr)
    return 1 if left else code
