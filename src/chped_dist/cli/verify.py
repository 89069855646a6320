"""Check a sweep folder's labels, plan and dispatches, and repeat runs, which are drawn at random.

It writes nothing. The exit code is 1 if it finds a fault, or if it cannot repeat some of the runs.
"""

import argparse
from typing import TYPE_CHECKING

from chped_dist.cli.resume import add_trust_argument
from chped_dist.model.errors import printable

if TYPE_CHECKING:
    from chped_dist.api.verify import Verification

MOST_LINES = 20
_LIMITS = (
    "No check can show whether more seeds or settings were tried elsewhere, or whether the running "
    "times are true.",
    "Bounds are not proved again, and a report in the folder is not checked: write it again.",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a sweep folder")
    parser.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help="how many to repeat (default: those that fit in 30 s, and one of each algorithm)",
    )
    add_trust_argument(parser)


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.verify import verify

    found = verify(args.folder, args.runs, args.trust_code)
    lines = [
        f"Runs whose dispatches were evaluated again: {found.evaluated:,}",
        f"Runs that were repeated: {len(found.repeated):,} of {found.repeatable:,}",
        *_listed(found.repeated if len(found.repeated) < found.repeatable else []),
        *found.notes,
    ]
    if found.unchecked:
        lines += ["NOT VERIFIED. This could not be checked:", *_listed(found.unchecked)]
    if found.faults:
        lines += [f"FAILED. Faults: {len(found.faults):,}", *_listed(found.faults)]
    is_sound = not (found.faults or found.unchecked)
    print("\n".join(map(printable, lines + _verdict(found) if is_sound else lines)))
    return 0 if is_sound else 1


def _verdict(found: "Verification") -> list[str]:
    if not found.repeated:
        lines = ["The costs are true. No run was repeated, so nothing shows what found them."]
    elif found.imported:
        lines = [
            f"Passed, apart from the imported runs ({found.imported:,}). Their costs are true, but "
            "no check can show what found them."
        ]
    else:
        lines = ["Passed: no fault was found."]
    if 0 < len(found.repeated) < found.repeatable:
        lines.append(f"The repeats are a sample. --runs {found.repeatable} repeats every run.")
    return [*lines, *_LIMITS]


def _listed(items: list[str]) -> list[str]:
    more = [f"and {len(items) - MOST_LINES:,} more"] if len(items) > MOST_LINES else []
    return [f"  {item}" for item in items[:MOST_LINES] + more]
