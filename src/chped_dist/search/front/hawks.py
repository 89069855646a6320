"""How ICHHO's groups turn to another part of the front."""

import numpy as np

from chped_dist.model.kernels.arrays import period_of
from chped_dist.search.algorithm import State
from chped_dist.search.archive import Archive
from chped_dist.search.front import scalarisation
from chped_dist.search.ichho_steps.groups import DISSOLVED
from chped_dist.search.problem import Problem


def next_subproblem(problem: Problem, state: State, elapsed: float) -> Problem:
    """Evaluate the hawks for the archive, and return the subproblem that is due now.

    The hawks get their scores in it, and the archive's best points for it become the rabbits.
    """
    archive = problem.archive
    assert archive
    positions, objectives = problem.evaluate(state.positions)
    costs, emissions = objectives.T.copy()
    emissions[costs == np.inf] = 0.0  # beyond the budget: its score is to be infinite, not NaN
    if not problem.keeps_repaired:  # the run's archive would give the repaired positions back
        if "trials" not in state.memory:
            state.memory["trials"] = Archive(archive.size, problem.lower.size)
        archive = state.memory["trials"]
        archive.add(positions, costs, emissions)
    rate = scalarisation.exchange_rate(archive.points, period_of(problem.arrays))
    cap = scalarisation.cap_at(scalarisation.place_at(elapsed), archive.points, rate)
    state.positions, state.costs = positions, scalarisation.scores(cap, costs, emissions)
    rabbits, kept = state.memory["rabbits"], scalarisation.scores(cap, *archive.points.T)
    rabbits = rabbits[rabbits != DISSOLVED][: len(kept)]
    best = np.argsort(kept, kind="stable")[: len(rabbits)]
    state.positions[rabbits], state.costs[rabbits] = archive.positions(best), kept[best]
    return problem.with_cap(cap)
