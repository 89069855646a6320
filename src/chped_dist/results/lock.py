"""A lock between processes that a killed holder does not keep, on any file system."""

import errno
import time
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

LEASE_SECONDS = 20.0
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def file_lock(path: Path) -> BaseFileLock:
    """The system's own lock, or where there is none, as on some cluster disks, a lease.

    A holder renews its lease all the time, so that of a killed job runs out, whatever its host.
    `acquire()` waits only as long as it takes to tell that the holder lives.
    """
    lock = FileLock(path, timeout=0, fallback_to_soft=False)
    try:
        with suppress(Timeout), lock:
            pass
    except OSError as error:
        if error.errno in _NO_FLOCK:
            lease = _lease(path)
            return SoftFileLease(lease, lease_duration=LEASE_SECONDS, timeout=1.25 * LEASE_SECONDS)
    return lock


def is_held(path: Path) -> bool:
    """It takes a free lock for a moment."""
    with suppress(OSError):
        return time.time() - _lease(path).stat().st_mtime < LEASE_SECONDS
    try:
        if path.exists():
            with FileLock(path, timeout=0, fallback_to_soft=False):
                pass
    except OSError as error:
        return isinstance(error, Timeout)
    return False


def _lease(path: Path) -> Path:
    return path.with_name(f"{path.name}.lease")
