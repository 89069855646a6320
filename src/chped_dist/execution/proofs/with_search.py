"""A proof together with a search, since a large day's proof finds no good schedule by itself.

The search has a process of its own, for only that can be ended at a time limit: its first use
compiles for up to a minute, and on a large day a single round takes as long.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue

from chped_dist.activity import doing
from chped_dist.child_process import ChildProcess, Parent
from chped_dist.model.bound import Bound
from chped_dist.model.case import default_budget
from chped_dist.model.system import Floats, System

SEARCHES = 3


@doing("Proving the bound")
def prove_with_search(
    system: System,
    time_limit: float,
    caps: int | None = None,
    on_progress: Callable[[Bound], None] | None = None,
    with_prices: bool = False,
) -> Bound:
    """The bound that `chped bound` gives. With `caps`, that of the front."""
    from chped_dist.proof.bound import prove  # the solver is slow to import
    from chped_dist.proof.front import prove_front

    if caps is None:
        return prove(system, time_limit, on_progress, schedules, with_prices=with_prices)
    return prove_front(system, caps, time_limit, on_progress, schedules)


@contextmanager
def schedules(
    system: System, reference: tuple[float, ...], seconds: float
) -> Iterator[SimpleQueue[Floats | None]]:
    """A proof's `Search`."""
    child = ChildProcess(__name__)
    try:
        child.send((system, reference, seconds))
        yield child.inbox
    finally:
        child.stop()


def main(parent: Parent) -> None:
    """The child, with ichho_plus: a short run, and then longer ones as far as the time allows."""
    from chped_dist.search.plan import Plan  # Numba is slow to import
    from chped_dist.search.plus.algorithm import IchhoPlus
    from chped_dist.search.run import run

    system, reference, seconds = parent.receive()
    budget, iterations, seed = default_budget(system), 5, 0
    while iterations > 0 and seed < SEARCHES:
        algorithm = IchhoPlus(hawks=budget.hawks, iterations=iterations)
        outcome = run(Plan(system, algorithm, seed=seed, reference=reference))
        parent.send(outcome.dispatch)
        seconds, seed = seconds - outcome.seconds, seed + 1
        iterations = int(min(budget.iterations, iterations * seconds / outcome.seconds))
