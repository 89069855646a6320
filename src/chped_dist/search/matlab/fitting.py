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

FIRST_LENGTH, GROWTH = 5, 4
GENERATIONS, SHARE = 15, 0.01  # the longest trial has at least so many, and so much of the budget


class Fit(NamedTuple):
    """A call with T evaluates about `at_start + T * per_length` dispatches."""

    bounds: str
    by_columns: bool
    shortest: int  # the least T that is known to work
    at_start: float = 0.0
    per_length: float = 1.0

    def length(self, budget: int) -> int:
        return max(self.shortest, math.ceil((budget - self.at_start) / self.per_length - 1e-9))


@lru_cache(maxsize=64)
def fit(
    function: Function, forms: tuple[str, ...], box: bytes, population: int, budget: int
) -> Fit:
    """With the first form of bounds that works. Else the error is of the one that came furthest."""
    errors = []
    for form in forms:
        with function.session() as session:
            try:
                return _fit(session, form, np.frombuffer(box).reshape(2, -1), population, budget)
            except CodeError as error:
                errors.append((session.spent, error))
    raise max(errors, key=lambda one: one[0])[1]


def _fit(session: Session, form: str, box: Floats, population: int, budget: int) -> Fit:
    objective, counts = _test_function(box), dict[int, int]()
    enough = max(GENERATIONS * population, SHARE * budget)
    most = max(budget, GROWTH * GROWTH * enough)
    length = FIRST_LENGTH
    if population == box.shape[1]:  # only a matrix that is not square shows its rows from columns
        with suppress(CodeError):
            session.call(objective, box, form, (1, 2 * population, length), int(most))
    while session.spent < most:
        try:
            session.call(objective, box, form, (1, population, length), int(most))
            counts[length] = session.spent
        except CodeError:
            if length > 2 * population:  # as a number of evaluations, less may be too few
                raise
        is_long = length > GROWTH * GENERATIONS * population  # and still few: it ignores T
        if len(counts) > 1 and (session.spent >= enough or is_long):
            break
        length *= GROWTH
    if not session.spent:
        raise InputError("The function returns without calling fobj, its sixth argument.")
    if session.spent >= most:  # it was cut short, so even the least T may be enough
        return Fit(form, session.by_columns, min(counts, default=length), per_length=math.inf)
    *_, (short, few), (long, many) = counts.items()
    found = Fit(form, session.by_columns, min(counts))
    if many <= few or all(
        abs(n - t) <= GROWTH * population for t, n in [(short, few), (long, many)]
    ):
        return found  # T counts evaluations, or nothing
    per_length = (many - few) / (long - short)
    return found._replace(at_start=many - long * per_length, per_length=per_length)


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
