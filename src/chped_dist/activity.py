"""What a command is doing, shown on a terminal whenever it has been silent for a moment."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

QUIET_SECONDS = 1.0

Activity = str | Callable[[], object] | None  # its name; or what redraws its bar; None is waiting
_activities: list[Activity] = ["Starting"]


@contextmanager
def doing(activity: Activity) -> Iterator[None]:
    """The one that began last is shown. Outside `watching` it has no effect."""
    _activities[0] = "Working"  # between two activities
    _activities.append(activity)
    try:
        yield
    finally:
        del _activities[max(n for n, other in enumerate(_activities) if other == activity)]


def bar_size() -> dict[str, Any]:
    """tqdm draws nothing on a terminal that gives its size as zero, as some CI services' do."""
    with suppress(OSError, ValueError):
        if not all(os.get_terminal_size(sys.stderr.fileno())):
            return {"ncols": 79, "nrows": 24}
    return {}


@contextmanager
def watching() -> Iterator[None]:
    """Only on a terminal. The line is wiped before anything else is printed."""
    if not sys.stderr.isatty():
        yield
        return
    line, usual = _Line(sys.stderr), (sys.stdout, sys.stderr)
    sys.stderr = _Stream(sys.stderr, line)
    if sys.stdout.isatty():
        sys.stdout = _Stream(sys.stdout, line)
    threading.Thread(target=line.keep_up, daemon=True).start()
    try:
        yield
    finally:
        line.end()
        sys.stdout, sys.stderr = usual


class _Line:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._lock, self._ended = terminal, threading.RLock(), threading.Event()
        self._began = self._written = time.monotonic()
        self._width = 0  # of what is shown
        self._is_free = True  # the cursor is at the start of an empty line

    def write(self, stream: TextIO, text: str) -> int:
        with self._lock:
            if text:
                self._wipe()
                self._written = time.monotonic()
                self._is_free = text.endswith(("\n", "\r", "\r\x1b[K"))
            return stream.write(text)

    def keep_up(self) -> None:
        while not self._ended.wait(QUIET_SECONDS / 4):
            activity = _activities[-1]
            if activity is None or time.monotonic() - self._written < QUIET_SECONDS:
                continue
            with suppress(OSError, ValueError):  # the terminal has gone
                if callable(activity):
                    activity()
                elif not self._show(activity):
                    for redraw in filter(callable, _activities):
                        redraw()

    def end(self) -> None:
        with self._lock, suppress(OSError):
            self._ended.set()
            self._wipe()

    def _show(self, activity: str) -> bool:
        with self._lock:
            if not self._is_free or self._ended.is_set():
                return False
            self._written = time.monotonic()
            text = f"{activity}... {self._written - self._began:.0f} s"
            text = text.ljust(self._width)[: max(shutil.get_terminal_size().columns - 1, 20)]
            print(f"\r{text}", end="", file=self._terminal, flush=True)
            self._width = len(text)
            return True

    def _wipe(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=self._terminal, flush=True)
            self._width = 0


class _Stream:
    def __init__(self, stream: TextIO, line: _Line) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        return self._line.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
