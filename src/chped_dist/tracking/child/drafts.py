"""Writing a SQLite store, or its copy, under another name until it is whole."""

import glob
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from chped_dist.results.lock import file_lock

LONGEST_WAIT = 600  # seconds


def lock_file(file: Path) -> Path:
    return Path(f"{file}.lock")


@contextmanager
def draft_beside(file: Path) -> Iterator[Path]:
    """A free name, for one process at a time. What a killed one has left is deleted."""
    start = f"{file.name}.chped-draft-"

    def clear() -> None:
        for left in file.parent.glob(f"{glob.escape(start)}*"):
            left.unlink()

    with file_lock(lock_file(file)).acquire(timeout=LONGEST_WAIT):
        clear()
        try:
            yield file.with_name(start + uuid.uuid4().hex[:8])
        finally:
            clear()
