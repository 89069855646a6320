"""In the child process: keeping a mirror level while a sweep runs, and through failures."""

import os
import sys
import threading
import time
from contextlib import suppress

from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.connect import explain
from chped_dist.tracking.mirror import Mirror
from chped_dist.tracking.parent import Parent
from chped_dist.tracking.store import Store

NICENESS = 19
POLL_SECONDS = 0.5
TURN_SECONDS = 5.0  # then `chped sync` may have a turn
REPORT_SECONDS = 0.1
LONGEST_PAUSE = 30.0
DRAIN_ATTEMPTS = 3
DRAIN_RETRY_SECONDS = 5.0


class _SweepIsOver(BaseException):
    pass


class Courier:
    def __init__(self, parent: Parent, folder: Folder, store: Store) -> None:
        self.mirror = Mirror(folder, store, self._between_steps)
        self._parent = parent
        self._store = store
        self._reported = 0.0
        self._failures = 0  # in a row
        self._has_failed = False

    def follow(self) -> None:
        """Until the sweep is over, send its runs with the CPU time that the actors leave."""
        pause = self._attempt(0.0)  # opening the store overlaps Ray's start
        # A priority cannot be raised again, so only this thread lowers its own.
        thread = threading.Thread(target=self._follow_at_low_priority, args=[pause], daemon=True)
        thread.start()
        thread.join()

    def drain(self) -> None:
        """Send all that is missing, or soon raise why not."""
        if self._has_failed:
            self.mirror.forget()
        failures, since = 0, time.monotonic()
        while True:
            sent = self.mirror.sent
            try:
                return self.mirror.catch_up()
            except InputError:
                raise
            except Exception:
                if self.mirror.sent > sent:
                    failures, since = 0, time.monotonic()
                failures += 1
                if failures == DRAIN_ATTEMPTS or time.monotonic() - since > DRAIN_RETRY_SECONDS:
                    raise
                self.mirror.forget()
                time.sleep(failures)

    def _follow_at_low_priority(self, pause: float) -> None:
        if sys.platform == "linux":  # elsewhere a priority belongs to the whole process
            with suppress(OSError):
                os.nice(NICENESS)
        with suppress(_SweepIsOver):
            while not self._parent.finishing.wait(pause):
                pause = self._attempt(TURN_SECONDS)

    def _attempt(self, seconds: float) -> float:
        """Catch up for so long, and return the pause before the next attempt."""
        try:
            self.mirror.catch_up(seconds)
        except Exception as error:
            self.mirror.forget()
            if not self._failures:
                self._parent.say(trouble=explain(error, self._store))
            self._failures += 1
            self._has_failed = True
            return min(self._failures**2, LONGEST_PAUSE)
        if self._failures:
            self._parent.say(recovered=True)
        self._failures = 0
        return POLL_SECONDS / 10 if self.mirror.backlog else POLL_SECONDS

    def _between_steps(self, alive: bool) -> None:
        self._parent.exit_if_gone()
        self._parent.may_be_writing = self.mirror.backlog > 0
        is_background = threading.current_thread() is not threading.main_thread()
        if is_background and self._parent.finishing.is_set():
            raise _SweepIsOver
        if alive and not is_background and time.monotonic() - self._reported > REPORT_SECONDS:
            self._reported = time.monotonic()
            self._parent.say(sent=self.mirror.sent, backlog=self.mirror.backlog)
