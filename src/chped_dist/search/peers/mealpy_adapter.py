"""mealpy's algorithms. They can take the repaired position back."""

from collections.abc import Collection
from functools import cache, partial
from typing import Any

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.search.peers.rival import Objective, RivalWithOwnLoop, parameters_of

USUAL_EPOCHS, MOST_EPOCHS = 1000, 100_000  # the second is mealpy's limit


@cache
def classes() -> dict[str, type]:
    import mealpy

    return mealpy.get_all_optimizers(verbose=False)


class Mealpy(RivalWithOwnLoop):
    library = "mealpy"
    probe_length = 10

    def option_names(self) -> Collection[str]:
        return parameters_of(classes()[self.name]) - {"epoch", "pop_size"}

    def _build(self, length: int) -> Any:
        kind = partial(classes()[self.name], pop_size=self.hawks, **self.options)
        try:
            return kind(epoch=min(length, MOST_EPOCHS))
        except ValueError:  # the default options of a few suit only a long run
            return kind(epoch=min(max(length, USUAL_EPOCHS), MOST_EPOCHS))

    def minimise(self, objective: Objective, box: Floats, length: int, seed: int) -> None:
        from mealpy import FloatVar, Problem

        class Dispatch(Problem):
            obj_func = staticmethod(objective)

            def correct_solution(self, x: Floats) -> Floats:
                """What mealpy's own does, without its Python loop over the outputs."""
                return np.minimum(np.maximum(x, box[0]), box[1])

        problem = Dispatch(FloatVar(lb=box[0], ub=box[1]), minmax="min", log_to=None)
        search = self._build(length)
        early = {"max_epoch": length} if search.epoch > length else None
        search.solve(problem, termination=early, seed=seed)
