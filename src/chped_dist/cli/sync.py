"""Copy the runs of a sweep folder to MLflow, if they are missing or out of date there.

Examples:
  chped sync sweeps/study
  chped sync sweeps/study --uri sqlite:///other.db --experiment paper
"""

import argparse
import sys

from chped_dist.model.errors import InputError

DETAILS = """\
It also sends runs again that were only partly written, or were deleted in the UI. You
can repeat it, kill it, or run it during the sweep.

It uses the sweep's own store if you have sent the sweep there before, and otherwise
your default store: MLFLOW_TRACKING_URI, or else ./mlflow.db.

Exit codes:
  0  MLflow has every run.
  1  The store cannot be reached. Nothing is lost, so try again later.
  2  The input is wrong, or you must change something first.

Causes of exit code 2, and what to do:
  The URI is a folder, such as ./mlruns.
      Use a database or a server.
  The experiment was deleted.
      Run `mlflow experiments restore -x ID`, or name another experiment.
  The store has the schema of another version of MLflow.
      Install that version. If the store is older, you can instead back it up and run
      `mlflow db upgrade URI`.
  MySQL does not let you create a trigger.
      Ask its administrator for the TRIGGER right. With binary logging, also ask for
      `SET GLOBAL log_bin_trust_function_creators = 1` until the store is created.
  Python's SQLite is older than 3.31.
      Use a newer build of Python, another database or a server.
  The database, the workspace or the driver does not exist.
      Correct the URI or MLFLOW_WORKSPACE, or install the driver.
  The server refuses permission (403).
      Ask for the right to edit the experiment, or name another experiment.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the sweep folder")
    parser.add_argument("--uri", help="the URI of the MLflow store (default: the sweep's)")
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
