"""How ICHHO's groups turn to another part of the front."""

import numpy as np

from chped_dist.model.kernels.arrays import Cap, period_of
from chped_dist.search.algorithm import State
from chped_dist.search.front import aims
from chped_dist.search.ichho_steps.groups import DISSOLVED
from chped_dist.search.problem import Problem


def aim_hawks(problem: Problem, state: State, elapsed: float) -> Cap:
    """Evaluate the hawks for the archive, score them at a new aim, and give them new rabbits.

    The groups' rabbits are the archive's best for that aim.
    """
    archive = problem.archive
    assert archive
    positions, costs = problem.evaluate(state.positions)
    emissions = problem.emissions(positions)
    archive.add(positions, costs, emissions)
    rate = aims.exchange_rate(archive.points, period_of(problem.arrays))
    aim = aims.aim_at(aims.place_at(elapsed), archive.points, rate)
    state.positions, state.costs = positions, aims.scores(aim, costs, emissions)
    rabbits, kept = state.memory["rabbits"], aims.scores(aim, *archive.points.T)
    rabbits = rabbits[rabbits != DISSOLVED][: len(kept)]
    best = np.argsort(kept, kind="stable")[: len(rabbits)]
    state.positions[rabbits], state.costs[rabbits] = archive.positions(best), kept[best]
    return aim
