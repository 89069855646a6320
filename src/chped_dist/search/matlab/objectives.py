"""Whether a function takes two objectives from fobj, and if so, as a row or as a column.

The wrong one often raises no error, as a row compared with a column is a matrix. So short runs on
a test function try both.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats
from chped_dist.search.matlab.calibration import rastrigin_on
from chped_dist.search.matlab.session import COLUMN, ROW, SCALAR, CodeError, Function, Shape

GENERATIONS = 5  # of a trial
OTHER_UNIT = 2.0**-20  # for the second objective; a power of two changes no rounding


@lru_cache(maxsize=64)
def fitting_shapes(
    function: Function, forms: tuple[str, ...], box: bytes, population: int
) -> tuple[Shape, ...]:
    """The shapes that suit it. Code for one objective is refused."""
    limits, errors = np.frombuffer(box).reshape(2, -1), []
    population += 2 * (population == limits.shape[1])  # a square matrix hides its direction
    shapes = (COLUMN, ROW) if function.call.vector_meant == "column" else (ROW, COLUMN)

    def trial(form: str, shape: Shape, unit: float = 1.0) -> list[list[float]] | None:
        """The dispatches that it evaluates, or None if it fails."""
        rastrigin, seen, most = rastrigin_on(limits), [], GENERATIONS * population

        def objective(x: Floats, costs: Floats) -> None:
            rastrigin(x, costs)
            seen.extend(x.tolist())
            if shape != SCALAR:
                costs[:, 1] *= unit

        with replace(function, shape=shape).session() as session:
            session.by_columns = form == "columns" or function.call.is_cec
            try:
                session.call(objective, limits, form, (1, population, most), most)
            except CodeError as error:
                errors.append((session.spent, error))
                return None
        return seen

    for form in forms:
        working = {shape: seen for shape in shapes if (seen := trial(form, shape)) is not None}
        if not working:
            continue
        if not function.call.names_fronts and trial(form, SCALAR):
            raise _single_objective(
                function,
                "it runs with a cost alone, and has no name such as dominates, pareto or nObj",
                " If it is a multi-objective algorithm, give it an argument nObj, which gets 2.",
            )
        if len(working) == 1 or working[ROW] == working[COLUMN]:
            return tuple(working)
        if function.call.vector_meant:
            return shapes[:1]
        # Dominance does not depend on the objectives' units, unless the code mixes them up.
        # Nor does a search that is stuck, but that does not notice an objective's sign either.
        for shape in shapes:
            if trial(form, shape, OTHER_UNIT) == working[shape] != trial(form, shape, -1.0):
                return (shape,)
        raise InputError(
            f"{function.file} searches in one way if fobj gives the objectives as a row, and in "
            "another if as a column, and its code does not show which it means. Call it from a "
            "function of your own that passes @(x) reshape(fobj(x), 1, []) for a row, or "
            "@(x) reshape(fobj(x), [], 1) for a column, and name that file."
        )
    error = max(errors, key=lambda one: one[0])[1]
    if not function.call.names_fronts and any(trial(form, SCALAR) for form in forms):
        cause = "it runs with a cost alone, but not with a vector of cost and emission"
        raise _single_objective(function, cause, f" That fails at {error}")
    raise error


def _single_objective(function: Function, cause: str, more: str) -> InputError:
    return InputError(
        f"{function.file} seems to have a single objective: {cause}. "
        f"Leave out objective=front.{more}"
    )
