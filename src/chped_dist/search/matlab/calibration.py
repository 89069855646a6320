"""How to call a function: the bounds that it takes, the T that spends a budget, what it ignores.

Short runs on a test function show these. They tell nothing of the system's costs.
"""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats
from chped_dist.search.matlab.session import CodeError, Function, Objective, Session

FIRST_T, GROWTH = 4, 4  # the trials' T is 4, 5, 20, 80, …
# The longest trial has at least this many generations, and at least this share of the budget.
GENERATIONS, SHARE = 15, 0.01


class Calibration(NamedTuple):
    """A call with T evaluates about `at_start + T * per_t` dispatches."""

    bounds: str
    by_columns: bool
    least_t: int  # the least T that is known to work
    at_start: float
    per_t: float
    ignored: tuple[str, ...]  # of N and T, those that change nothing

    def t_for(self, budget: int) -> int:
        return max(self.least_t, math.ceil((budget - self.at_start) / self.per_t - 1e-9))


class _Trial(NamedTuple):
    t: int
    most: int  # the evaluations at which it would have been ended
    costs: list[float]  # of all that it evaluated


@lru_cache(maxsize=64)
def calibrate(
    function: Function, forms: tuple[str, ...], box: bytes, population: int, budget: int
) -> Calibration:
    """Use the first form of bounds that works. If none does, raise the error that came latest."""
    limits, errors, unconfirmed = np.frombuffer(box).reshape(2, -1), [], []
    for form in forms:
        by_columns, has_only_squares = form == "columns" or function.call.is_cec, True
        if population == limits.shape[1]:  # only a matrix that is not square shows its direction
            with function.session() as session, suppress(CodeError):
                session.by_columns = by_columns
                _try(session, form, limits, 2 * population, FIRST_T, GENERATIONS * population)
            by_columns, has_only_squares = session.by_columns, session.has_only_squares
        with function.session() as session:
            session.by_columns, session.has_only_squares = by_columns, has_only_squares
            try:
                found, trial = _calibrate(session, form, limits, population, budget)
            except CodeError as error:
                errors.append((session.spent, error))
                continue
        if _ignores_population(function, found, limits, population, trial):
            found = found._replace(ignored=("N", *found.ignored))
        if not session.has_only_squares:
            return found
        unconfirmed.append(found)  # a column plus a row is a square too, and raises no error
    if unconfirmed:
        return unconfirmed[0]
    raise max(errors, key=lambda one: one[0])[1]


def _calibrate(
    session: Session, form: str, box: Floats, population: int, budget: int
) -> tuple[Calibration, _Trial]:
    """Try ever larger T. Also return the longest trial, if possible one that ended by itself."""
    counts: dict[int, int] = {}  # by T: the evaluations of each trial that ended by itself
    trials: list[_Trial] = []
    enough = max(GENERATIONS * population, SHARE * budget)
    most, t = round(max(budget, GROWTH**2 * enough)), FIRST_T
    while session.spent < most and not _has_enough_trials(counts, enough):
        try:
            trials.append(_try(session, form, box, population, t, most))
            if session.spent < most:
                counts[t] = session.spent
        except CodeError:
            if t > 2 * population:  # a smaller T may count evaluations, and be too few
                raise
        t = t + 1 if t == FIRST_T else t * GROWTH
    if not session.spent:
        raise InputError("The function returns without calling fobj.")
    ignored = ("T",) if len({len(trial.costs) for trial in trials}) < 2 else ()
    found = Calibration(
        form, session.by_columns, min(counts, default=FIRST_T), *_start_and_slope(counts), ignored
    )
    return found, max(trials, key=lambda trial: (trial.t in counts, trial.t))


def _try(session: Session, form: str, box: Floats, population: int, t: int, most: int) -> _Trial:
    test_function, seen = rastrigin_on(box), list[float]()

    def objective(x: Floats, costs: Floats) -> None:
        test_function(x, costs)
        seen.extend((costs if costs.ndim == 1 else costs[:, 0]).tolist())

    session.call(objective, box, form, (1, population, t), most)
    return _Trial(t, most, seen)


def _ignores_population(
    function: Function, found: Calibration, box: Floats, population: int, trial: _Trial
) -> bool:
    """Whether twice the population evaluates the very same dispatches."""
    most = min(trial.most, len(trial.costs) + 1)
    with function.session() as session, suppress(CodeError):
        session.by_columns = found.by_columns
        again = _try(session, found.bounds, box, 2 * population, trial.t, most)
        return again.costs == trial.costs
    return False


def _counts_iterations(counts: dict[int, int]) -> bool:
    """Whether T counts iterations. If it counted evaluations, T + 1 would add none here."""
    return counts.get(FIRST_T + 1, 0) > counts.get(FIRST_T, math.inf)


def _is_near(count: int, t: int) -> bool:
    return 0.75 * t <= count <= 1.4 * t


def _is_proportional(counts: dict[int, int]) -> bool:
    *_, (short, few), (long, many) = counts.items()
    return few > min(counts.values()) and math.isclose(few / short, many / long, rel_tol=0.1)


def _has_enough_trials(counts: dict[int, int], enough: float) -> bool:
    if len(counts) < 3:
        return False
    long, many = max(counts.items())
    if _counts_iterations(counts):
        step = counts[FIRST_T + 1] - counts[FIRST_T]
        is_exact = many == counts[FIRST_T] + step * (long - FIRST_T)
        return is_exact or many >= enough or long > GROWTH * enough
    is_ignored, has_grown = long > GROWTH * max(many, enough), many > min(counts.values())
    return is_ignored or (has_grown and _is_near(many, long)) or _is_proportional(counts)


def _start_and_slope(counts: dict[int, int]) -> tuple[float, float]:
    """The evaluations at the start, and for each step of T."""
    if len(counts) < 2:  # the least T already spends the budget
        return 0.0, math.inf
    (short, few), *_, (long, many) = counts.items()
    slope = (many - few) / (long - short)
    if _counts_iterations(counts) and slope > 1.05:
        return many - long * slope, slope
    if _is_proportional(counts) and not _is_near(many, long):  # it counts only some evaluations
        return 0.0, many / long
    return 0.0, 1.0


def rastrigin_on(box: Floats) -> Objective:
    """As in a dispatch, most moves fail, and some outputs are best at a limit.

    A second objective is the same function, mirrored.
    """
    lower, width = box[0], box[1] - box[0]
    centre = np.resize([0.4, 0.0, 0.7, 1.0], lower.size)

    def rastrigin(x: Floats, costs: Floats) -> None:
        share = np.fmin(np.fmax((x - lower) / width, 0.0), 1.0)  # NaN becomes 0
        z = 10 * (share - centre if costs.ndim == 1 else share[:, None] - [centre, 1 - centre])
        costs[:] = 1.0 + (z * z + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=-1)
        x[:] = lower + share * width

    return rastrigin
