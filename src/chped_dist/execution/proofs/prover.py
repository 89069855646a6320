"""Bounds for a sweep's systems: known ones at once, new ones from a background process."""

import time
from collections import deque
from collections.abc import Callable, Iterable

from chped_dist.child_process import ChildProcess, Parent
from chped_dist.execution.proofs.with_search import prove_with_search
from chped_dist.files.shipped_bounds import shipped_bound
from chped_dist.model.bound import DAY_FRONT_CAPS, FRONT_CAPS, Bound
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration
from chped_dist.results.writer import Writer

GRACE_SECONDS = 30  # beyond the time limit, for imports and a solver that overruns


class Prover:
    """Proves one system after another for as long as it is polled. Use it in a `with` block."""

    def __init__(
        self,
        writer: Writer,
        configurations: Iterable[Configuration],
        time_limit: float,
        say: Callable[[str], None],
    ) -> None:
        self._writer, self._time_limit, self._say = writer, time_limit, say
        wanted = {configuration.bound_key: configuration for configuration in configurations}
        self._names = {key: c.case + "'s front" * c.is_front for key, c in wanted.items()}
        self._asked = {key: (c.system, c.is_front) for key, c in wanted.items()}
        self.unproved: deque[str] = deque()  # keys; the first may be in hand
        self._child: ChildProcess | None = None
        self._deadline = 0.0
        for key in wanted:
            stored = writer.folder.stored_bound(key)
            if stored and stored["bound"]["status"] in ("optimal", "infeasible"):
                continue
            if known := shipped_bound(key):
                writer.add_bound(key, known)
            elif time_limit > ((stored and stored["time_limit"]) or 0):
                self.unproved.append(key)

    def __enter__(self) -> "Prover":
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def poll(self) -> None:
        if self._child:
            if not self._child.inbox.empty():
                answer = self._child.inbox.get() or "the proof's process was killed."
            elif time.monotonic() > self._deadline:
                answer = "the solver overran its time limit."
            else:
                return
            key = self.unproved.popleft()
            if isinstance(answer, Bound):
                self._keep(key, answer)
            else:
                self._say(f"No bound for {self._names[key]}: {answer}")
                self._dismiss()
        if self.unproved:
            self._child = self._child or ChildProcess(__name__)
            self._child.send(
                (self._writer.folder.path, *self._asked[self.unproved[0]], self._time_limit)
            )
            self._deadline = time.monotonic() + self._time_limit + GRACE_SECONDS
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


def main(parent: Parent) -> None:
    """The child. It answers each question with a bound, or with why there is none."""
    while True:
        path, fingerprint, is_front, time_limit = parent.receive()
        try:
            system = Folder(path, "").system(fingerprint)
            caps = FRONT_CAPS if system.periods == 1 else DAY_FRONT_CAPS
            parent.send(prove_with_search(system, time_limit, caps if is_front else None))
        except Exception as error:
            parent.send(f"{type(error).__name__}: {error}")
