"""The longest silence of commands on a terminal, and `chped status` on 100,000 runs.

    python benchmarks/folder.py

Each command gets a pseudo-terminal, an empty cache of compiled code, and a new MLflow store. It
needs Linux or macOS. The exit code is 1 if a target is missed.
"""

import os
import pty
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from commands import CHPED, timed, verdicts

from chped_dist.results.folder import Folder
from chped_dist.results.writer import Writer

RUNS = 100_000
COMMANDS = {
    "solve": ("case=chp24",),
    "sweep": ("case=chp24,chp48", "algorithm.xi=0.1,0.2", "seed=range(5)", "--out=s"),
    "report": ("s",),
    "ui": ("s", "--no-browser", "--port=0"),
}


def longest_silence(home: Path, name: str) -> float:
    """Until the command ends, or the UI gives its address."""
    ours, theirs = pty.openpty()
    env = dict(os.environ, NUMBA_CACHE_DIR=str(home / name), MPLCONFIGDIR=str(home / name))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    last, longest, shown = time.monotonic(), 0.0, b""
    with subprocess.Popen([*CHPED, name, *COMMANDS[name]], cwd=home, env=env, **streams) as command:
        os.close(theirs)
        with suppress(OSError):  # Linux says so when the terminal closes
            while b"UI is at" not in shown and (text := os.read(ours, 4096)):
                longest, last = max(longest, time.monotonic() - last), time.monotonic()
                shown += text
        longest = max(longest, time.monotonic() - last)
        if name == "ui":
            command.send_signal(signal.SIGINT)
    os.close(ours)
    assert command.returncode == 0, shown.decode()
    return longest


def seconds_of_status(home: Path) -> float:
    """On copies of the sweep's runs, with their whole curves."""
    folder = Folder.open(home / "s")
    records = {record.configuration: record for record in folder.records()}
    seeds = range(RUNS // len(records))
    with Writer(home / "large", dict.fromkeys(records, seeds), []) as writer:
        for record in records.values():
            for seed in seeds:
                writer.add(replace(record, seed=seed))
    seconds, printed = timed("status", "large", "--json", cwd=home)
    assert f'"finished": {RUNS}' in printed
    return seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        targets = [
            (f"The longest silence of {name}, s", longest_silence(home, name), "≤", 3)
            for name in COMMANDS
        ]
        return verdicts(
            [*targets, (f"status on {RUNS:,} runs, s", seconds_of_status(home), "≤", 20)]
        )


if __name__ == "__main__":
    raise SystemExit(main())
