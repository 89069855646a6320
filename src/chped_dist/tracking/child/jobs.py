"""What the child process can be asked to do. Each job returns the fields of its last message."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mlflow.exceptions import MlflowException

from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.child import content
from chped_dist.tracking.child.connect import open_route
from chped_dist.tracking.child.failures import explain, is_refusal
from chped_dist.tracking.child.mirror import Mirror
from chped_dist.tracking.child.rate_limit import wait_when_told_to
from chped_dist.tracking.job import Message
from chped_dist.tracking.store import Store

REPORT = "report"  # the summary run's kind, and its folder of artifacts
POLL_SECONDS = 1.0
TURN_SECONDS = 5.0  # then `chped sync` may have a turn
PROGRESS_SECONDS = 0.1
LONGEST_PAUSE = 30.0
LAST_ATTEMPTS = 3
LAST_ATTEMPTS_SECONDS = 5.0


class Jobs:
    def __init__(self, store: Store, say: Callable[..., None], finishing: threading.Event) -> None:
        self._store, self._say, self._finishing = store, say, finishing
        self._mirror: Mirror | None = None
        self._shown = 0.0
        wait_when_told_to(self._show_life)

    def copy_runs(self, folder: str, follow: bool) -> Message:
        self._mirror = mirror = Mirror(Folder.open(folder), self._store, self._show_life)
        if follow:
            self._follow(mirror)
        self._finish(mirror)
        return {"runs": mirror.runs, "backlog": 0, "sent": mirror.sent, "warning": mirror.warning}

    def copy_report(self, folder: str, report: str, files: list[str]) -> Message:
        sweep, route = Folder.open(folder), open_route(self._store, self._show_life)
        tags = content.sweep_tags(sweep, REPORT)
        ids = [run.id for run in route.read({"kind": REPORT, "sweep_id": sweep.id})]
        if not ids:
            name = f"report on {content.storable(sweep.name, content.MAX_NAME)}"
            ids = [route.client.create_run(route.experiment_id, None, tags, name).info.run_id]
        run, *extras = ids
        for extra in extras:
            route.remove(extra)
        route.client.update_run(run, "RUNNING")
        artifacts = route.artifacts(route.client.get_run(run).info.artifact_uri)
        with suppress(MlflowException, OSError):  # there is none yet, or deleting is not allowed
            artifacts.delete_artifacts(REPORT)
        for file in files:
            artifacts.log_artifact(str(Path(report, file)), Path(REPORT, file).parent.as_posix())
            self._show_life()
        route.client.set_terminated(run)
        return {}

    def list_runs(self) -> Message:
        for run in open_route(self._store, self._show_life, create=False).read({"kind": "run"}):
            self._say(**run._asdict())
        return {}

    def _follow(self, mirror: Mirror) -> None:
        """Keep up with a sweep until it is over, and outlast the store's failures."""
        failures, pause, has_failed = 0, 0.0, False
        while not self._finishing.wait(pause):
            try:
                mirror.catch_up(TURN_SECONDS)
            except Exception as error:
                mirror.forget()
                if not failures:
                    self._say(trouble=explain(error, self._store))
                failures, has_failed = failures + 1, True
                pause = min(failures**2, LONGEST_PAUSE)
                continue
            if failures:
                self._say(recovered=True)
            failures, pause = 0, POLL_SECONDS / 20 if mirror.backlog else POLL_SECONDS
        if has_failed or mirror.warning:
            mirror.forget()

    def _finish(self, mirror: Mirror) -> None:
        """Send all that is missing, or soon raise why not."""
        failures, since = 0, time.monotonic()
        while True:
            sent = mirror.sent
            try:
                return mirror.catch_up()
            except Exception as error:
                if mirror.sent > sent:
                    failures, since = 0, time.monotonic()
                failures += 1
                is_late = time.monotonic() - since > LAST_ATTEMPTS_SECONDS
                is_final = isinstance(error, InputError) or is_refusal(error)
                if failures == LAST_ATTEMPTS or is_late or is_final:
                    raise
                mirror.forget()
                time.sleep(failures)

    def _show_life(self) -> None:
        if time.monotonic() - self._shown > PROGRESS_SECONDS:
            self._shown = time.monotonic()
            if mirror := self._mirror:
                mirror.turns.show_life()
            self._say(sent=mirror.sent if mirror else 0, backlog=mirror.backlog if mirror else 0)
