"""Only one process at a time sends a folder to MLflow, which would accept a run twice."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from chped_dist.results.lock import file_lock

LOCK = ".tracking.lock"
LAST_WRITER = ".tracking.turn"


class SyncLock:
    def __init__(self, folder: Path) -> None:
        self._lock = file_lock(folder / LOCK)
        self._note = folder / LAST_WRITER
        self._name = uuid.uuid4().hex.encode()
        self._is_ours = False

    @contextmanager
    def take(self, heartbeat: Callable[[], None]) -> Iterator[bool]:
        """Yield whether another process has had a turn since our last.

        While we wait, `heartbeat` is called now and then, as long as the other one makes progress.
        """
        seen = None
        while True:
            try:
                self._lock.acquire(timeout=0.5, poll_interval=0.02)
                break
            except Timeout:
                stamp = self._stamp()
                if stamp != seen:
                    heartbeat()
                seen = stamp
            except OSError:
                break  # a read-only folder: no sweep of ours runs in it
        try:
            interrupted = True
            with suppress(OSError):
                interrupted = self._note.read_bytes() != self._name
            with suppress(OSError):
                self._note.write_bytes(self._name)
            self._is_ours = True
            yield interrupted
        finally:
            self._is_ours = False
            self._lock.release()

    def heartbeat(self) -> None:
        if self._is_ours:
            with suppress(OSError):
                os.utime(self._note)

    def _stamp(self) -> int | None:
        with suppress(OSError):
            return self._note.stat().st_mtime_ns
        return None
