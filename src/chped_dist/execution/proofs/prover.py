"""Bounds for a sweep's systems: known ones at once, new ones from a background process."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from itertools import product

from chped_dist.child_process import ChildProcess, Parent
from chped_dist.execution.proofs.with_search import prove_with_search
from chped_dist.files.shipped_bounds import shipped_bound
from chped_dist.model.bound import DAY_FRONT_CAPS, FRONT_CAPS, Bound, bound_key
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration
from chped_dist.results.writer import Writer

GRACE_SECONDS = 30  # beyond the time limit, for imports and a solver that overruns
UNDERCUT = "A feasible run costs less than the stored lower bound, so that bound is withdrawn."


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
        self._asked: dict[str, tuple[str, bool]] = {}  # the system, and whether its front
        self._cases: dict[str, str] = {}  # a name for each system
        for configuration in configurations:
            self._asked[configuration.bound_key] = configuration.system, configuration.is_front
            self._cases[configuration.system] = configuration.case
        self.unproved: deque[str] = deque()  # keys of bounds; the child may be proving the first
        self._child: ChildProcess | None = None
        self._deadline = 0.0
        for key in self._asked:
            self._ask(key)
        self._withdraw_false_bounds()

    def __enter__(self) -> "Prover":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_child()

    def poll(self) -> None:
        self._withdraw_false_bounds()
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
                self._say(f"No bound for {self._name(key)}: {answer}")
                self._stop_child()
        if self.unproved:
            self._child = self._child or ChildProcess(__name__)
            self._child.send(
                (self._writer.folder.path, *self._asked[self.unproved[0]], self._time_limit)
            )
            self._deadline = time.monotonic() + self._time_limit + GRACE_SECONDS
        else:
            self._stop_child()

    def _ask(self, key: str) -> None:
        stored = self._writer.folder.stored_bound(key)
        if stored and stored["bound"]["status"] in ("optimal", "infeasible"):
            return
        if known := self._unless_undercut(key, shipped_bound(key)):
            self._writer.add_bound(key, known)
        elif self._time_limit > ((stored and stored["time_limit"]) or 0):
            self.unproved.append(key)

    def _withdraw_false_bounds(self) -> None:
        """Withdraw each stored bound that a run since the last call undercuts, in any grid."""
        folder, table = self._writer.folder, self._writer.table
        table.read()
        systems = table.reached.take_news()
        for (system, case), is_front in product(systems.items(), (False, True)):
            stored = folder.bound(key := bound_key(system, is_front))
            if stored and not table.reached.unless_undercut(system, stored):
                self._asked[key] = system, is_front
                self._cases.setdefault(system, case)
                self._writer.add_bound(key, Bound("none", note=UNDERCUT))
                self._say(f"The bound of {self._name(key)}: {UNDERCUT}")
                if key not in self.unproved:
                    self._ask(key)

    def _unless_undercut(self, key: str, bound: Bound | None) -> Bound | None:
        self._writer.table.read()
        return self._writer.table.reached.unless_undercut(self._asked[key][0], bound)

    def _name(self, key: str) -> str:
        system, is_front = self._asked[key]
        return f"{self._cases[system]}'s front" if is_front else self._cases[system]

    def _stop_child(self) -> None:
        if self._child:
            self._child.stop()
            self._child = None

    def _keep(self, key: str, bound: Bound) -> None:
        if not self._unless_undercut(key, bound):
            bound = Bound(
                "none",
                note="A feasible run costs less than the proven bound, so no bound is given.",
            )
        earlier = self._writer.folder.bound(key)
        if earlier and earlier.lower_bound is not None and bound.status != "infeasible":
            bound = max(
                bound,
                earlier,
                key=lambda b: (len(b.front), b.lower_bound is not None, b.lower_bound),
            )
        self._writer.add_bound(key, bound, self._time_limit)
        if bound.status != "optimal":
            self._say(f"The bound of {self._name(key)}: {bound.note}")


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
