"""A feasible schedule, or what cannot be served and from when. No cost is looked at."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from chped_dist.model.assess import assess
from chped_dist.model.errors import printable, quoted
from chped_dist.model.periods import equal_shares, first_periods
from chped_dist.model.system import Floats, System
from chped_dist.model.units import TOLERANCE
from chped_dist.model.validation import require_workable_size
from chped_dist.proof.best_so_far import BestSoFar
from chped_dist.proof.closing import close_gap
from chped_dist.proof.highs import Clock, Program, no_hurry, solve
from chped_dist.proof.regions import convex_pieces, corners_of
from chped_dist.proof.rows import balance_rows, level_rows, ramp_rows

SECONDS = 60.0
NEWTON_STEPS = 12
BREACH_WEIGHT, END_WEIGHT = 1e5, 1e3  # against a MW of distance from the schedule before
MOST_NAMED = 5  # areas or stores in a note
CLOSE = TOLERANCE / 50
RAMP_SLACK = 0.9 * TOLERANCE  # for ramps that only the tolerance lets a schedule keep
# Any good answer will do, and proving that none exists needs all of the solver's means.
OPTIONS = {"presolve": "on", "mip_rel_gap": 0.9, "mip_heuristic_run_feasibility_jump": True}
CLOSEST = OPTIONS | {"mip_rel_gap": 0.01}


class Feasibility(NamedTuple):
    schedule: tuple[float, ...] | None = None
    unserved: int | None = None  # the first period, from 1, by which the demand cannot be met
    note: str = ""  # which says so


def feasibility(system: System) -> Feasibility:
    """Whatever its emission cap. It is empty when neither could be shown."""
    return _once_for_all_costs(system.without_costs())


@lru_cache(maxsize=32)
def _once_for_all_costs(system: System) -> Feasibility:
    return find_feasibility(system, no_hurry(SECONDS))


def find_feasibility(system: System, clock: Clock) -> Feasibility:
    require_workable_size(system)
    day = _Day(system)
    nearest = equal_shares(system) if (found := day.nearest(clock)) is None else found
    if assess(system, nearest).feasible:
        return Feasibility(tuple(nearest.tolist()))
    if not (clock.left() and day.is_impossible(nearest, clock)):
        best = BestSoFar(system.without_costs(), None)
        if clock.left() and (loose := _Day(system, RAMP_SLACK).nearest(clock)) is not None:
            best.offer(loose)
        if system.has_network and best.dispatch is None:
            close_gap(best, clock)  # slow, but it misses nothing
        if best.lower < np.inf:
            return Feasibility(None if best.dispatch is None else tuple(best.dispatch.tolist()))
    served, unserved = 0, system.periods
    while unserved - served > 1 and clock.left():
        middle = (served + unserved) // 2
        first = _Day(first_periods(system, middle), has_end=False)
        if first.is_impossible(nearest[: middle * len(system.outputs)], clock):
            unserved = middle
        else:
            served = middle
    return unserved_in(system, unserved, clock.with_grace())


def unserved_in(system: System, period: int, clock: Clock) -> Feasibility:
    """Of a system that is proven infeasible by this period. The note names areas and stores."""
    opening = f"schedule meets the demand up to period {period}"
    opening = opening if system.periods > 1 else "dispatch meets the demand"
    if not system.has_network:
        return Feasibility(None, period, f"No {opening} within the units' limits and ramps.")
    first = first_periods(system, period)
    nearest = _Day(first, has_end=False).nearest(clock, CLOSEST)
    misses = _unserved_balances(first, nearest)
    if not misses and system.stores:
        nearest = _Day(system, has_end=False).nearest(clock, CLOSEST, wants_end=True)
        if misses := _missed_levels(system, nearest):
            opening = "schedule meets the demand and ends at the stores' final levels"
    if not misses and system.emission_cap is not None:
        opening += " and the cap"
    if len(misses) > MOST_NAMED:
        misses[MOST_NAMED:] = [f"{len(misses) - MOST_NAMED} more"]
    named = f" The nearest one found leaves {', and '.join(misses)}." if misses else ""
    return Feasibility(None, period, f"No {opening} within all limits.{named}")


def _unserved_balances(system: System, schedule: Floats | None) -> list[str]:
    if schedule is None:
        return []
    found = []
    for balance in system.balances:
        surpluses = [balance.surplus(x, t) for t, x in enumerate(system.by_period(schedule))]
        for word, sign in (("little", -1), ("much", 1)):
            if not (amount := sum(sign * x for x in surpluses if sign * x > TOLERANCE)):
                continue
            where = "the system" if balance.area is None else f"area {quoted(balance.area)}"
            unit = "MWh" if system.periods > 1 else balance.unit
            found.append(f"{where} with {amount:,.6g} {unit} too {word} {balance.carrier}")
    return found


def _missed_levels(system: System, schedule: Floats | None) -> list[str]:
    if schedule is None:
        return []
    labels, ends = system.labels[system.first_store :], system.levels(schedule)[:, -1]
    return [
        f"{printable(label)} at {end:z,.7g} MWh instead of {store.final_level:,.7g}"
        for label, store, end in zip(labels, system.stores, ends, strict=True)
        if abs(end - store.final_level) > TOLERANCE
    ]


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
        self._first_of_stores = system.size + weights.shape[1]
        is_whole = is_whole * periods + levels.is_whole
        self.integers = tuple((system.size + np.flatnonzero(is_whole)).tolist())

    def nearest(
        self, clock: Clock, options: dict[str, Any] = OPTIONS, wants_end: bool = False
    ) -> Floats | None:
        """Where Newton's steps from equal shares end. None if no step could be taken.

        With `wants_end`, it is also as near to the final levels as the balances let it be.
        """
        system, schedule, integers = self._system, equal_shares(self._system), None
        found = None
        has_matrix = any(balance.loss_terms[0].size for balance in system.balances)
        for _ in range(NEWTON_STEPS):
            program = self._step(schedule, integers, wants_end)
            x = solve(program, clock, nodes=2000, options=options).x if clock.left() else None
            if x is None:
                break
            before, schedule = schedule, np.clip(x[: system.size], *system.limits.reshape(2, -1))
            found = schedule
            if max(map(abs, assess(system, schedule).violations)) < CLOSE:
                break
            # While the balances hold but for the losses' curvature, keep each unit in its piece.
            is_balanced = x[-2 * system.demands.size :].sum() < TOLERANCE
            # In a network's many outputs, the solver's gap can hide a breach until the next step.
            is_final = not (has_matrix or system.has_network) or np.array_equal(before, schedule)
            if not is_balanced and integers is None and is_final:
                break
            integers = x[list(self.integers)].round() if is_balanced and self.integers else None
        return found

    def _balances(self, schedule: Floats) -> tuple[sparse.csr_array, Floats]:
        rows, wanted = balance_rows(self._system, schedule)
        rows.resize(rows.shape[0], self._limits.shape[1])
        return rows, wanted

    def _step(self, schedule: Floats, integers: Floats | None, wants_end: bool) -> Program:
        """For the schedule that breaches the balances least, and then is nearest to this one."""
        system, (rows, wanted) = self._system, self._balances(schedule)
        stores = system.stores if wants_end else ()
        ends = self._first_of_stores + system.periods * (4 * np.arange(len(stores)) + 3) - 1
        picked = sparse.eye_array(rows.shape[1], format="csr")[np.r_[: system.size, ends]]
        targets = np.append(schedule, [store.final_level for store in stores])
        size, balances = len(targets), len(wanted)

        def both_ways(count: int) -> sparse.sparray:
            return sparse.hstack([sparse.eye_array(count), -sparse.eye_array(count)])

        matrix = sparse.block_array(
            [
                [self._matrix, None, None],
                [picked, both_ways(size), None],
                [rows, None, both_ways(balances)],
            ],
            format="csc",
        )
        limits = np.hstack([self._limits, np.tile([[0], [np.inf]], 2 * (size + balances))])
        if integers is not None:
            limits[:, list(self.integers)] = integers
        weights = [0, 1, END_WEIGHT, 1, END_WEIGHT, BREACH_WEIGHT]
        cost = np.repeat(weights, [rows.shape[1], *[system.size, len(stores)] * 2, 2 * balances])
        row_limits = np.hstack([self._row_limits, [targets] * 2, [wanted] * 2])
        whole = self.integers if integers is None else ()
        return Program(cost, limits, matrix, row_limits, whole)

    def _about(self, schedule: Floats) -> tuple[sparse.sparray, Floats]:
        """Rows that enclose the balances with a loss matrix, exactly at this schedule's limits.

        With d the way from it, the losses are within their tangent ± Σ weight·d², and each d² is
        under its chord.
        """
        system, (rows, wanted) = self._system, self._balances(schedule)
        centres = system.by_period(schedule)
        low, high = system.limits + np.reshape([-2 * TOLERANCE, 2 * TOLERANCE], (2, 1, 1))
        slopes, offsets = low + high - 2 * centres, centres**2 - low * high
        blocks, limits = [sparse.csr_array((0, rows.shape[1]))], [np.zeros((2, 0))]
        periods, free = np.arange(system.periods), np.full(system.periods, np.inf)
        for number, balance in enumerate(system.balances):
            if (matrix := balance.loss_terms[0]).size:
                own, row = balance.outputs, periods * len(system.balances) + number
                weights = np.abs(matrix).sum(axis=1)
                places = (
                    np.repeat(periods, len(own)),
                    (periods[:, None] * len(system.outputs) + own).ravel(),
                )
                entries = (weights * slopes[:, own]).ravel()
                chords = sparse.csr_array((entries, places), shape=(len(row), rows.shape[1]))
                under = 0 if np.linalg.eigvalsh(matrix)[0] >= 0 else 1
                rise = offsets[:, own] @ weights
                blocks += [rows[row] - chords, rows[row] + under * chords]
                limits += [
                    np.array([-free, wanted[row] + rise]),
                    np.array([wanted[row] - under * rise, free]),
                ]
        return sparse.vstack(blocks), np.hstack(limits)

    def is_impossible(self, nearest: Floats, clock: Clock) -> bool:
        """Proven so, with the tolerance on every limit and with room for the losses' curvature.

        That room is least about the middle of the limits, and about the `nearest` schedule.
        """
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
        near_rows, near_limits = self._about(nearest)
        matrix = sparse.vstack([self._matrix, rows, near_rows], format="csc")
        is_widened = np.arange(matrix.shape[1]) < system.size
        is_widened[self._first_of_stores :] = (
            np.arange(4 * system.periods * len(system.stores)) // system.periods % 4 < 3
        )
        program = Program(
            np.zeros(matrix.shape[1]),
            self._limits + margin * is_widened,
            matrix,
            np.hstack([row_limits, near_limits]) + margin,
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
