"""Bounds for a sweep's systems: known ones at once, new ones from a background process."""

import json
import os
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import SimpleQueue

from chped_dist.execution.schedules import prove_with_search
from chped_dist.model.system import System
from chped_dist.platforms import start_module, take_stdin
from chped_dist.proof.known import DAY_FRONT_CAPS, FRONT_CAPS, Bound, known_bound
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration
from chped_dist.results.writer import Writer

GRACE_SECONDS = 30  # beyond the time limit, for imports and a solver that overruns
_ANSWER = "bound: "


class Prover:
    """Proves one system after another for as long as it is polled. Use it in a `with` block."""

    def __init__(
        self,
        writer: Writer,
        systems: Mapping[Configuration, System],
        time_limit: float,
        say: Callable[[str], None],
    ) -> None:
        self._writer, self._time_limit, self._say = writer, time_limit, say
        wanted = {configuration.bound_key: configuration for configuration in systems}
        self._names = {key: c.case + "'s front" * c.is_front for key, c in wanted.items()}
        self.unproved: deque[str] = deque()  # keys; the first may be in hand
        self._child: _Child | None = None
        for key, configuration in wanted.items():
            stored = writer.folder.stored_bound(key)
            if stored and stored["bound"]["status"] in ("optimal", "infeasible"):
                continue
            if known := known_bound(systems[configuration], configuration.is_front):
                writer.add_bound(key, known)
            elif time_limit > ((stored and stored["time_limit"]) or 0):
                self.unproved.append(key)

    def __enter__(self) -> "Prover":
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def poll(self) -> None:
        if self._child:
            if (answer := self._child.answer()) is None:
                return
            key = self.unproved.popleft()
            if isinstance(answer, Bound):
                self._keep(key, answer)
            else:
                self._say(f"No bound for {self._names[key]}: {answer}")
                self._dismiss()
        if self.unproved:
            self._child = self._child or _Child(self._writer.folder, self._time_limit)
            self._child.ask(self.unproved[0])
        else:
            self._dismiss()

    def _dismiss(self) -> None:
        if self._child:
            self._child.stop()
            self._child = None

    def _keep(self, key: str, bound: Bound) -> None:
        earlier = self._writer.folder.bound(key)
        if earlier and earlier.lower_bound is not None and bound.status != "infeasible":
            bound = max(
                bound,
                earlier,
                key=lambda b: (len(b.front), b.lower_bound is not None, b.lower_bound),
            )
        self._writer.add_bound(key, bound, self._time_limit)
        if bound.status != "optimal":
            self._say(f"The bound of {self._names[key]}: {bound.note}")


class _Child:
    def __init__(self, folder: Folder, time_limit: float) -> None:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._process = start_module(__name__, folder.path, str(time_limit), **pipes)
        self._patience = time_limit + GRACE_SECONDS
        self._deadline = 0.0
        self._answers: SimpleQueue[Bound | str] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, key: str) -> None:
        assert self._process.stdin
        self._deadline = time.monotonic() + self._patience
        with suppress(OSError):  # its death shows as an answer
            os.write(self._process.stdin.fileno(), f"{key}\n".encode())

    def answer(self) -> Bound | str | None:
        """The bound, or why there is none, or None while the proof goes on."""
        if not self._answers.empty():
            return self._answers.get()
        return "the solver overran its time limit." if time.monotonic() > self._deadline else None

    def stop(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout
        last_words = "the proof's process was killed."
        with self._process.stdout as output:
            for line in (raw.decode(errors="replace").strip() for raw in output):
                if line.startswith(_ANSWER):
                    with suppress(ValueError):  # torn by a kill
                        self._answers.put(Bound.from_json(json.loads(line.removeprefix(_ANSWER))))
                elif line:
                    last_words = line
        self._answers.put(last_words)


def _serve(path: str, time_limit: float) -> None:
    """Prove each system named on the input. Its end, as when the driver is killed, is ours."""
    asked: SimpleQueue[str] = SimpleQueue()
    questions = take_stdin()

    def listen() -> None:
        for line in questions:
            asked.put(line.decode().strip())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    folder = Folder.open(path)
    while True:
        fingerprint, _, front = asked.get().partition("-")
        system = folder.system(fingerprint)
        caps = FRONT_CAPS if system.periods == 1 else DAY_FRONT_CAPS
        bound = prove_with_search(system, time_limit, caps if front else None)
        print(f"\n{_ANSWER}{json.dumps(bound.to_json())}", flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1], float(sys.argv[2]))
