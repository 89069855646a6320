"""The main program of the child process. See child.py for the other end."""

import gc
import json
import os
import signal
import sys
import threading

from chped_dist.model.errors import InputError
from chped_dist.tracking.parent import Parent
from chped_dist.tracking.store import Store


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
