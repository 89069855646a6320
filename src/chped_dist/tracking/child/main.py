"""The main program of the child process. It does one job of jobs.py."""

import gc
import logging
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
    name, store, arguments = parent.receive()
    threading.Thread(target=listen, daemon=True).start()
    try:
        # Importing MLflow and paging through its runs make many objects and little garbage.
        gc.set_threshold(100_000)
        from chped_dist.tracking.child import failures, jobs
    except Exception as error:
        say(done=True, problem=f"Cannot import MLflow: {error}.", is_input=True)
        return
    gc.freeze()
    say(started=True)
    try:
        job = jobs.Jobs(store, say, finishing)
        say(done=True, **getattr(job, name)(**arguments))
    except Exception as error:
        kinds = {
            "is_input": failures.is_mistake(error),
            "is_refusal": failures.is_refusal(error),
        }
        say(done=True, problem=failures.explain(error, store), **kinds)
