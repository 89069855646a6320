"""A feasible schedule of a day, or the first period that cannot be served. No cost is looked at."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from chped_dist.model.assess import assess
from chped_dist.model.periods import equal_shares, first_periods
from chped_dist.model.system import Floats, System
from chped_dist.model.units import TOLERANCE
from chped_dist.model.validation import require_workable_size
from chped_dist.proof.highs import Clock, Program, no_hurry, solve
from chped_dist.proof.regions import convex_pieces, corners_of
from chped_dist.proof.rows import balance_rows, level_rows, ramp_rows

SECONDS = 60.0
NEWTON_STEPS = 12
BREACH_WEIGHT = 1e5  # against a MW of distance from the schedule before
CLOSE = TOLERANCE / 50
RAMP_SLACK = 0.9 * TOLERANCE  # for ramps that only the tolerance lets a schedule keep
# Any good answer will do, and proving that none exists needs all of the solver's means.
OPTIONS = {"presolve": "on", "mip_rel_gap": 0.9, "mip_heuristic_run_feasibility_jump": True}


class Feasibility(NamedTuple):
    schedule: tuple[float, ...] | None = None
    unserved: int | None = None  # the first period, from 1, by which the demand cannot be met

    @property
    def note(self) -> str:
        return (
            f"No schedule meets the demand up to period {self.unserved} within the units' limits "
            "and ramps."
        )


def feasibility(system: System) -> Feasibility:
    """Whatever its emission cap. Both fields are None when neither could be shown."""
    return _once_for_all_costs(system.without_costs())


@lru_cache(maxsize=32)
def _once_for_all_costs(system: System) -> Feasibility:
    return find_feasibility(system, no_hurry(SECONDS))


def find_feasibility(system: System, clock: Clock) -> Feasibility:
    require_workable_size(system)
    day = _Day(system)
    if schedule := day.schedule(clock):
        return Feasibility(schedule)
    if not (clock.left() and day.is_impossible(clock)):
        return Feasibility(_Day(system, RAMP_SLACK).schedule(clock) if clock.left() else None)
    served, unserved = 0, system.periods
    while unserved - served > 1 and clock.left():
        middle = (served + unserved) // 2
        if _Day(first_periods(system, middle), has_end=False).is_impossible(clock):
            unserved = middle
        else:
            served = middle
    return Feasibility(unserved=unserved)


class _Day:
    """The limits and ramps as a program. Its columns: outputs, pieces' weights, stores'."""

    def __init__(self, system: System, ramp_slack: float = 0.0, has_end: bool = True) -> None:
        self._system, periods = system, system.periods
        on_outputs, on_weights, limits, is_whole = _pieces(system)
        each, (changes, ramps) = sparse.eye_array(periods), ramp_rows(system)
        ramps += np.array([[-ramp_slack], [ramp_slack]])
        levels = level_rows(system, has_end)
        self._matrix = sparse.block_array(
            [
                [sparse.kron(each, on_outputs), sparse.kron(each, on_weights), None],
                [changes, None, None],
                [levels.on_outputs, None, levels.on_own],
            ]
        )
        self._row_limits = np.hstack([np.tile(limits, periods), ramps, levels.row_limits])
        weights = np.tile([[0.0], [1.0]], periods * len(is_whole))
        self._limits = np.hstack([system.limits.reshape(2, -1), weights, levels.limits])
        is_whole = is_whole * periods + levels.is_whole
        self.integers = tuple((system.size + np.flatnonzero(is_whole)).tolist())

    def schedule(self, clock: Clock) -> tuple[float, ...] | None:
        """A feasible one, if Newton's steps from equal shares end at one."""
        system, schedule, integers = self._system, equal_shares(self._system), None
        has_matrix = any(balance.loss_terms[0].size for balance in system.balances)
        for _ in range(NEWTON_STEPS):
            x = self._nearest(schedule, integers, clock) if clock.left() else None
            if x is None:
                break
            schedule = np.clip(x[: system.size], *system.limits.reshape(2, -1))
            if max(map(abs, assess(system, schedule).violations)) < CLOSE:
                return tuple(schedule.tolist())
            # While the balances hold but for the losses' curvature, keep each unit in its piece.
            is_balanced = x[-2 * system.demands.size :].sum() < TOLERANCE
            if not is_balanced and integers is None and not has_matrix:
                break
            integers = x[list(self.integers)].round() if is_balanced and self.integers else None
        return tuple(schedule.tolist()) if assess(system, schedule).feasible else None

    def _balances(self, schedule: Floats) -> tuple[sparse.sparray, Floats]:
        rows, wanted = balance_rows(self._system, schedule)
        rows.resize(rows.shape[0], self._limits.shape[1])
        return rows, wanted

    def _nearest(self, schedule: Floats, integers: Floats | None, clock: Clock) -> Floats | None:
        """The schedule that breaches the balances least, and then is nearest to this one."""
        rows, wanted = self._balances(schedule)
        size, balances = len(schedule), len(wanted)

        def both_ways(count: int) -> sparse.sparray:
            return sparse.hstack([sparse.eye_array(count), -sparse.eye_array(count)])

        matrix = sparse.block_array(
            [
                [self._matrix, None, None],
                [sparse.eye_array(size, rows.shape[1]), both_ways(size), None],
                [rows, None, both_ways(balances)],
            ],
            format="csc",
        )
        limits = np.hstack([self._limits, np.tile([[0], [np.inf]], 2 * (size + balances))])
        if integers is not None:
            limits[:, list(self.integers)] = integers
        cost = np.repeat([0, 1, BREACH_WEIGHT], [rows.shape[1], 2 * size, 2 * balances])
        row_limits = np.hstack([self._row_limits, [schedule] * 2, [wanted] * 2])
        whole = self.integers if integers is None else ()
        return solve(
            Program(cost, limits, matrix, row_limits, whole), clock, nodes=2000, options=OPTIONS
        ).x

    def is_impossible(self, clock: Clock) -> bool:
        """Proven so, with the tolerance on every limit and with room for the losses' curvature."""
        system = self._system
        lower, upper = system.box
        rows, wanted = self._balances(np.tile((lower + upper) / 2, system.periods))
        row_limits = np.hstack([self._row_limits, [wanted] * 2])
        for row, balance in enumerate(system.balances):
            if (matrix := balance.loss_terms[0]).size:
                half = (upper - lower)[balance.outputs] / 2
                most = half @ np.abs(matrix) @ half
                own = slice(row - len(wanted), None, len(system.balances))
                row_limits[1, own] += most
                if np.linalg.eigvalsh(matrix)[0] < 0:
                    row_limits[0, own] -= most
        margin = 2 * TOLERANCE * np.array([[-1], [1]])
        matrix = sparse.vstack([self._matrix, rows], format="csc")
        program = Program(
            np.zeros(matrix.shape[1]),
            self._limits + margin * (np.arange(matrix.shape[1]) < system.size),
            matrix,
            row_limits + margin,
            self.integers,
        )
        return solve(program, clock, nodes=10**6, options=OPTIONS).bound == np.inf


