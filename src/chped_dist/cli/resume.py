"""Do the missing and the failed runs of every sweep that was started in a folder.

Examples:
  chped resume sweeps/study
  chped resume sweeps/study ray.address=auto --trust-code
"""

import argparse
import sys

from chped_dist.cli.sweep import print_sweep, resumable
from chped_dist.credentials import without_credentials
from chped_dist.tracking.process import starting_early

DETAILS = """\
It needs only the folder, so you can move that to another path or machine first. The
runs of your own algorithm need --trust-code. To finish a tuning, repeat its
`chped tune` command instead, which `chped status` shows.

Exit codes:
  0    Every run finished and is feasible.
  1    A run failed, is infeasible or could not be done.
  2    The input is wrong, or the runs need --trust-code.
  130  Ctrl-C stopped it. After SIGTERM the code is 143.
"""


def add_trust_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code",
        action="store_true",
        help="run the code that is stored in the folder, such as a user's algorithm. "
        "That code can do anything on this machine",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the sweep folder")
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
