"""What a command shows of its progress: a status line, progress bars, and lines between them."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from tqdm import tqdm

QUIET_SECONDS = 1.0  # of silence, after which the status line is shown or a bar is drawn again

_activities: list[str | None] = ["Starting"]
_bars: list["tqdm"] = []


@contextmanager
def doing(activity: str | None) -> Iterator[None]:
    """Name what the status line shows meanwhile, or hide it with None. The innermost one counts."""
    _activities[0] = "Working"  # shown between two activities
    _activities.append(activity)
    try:
        yield
    finally:
        del _activities[max(n for n, other in enumerate(_activities) if other == activity)]


@contextmanager
def progress_bar(
    title: str, unit: str, total: int, done: int, is_shown: bool = True
) -> Iterator["tqdm"]:
    """A bar on stderr, in place of the status line. A file or a pipe gets it every ten seconds."""
    options: dict[str, Any] = {"mininterval": 0.1 if sys.stderr.isatty() else 10}
    with suppress(OSError, ValueError):
        # tqdm draws nothing on a terminal that gives its size as zero, as some CI services' do.
        if not all(os.get_terminal_size(sys.stderr.fileno())):
            options |= {"ncols": 79, "nrows": 24}
    options |= {"desc": title, "unit": unit, "total": total, "initial": done}
    with _tqdm()(**options, miniters=1, smoothing=0.02, disable=not is_shown) as bar:
        _bars.append(bar)
        try:
            yield bar
        finally:
            _bars.pop()


def say(line: str) -> None:
    """Print a line on stderr, above any bar."""
    _tqdm().write(line, file=sys.stderr)


@cache
def _tqdm() -> type["tqdm"]:
    from tqdm import tqdm  # most commands have no bar, and start sooner without this import

    # tqdm's own lock can start a `python -c`, which would import from the working directory.
    tqdm.set_lock(threading.RLock())
    return tqdm


@contextmanager
def status_line() -> Iterator[None]:
    """On a terminal, show the current activity whenever the command has been silent for a moment.

    A user's algorithm may print at any time, so the standard streams are wrapped to erase the line
    first. The wrappers of rich and tqdm do not pass text on as it is: rich reads `x[i]` in an
    unfinished line as markup, and tqdm holds such a line back.
    """
    if not sys.stderr.isatty():
        yield
        return
    line, usual = _StatusLine(sys.stderr), (sys.stdout, sys.stderr)
    sys.stderr = _ErasingStream(sys.stderr, line)
    if sys.stdout.isatty():
        sys.stdout = _ErasingStream(sys.stdout, line)
    threading.Thread(target=line.draw_until_ended, daemon=True).start()
    try:
        yield
    finally:
        line.end()
        sys.stdout, sys.stderr = usual


class _StatusLine:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._lock, self._ended = terminal, threading.RLock(), threading.Event()
        self._began = self._written = time.monotonic()
        self._width = 0  # of the text that is shown
        self._is_free = True  # no unfinished line of other output is in the way

    def erase_and_write(self, stream: TextIO, text: str) -> int:
        with self._lock:
            if text:
                self._erase()
                self._written = time.monotonic()
                self._is_free = text.endswith(("\n", "\r", "\r\x1b[K"))
            return stream.write(text)

    def draw_until_ended(self) -> None:
        while not self._ended.wait(QUIET_SECONDS / 4):
            if time.monotonic() - self._written < QUIET_SECONDS:
                continue
            with suppress(OSError, ValueError):  # the terminal has gone
                if bars := _bars.copy():
                    bars[-1].refresh()  # its clock shows that the command is alive
                elif activity := _activities[-1]:
                    self._draw(activity)

    def end(self) -> None:
        with self._lock, suppress(OSError):
            self._ended.set()
            self._erase()

    def _draw(self, activity: str) -> None:
        with self._lock:
            if not self._is_free or self._ended.is_set():
                return
            self._written = time.monotonic()
            text = f"{activity}... {self._written - self._began:.0f} s"
            text = text.ljust(self._width)[: max(shutil.get_terminal_size().columns - 1, 20)]
            print(f"\r{text}", end="", file=self._terminal, flush=True)
            self._width = len(text)

    def _erase(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=self._terminal, flush=True)
            self._width = 0


class _ErasingStream:
    def __init__(self, stream: TextIO, line: _StatusLine) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        return self._line.erase_and_write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
