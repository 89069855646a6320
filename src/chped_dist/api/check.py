"""Check a table of dispatches against a case."""

import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from chped_dist.api.cases import open_case
from chped_dist.check.dispatch import DispatchCheck, check_dispatch
from chped_dist.check.published import TABLE_CASES, Claim, claims, table_path
from chped_dist.files.dispatches.load import PrintedDispatch, read_dispatches
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, printable, require_number
from chped_dist.model.system import System

BOUND_SECONDS = 10.0


def check_dispatches(
    case: Case | str | Path,
    table: str | Path,
    tolerance: float | None = None,
    *,
    overrides: Sequence[str] = (),
) -> list[DispatchCheck]:
    """Evaluate each dispatch of a table, and check its balances, its limits and its claimed cost.

    Claimed costs are compared with a lower bound. For a case that is not built in, that bound is
    proved first, in up to 10 s.

    Args:
        case: A built-in name, or the path of a case.
        table: The path of a table, or the name of a built-in one, such as `table2`.
        tolerance: MW or MWth allowed on each balance and limit. By default, what the rounding
            of the printed figures can explain.
        overrides: Changes to the case, and how to read it, such as `case.demand.power=2400`.

    Returns:
        A `DispatchCheck` for each dispatch, in the table's order.

    Example:
        >>> [check.name for check in check_dispatches("chp24", "table2") if check.feasible]
        ['HHO', 'ICHHO']
    """
    if tolerance is not None:
        require_number("tolerance", tolerance, 0)
    system = open_case(case, overrides).system
    dispatches = read_table(table, system)
    has_claims = any(printed.claimed_cost is not None for printed in dispatches)
    lower_bound = _lower_bound(system, may_prove=has_claims)
    return [check_dispatch(system, printed, tolerance, lower_bound) for printed in dispatches]


def published_record(case: str | Path) -> tuple[list[Claim], float, System]:
    """The costs published for a case, the cheapest first; its lower bound or NaN; its system."""
    system = open_case(case).system
    if not (found := claims(system)):
        raise InputError("We have no published costs for this system. Name a table to check.")
    bound = _lower_bound(system, may_prove=True)
    return sorted(found, key=lambda claim: claim.cost), math.nan if bound is None else bound, system


def read_table(table: str | Path, system: System, as_runs: bool = False) -> list[PrintedDispatch]:
    """Say on stderr how it was read."""
    dispatches, notes = read_dispatches(_path(table), system, as_runs)
    for note in notes:
        print(f"{printable(Path(table).name)}: {note}", file=sys.stderr)
    return dispatches


def _path(table: str | Path) -> Path:
    path = Path(table)
    if table in TABLE_CASES and not path.is_file():
        return table_path(str(table))
    if not os.path.lexists(path):
        raise InputError(
            f"'{printable(str(table))}' is not a file, "
            f"nor a built-in table: {', '.join(TABLE_CASES)}."
        )
    return path


def _lower_bound(system: System, may_prove: bool) -> float | None:
    bound = known_bound(system)
    if bound is None and may_prove:
        from chped_dist.proof.bound import prove  # the solver is slow to import

        bound = prove(system, BOUND_SECONDS)
    return bound.lower_bound if bound else None
