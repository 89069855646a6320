"""Find one feasible dispatch of a system, for the repair to fall back on. Nothing is priced."""

from functools import lru_cache

import numpy as np

from chped_dist.model.kernels.evaluation import evaluate_rows, new_ledger
from chped_dist.model.kernels.repair import new_workspace
from chped_dist.model.kernels.tables import BOTTOM, CONSTANT, CROSS, TOP, Tables, tabulate
from chped_dist.model.system import Floats, System

BROOD = 64
PATIENCE = 200  # broods without progress before a new start
STARTS = 5


@lru_cache(maxsize=32)
def tables_with_haven(system: System) -> Tables:
    tables = tabulate(system)
    free_of_charge = tables.outputs.copy()
    free_of_charge[:, CONSTANT : CROSS + 1] = 0.0
    # The stream is fixed: the haven belongs to the system, not to a run.
    rng = np.random.default_rng(0)
    for _ in range(STARTS):
        haven = _descend(system, tables._replace(outputs=free_of_charge), rng)
        if haven is not None:
            return tables._replace(haven=haven)
    return tables


def _descend(system: System, tables: Tables, rng: np.random.Generator) -> Floats | None:
    """Vary the least unbalanced dispatch until the repair can finish the job."""
    lower, upper = system.box
    ledger, block = new_ledger(tables.size, None), new_workspace(tables)
    brood = lower + rng.random((BROOD, tables.size)) * (upper - lower)
    idle = 0
    while idle < PATIENCE:
        before = ledger.best_cost[0]
        evaluate_rows(tables, ledger, block, rng, False, brood, np.full(BROOD, np.inf))
        if ledger.best_cost[0] == 0.0:
            return ledger.best
        idle = 0 if ledger.best_cost[0] < before * (1 - 1e-4) else idle + 1
        brood = _vary(ledger.best, lower, upper, tables, rng)
    return None


def _vary(
    parent: Floats, lower: Floats, upper: Floats, tables: Tables, rng: np.random.Generator
) -> Floats:
    """Copies that each move heat between two units; every other one also redraws an output."""
    brood = np.tile(parent, (BROOD, 1))
    copies = np.arange(BROOD)
    redrawn = rng.integers(tables.size, size=BROOD)
    values = lower[redrawn] + rng.random(BROOD) * (upper - lower)[redrawn]
    brood[copies[::2], redrawn[::2]] = values[::2]
    if tables.chps:
        # The most and the least power are to be had at the heats of the regions' corners.
        unit = rng.integers(tables.chps, size=BROOD)
        slab = rng.integers(tables.slab_starts[unit], tables.slab_starts[unit + 1])
        giver = tables.generators + unit
        taker = rng.integers(tables.generators, tables.size, size=BROOD)
        wanted = parent[giver] - tables.slabs[slab, rng.choice([BOTTOM, TOP], BROOD)]
        wanted *= np.where(rng.random(BROOD) < 0.7, 1.0, rng.random(BROOD))
        moved = np.clip(wanted, (lower - parent)[taker], (upper - parent)[taker])
        brood[copies, giver] -= moved
        brood[copies, taker] += moved
    return brood
