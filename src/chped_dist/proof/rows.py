"""A schedule's balances and ramps as linear rows, with a column for each of its numbers."""

import math

import numpy as np
from scipy import sparse

from chped_dist.model.assess import power_lost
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
    """Both balances of each period, with the losses as their tangent at a schedule; and what the
    rows must add up to."""
    cut, (matrix, linear, _) = system.generators, system.loss_terms
    blocks, wanted = [], system.demands.copy()
    for t, x in enumerate(system.by_period(schedule)):
        slope = linear + (2 * (matrix * x[:cut]).sum(axis=1) if matrix.size else 0)
        blocks.append(np.zeros((2, len(x))))
        blocks[-1][0, :cut], blocks[-1][1, cut:] = 1 - slope, 1
        wanted[t, 0] += power_lost(system, x[:cut]) - math.fsum(slope * x[:cut])
    return sparse.csr_array(sparse.block_diag(blocks, format="csr")), wanted.ravel()
