"""Bounds for a sweep's systems: known ones at once, new ones from a background process."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import IO

from chped_dist.model.system import System
from chped_dist.proof.known import Bound, known_bound
from chped_dist.sweep.folder import Folder
from chped_dist.sweep.writer import Writer

GRACE_SECONDS = 30  # beyond the time limit, for imports and a solver that overruns


class Prover:
    """Proves one system after another, whenever it is polled. Use it in a `with` block."""

    def __init__(
        self,
        writer: Writer,
        systems: list[System],
        names: Mapping[str, str],
        time_limit: float,
        say: Callable[[str], None],
    ) -> None:
        self._writer, self._names, self._time_limit, self._say = writer, names, time_limit, say
        self.unproved: deque[str] = deque()  # the first may be in hand
        self._proof: tuple[subprocess.Popen, IO[bytes], float] | None = None
        for system in systems:
            stored = writer.folder.stored_bound(system.fingerprint)
            if stored and stored["bound"]["status"] in ("optimal", "infeasible"):
                continue
            if known := known_bound(system):
                writer.add_bound(system.fingerprint, known)
            elif time_limit > ((stored and stored["time_limit"]) or 0):
                self.unproved.append(system.fingerprint)

    def __enter__(self) -> "Prover":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def poll(self) -> None:
        if self._proof:
            process, _, deadline = self._proof
            if process.poll() is None and time.monotonic() < deadline:
                return
            self._keep(self.unproved.popleft(), self._stop())
        if self.unproved:
            # A file, because a pipe would fill while nobody reads it.
            output = tempfile.TemporaryFile()  # noqa: SIM115
            task = [self._writer.folder.path, self.unproved[0], self._time_limit, os.getpid()]
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *map(str, task)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,  # Ctrl-C is the driver's to handle
            )
            self._proof = process, output, time.monotonic() + self._time_limit + GRACE_SECONDS

    def _stop(self) -> str:
        """End the process, and return its last line."""
        if self._proof is None:
            return ""
        (process, output, _), self._proof = self._proof, None
        process.kill()
        process.wait()
        with output:
            output.seek(0)
            return output.read().decode(errors="replace").strip().rpartition("\n")[2]

    def _keep(self, fingerprint: str, last_line: str) -> None:
        name = self._names[fingerprint]
        try:
            bound = Bound.from_json(json.loads(last_line))
        except (ValueError, TypeError):
            self._say(f"No bound for {name}: {last_line or 'the proof was cut short'}")
            return
        earlier = self._writer.folder.bound(fingerprint)
        if earlier and earlier.lower_bound is not None and bound.status != "infeasible":
            bound = max(bound, earlier, key=lambda b: (b.lower_bound is not None, b.lower_bound))
        self._writer.add_bound(fingerprint, bound, self._time_limit)


def _prove_for(driver: int, folder: str, fingerprint: str, time_limit: float) -> None:
    def die_with_driver() -> None:
        while os.getppid() == driver:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=die_with_driver, daemon=True).start()
    from chped_dist.proof.bound import prove

    bound = prove(Folder.open(folder).system(fingerprint), time_limit)
    print(f"\n{json.dumps(bound.to_json())}", flush=True)
    os._exit(0)  # nothing may follow that line


if __name__ == "__main__":
    _prove_for(int(sys.argv[4]), sys.argv[1], sys.argv[2], float(sys.argv[3]))
