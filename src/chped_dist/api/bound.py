"""Prove a lower bound on a case's cost."""

from collections.abc import Callable, Sequence
from pathlib import Path

from chped_dist.api.cases import open_case
from chped_dist.execution.proofs.with_search import prove_with_search
from chped_dist.model.bound import DEFAULT_TIME_LIMIT, Bound
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, require_count, require_number
from chped_dist.model.validation import require_front_possible

MOST_CAPS = 1000


def prove_bound(
    case: Case | str | Path,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    overrides: Sequence[str] = (),
    on_progress: Callable[[Bound], None] | None = None,
    front: int | None = None,
) -> Bound:
    """Prove a cost that no feasible dispatch is under, and find a dispatch close to that cost.

    Args:
        case: A built-in name, or the path of a case.
        time_limit: Seconds. After them, the result is the best so far.
        overrides: Changes to the case, such as `case.demand.power=2400`.
        on_progress: Called a few times a second with a bound that is already valid.
        front: Prove the front of cost against emission: both ends, and so many caps between them.

    Returns:
        The `Bound`. Its status is `optimal` when its dispatch is within 0.01 $/h of it.
        Its `stored` and its `note` say what ships with chped-dist and was not found just now.
        Its `prices` are those of each area, for one period or for each hour of a convex day.
        For one period without areas it has the `power_price` and the `heat_price` too.

    Example:
        >>> bound = prove_bound("chp24")
        >>> bound.status, round(bound.cost, 2)
        ('optimal', 57825.44)
    """
    if time_limit == 0:
        raise InputError("The time limit must be more than 0 seconds.")
    require_number("The time limit", time_limit, 0)
    system = open_case(case, overrides).system
    if front is not None:
        require_count("The number of caps", front, 0, MOST_CAPS)
        require_front_possible(system, "A front")
    return prove_with_search(system, time_limit, front, on_progress, with_prices=True)
