"""A schedule's balances and ramps as linear rows, with a column for each of its numbers."""

import math

import numpy as np
from scipy import sparse

from chped_dist.model.system import Floats, System


def ramp_rows(system: System) -> tuple[sparse.sparray, Floats]:
    """Each output's change on entering a period, or in the first its value; and their limits."""
    width, (up, down, initial) = len(system.outputs), system.ramps.T
    changes = sparse.eye_array(system.size) - sparse.eye_array(system.size, k=-width)
    limits = np.tile([-down, up], system.periods)
    limits[:, :width] = np.where(
        np.isnan(initial), [[-np.inf], [np.inf]], limits[:, :width] + initial
    )
    return changes, limits


def balance_rows(system: System, schedule: Floats) -> tuple[sparse.csr_array, Floats]:
    """Each period's balances as rows, and what those rows must add up to.

    The losses are taken as their tangent at a schedule.
    """
    blocks, wanted = [], system.demands.copy()
    for t, x in enumerate(system.by_period(schedule)):
        blocks.append(np.zeros((len(system.balances), len(x))))
        for row, balance in enumerate(system.balances):
            slopes = balance.marginal_losses(x)
            blocks[-1][row, balance.outputs] = 1 - slopes
            wanted[t, row] += balance.lost(x) - math.fsum(slopes * x[balance.outputs])
    return sparse.csr_array(sparse.block_diag(blocks, format="csr")), wanted.ravel()
