"""The true cost and violations of one dispatch. Every reported figure comes from here."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from chped_dist.model.cost import boiler_cost, chp_cost, power_cost
from chped_dist.model.system import TOLERANCE, Floats, System


@dataclass(frozen=True)
class Assessment:
    cost: float  # $/h
    power_error: float  # MW supplied beyond demand and losses; negative when short
    heat_error: float  # MWth supplied beyond demand; negative when short
    limit_breach: float  # the farthest that any unit is outside its limits, zones or region

    @property
    def feasible(self) -> bool:
        errors = (self.power_error, self.heat_error, self.limit_breach)
        return all(abs(error) <= TOLERANCE for error in errors)


def power_lost(system: System, powers: Floats) -> float:
    """The transmission losses at the P and O given."""
    matrix, linear, constant = system.loss_terms
    quadratic = (matrix * np.outer(powers, powers)).ravel() if matrix.size else ()
    return math.fsum([constant, *(linear * powers), *quadratic])


def unit_breaches(system: System, dispatch: Floats) -> Floats:
    """How far each unit is from where it may run: power units, then CHP units, then boilers."""
    p, o, h, t = system.split(dispatch)
    power = [
        max(0.0, u.min - x, x - u.max, *(min(x - a, b - x) for a, b in u.prohibited_zones))
        for u, x in zip(system.power_units, p, strict=True)
    ]
    polygons = {region: shapely.Polygon(region) for region in {u.region for u in system.chp_units}}
    chp = shapely.distance([polygons[u.region] for u in system.chp_units], shapely.points(o, h))
    boilers = [max(0.0, u.min - x, x - u.max) for u, x in zip(system.boilers, t, strict=True)]
    return np.concatenate([power, chp, boilers])


def assess(system: System, dispatch: Floats) -> Assessment:
    p, o, h, t = (part.tolist() for part in system.split(dispatch))
    costs = [
        *map(power_cost, system.power_units, p),
        *map(chp_cost, system.chp_units, o, h),
        *map(boiler_cost, system.boilers, t),
    ]
    lost = power_lost(system, dispatch[: system.generators])
    return Assessment(
        cost=math.fsum(costs),
        power_error=math.fsum([*p, *o, -lost, -system.demand.power]),
        heat_error=math.fsum([*h, *t, -system.demand.heat]),
        limit_breach=float(unit_breaches(system, dispatch).max()),
    )
