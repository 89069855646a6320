"""The child process that talks to MLflow, so that no store can hang or slow the command."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from queue import Empty
from typing import Any

from chped_dist.activity import say
from chped_dist.child_process import ChildProcess
from chped_dist.tracking.store import QUIET, Store

Message = dict[str, Any]

PATIENCE = 30.0  # seconds of silence after which a store counts as hung
START_PATIENCE = 300.0  # before the first message: importing MLflow from a network disk is slow
# We do our own retries. MLflow's go on for minutes, and may create a run twice.
FORCED = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SQLALCHEMYSTORE_POOL_RECYCLE": "2",  # lets go of a database file that was replaced
    "OPENBLAS_NUM_THREADS": "1",
}


_spares: list[ChildProcess] = []


def _new_child() -> ChildProcess:
    env = QUIET | DEFAULTS | dict(os.environ) | FORCED
    return ChildProcess("chped_dist.tracking.child.main", env)


@contextmanager
def starting_early() -> Iterator[None]:
    """The next TrackingProcess has done its imports by then, while this process did other work."""
    _spares.append(spare := _new_child())
    try:
        yield
    finally:
        if spare in _spares:
            _spares.remove(spare)
            spare.stop()


class TrackingProcess:
    """It carries out the method of child/operations.py that has this name.

    It may be stopped at any moment without harm to the store (see child/synchroniser.py).
    """

    def __init__(self, name: str, store: Store, **arguments: Any) -> None:
        self._store = store
        self._patience = START_PATIENCE
        self.child = _spares.pop() if _spares else _new_child()
        # A server's login goes in the variables, since MLflow's errors quote the URI.
        named = replace(store, uri=store.public_uri) if store.is_server else store
        self.child.send((name, named, store.variables, arguments))

    def __enter__(self) -> "TrackingProcess":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> int:
        code = self.child.stop()
        list(self.news())  # a sweep that does not wait for MLflow may have left a notice unread
        return code

    def news(self) -> Iterator[Message]:
        """The messages that have come already."""
        while not self.child.inbox.empty():
            self._patience = PATIENCE
            if message := self.child.inbox.get():
                _show_notice(message)
                yield message

    def messages(self) -> Iterator[Message]:
        """Each message up to the last, which has "done" and, after a failure, a "problem"."""
        while True:
            try:
                message = self.child.inbox.get(timeout=self._patience)
            except Empty:
                problem = f"The MLflow store {self._store.public_uri} does not answer."
                message = {"done": True, "problem": problem}
            if message is None:
                problem = f"The process that talks to MLflow ended (code {self.stop()})."
                message = {"done": True, "problem": problem, "has_died": True}
            self._patience = PATIENCE
            _show_notice(message)
            yield message
            if message.get("done"):
                return


def _show_notice(message: Message) -> None:
    """Whatever the operation, the user must hear of a change to the store itself."""
    if "notice" in message:
        say(message["notice"])
