"""Sending a sweep to MLflow through the child process: during it, afterwards, and its report."""

import math
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from chped_dist.activity import doing, progress_bar
from chped_dist.model.errors import InputError
from chped_dist.platforms import command_line
from chped_dist.results.folder import Folder, require_no_links
from chped_dist.tracking.process import Message, TrackingProcess
from chped_dist.tracking.recorded import own_store, remember
from chped_dist.tracking.store import DEFAULT_EXPERIMENT, Store, how_to_send, writable

BAR_DELAY_SECONDS = 1.0  # a shorter wait gets no progress bar
RESTART_SECONDS = 10.0  # the least time between two starts of the child
# The report's own files. The directory may hold others, which are not ours to publish.
REPORT_FILES = (
    *("index.html", "*.tex", "figures/*.png", "figures/*.pdf", "figures/column/*.pdf"),
    *("tables/*.csv", "tables/*.tex", "tables/*.xlsx"),
)


class BackgroundSync:
    """Keeps MLflow up to date with a folder that is being written, within its `with` block."""

    def __init__(self, folder: Path, store: Store) -> None:
        self._folder = Path(folder).absolute()
        self._store = store
        self._start()

    def _start(self) -> None:
        self._process = _start_sync(self._folder, self._store, until_finished=True)
        self._restart = time.monotonic() + RESTART_SECONDS

    def __enter__(self) -> "BackgroundSync":
        return self

    def __exit__(self, *_: object) -> None:
        self.abort()

    def warnings(self) -> list[str]:
        """What the user should hear of since the last call. It never waits."""
        found = []
        for message in self._process.news():
            if "trouble" in message:
                found.append(f"{message['trouble']} The sweep goes on, and its results are safe.")
            elif "recovered" in message:
                found.append("MLflow answers again, and is catching up.")
            elif "problem" in message:
                self._restart = math.inf  # it would only fail again
                found.append(f"{message['problem']} The sweep goes on, and its results are safe.")
        if not self._process.child.is_alive and time.monotonic() > self._restart:
            self._process.stop()
            self._start()
            found.append("Logging to MLflow had stopped, and starts again.")
        return found

    def finish(self, progress: bool = True) -> bool:
        """Wait until MLflow has the whole folder. If it cannot, say so and return False."""
        last: Message = {"has_died": True}
        with self:
            if self._process.child.is_alive:
                self._process.child.send("finish")
                last = _wait_for(self._process, progress)
        if last.get("has_died"):
            last = sync_folder(self._folder, self._store, progress)
        if "problem" in last:
            command = command_line(["chped", "sync", str(self._folder)])
            print(
                f"{last['problem']}\nMLflow may lack runs, but the sweep folder has them all. "
                f"To send them later: {command}",
                file=sys.stderr,
            )
        return "problem" not in last

    def abort(self) -> None:
        self._restart = math.inf
        self._process.stop()


def sync_folder(folder: Path, store: Store, progress: bool) -> Message:
    """Send what the store lacks now, and return the child's last message."""
    with _start_sync(folder, store, until_finished=False) as child:
        return _wait_for(child, progress)


def _start_sync(folder: Path, store: Store, until_finished: bool) -> TrackingProcess:
    require_no_links(folder, *folder.glob(".tracking.*"))
    remember(store, Folder.open(folder).id)
    return TrackingProcess("sync_runs", store, folder=str(folder), until_finished=until_finished)


def log_report(folder: Path, report_dir: Path) -> str | None:
    """Replace the report on the sweep's summary run. Return why that failed, if it did."""
    try:
        sweep = Folder.open(folder)
        store = own_store(sweep, sweep.tracking.get("experiment", DEFAULT_EXPERIMENT))
        if store is None:  # a report on someone else's study is published nowhere unasked
            return f"You have not sent this sweep to a store here. {how_to_send(sweep.path)}"
        writable(store)
    except InputError as error:
        return str(error)
    if store.file and not store.file.exists():
        return f"There is no store at {store.file}; `chped sync` makes it."
    report = Path(report_dir).absolute()
    files = sorted(f.relative_to(report).as_posix() for p in REPORT_FILES for f in report.glob(p))
    process = TrackingProcess(
        "log_report", store, folder=str(sweep.path), report=str(report), files=files
    )
    with process, doing("Logging the report to MLflow"):
        *_, last = process.messages()
    return last.get("problem")


def _wait_for(child: TrackingProcess, progress: bool) -> Message:
    with ExitStack() as stack:
        stack.enter_context(doing("Waiting for MLflow"))
        bar, first_sent = None, math.inf
        for message in child.messages():
            # The backlog also falls as runs are found in the store, so only sending starts a bar.
            if not (progress and "backlog" in message and message["sent"]):
                continue
            sent, total = message["sent"], message["sent"] + message["backlog"]
            first_sent = min(first_sent, time.monotonic())
            if time.monotonic() - first_sent < BAR_DELAY_SECONDS:
                continue
            if bar is None:
                bar = stack.enter_context(progress_bar("MLflow", "run", total, sent))
            bar.total = total
            bar.update(sent - bar.n)
    if message.get("warning"):
        print(message["warning"], file=sys.stderr)
    return message
