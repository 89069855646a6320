"""A schedule's balances, ramps and levels as linear rows, with a column for each of its numbers."""

import math
from typing import NamedTuple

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
            blocks[-1][row, balance.flows] = balance.signs
            wanted[t, row] += balance.lost(x) - math.fsum(slopes * x[balance.outputs])
    return sparse.csr_array(sparse.block_diag(blocks, format="csr")), wanted.ravel()


class LevelRows(NamedTuple):
    """The stores' equations. They need four more columns for each store in each period.

    Those are its charge, its discharge, its level, and a switch that is 1 while it charges.
    """

    on_outputs: sparse.sparray
    on_own: sparse.sparray
    row_limits: Floats
    limits: Floats  # of the further columns
    is_whole: list[bool]  # the switches of stores that could burn energy by doing both at once


def level_rows(system: System, has_end: bool = True) -> LevelRows:
    """Without `has_end`, the final levels are free."""
    periods, width = system.periods, len(system.outputs)
    each, before = sparse.eye_array(periods), sparse.eye_array(periods, k=-1)
    on_outputs, on_own = [sparse.coo_array((0, system.size))], [sparse.coo_array((0, 0))]
    row_limits, limits, is_whole = [np.zeros((2, 0))], [np.zeros((2, 0))], []
    for i, store in enumerate(system.stores, system.first_store):
        charge, discharge = -system.box[0][i], system.box[1][i]
        flow = sparse.kron(each, sparse.eye_array(1, width, k=i))
        on_outputs += [flow, sparse.coo_array((3 * periods, system.size))]
        gains = -store.charge_efficiency * each, each / store.discharge_efficiency
        own = [
            [each, -each, None, None],  # the flow is the discharge less the charge
            [*gains, each - store.retention * before, None],
            [each, None, None, -charge * each],
            [None, each, None, discharge * each],
        ]
        on_own.append(sparse.block_array(own))
        row_limits.append(np.repeat([[0, 0, -np.inf, -np.inf], [0, 0, 0, discharge]], periods, 1))
        row_limits[-1][:, periods] = store.retention * store.initial
        ends = [[0.0, 0.0, store.min, 0.0], [charge, discharge, store.capacity, 1.0]]
        limits.append(np.repeat(ends, periods, axis=1))
        if has_end:
            limits[-1][:, 3 * periods - 1] = store.final_level
        is_whole += [False] * 3 * periods + [not store.is_lossless] * periods
    matrices = sparse.vstack(on_outputs), sparse.block_diag(on_own)
    return LevelRows(*matrices, np.hstack(row_limits), np.hstack(limits), is_whole)
