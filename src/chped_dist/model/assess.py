"""The true cost and violations of one dispatch. Every reported figure comes from here."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from chped_dist.model.balances import HEAT, POWER
from chped_dist.model.components import shape_of
from chped_dist.model.emission import emission
from chped_dist.model.system import Floats, System
from chped_dist.model.uncertainty import Uncertainty
from chped_dist.model.units import TOLERANCE

CAP_TOLERANCE = 1e-10  # as a share of the cap, whose unit is the case's own; at most TOLERANCE
SHORTFALL_FIGURES = {
    "expected_shortfall": Uncertainty.shortfall,
    "shortfall_chance": Uncertainty.chance_of_shortfall,
}


@dataclass(frozen=True)
class Assessment:
    cost: float  # $/h, or $ for a day: the fuel, and any price on emissions
    power_error: float  # MW supplied beyond demand and losses; negative when short
    heat_error: float  # MWth supplied beyond demand; negative when short
    limit_breach: float  # the farthest beyond any limit, zone, region, ramp or store's level
    emission: float | None = None  # this and the next only for a system with emissions
    fuel_cost: float | None = None
    over_cap: float | None = None  # the emission above the cap, if it is; in limit_breach too
    within_rounding: bool | None = None  # an imported dispatch is off, but only by its rounding

    @property
    def violations(self) -> tuple[float, float, float]:
        return self.power_error, self.heat_error, self.limit_breach

    @property
    def feasible(self) -> bool:
        is_balanced = abs(self.power_error) <= TOLERANCE and abs(self.heat_error) <= TOLERANCE
        is_exact = is_balanced and abs(self.limit_breach) <= TOLERANCE and not self.over_cap
        return bool(is_exact or self.within_rounding)

    def figures(self) -> dict[str, Any]:
        """The figures that apply, under the names that they have in results."""
        left_out = ("over_cap", "within_rounding")
        return {k: x for k, x in vars(self).items() if x is not None and k not in left_out}


def cap_tolerance(cap: float) -> float:
    return min(TOLERANCE, CAP_TOLERANCE * abs(cap))


def total_emission(system: System, schedule: Floats) -> float:
    return math.fsum(emission(system.emissions, system.by_period(schedule)).ravel())


def power_lost(system: System, dispatch: Floats) -> float:
    """The transmission losses in one period."""
    return math.fsum(balance.lost(dispatch) for balance in system.balances)


def unit_costs(system: System, period: int, dispatch: Floats) -> list[float]:
    x = dispatch.tolist()
    return [one.cost(*[x[i] for i in one.outputs]) for one in system.components[period]]


def unit_breaches(system: System, period: int, dispatch: Floats) -> Floats:
    """How far each unit is from where it may run."""
    components, values = system.components[period], dispatch.tolist()
    breaches = np.array(
        [
            max(
                0.0,
                one.limits[0] - x,
                x - one.limits[1],
                *(min(x - a, b - x) for a, b in one.zones),
            )
            for one in components
            for x in [values[one.outputs[0]]]
        ]
    )
    if planar := {k: one for k, one in enumerate(components) if one.region}:
        points = shapely.points(dispatch[np.array([one.outputs for one in planar.values()])])
        breaches[list(planar)] = shapely.distance(
            [shape_of(c.region) for c in planar.values()], points
        )
    return breaches


def ramp_breaches(system: System, schedule: Floats) -> Floats:
    """By how much each output changes too much on entering each period; negative if it may."""
    up, down, initial = system.ramps.T
    changes = np.diff(system.by_period(schedule), axis=0, prepend=[initial])
    return np.nan_to_num(np.maximum(changes - up, -changes - down), nan=-np.inf, neginf=-np.inf)


def level_breaches(system: System, schedule: Floats) -> Floats:
    """A row for each store: how far its level is from where it may be after each period."""
    pairs = zip(system.stores, system.by_period(schedule).T[system.first_store :], strict=True)
    return np.array([store.breaches(flows) for store, flows in pairs]).reshape(-1, system.periods)


def assess(system: System, schedule: Floats) -> Assessment:
    """A day gets the sum of its periods' costs, and each violation of its worst period."""
    periods = assess_periods(system, schedule)
    violations = zip(*(period.violations for period in periods), strict=True)
    fuel = math.fsum(period.cost for period in periods)
    found = Assessment(fuel, *(max(values, key=abs) for values in violations))
    if not system.has_emissions:
        return found
    emitted, cap = total_emission(system, schedule), system.emission_cap
    cost = fuel + (system.emission_price or 0.0) * emitted
    found = replace(found, cost=cost, emission=emitted, fuel_cost=fuel)
    if cap is None or emitted <= cap + cap_tolerance(cap):
        return found
    return replace(
        found, limit_breach=max(found.limit_breach, emitted - cap), over_cap=emitted - cap
    )


def assess_periods(system: System, schedule: Floats) -> list[Assessment]:
    """Without the emissions, whose cap is on the whole day."""
    across = np.zeros(system.periods)
    if system.stores:
        across = np.maximum(across, level_breaches(system, schedule).max(axis=0))
    if system.has_ramps:
        across = np.maximum(across, ramp_breaches(system, schedule).max(axis=1))
    rows = zip(system.by_period(schedule), across, strict=True)
    return [_assess_period(system, period, *row) for period, row in enumerate(rows)]


def _assess_period(system: System, period: int, dispatch: Floats, across: float) -> Assessment:
    """`across` is its worst breach of what ties the periods together."""

    def worst(carrier: str) -> float:
        own = (balance for balance in system.balances if balance.carrier == carrier)
        return max((balance.surplus(dispatch, period) for balance in own), key=abs, default=0.0)

    return Assessment(
        cost=math.fsum(unit_costs(system, period, dispatch)),
        power_error=worst(POWER),
        heat_error=worst(HEAT),
        limit_breach=float(max(unit_breaches(system, period, dispatch).max(), across)),
    )


def period_figures(system: System, schedule: Floats) -> dict[str, list[float]]:
    """Each period's demand, losses and cost, with any price on its emissions."""
    dispatches = system.by_period(schedule)
    costs = np.array([period.cost for period in assess_periods(system, schedule)])
    if system.emission_price:
        costs += system.emission_price * emission(system.emissions, dispatches).sum(axis=1)
    totals = {
        f"{one.carrier}_demand": np.full(len(costs), getattr(system.demand, one.carrier), float)
        for one in system.balances
        if one.outputs.size
    }
    figures = {name: demands.tolist() for name, demands in totals.items()}
    losses = [power_lost(system, dispatch) for dispatch in dispatches]
    return figures | {"losses": losses, "cost": costs.tolist()}


def shortfalls(system: System, schedule: Floats) -> dict[str, Any]:
    """Each uncertain output's expected shortfall, and its chance of one. A day gives lists."""
    dispatches, found = system.by_period(schedule).tolist(), {}
    for key, figure in SHORTFALL_FIGURES.items() if system.is_uncertain else ():
        by_output = defaultdict(list)
        for dispatch, components in zip(dispatches, system.components, strict=True):
            for one in components:
                if one.uncertainty:
                    i = one.outputs[0]
                    by_output[system.outputs[i]].append(figure(one.uncertainty, dispatch[i]))
        found[key] = {k: x if system.periods > 1 else x[0] for k, x in by_output.items()}
    return found
