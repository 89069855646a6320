"""Octave or MATLAB as a child process, with two named pipes that carry doubles."""

import os
import select
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from tempfile import TemporaryDirectory

from chped_dist.platforms import one_core
from chped_dist.search.algorithm import StartError

START_SECONDS = 300  # MATLAB can wait minutes for a licence
_POLL_SECONDS = 0.02
_CORE_SECONDS = 0.25  # how often the core that it shares with our reader is chosen again
# A shell script that starts the program beside a watchdog. The watchdog waits until our end of its
# input closes, as it does when this process is killed. Then it does what `Interpreter.end` does.
_WATCHDOG = """exec 3<&0 </dev/null
(read -r _ <&3; kill -s KILL $$; rm -rf -- "$CHPED_FOLDER"; kill -s KILL 0) >/dev/null 2>&1 &
exec "$@" 3<&-"""
# The order of a sum, and so its last digit, can depend on the number of threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Interpreter:
    """Whoever reads `requests` adds to `request_count`, which shows that the program is alive."""

    def __init__(
        self, folder: Path, requests: BufferedReader, replies: int, timeout: float
    ) -> None:
        self.folder, self.requests, self.replies, self.timeout = folder, requests, replies, timeout
        self._reader = threading.get_native_id()
        self.request_count = 0
        self.has_timed_out = False
        self.last_output = b""

    def watch(self, process: "subprocess.Popen[bytes]", spare_ends: ExitStack) -> None:
        """Read what it prints, until it ends or makes no request for too long."""
        assert process.stdout
        output, counted, since = process.stdout.fileno(), 0, time.monotonic()
        moved = 0.0
        with spare_ends, one_core(process.pid, self._reader) as choose_core:
            while not self.has_timed_out:
                if select.select([output], [], [], _POLL_SECONDS)[0]:
                    if not (chunk := os.read(output, 1 << 16)):
                        break
                    self.last_output = (self.last_output + chunk)[-1000:]
                    time.sleep(0.001)  # so that prints gather, and do not each wake this thread
                elif process.poll() is not None:
                    break
                if counted != self.request_count:
                    counted, since = self.request_count, time.monotonic()
                    if since - moved > _CORE_SECONDS:
                        choose_core()
                        moved = since
                limit = self.timeout if counted else START_SECONDS
                self.has_timed_out = time.monotonic() - since > limit
            self.end(process)

    def end(self, process: "subprocess.Popen[bytes]") -> None:
        """The watchdog is killed last, so that it can finish this if we are killed meanwhile."""
        process.kill()
        shutil.rmtree(self.folder, ignore_errors=True)
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):  # they have ended
                os.killpg(process.pid, signal.SIGKILL)


def command(program: str) -> list[str]:
    start = "cd(getenv('CHPED_FOLDER')); chped_serve"
    if "octave" not in Path(program).name.lower():
        return [program, "-singleCompThread", "-batch", start]
    return [program, "--no-window-system", "--norc", "--no-history", "--quiet", "--eval", start]


@contextmanager
def started(program: str, files: Mapping[str, bytes], timeout: float) -> Iterator[Interpreter]:
    """It works in a new folder with these files, which is deleted afterwards."""
    if sys.platform == "win32":
        raise StartError("algorithm=matlab needs Linux or macOS. On Windows, use WSL.")
    with ExitStack() as stack:
        name = stack.enter_context(TemporaryDirectory(prefix="chped-", ignore_cleanup_errors=True))
        folder = Path(name).resolve()
        for file, source in files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(source)
        # While we hold both ends of a pipe, opening it never waits. Once the program has ended,
        # the spare ends are closed, so that no read or write waits either.
        spare_ends, ends = stack.enter_context(ExitStack()), []
        for pipe in (folder / "requests", folder / "replies"):
            os.mkfifo(pipe)
            ends += [os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), os.open(pipe, os.O_WRONLY)]
        os.set_blocking(ends[0], True)
        spare_ends.callback(os.close, ends[1])
        spare_ends.callback(os.close, ends[2])
        stack.callback(os.close, ends[3])
        requests = stack.enter_context(os.fdopen(ends[0], "rb"))
        interpreter = Interpreter(folder, requests, ends[3], timeout)
        process = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "chped", *command(program)],
            cwd=folder,
            env=os.environ | _ONE_THREAD | {"CHPED_FOLDER": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        stack.enter_context(process)
        watcher = threading.Thread(
            target=interpreter.watch, args=(process, spare_ends), daemon=True
        )
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(interpreter.end, process)
        yield interpreter
