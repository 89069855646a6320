"""What the child process can be asked to do. Each method returns the fields of its last message."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.child import content
from chped_dist.tracking.child.backend import in_batches
from chped_dist.tracking.child.connect import open_backend
from chped_dist.tracking.child.content import REPORT
from chped_dist.tracking.child.failures import explain, is_refusal
from chped_dist.tracking.child.synchroniser import Synchroniser
from chped_dist.tracking.process import Message
from chped_dist.tracking.store import Store, how_to_send
from chped_dist.tracking.view import fragment_of, view_tag

POLL_SECONDS = 1.0
TURN_SECONDS = 5.0  # the longest that the folder's lock is held, so that `chped sync` can get it
PROGRESS_SECONDS = 0.1
RUNS_PER_MESSAGE = 1000
LONGEST_PAUSE = 30.0
LAST_ATTEMPTS = 3
LAST_ATTEMPTS_SECONDS = 5.0


class Operations:
    def __init__(self, store: Store, say: Callable[..., None], finishing: threading.Event) -> None:
        self._store, self._say, self._finishing = store, say, finishing
        self._synchroniser: Synchroniser | None = None
        self._shown = 0.0
        if not store.file:  # a file needs no HTTP, whose library is slow to import
            from chped_dist.tracking.child.rate_limit import wait_when_told_to

            wait_when_told_to(self._heartbeat)

    def sync_runs(self, folder: str, until_finished: bool) -> Message:
        self._synchroniser = synchroniser = Synchroniser(
            Folder.open(folder), self._store, self._heartbeat
        )
        if until_finished:
            self._keep_up(synchroniser)
        self._finish(synchroniser)
        return {
            "runs": synchroniser.runs,
            "backlog": 0,
            "sent": synchroniser.sent,
            "warning": synchroniser.warning,
        }

    def log_report(self, folder: str, report: str, files: list[str]) -> Message:
        sweep, backend = Folder.open(folder), open_backend(self._store, self._heartbeat)
        ids = [run.id for run in backend.read({"kind": REPORT, "sweep_id": sweep.id})]
        for extra in ids[1:]:
            backend.remove(extra)
        contents = {file: Path(report, file).read_bytes() for file in files}
        list(backend.write([content.report_entry(sweep, contents, next(iter(ids), None))]))
        if backend.files_problem:
            return {"problem": f"Cannot write its files to the store: {backend.files_problem}."}
        return {}

    def list_runs(self) -> Message:
        runs = open_backend(self._store, self._heartbeat, create=False).read({"kind": "run"})
        for some in in_batches(runs, RUNS_PER_MESSAGE):
            for run in some:
                run.tags.pop("dispatch", None)  # it is bulky, and no column
            self._say(listed=[run._asdict() for run in some])
        return {}

    def find_view(self, folder: str) -> Message:
        sweep, store = Folder.open(folder), self._store
        experiment = open_backend(store, self._heartbeat, create=False).experiment
        if view_tag(sweep)[0] not in experiment.tags:
            lack = f"{store.public_uri} has no view of this sweep."
            raise InputError(f"{lack} {how_to_send(sweep.path)}")
        options = {"viewStateShareKey": sweep.id}
        return {"fragment": fragment_of(experiment.id, options, store.workspace)}

    def _keep_up(self, synchroniser: Synchroniser) -> None:
        """Keep up with a sweep until it is over, and outlast the store's failures."""
        failures, pause, has_failed = 0, 0.0, False
        while not self._finishing.wait(pause):
            try:
                synchroniser.catch_up(TURN_SECONDS)
            except Exception as error:
                synchroniser.forget()
                if not failures:
                    self._say(trouble=explain(error, self._store))
                failures, has_failed = failures + 1, True
                pause = min(failures**2, LONGEST_PAUSE)
                continue
            if failures:
                self._say(recovered=True)
            failures, pause = 0, POLL_SECONDS / 20 if synchroniser.backlog else POLL_SECONDS
        if has_failed or synchroniser.warning:
            synchroniser.forget()

    def _finish(self, synchroniser: Synchroniser) -> None:
        """Send all that is missing, or soon raise why not."""
        failures, since = 0, time.monotonic()
        while True:
            sent = synchroniser.sent
            try:
                return synchroniser.catch_up()
            except Exception as error:
                if synchroniser.sent > sent:
                    failures, since = 0, time.monotonic()
                failures += 1
                is_late = time.monotonic() - since > LAST_ATTEMPTS_SECONDS
                is_final = isinstance(error, InputError) or is_refusal(error)
                if failures == LAST_ATTEMPTS or is_late or is_final:
                    raise
                synchroniser.forget()
                time.sleep(failures)

    def _heartbeat(self) -> None:
        """Tell the parent, and any process that waits for the lock, that this one is not hung."""
        if time.monotonic() - self._shown > PROGRESS_SECONDS:
            self._shown = time.monotonic()
            if synchroniser := self._synchroniser:
                synchroniser.lock.heartbeat()
            self._say(
                sent=synchroniser.sent if synchroniser else 0,
                backlog=synchroniser.backlog if synchroniser else 0,
            )
