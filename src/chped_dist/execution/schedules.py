"""A proof together with a search, since a large day's proof finds no good schedule by itself.

The search has a process of its own, for only that can be ended at a time limit: its first use
compiles for up to a minute, and on a large day a single round takes as long.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue

from chped_dist.model.case import default_budget
from chped_dist.model.system import Floats, System
from chped_dist.platforms import start_module, take_stdin
from chped_dist.proof.known import Bound

SEARCHES = 3


def prove_with_search(
    system: System,
    time_limit: float,
    caps: int | None = None,
    on_progress: Callable[[Bound], None] | None = None,
) -> Bound:
    """The bound that `chped bound` gives. With `caps`, that of the front."""
    from chped_dist.proof.bound import prove  # the solver is slow to import
    from chped_dist.proof.front import prove_front

    if caps is None:
        return prove(system, time_limit, on_progress, schedules)
    return prove_front(system, caps, time_limit, on_progress, schedules)


@contextmanager
def schedules(
    system: System, reference: tuple[float, ...], seconds: float
) -> Iterator[SimpleQueue[Floats | None]]:
    """A proof's `Search`."""
    found: SimpleQueue[Floats | None] = SimpleQueue()
    process = start_module(__name__, stdout=subprocess.PIPE)
    task = pickle.dumps((system, reference, seconds))

    def talk() -> None:
        assert process.stdin and process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # it has ended, or was killed
            process.stdin.write(task)
            process.stdin.flush()
            while True:
                found.put(pickle.load(process.stdout))
        found.put(None)

    thread = threading.Thread(target=talk, daemon=True)
    thread.start()
    try:
        yield found
    finally:
        process.kill()
        thread.join()
        with suppress(OSError):
            process.communicate()  # closes the pipes
        process.wait()


def _search(system: System, reference: tuple[float, ...], seconds: float) -> Iterator[Floats]:
    """Of ichho_plus: a short run, and then longer ones as far as the time allows."""
    from chped_dist.search.plan import Plan  # Numba is slow to import
    from chped_dist.search.plus.algorithm import IchhoPlus
    from chped_dist.search.run import run

    budget, iterations, seed = default_budget(system), 5, 0
    while iterations > 0 and seed < SEARCHES:
        algorithm = IchhoPlus(hawks=budget.hawks, iterations=iterations)
        outcome = run(Plan(system, algorithm, seed=seed, reference=reference))
        yield outcome.dispatch
        seconds, seed = seconds - outcome.seconds, seed + 1
        iterations = int(min(budget.iterations, iterations * seconds / outcome.seconds))


def _serve() -> None:
    """The end of the input, as when the proof's process is killed, is ours."""
    given = take_stdin()

    def listen() -> None:
        given.read()
        os._exit(0)

    with suppress(EOFError, pickle.UnpicklingError, OSError):
        task = pickle.load(given)
        threading.Thread(target=listen, daemon=True).start()
        for schedule in _search(*task):
            pickle.dump(schedule, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    os._exit(0)  # a normal exit would wait for the input's lock


if __name__ == "__main__":
    _serve()
