"""A child process that talks to MLflow for us, so that no store can hang or slow the caller.

Both ways go lines of JSON. The child ends when its input closes, as it does when we are killed.
Its other end is child_main.py.
"""

import json
import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from chped_dist.credentials import login_of
from chped_dist.platforms import start_module
from chped_dist.tracking.store import QUIET, Store

Message = dict[str, Any]

PATIENCE = 30.0  # seconds of silence after which a store counts as hung
START_PATIENCE = 300.0  # importing MLflow from a cold network disk
# Retries are ours: MLflow's last minutes, and may create a run twice.
FORCED = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SQLALCHEMYSTORE_POOL_RECYCLE": "2",  # lets go of a database file that was replaced
    "OPENBLAS_NUM_THREADS": "1",
}


class Child:
    def __init__(self, job: str, store: Store, **arguments: Any) -> None:
        self._store = store
        self._patience = START_PATIENCE
        self._inbox: SimpleQueue[Message | None] = SimpleQueue()
        uri, login = store.uri, {}
        if store.is_server:  # MLflow's errors quote the URI, and a login there must be Latin-1
            uri, (user, password) = store.public_uri, login_of(store.uri)
            if password:
                login = {"MLFLOW_TRACKING_USERNAME": user, "MLFLOW_TRACKING_PASSWORD": password}
        self._process = start_module(
            "chped_dist.tracking.child_main",
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # MLflow's log shows URIs with their credentials
            env=QUIET | DEFAULTS | dict(os.environ) | FORCED | login,
        )
        threading.Thread(target=self._listen, daemon=True).start()
        self.tell({"job": job, "store": [uri, store.experiment], "arguments": arguments})

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def tell(self, message: Message) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # its death shows when we listen
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def news(self) -> Iterator[Message]:
        """The messages that have come already."""
        while not self._inbox.empty():
            if message := self._inbox.get():
                yield message

    def messages(self) -> Iterator[Message]:
        """Each message up to the last, which has "done" and, if the job failed, a "problem"."""
        while True:
            patience = self._patience
            try:
                message = self._inbox.get(timeout=patience)
            except Empty:
                problem = f"The MLflow store {self._store.public_uri} does not answer."
                message = {"done": True, "problem": problem}
            if message is None:
                problem = f"The process that talks to MLflow ended (code {self._process.wait()})."
                message = {"done": True, "problem": problem, "has_died": True}
            yield message
            if message.get("done"):
                return

    def stop(self) -> None:
        """The child may be killed at any moment: mirror.py says why."""
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError):  # torn by a kill, or printed by a start-up hook
                    message = json.loads(line)
                    self._patience = PATIENCE
                    self._inbox.put(message)
        self._inbox.put(None)
