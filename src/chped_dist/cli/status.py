"""Count the finished, failed and missing runs of a sweep folder, and list its commands.

Example:
  chped status sweeps/study
"""

import argparse
import json
from collections import defaultdict
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from chped_dist.cli.columns import columns
from chped_dist.cli.sweep import MOST_ROWS
from chped_dist.model.errors import printable
from chped_dist.platforms import command_line

if TYPE_CHECKING:
    from chped_dist.api.status import Status

KINDS = ("finished", "failed", "missing")

DETAILS = """\
While the sweep is running, it also estimates the time that is left.

Keys of --json:
  finished, failed,  the numbers of runs in the whole folder
  missing
  configurations     the name and the same three numbers for each configuration
  running            whether a command is working in the folder now
  seconds_left       the estimate, or null if there is none
  commands           each `command` that changed the folder, with its `time`
  removed            the names of the imports that can be restored
  notes              other remarks, as sentences

The exit code is 0 even if runs have failed or are missing. It is 2 if DIR is not a
sweep folder.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the sweep folder")
    parser.add_argument("--json", action="store_true", help="print the status as one JSON object")


def run(args: argparse.Namespace) -> int:
    from chped_dist.activity import doing
    from chped_dist.api.status import status_of
    from chped_dist.results.labels import labels

    with doing("Reading the runs"):
        status = status_of(args.folder)
    names = labels(status.counts)
    totals = {kind: sum(getattr(one, kind) for one in status.counts.values()) for kind in KINDS}
    commands = [
        {
            "time": datetime.fromtimestamp(one.time).astimezone().isoformat(" ", "minutes"),
            "command": command_line(one.typed(args.folder)),
        }
        for one in status.commands
    ]
    if args.json:
        rows = [{"name": names[c.id], **one._asdict()} for c, one in status.counts.items()]
        progress = {"running": status.is_running, "seconds_left": status.seconds_left}
        rest = {"commands": commands, "removed": status.removed, "notes": status.notes}
        print(json.dumps(totals | progress | {"configurations": rows} | rest, indent=2))
        return 0
    notes = [f"{name} was removed, and a copy is kept." for name in status.removed] + status.notes
    listed = [printable(f"  {one['time']}  {one['command']}") for one in commands]
    parts = [
        [_table(status, names, totals)],
        ["Commands, with the folder's present path:", *listed] if listed else [],
        [*map(printable, [*notes, _state(status, totals, args.folder)])],
    ]
    print("\n\n".join("\n".join(lines) for lines in parts if lines))
    return 0


def _table(status: "Status", names: dict[str, str], totals: dict[str, int]) -> str:
    """Many configurations are summed up by case and algorithm."""
    groups = defaultdict(list)
    for c, counts in status.counts.items():
        groups[names[c.id] if len(names) <= MOST_ROWS else f"{c.case} {c.method}"].append(counts)
    rows = [
        [
            printable(f"{name} ({len(group):,} settings)" if len(group) > 1 else name),
            *(f"{sum(column):,}" for column in zip(*group, strict=True)),
        ]
        for name, group in groups.items()
    ]
    last = ["all", *(f"{total:,}" for total in totals.values())]
    return columns([["configuration", *KINDS], *rows, last], "<>>>")


def _state(status: "Status", totals: dict[str, int], folder: str) -> str:
    if status.is_running and status.seconds_left:
        left = timedelta(seconds=round(status.seconds_left))
        return f"It is running. At this pace the missing runs take {left}."
    if status.is_running:
        return "It is running."
    if not (totals["failed"] or totals["missing"]):
        return "Every planned run has finished."
    words = ["chped", "resume", folder]
    if status.needs_trust:
        command = command_line([*words, "--trust-code"])
        return f"It is not running. If you trust its code, finish it with: {command}"
    return f"It is not running. To finish it: {command_line(words)}"
