"""Ctrl-C and SIGTERM, as the one exception `Stopped`, raised only where that is safe."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from chped_dist.execution.errors import Stopped


class Signals:
    """Inside its `with` block a signal is only noted, until `check` or within `at_once`."""

    def __init__(self) -> None:
        self._received: int | None = None
        self._at_once = False
        self._earlier: dict[signal.Signals, Any] = {}

    def __enter__(self) -> "Signals":
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._earlier[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def check(self) -> None:
        if self._received is not None:
            self._at_once = False  # a second signal must not break the clean-up
            raise Stopped(self._received)

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """For long calls that write nothing to the folder."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False
            self.check()  # Ray may have swallowed the exception, or turned it into another

    def _note(self, number: int, _frame: object) -> None:
        self._received = number
        if self._at_once:
            self.check()
