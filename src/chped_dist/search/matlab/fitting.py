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

FIRST_LENGTH, GROWTH = 4, 4  # T is 4, 5, 20, 80, …
GENERATIONS, SHARE = 15, 0.01  # the longest trial has at least so many, and so much of the budget


class Fit(NamedTuple):
    """A call with T evaluates about `at_start + T * per_length` dispatches."""

    bounds: str
    by_columns: bool
    shortest: int  # the least T that is known to work
    at_start: float
    per_length: float
    ignored: tuple[str, ...]  # of N and T, those that change nothing

    def length(self, budget: int) -> int:
        return max(self.shortest, math.ceil((budget - self.at_start) / self.per_length - 1e-9))


class _Trial(NamedTuple):
    length: int
    most: int  # the evaluations at which it would have been ended
    costs: list[float]  # of all that it evaluated


@lru_cache(maxsize=64)
def fit(
    function: Function, forms: tuple[str, ...], box: bytes, population: int, budget: int
) -> Fit:
    """With the first form of bounds that works. Else the error is of the one that came furthest."""
    limits, errors, doubtful = np.frombuffer(box).reshape(2, -1), [], []
    for form in forms:
        by_columns, has_only_squares = form == "columns" or function.call.is_cec, True
        if population == limits.shape[1]:  # only a matrix that is not square shows its direction
            with function.session() as session, suppress(CodeError):
                session.by_columns = by_columns
                _try(session, form, limits, 2 * population, FIRST_LENGTH, GENERATIONS * population)
            by_columns, has_only_squares = session.by_columns, session.has_only_squares
        with function.session() as session:
            session.by_columns, session.has_only_squares = by_columns, has_only_squares
            try:
                found, trial = _fit(session, form, limits, population, budget)
            except CodeError as error:
                errors.append((session.spent, error))
                continue
        if _ignores_population(function, found, limits, population, trial):
            found = found._replace(ignored=("N", *found.ignored))
        if not session.has_only_squares:
            return found
        doubtful.append(found)  # a column plus a row makes such a matrix, and no error
    if doubtful:
        return doubtful[0]
    raise max(errors, key=lambda one: one[0])[1]


def _fit(
    session: Session, form: str, box: Floats, population: int, budget: int
) -> tuple[Fit, _Trial]:
    """Also the longest trial, where possible one that ended by itself."""
    counts, trials = dict[int, int](), list[_Trial]()
    enough = max(GENERATIONS * population, SHARE * budget)
    most, length = round(max(budget, GROWTH**2 * enough)), FIRST_LENGTH
    while session.spent < most and not _is_clear(counts, enough):
        try:
            trials.append(_try(session, form, box, population, length, most))
            counts |= {length: session.spent} if session.spent < most else {}
        except CodeError:
            if length > 2 * population:  # as a number of evaluations, less may be too few
                raise
        length = length + 1 if length == FIRST_LENGTH else length * GROWTH
    if not session.spent:
        raise InputError("The function returns without calling fobj.")
    ignored = ("T",) if len({len(trial.costs) for trial in trials}) < 2 else ()
    found = Fit(
        form, session.by_columns, min(counts, default=FIRST_LENGTH), *_line(counts), ignored
    )
    return found, max(trials, key=lambda trial: (trial.length in counts, trial.length))


def _try(
    session: Session, form: str, box: Floats, population: int, length: int, most: int
) -> _Trial:
    test_function, seen = _test_function(box), list[float]()

    def objective(x: Floats, costs: Floats) -> None:
        test_function(x, costs)
        seen.extend(costs.tolist())

    session.call(objective, box, form, (1, population, length), most)
    return _Trial(length, most, seen)


def _ignores_population(
    function: Function, found: Fit, box: Floats, population: int, trial: _Trial
) -> bool:
    """Then twice the population evaluates the very same dispatches."""
    most = min(trial.most, len(trial.costs) + 1)
    with function.session() as session, suppress(CodeError):
        session.by_columns = found.by_columns
        again = _try(session, found.bounds, box, 2 * population, trial.length, most)
        return again.costs == trial.costs
    return False


def _counts_iterations(counts: dict[int, int]) -> bool:
    """Then T + 1 makes more evaluations. A limit on evaluations is met a generation at a time."""
    return counts.get(FIRST_LENGTH + 1, 0) > counts.get(FIRST_LENGTH, math.inf)


def _is_near(count: int, length: int) -> bool:
    return 0.75 * length <= count <= 1.4 * length


def _is_proportional(counts: dict[int, int]) -> bool:
    *_, (short, few), (long, many) = counts.items()
    return few > min(counts.values()) and math.isclose(few / short, many / long, rel_tol=0.1)


def _is_clear(counts: dict[int, int], enough: float) -> bool:
    if len(counts) < 3:
        return False
    long, many = max(counts.items())
    if _counts_iterations(counts):
        step = counts[FIRST_LENGTH + 1] - counts[FIRST_LENGTH]
        is_exact = many == counts[FIRST_LENGTH] + step * (long - FIRST_LENGTH)
        return is_exact or many >= enough or long > GROWTH * enough
    is_ignored, has_grown = long > GROWTH * max(many, enough), many > min(counts.values())
    return is_ignored or (has_grown and _is_near(many, long)) or _is_proportional(counts)


def _line(counts: dict[int, int]) -> tuple[float, float]:
    """The evaluations at the start, and for each step of T."""
    if len(counts) < 2:  # the least T makes enough
        return 0.0, math.inf
    (short, few), *_, (long, many) = counts.items()
    slope = (many - few) / (long - short)
    if _counts_iterations(counts) and slope > 1.05:
        return many - long * slope, slope
    if _is_proportional(counts) and not _is_near(many, long):  # its own count leaves some out
        return 0.0, many / long
    return 0.0, 1.0


def _test_function(box: Floats) -> Objective:
    """Rastrigin's. As in a dispatch, most moves fail, and some outputs are best at a limit."""
    lower, width = box[0], box[1] - box[0]
    centre = np.resize([0.4, 0.0, 0.7, 1.0], lower.size)

    def rastrigin(x: Floats, costs: Floats) -> None:
        share = np.fmin(np.fmax((x - lower) / width, 0.0), 1.0)  # NaN becomes 0
        z = 10 * (share - centre)
        costs[:] = 1.0 + (z * z + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)
        x[:] = lower + share * width

    return rastrigin
