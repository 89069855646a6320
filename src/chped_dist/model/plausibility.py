"""Figures of a user's file that are far more likely to be on another scale than to be meant.

A sweep folder's systems and `case.*` overrides are not held to this.
"""

import math

import numpy as np

from chped_dist.model.balances import Balance
from chped_dist.model.errors import InputError
from chped_dist.model.system import System
from chped_dist.model.units import PowerUnit, hourly_lists, in_period

HIGH_LOSSES = 0.1  # of the power at half load, and so twice as much at full load
MOST_TIMES_RATED = 3  # strong sun passes the rating, but not by this much
LEAST_TIMES_RATED = 1 / 300  # kW/m² beside W/m² gives about 1/1000


def share_lost(system: System, balance: Balance) -> float:
    """The share of a balance's supply that its loss matrix takes at half load."""
    matrix, middle = balance.loss_terms[0], np.mean(system.box, axis=0)[balance.outputs]
    if not (matrix.size and middle.any()):
        return 0.0
    return float(middle @ matrix @ middle / np.abs(middle).sum())


def require_losses_for_mw(system: System, balance: Balance) -> None:
    """A matrix that is per unit on 100 MVA, read as if for MW, gives 100 times the losses."""
    if (share := share_lost(system, balance)) > HIGH_LOSSES:
        raise InputError(
            f"at half load the matrix loses {share:.0%} of the power, so it seems to be per "
            "unit. Give its base in MVA, such as case.losses.base=100. If it is for MW, give "
            "case.losses.base=1."
        )


def require_scale_of_rating(unit: PowerUnit) -> None:
    """Each figure counts at its greatest, so that a calm hour, a night or an outage passes."""
    if not (unit.scenarios or unit.wind or unit.solar):
        return
    count = max(map(len, hourly_lists(unit).values()), default=1)
    periods = [in_period(unit, period) for period in range(count)]
    if not (running := [now for now in periods if now.max > 0]):
        return
    if unit.scenarios:
        most = max(max(now.scenarios.powers) for now in running if now.scenarios)
        _require_scenarios_in_mw(most, max(now.max for now in running))
    if winds := [now.wind.scale / now.wind.rated_speed for now in running if now.wind]:
        _require_one_scale(max(winds), "wind.scale", "wind.rated_speed", "m/s")
    suns = [math.exp(now.solar.log_mean) / now.solar.standard for now in running if now.solar]
    if suns:
        _require_one_scale(max(suns), "exp(solar.log_mean)", "solar.standard", "W/m²")


def _require_scenarios_in_mw(most: float, rated: float) -> None:
    if most > MOST_TIMES_RATED * rated:
        raise InputError(
            f"scenarios has {most:g}, which is {most / rated:,.3g} times the rated power: max is "
            f"{rated:g}. Give both in MW."
        )
    if 0 < most <= 1 and rated >= 10 * most:
        raise InputError(
            f"scenarios has at most {most:g}, but max is {rated:g}, so they seem to be shares of "
            f"the rated power. Give them in MW. If they are, lower max to {most:g}."
        )


def _require_one_scale(ratio: float, name: str, other: str, measure: str) -> None:
    if not LEAST_TIMES_RATED <= ratio <= MOST_TIMES_RATED:
        raise InputError(
            f"{name} is {ratio:,.3g} times {other}. Give both in one unit of measure, such as "
            f"{measure}. For a plant that gives nothing, set max to 0."
        )
