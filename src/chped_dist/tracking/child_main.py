"""The main program of the child process. It does one job of jobs.py."""

import gc
import json
import os
import threading
from typing import Any

from chped_dist.platforms import take_stdin
from chped_dist.tracking.store import Store


def main() -> None:
    requests, answers = take_stdin(), os.dup(1)
    os.dup2(2, 1)  # whatever a library prints is no message
    finishing, speaking = threading.Event(), threading.Lock()

    def say(**message: Any) -> None:
        with speaking, open(answers, "w", closefd=False) as line:
            print(json.dumps(message), file=line)

    def listen() -> None:
        for _ in requests:
            finishing.set()
        os._exit(0)

    request = json.loads(requests.readline())
    threading.Thread(target=listen, daemon=True).start()
    store = Store(*request["store"])
    try:
        # Importing MLflow and paging through its runs make many objects and little garbage.
        gc.set_threshold(100_000)
        from chped_dist.tracking import failures, jobs
    except Exception as error:
        say(done=True, problem=f"Cannot import MLflow: {error}.", is_input=True)
        return
    gc.freeze()
    say(started=True)
    try:
        job = jobs.Jobs(store, say, finishing)
        say(done=True, **getattr(job, request["job"])(**request["arguments"]))
    except Exception as error:
        kinds = {
            "is_input": failures.is_mistake(error),
            "is_refusal": failures.is_refusal(error),
        }
        say(done=True, problem=failures.explain(error, store), **kinds)


if __name__ == "__main__":
    try:
        main()
    finally:
        os._exit(0)  # an orderly exit would wait for the listener, and for MLflow's hooks
