"""Open MLflow's user interface on the results of a sweep. Ctrl-C stops it.

Examples:
  chped ui sweeps/study
  chped ui --uri sqlite:///other.db --port 5001 --no-browser
"""

import argparse
import os
import sys
import threading
import webbrowser
from contextlib import suppress

from chped_dist.activity import doing
from chped_dist.tracking.store import DEFAULT_EXPERIMENT

DETAILS = """\
The first page has a row for each configuration of the sweep, case by case, with the
best mean rank first. If a case has more than 16 configurations, it shows the ten best.
It shows at most 100 rows, and always your own algorithm, but not its earlier versions.
To see the other rows, delete the part about summary.row from the search box.

It listens only on 127.0.0.1. To use it from another machine, open a tunnel there:
  ssh -L 5000:127.0.0.1:5000 HOST

If the store is an MLflow server, the command only prints or opens the address of the
same page on that server. If the store is the database of an `mlflow server`, it looks
for the server's artifacts in mlartifacts/, beside the SQLite file or in the working
directory. Set MLFLOW_ARTIFACTS_DESTINATION if they are in another place.

The exit code is 0, also after Ctrl-C. It is 2 if the store or the port cannot be used,
or if the store does not have the sweep. `chped sync` sends it there.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        metavar="DIR",
        help="the sweep folder (default: show all the sweeps of the experiment)",
    )
    parser.add_argument(
        "--uri",
        help="the URI of the MLflow store (default: the sweep's, or else MLFLOW_TRACKING_URI, "
        "or else ./mlflow.db)",
    )
    parser.add_argument(
        "--experiment",
        metavar="NAME",
        help=f"the MLflow experiment (default: the sweep's, or else {DEFAULT_EXPERIMENT}, "
        "or else the newest)",
    )
    parser.add_argument(
        "--port", type=int, help="the port to listen on (default: the first free one from 5000)"
    )
    parser.add_argument(
        "--no-browser", action="store_true", help="print the address, but do not open a browser"
    )


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.tracking import open_ui

    def announce(address: str) -> None:
        print(f"The MLflow UI is at {address}", flush=True)
        if not args.no_browser and _has_desktop():
            # Some browsers return only when they are closed.
            opener = threading.Thread(target=webbrowser.open, args=[address], daemon=True)
            opener.start()
            opener.join(1)

    with suppress(KeyboardInterrupt), doing("Starting MLflow"):
        open_ui(args.folder, args.uri, args.experiment, args.port, announce)
    return 0


def _has_desktop() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return sys.stdout.isatty() and (sys.platform != "linux" or bool(has_display))
