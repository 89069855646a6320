"""Prove a lower bound on a case's cost."""

from collections.abc import Callable, Sequence
from pathlib import Path

from chped_dist.files.case import load_case
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, require_number
from chped_dist.proof.bound import prove
from chped_dist.proof.known import DEFAULT_TIME_LIMIT, Bound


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
    loaded = case if isinstance(case, Case) else load_case(case)
    edited = _edited(loaded, overrides) if overrides else loaded
    return prove(edited.system, time_limit, on_progress)


def _edited(case: Case, overrides: Sequence[str]) -> Case:
    from chped_dist.config.axes import flatten, parse_overrides  # Hydra is slow to import
    from chped_dist.config.case_edits import edited

    edits = {}
    words = [overrides] if isinstance(overrides, str) else overrides
    for key, values in parse_overrides(words, lambda _: []).items():
        if not key.startswith("case."):
            raise InputError(f"{key} is no part of a case. Try case.demand.power=2400.")
        if len(values) != 1:
            raise InputError(f"{key} takes one value here: a bound is for one system.")
        edits[key.removeprefix("case.")] = values[0]
    return edited(case, flatten(edits))
