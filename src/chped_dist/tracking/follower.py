"""Copying a sweep folder to MLflow from a child process: while the sweep runs, or afterwards."""

import shlex
import sys
from contextlib import ExitStack
from pathlib import Path

from tqdm import tqdm

from chped_dist.tracking.child import Child, Message
from chped_dist.tracking.store import Store


class Follower:
    """Follows a folder that is being written. Leaving its `with` block aborts it."""

    def __init__(self, folder: Path, store: Store) -> None:
        self._folder = Path(folder).absolute()
        self._store = store
        self._child = Child("copy_runs", store, folder=str(self._folder), follow=True)
        self._is_over = False

    def __enter__(self) -> "Follower":
        return self

    def __exit__(self, *_: object) -> None:
        self.abort()

    def warnings(self) -> list[str]:
        """What the user should hear of since the last call. It never waits."""
        found = []
        for message in self._child.news():
            if "trouble" in message:
                found.append(f"{message['trouble']} The sweep goes on, and its results are safe.")
            elif "recovered" in message:
                found.append("MLflow answers again, and is catching up.")
        if not self._is_over and not self._child.is_alive:
            self._is_over = True
            found.append("Logging to MLflow has stopped. It will catch up when the sweep ends.")
        return found

    def finish(self, progress: bool = True) -> bool:
        """Wait until MLflow has the whole folder. If it cannot, say so and return False."""
        last = None
        with self:
            if self._child.is_alive:
                self._child.tell({"finish": True})
                last = _watch(self._child, progress)
        if last is None:
            last = copy_folder(self._folder, self._store, progress)
        if "problem" in last:
            command = shlex.join(["chped", "sync", str(self._folder)])
            print(
                f"{last['problem']}\nMLflow may lack runs, but the sweep folder has them all. "
                f"To send them later: {command}",
                file=sys.stderr,
            )
        return "problem" not in last

    def abort(self) -> None:
        self._is_over = True
        self._child.stop()


def copy_folder(folder: Path, store: Store, progress: bool) -> Message:
    """Send what the store lacks now, and return the child's last message."""
    with Child("copy_runs", store, folder=str(folder), follow=False) as child:
        return _watch(child, progress)


def _watch(child: Child, progress: bool) -> Message:
    with ExitStack() as stack:
        bar = None
        for message in child.messages():
            # The backlog also falls as runs are found in the store, so only sending starts a bar.
            if not (progress and "backlog" in message and message["sent"]):
                continue
            sent, total = message["sent"], message["sent"] + message["backlog"]
            if bar is None:
                pace = 0.1 if sys.stderr.isatty() else 10
                options = {"delay": 1, "mininterval": pace, "smoothing": 0.05}
                bar = stack.enter_context(tqdm(desc="MLflow", unit="run", initial=sent, **options))
            bar.total = total
            bar.update(sent - bar.n)
    return message
