"""How to call a function: which bounds it takes, and the T that spends a budget.

Short runs on a test function show both. They tell nothing of the system's costs.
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

    def length(self, budget: int) -> int:
        return max(self.shortest, math.ceil((budget - self.at_start) / self.per_length - 1e-9))


@lru_cache(maxsize=64)
def fit(
    function: Function, forms: tuple[str, ...], box: bytes, population: int, budget: int
) -> Fit:
    """With the first form of bounds that works. Else the error is of the one that came furthest."""
    limits, errors, doubtful = np.frombuffer(box).reshape(2, -1), [], []
    for form in forms:
        with function.session() as session:
            session.by_columns = form == "columns"
            try:
                found = _fit(session, form, limits, population, budget)
            except CodeError as error:
                errors.append((session.spent, error))
                continue
        if not session.has_only_squares:
            return found
        doubtful.append(found)  # a column plus a row makes such a matrix, and no error
    if doubtful:
        return doubtful[0]
    raise max(errors, key=lambda one: one[0])[1]


def _fit(session: Session, form: str, box: Floats, population: int, budget: int) -> Fit:
    objective, counts = _test_function(box), dict[int, int]()
    enough = max(GENERATIONS * population, SHARE * budget)
    most, length = round(max(budget, GROWTH**2 * enough)), FIRST_LENGTH
    if population == box.shape[1]:  # only a matrix that is not square shows its rows from columns
        with suppress(CodeError):
            session.call(objective, box, form, (1, 2 * population, length), most)
    while session.spent < most and not _is_clear(counts, enough):
        try:
            session.call(objective, box, form, (1, population, length), most)
            counts |= {length: session.spent} if session.spent < most else {}
        except CodeError:
            if length > 2 * population:  # as a number of evaluations, less may be too few
                raise
        length = length + 1 if length == FIRST_LENGTH else length * GROWTH
    if not session.spent:
        raise InputError("The function returns without calling fobj, its sixth argument.")
    return Fit(form, session.by_columns, min(counts, default=FIRST_LENGTH), *_line(counts))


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
