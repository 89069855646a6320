"""Find one feasible dispatch of a system, for the repair to fall back on. Nothing is evaluated."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from chped_dist.model.kernels.arrays import (
    BALANCE,
    BOTTOM,
    END_MEMBER,
    FIRST_MEMBER,
    TOP,
    SystemArrays,
    arrays_of,
    members_of,
)
from chped_dist.model.kernels.evaluation import evaluate_rows, new_progress
from chped_dist.model.kernels.repair import Repair, new_workspace
from chped_dist.model.system import Floats, System

OFFSPRING = 64
PATIENCE = 200  # generations without progress before a new start
STARTS = 5


def arrays_with_reference_point(system: System, known: Sequence[float] = ()) -> SystemArrays:
    """Areas need an exact solver to find one, so theirs must be `known`."""
    if system.has_network:
        return arrays_of(system)._replace(reference_point=np.array(known, float))
    return _with_searched_point(system)


@lru_cache(maxsize=32)
def _with_searched_point(system: System) -> SystemArrays:
    arrays, free = arrays_of(system), arrays_of(system.without_costs())
    # With the system's own types, so that only one form is compiled.
    free = free._replace(pieces=arrays.pieces, back_pressure=arrays.back_pressure)
    # The stream is fixed: the reference point belongs to the system, not to a run.
    rng = np.random.default_rng(0)
    for _ in range(STARTS):
        if (reference_point := _descend(system, free, rng)) is not None:
            return arrays._replace(reference_point=reference_point)
    return arrays


def _descend(system: System, arrays: SystemArrays, rng: np.random.Generator) -> Floats | None:
    """Vary the least unbalanced dispatch until the repair can finish the job."""
    lower, upper = system.box
    progress, block = new_progress(arrays.size, None), new_workspace(arrays)
    offspring = lower + rng.random((OFFSPRING, arrays.size)) * (upper - lower)
    idle = 0
    while idle < PATIENCE:
        before = progress.best_cost[0]
        evaluate_rows(arrays, progress, block, rng, Repair(), offspring, np.full(OFFSPRING, np.inf))
        if progress.best_cost[0] == 0.0:
            return progress.best
        idle = 0 if progress.best_cost[0] < before * (1 - 1e-4) else idle + 1
        offspring = _vary(progress.best, lower, upper, arrays, rng)
    return None


def _vary(
    parent: Floats, lower: Floats, upper: Floats, arrays: SystemArrays, rng: np.random.Generator
) -> Floats:
    """Copies that each move heat between two units; every other one also redraws an output."""
    offspring = np.tile(parent, (OFFSPRING, 1))
    copies = np.arange(OFFSPRING)
    redrawn = rng.integers(arrays.size, size=OFFSPRING)
    values = lower[redrawn] + rng.random(OFFSPRING) * (upper - lower)[redrawn]
    offspring[copies[::2], redrawn[::2]] = values[::2]
    if arrays.chps:
        # The most and the least power are to be had at the heats of the regions' corners.
        unit = rng.integers(arrays.chps, size=OFFSPRING)
        slab = rng.integers(arrays.slab_starts[unit], arrays.slab_starts[unit + 1])
        giver = arrays.generators + unit
        network = arrays.balances[arrays.outputs[giver, BALANCE].astype(int)]
        members = np.concatenate(members_of(arrays))
        receiver = members[rng.integers(network[:, FIRST_MEMBER], network[:, END_MEMBER])]
        wanted = parent[giver] - arrays.slabs[slab, rng.choice([BOTTOM, TOP], OFFSPRING)]
        wanted *= np.where(rng.random(OFFSPRING) < 0.7, 1.0, rng.random(OFFSPRING))
        moved = np.clip(wanted, (lower - parent)[receiver], (upper - parent)[receiver])
        offspring[copies, giver] -= moved
        offspring[copies, receiver] += moved
    return offspring
