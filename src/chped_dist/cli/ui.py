"""Serve the MLflow UI on 127.0.0.1, opened on the configurations of a sweep. Ctrl-C stops it."""

import argparse
import os
import sys
import threading
import webbrowser
from contextlib import suppress

from chped_dist.activity import doing
from chped_dist.tracking.store import DEFAULT_EXPERIMENT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", metavar="DIR", help="a sweep folder (default: all sweeps of the store)"
    )
    parser.add_argument(
        "--uri",
        help="the tracking URI (default: the sweep's, MLFLOW_TRACKING_URI, else ./mlflow.db)",
    )
    parser.add_argument(
        "--experiment",
        metavar="NAME",
        help=f"the MLflow experiment (default: the sweep's, {DEFAULT_EXPERIMENT}, else the newest)",
    )
    parser.add_argument("--port", type=int, help="default: the first free one from 5000")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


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
