"""One run in this process, without Ray or MLflow."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from chped_dist.activity import doing
from chped_dist.config.grid import build_grid
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import period_figures, shortfalls
from chped_dist.model.errors import InputError, printable
from chped_dist.model.front import listed_points
from chped_dist.model.network import network_figures
from chped_dist.model.system import System
from chped_dist.results.record import Record
from chped_dist.results.run_row import RunRow
from chped_dist.search.curve import Curve
from chped_dist.search.outcome import Migration
from chped_dist.search.run import run


@dataclass(frozen=True, eq=False)
class Solution:
    case: str
    algorithm: str
    seed: int
    parameters: dict[str, Any]  # by dotted key
    cost: float  # $/h
    gap: float | None  # $/h above the proven bound, for a feasible dispatch of a built-in system
    feasible: bool
    power_error: float  # MW
    heat_error: float  # MWth
    limit_breach: float
    evaluations: int
    seconds: float
    dispatch: dict[str, Any]  # by output: P1…, O1…, H1…, T1…, L1…, S1…; for a day, lists
    curve: Curve
    island_curves: tuple[Curve, ...]
    migrations: tuple[Migration, ...]
    emission: float | None = None  # this and the next for a case with emissions
    fuel_cost: float | None = None  # the cost without any price on emissions
    # For objective=front: `cost`, `emission` and `dispatch` of each point, the cheapest first.
    # The fields above are then of the best compromise, and the curve is of the hypervolume.
    front: list[dict[str, Any]] | None = None
    hypervolume: float | None = None
    periods: dict[str, list[float]] | None = None  # of a day: each one's demand, losses and cost
    names: dict[str, str] | None = None  # by output, of the units that have one
    # By output, of the units with wind, solar or scenarios: the MW, and the chance that it is any.
    expected_shortfall: dict[str, Any] | None = None
    shortfall_chance: dict[str, Any] | None = None
    tie_lines: dict[str, Any] | None = None  # by output: each one's ends, flow, limit, `full`, cost
    areas: dict[str, Any] | None = None  # by name and carrier: the terms of each balance
    levels: dict[str, list[float]] | None = None  # by output: each store's, after each period


def solve(
    *overrides: str, case_file: str | Path | None = None, config_dir: str | Path | None = None
) -> Solution:
    """Do one run in this process. A sweep with these overrides gives the same result.

    Args:
        *overrides: `KEY=VALUE`, as on the command line, with one value for each key.
        case_file: The path of your own case.
        config_dir: A folder with your own `algorithm/`, `case/` or `islands/` configs.

    Returns:
        The `Solution`: the best dispatch with its cost, its violations and its curve.

    Example:
        >>> solution = solve("case=chp4", "algorithm=ichho_plus", "seed=3")
        >>> solution.feasible, round(solution.cost, 1), round(solution.dispatch["O1"])
        (True, 9257.1, 160)
    """
    return solve_case(overrides, case_file, config_dir)[0]


def solve_case(
    overrides: Sequence[str], case_file: str | Path | None, config_dir: str | Path | None
) -> tuple[Solution, System, tuple[float, ...]]:
    """Also the system, and the dispatch as one vector."""
    grid = build_grid(overrides, [] if case_file is None else [case_file], config_dir)
    if grid.runs > 1:
        raise InputError(f"These overrides make {grid.runs:,} runs. Use `chped sweep` for a grid.")
    for note in grid.notes:
        print(printable(note), file=sys.stderr)
    [(configuration, [seed])] = grid.seeds.items()
    plan = replace(grid.plans[configuration], seed=seed)
    with doing("Searching"):
        outcome = run(plan)
    record = Record.of(configuration, seed, outcome)
    bound, front = known_bound(plan.system), outcome.front
    solution = Solution(
        configuration.case,
        configuration.algorithm,
        seed,
        configuration.parameters,
        gap=RunRow.of(record).gap(bound.lower_bound if bound else None),
        feasible=record.feasible,
        **outcome.assessment.figures(),
        evaluations=outcome.evaluations,
        seconds=outcome.seconds,
        dispatch=plan.system.by_output(record.dispatch),
        curve=outcome.curve,
        island_curves=outcome.island_curves,
        migrations=outcome.migrations,
        front=None if front is None else listed_points(plan.system, front.points, front.dispatches),
        hypervolume=None if front is None else front.hypervolume,
        periods=period_figures(plan.system, outcome.dispatch) if plan.system.periods > 1 else None,
        names=dict(plan.system.names) or None,
        **shortfalls(plan.system, outcome.dispatch),
        **network_figures(plan.system, outcome.dispatch),
    )
    return solution, plan.system, record.dispatch
