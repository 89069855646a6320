"""Good schedules for a day's proof, which finds none by itself."""

from collections.abc import Iterator

from chped_dist.model.case import default_budget
from chped_dist.model.system import Floats, System
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.proof.highs import Clock

SEARCHES = 3


def schedules(system: System, clock: Clock) -> Iterator[Floats]:
    """Of ichho_plus: a short run, and then longer ones as far as the time allows."""
    from chped_dist.search.plan import Plan  # Numba is slow to import
    from chped_dist.search.plus.algorithm import IchhoPlus
    from chped_dist.search.run import run

    found = feasibility(system)
    budget, iterations, seed = default_budget(system), 5, 0
    while iterations and seed < SEARCHES:
        algorithm = IchhoPlus(hawks=budget.hawks, iterations=iterations)
        outcome = run(
            Plan(system, algorithm, seed=seed, reference=found.schedule or ()), clock.on_tick
        )
        yield outcome.dispatch
        iterations = min(budget.iterations, int(iterations * clock.left() / outcome.seconds))
        seed += 1
