"""The child process's end of the line."""

import json
import os
import sys
import threading
from typing import Any

from chped_dist.tracking.child import GRACE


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
