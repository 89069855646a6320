"""Timing the real `chped` command, and printing figures beside their targets."""

import os
import pty
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
CHPED = [sys.executable, "-c", "from chped_dist.cli.main import main; raise SystemExit(main())"]
# Twenty configurations, whose runs take under a millisecond each.
SMALL_RUNS = (
    *("case=chp7", "algorithm.hawks=8", "algorithm.groups=2", "algorithm.iterations=100"),
    *("algorithm.revolution=0.2,0.4,0.6,0.8,1", "algorithm.xi=0.1,0.2,0.5,0.9"),
)


class Wait(NamedTuple):
    seconds: float
    output: str
    silence: float  # the longest time in which the terminal showed nothing new
    peak: int  # bytes, of all its processes together; sampled twice a second


def timed(
    *words: object, cwd: Path, env: dict[str, str] | None = None, python: str = sys.executable
) -> Wait:
    """A whole command, which must succeed. Its stderr is a terminal, so it needs Linux or macOS."""
    ours, theirs = pty.openpty()
    start = last = time.perf_counter()
    silence, shown, peaks, ended = 0.0, b"", [0], threading.Event()

    def watch() -> None:
        while not ended.wait(0.5):
            with suppress(psutil.Error):
                family = [command, *command.children(recursive=True)]
                peaks.append(sum(one.memory_info().rss for one in family))

    line = [python, *CHPED[1:], *map(str, words)]
    with (
        tempfile.TemporaryFile("w+") as output,
        psutil.Popen(line, cwd=cwd, env=env, stdout=output, stderr=theirs) as command,
    ):
        os.close(theirs)
        threading.Thread(target=watch).start()
        with suppress(OSError):  # Linux says so when the terminal closes
            while text := os.read(ours, 4096):
                silence, last = max(silence, time.perf_counter() - last), time.perf_counter()
                shown = shown[-4096:] + text
        code, end = command.wait(), time.perf_counter()
        ended.set()
        os.close(ours)
        output.seek(0)
        if code:
            sys.exit(f"chped {words[0]} failed: {output.read()}{shown.decode(errors='replace')}")
        return Wait(end - start, output.read(), max(silence, end - last), max(peaks))


def verdicts(targets: list[tuple[str, float, str, float]]) -> int:
    """Print each figure beside its target, which is ≤ or ≥ a limit. Return the exit code."""
    missed = False
    for what, figure, sign, limit in targets:
        holds = figure <= limit if sign == "≤" else figure >= limit
        print(f"{what:68} {figure:12,.2f}  {'holds' if holds else 'MISSES'} {sign} {limit:,.10g}")
        missed |= not holds
    return int(missed)
