"""The main program of the child process. It carries out one of operations.py."""

import gc
import logging
import os
import threading
from typing import Any

from chped_dist.child_process import Parent


def main(parent: Parent) -> None:
    finishing = threading.Event()

    def say(**message: Any) -> None:
        parent.send(message)

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(notice=record.getMessage())

    def listen() -> None:
        parent.receive()
        finishing.set()

    logging.getLogger("chped_dist").addHandler(Notices())
    try:
        # Importing MLflow and paging through its runs make many objects and little garbage.
        gc.set_threshold(100_000)
        from chped_dist.tracking.child import failures, operations
    except Exception as error:
        say(
            done=True,
            problem=f"Cannot import the libraries that log to MLflow: {error}.",
            is_input=True,
        )
        return
    gc.freeze()
    name, store, variables, arguments = parent.receive()
    os.environ.update(variables)
    threading.Thread(target=listen, daemon=True).start()
    say(started=True)
    try:
        operation = getattr(operations.Operations(store, say, finishing), name)
        say(done=True, **operation(**arguments))
    except Exception as error:
        kinds = {
            "is_input": failures.is_mistake(error),
            "is_refusal": failures.is_refusal(error),
        }
        say(done=True, problem=failures.explain(error, store), **kinds)
