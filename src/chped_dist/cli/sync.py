"""Send MLflow what it lacks of a sweep folder.

It is safe to repeat, and to run while the sweep does. Exit code 1: the store is unreachable.
"""

import argparse
import sys

from chped_dist.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a sweep folder")
    parser.add_argument("--uri", help="the tracking URI (default: the sweep's)")
    parser.add_argument(
        "--experiment", metavar="NAME", help="the MLflow experiment (default: the sweep's)"
    )


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.tracking import sync

    try:
        result = sync(args.folder, args.uri, args.experiment, progress=True)
    except InputError:
        raise
    except ConnectionError as error:
        print(f"chped sync: {error} Nothing is lost: try again later.", file=sys.stderr)
        return 1
    print(
        f"Sent {result.sent:,} of {result.runs:,} runs. "
        f"Experiment {result.experiment!r} at {result.uri} is complete."
    )
    return 0
