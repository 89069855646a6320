"""The main program of the child process. See child.py for the other end."""

import gc
import json
import os
import signal
import sys
import threading
from typing import Any

from chped_dist.model.errors import InputError
from chped_dist.tracking.child import GRACE
from chped_dist.tracking.store import Store


class Parent:
    """The line to the process that started us."""

    def __init__(self) -> None:
        self.finishing = threading.Event()  # the sweep is over
        self.gone = threading.Event()
        self.may_be_writing = False
        self._out = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)  # whatever a library prints is no message

    def say(self, **message: Any) -> None:
        print(json.dumps(message), file=self._out, flush=True)

    def exit_if_gone(self) -> None:
        if self.gone.is_set():
            os._exit(0)

    def listen(self) -> None:
        for _ in sys.stdin:
            self.finishing.set()
        self.gone.set()
        if self.may_be_writing:
            threading.Event().wait(GRACE)
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    parent = Parent()
    request = json.loads(sys.stdin.readline())
    threading.Thread(target=parent.listen, daemon=True).start()
    store = Store(*request["store"])
    try:
        # Importing MLflow and paging through its runs make many objects and little garbage.
        gc.set_threshold(100_000)
        from chped_dist.tracking import connect, jobs
    except Exception as error:
        parent.say(done=True, problem=f"Cannot import MLflow: {error}.")
        return
    gc.freeze()
    parent.say(started=True)
    try:
        parent.say(done=True, **jobs.JOBS[request["job"]](parent, store, **request["arguments"]))
    except Exception as error:
        problem = connect.explain(error, store)
        parent.say(done=True, problem=problem, is_input=isinstance(error, InputError))


if __name__ == "__main__":
    try:
        main()
    finally:
        os._exit(0)  # an orderly exit would wait for the listener, and for MLflow's hooks
