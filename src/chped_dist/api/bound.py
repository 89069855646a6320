"""Prove a lower bound on a case's cost."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from chped_dist.api.cases import open_case
from chped_dist.model.case import Case, default_budget
from chped_dist.model.errors import InputError, require_number
from chped_dist.model.system import Floats
from chped_dist.proof.bound import prove
from chped_dist.proof.day.feasibility import feasibility
from chped_dist.proof.highs import Clock
from chped_dist.proof.known import DEFAULT_TIME_LIMIT, Bound

SEARCHES = 3


def prove_bound(
    case: Case | str | Path,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    overrides: Sequence[str] = (),
    on_progress: Callable[[Bound], None] | None = None,
) -> Bound:
    """Prove a cost that no feasible dispatch is under, and find a dispatch close to that cost.

    Args:
        case: A built-in name, or the path of a case.
        time_limit: Seconds. After them, the result is the best so far.
        overrides: Changes to the case, such as `case.demand.power=2400`.
        on_progress: Called a few times a second with a bound that is already valid.

    Returns:
        The `Bound`. Its status is `optimal` when its dispatch is within 0.01 $/h of it.

    Example:
        >>> bound = prove_bound("chp24")
        >>> bound.status, round(bound.cost, 2)
        ('optimal', 57825.44)
    """
    if time_limit == 0:
        raise InputError("The time limit must be more than 0 seconds.")
    require_number("The time limit", time_limit, 0)
    loaded = open_case(case, overrides)
    return prove(loaded.system, time_limit, on_progress, partial(_schedules, loaded))


def _schedules(case: Case, clock: Clock) -> Iterator[Floats]:
    """Of ichho_plus: a short run, and then longer ones as far as the time allows."""
    from chped_dist.search.plan import Plan  # Numba is slow to import
    from chped_dist.search.plus.algorithm import IchhoPlus
    from chped_dist.search.run import run

    reference, budget = feasibility(case.system).schedule or (), default_budget(case.system)
    iterations, seed = 5, 0
    while iterations and seed < SEARCHES:
        algorithm = IchhoPlus(hawks=budget.hawks, iterations=iterations)
        plan = Plan(case.system, algorithm, seed=seed, reference=reference)
        outcome = run(plan, clock.on_tick)
        yield outcome.dispatch
        iterations = min(budget.iterations, int(iterations * clock.left() / outcome.seconds))
        seed += 1
