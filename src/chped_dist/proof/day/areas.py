"""A network's day as one plain day for each area, by Lagrange's relaxation of what ties them.

At a price on each level's equation, a store is a unit that buys and sells at hourly prices. So is
each end of a line, at a price between those of its two areas. Any prices give a valid bound.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chped_dist.model.balances import POWER, Balance, Demand, Losses
from chped_dist.model.system import Floats, System
from chped_dist.model.units import UNIT_KINDS, Boiler, PowerUnit
from chped_dist.proof.relaxation import ROUNDING
from chped_dist.proof.stores import Multipliers, usable_limits
from chped_dist.proof.terms import MARGIN


class Alone(NamedTuple):
    """An area's day, in which units stand for its lines and stores."""

    system: System
    schedule: Floats | None  # its part of the network's


class _Trade(NamedTuple):
    unit: PowerUnit | Boiler
    outputs: Floats


def areas_alone(system: System, prices: Multipliers, schedule: Floats | None) -> list[Alone]:
    """Their least costs and `cost_of_levels` add up to no more than the system's. It has no cap."""
    limits, found = usable_limits(system)[0], []
    rows = system.by_period(np.zeros(system.size) if schedule is None else schedule)
    for name in dict.fromkeys(balance.area for balance in system.balances):
        balances = {one.carrier: one for one in system.balances if one.area == name}
        units = {
            kind: [replace(u, area=None) for u in getattr(system, kind) if u.area == name]
            for kind in UNIT_KINDS
        }
        columns, losses = [], None
        for carrier, balance in balances.items():
            trades = list(_trades(system, balance, prices, limits, rows))
            own, traded = list(rows.T[balance.outputs]), [trade.outputs for trade in trades]
            if carrier == POWER:
                units["power_units"][:0] = [trade.unit for trade in trades]
                columns, losses = traded + own, _with_lossless_units(balance, len(trades))
            else:
                units["boilers"] += [trade.unit for trade in trades]
                columns += own + traded
        demand = Demand(
            **{carrier: tuple(one.demands.tolist()) for carrier, one in balances.items()}
        )
        powers, chps, boilers = map(tuple, units.values())
        day = System(demand, powers, chps, boilers, losses, system.emission_price)
        if columns:  # an area without any has no demand either, in a day that can be served
            found.append(Alone(day, None if schedule is None else np.transpose(columns).ravel()))
    return found


def cost_of_levels(system: System, prices: Multipliers) -> float:
    """The least of Σ value·(level − retention·level before), within the levels' limits."""
    values, retention = prices.levels, np.array([store.retention for store in system.stores])
    rates = values - retention * np.vstack([values[1:], np.zeros_like(values[:1])])
    ends = usable_limits(system)[1] + np.reshape([-MARGIN, MARGIN], (2, 1, 1))
    at_first = values[0] * retention * [store.initial for store in system.stores]
    parts = np.append((rates * ends).min(axis=0), -at_first)
    return math.fsum(parts) - ROUNDING * float(np.abs(parts).sum())


def _trades(
    system: System, balance: Balance, prices: Multipliers, limits: Floats, rows: Floats
) -> Iterator[_Trade]:
    """For each flow a unit that takes from the balance and one that gives, or one for both."""
    kind = PowerUnit if balance.carrier == POWER else Boiler
    for i, sign in zip(balance.flows.tolist(), balance.signs, strict=True):
        if i >= system.first_store:
            store, value = (
                system.stores[i - system.first_store],
                prices.levels[:, i - system.first_store],
            )
            slopes = value * store.charge_efficiency, value / store.discharge_efficiency
        else:
            ends = [number for number, one in enumerate(system.balances) if i in one.flows]
            price = prices.balances[:, ends].mean(axis=1)
            half = np.divide(system.tie_lines[i - system.first_line].price, 2)
            slopes = price - half, price + half
        span = np.sort(sign * limits[:, :, i], axis=0)
        sides = [span] if np.array_equal(*slopes) else [span.clip(max=0), span.clip(min=0)]
        for side, slope in zip(sides, slopes, strict=False):
            low, high, linear = (tuple(x.tolist()) for x in (*side, slope))
            yield _Trade(kind(low, high, linear=linear), np.clip(sign * rows[:, i], *side))


def _with_lossless_units(balance: Balance, count: int) -> Losses | None:
    """Its losses, with so many further units before its own."""
    if balance.losses is None:
        return None
    matrix, linear, constant = balance.loss_terms
    quadratic = np.pad(matrix, (count, 0)).tolist() if matrix.size else []
    return Losses(
        tuple(map(tuple, quadratic)), tuple(np.pad(linear, (count, 0)).tolist()), constant
    )
