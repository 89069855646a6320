"""Evaluate every dispatch of a sweep folder again, and repeat some runs, which are drawn at random.

It writes nothing. The exit code is 1 if a stored figure does not hold.
"""

import argparse

from chped_dist.cli.resume import add_trust_argument
from chped_dist.model.errors import printable

MOST_LINES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a sweep folder")
    parser.add_argument(
        "--runs", type=int, default=3, metavar="N", help="how many to repeat (default: %(default)s)"
    )
    add_trust_argument(parser)


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.verify import verify

    found = verify(args.folder, args.runs, args.trust_code)
    lines = [
        f"Runs whose dispatches were evaluated again: {found.evaluated:,}",
        f"Runs that were repeated: {len(found.repeated):,}",
        *_listed(found.repeated),
        *found.notes,
        f"FAILED. Faults: {len(found.faults):,}" if found.faults else "Passed: no fault was found.",
        *_listed(found.faults),
    ]
    print("\n".join(map(printable, lines)))
    return 1 if found.faults else 0


def _listed(items: list[str]) -> list[str]:
    more = [f"and {len(items) - MOST_LINES:,} more"] * (len(items) > MOST_LINES)
    return [f"  {item}" for item in items[:MOST_LINES] + more]
