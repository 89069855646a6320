"""What the proofs need to know of a store's levels."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from chped_dist.model.links import Store
from chped_dist.model.system import Floats, System

ROOM = np.array([[-1.0], [1.0]])  # MW or MWh: far more than all tolerances can add up to


class Multipliers(NamedTuple):
    """In $/MWh, with a row for each period."""

    balances: Floats
    levels: Floats  # for each store: what more in it would be worth


def level_limits(store: Store, periods: int) -> Floats:
    """The least and the most level after each period."""
    limits = np.tile([[store.min], [store.capacity]], periods).astype(float)
    limits[:, -1] = store.final_level
    return limits


def level_slopes(store: Store, periods: int) -> Floats:
    """What is left after each period (a row) of a gain in each period (a column)."""
    return np.tril(toeplitz(store.retention ** np.arange(periods)))


def usable_limits(system: System) -> tuple[Floats, Floats]:
    """`System.limits`, and the levels' as (2, period, store), less what no schedule can use.

    A capacity or a rate of 1e9 would swamp the solver.
    """
    limits, periods = system.limits.copy(), system.periods
    levels = np.zeros((2, periods, len(system.stores)))
    totals = {
        carrier: sum(x.unit_surplus_range(*limits) for x in system.balances if x.carrier == carrier)
        for carrier in {store.carrier for store in system.stores}
    }
    for number, store in enumerate(system.stores):
        i, own = system.first_store + number, level_limits(store, periods)
        balance = system.balances[system.balance_of[i]]
        others = balance.inflow_ranges(*limits)[:, :, balance.flows != i].sum(axis=2)
        spare = balance.unit_surplus_range(*limits) + others
        flows = np.clip(ROOM - spare[::-1], *limits[:, :, i])
        # Over all areas together, the lines cancel out.
        alike = [
            k
            for k, x in enumerate(system.stores, system.first_store)
            if x.carrier == store.carrier and k != i
        ]
        spare = totals[store.carrier] + limits[:, :, alike].sum(axis=2)
        flows = np.clip(ROOM - spare[::-1], *flows)
        gains = store.gains(flows[::-1]) + ROOM
        reach = np.column_stack([[store.initial] * 2, own])  # from before the first period
        for t in range(periods):
            reach[:, t + 1] = np.clip(store.retention * reach[:, t] + gains[:, t], *own[:, t])
        for t in range(periods - 1, 0, -1) if store.retention else ():
            before = (reach[:, t + 1] - gains[::-1, t]) / store.retention
            reach[:, t] = np.clip(before, *reach[:, t])
        falls = store.retention * reach[:, :-1] - reach[::-1, 1:] + ROOM
        rates = np.where(falls > 0, store.discharge_efficiency, 1 / store.charge_efficiency)
        limits[:, :, i], levels[:, :, number] = np.clip(rates * falls, *flows), reach[:, 1:]
    if system.stores:
        system.narrow_lines(limits)
    return limits, levels