def _pieces(system: System) -> tuple[sparse.sparray, sparse.sparray, Floats, list[bool]]:
    """One period's rows that make each unit a mix of the corners of one of its convex pieces."""
    powers, chps = len(system.power_units), len(system.chp_units)
    units: list[tuple[list[int], list[Floats]]] = [
        ([i], [np.array(span)[:, None] for span in unit.ranges])
        for i, unit in enumerate(system.power_units)
        if len(unit.ranges) > 1
    ]
    for i, chp in enumerate(system.chp_units, powers):
        units.append(([i, i + chps], list(map(corners_of, convex_pieces(chp.region)))))
    on_outputs, on_weights = [], []
    wanted: list[float] = []
    is_whole: list[bool] = []
    for outputs, pieces in units:
        choice, mix = len(wanted), len(wanted) + 1
        wanted += [1.0] + [0.0] * len(outputs)
        on_outputs += [(mix + axis, i, -1.0) for axis, i in enumerate(outputs)]
        for corners in pieces:
            on_weights += [(choice, len(is_whole), 1.0), (len(wanted), len(is_whole), -1.0)]
            is_whole.append(len(pieces) > 1)
            for corner in corners.tolist():
                on_weights.append((len(wanted), len(is_whole), 1.0))
                on_weights += [(mix + axis, len(is_whole), x) for axis, x in enumerate(corner)]
                is_whole.append(False)
            wanted.append(0.0)

    def matrix(entries: list[tuple[int, int, float]], columns: int) -> sparse.sparray:
        row, column, value = np.reshape(entries, (-1, 3)).T
        return sparse.coo_array(
            (value, (row.astype(int), column.astype(int))), (len(wanted), columns)
        )

    limits = np.array([wanted, wanted])
    return (
        matrix(on_outputs, len(system.outputs)),
        matrix(on_weights, len(is_whole)),
        limits,
        is_whole,
    )
