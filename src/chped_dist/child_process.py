"""A module of ours in a process of its own, which can be ended at any moment.

Its `main(parent)` runs there. Both ways go pickled messages, one on each line. The child ends when
its input closes, as it does when the parent is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from base64 import b64decode, b64encode
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any

from chped_dist.platforms import start_module, take_stdin

_MARK = b"message "  # a start-up hook of Python's may print other lines


def _line(message: Any) -> bytes:
    return b"\n" + _MARK + b64encode(pickle.dumps(message)) + b"\n"


def _is_whole(line: bytes) -> bool:
    return line.startswith(_MARK) and line.endswith(b"\n")


def _message(line: bytes) -> Any:
    return pickle.loads(b64decode(line.removeprefix(_MARK)))


class ChildProcess:
    """The parent's end. `inbox` gets the child's messages, and None when it has ended."""

    def __init__(self, module: str, env: Mapping[str, str] | None = None) -> None:
        self.inbox: SimpleQueue[Any] = SimpleQueue()
        # Its libraries' logs are dropped: MLflow's shows URIs with their credentials.
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process = start_module(__name__, module, env=env, **pipes)
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # its death shows in the inbox
            self._process.stdin.write(_line(message))
            self._process.stdin.flush()

    def stop(self) -> int:
        """Return its exit code."""
        assert self._process.stdin
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in filter(_is_whole, lines):
                self.inbox.put(_message(line))
        self.inbox.put(None)


class Parent:
    """The child's end."""

    def __init__(self) -> None:
        self._input, self._output = take_stdin(), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # whatever a library prints is no message
        self._lines: SimpleQueue[bytes] = SimpleQueue()
        self._sending = threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def receive(self) -> Any:
        return _message(self._lines.get())

    def send(self, message: Any) -> None:
        with self._sending:
            self._output.write(_line(message))
            self._output.flush()

    def _listen(self) -> None:
        for line in filter(_is_whole, self._input):
            self._lines.put(line)
        os._exit(0)


if __name__ == "__main__":
    code, parent = 1, Parent()
    try:
        import_module(sys.argv[1]).main(parent)
        code = 0
    finally:
        os._exit(code)  # an orderly exit would wait for the listener, and for MLflow's hooks
