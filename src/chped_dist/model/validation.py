"""What a system must be for the search and the bound to make sense of it."""

import math
from functools import lru_cache

import numpy as np
import shapely

from chped_dist.model.errors import InputError
from chped_dist.model.exponential import MAX_EXPONENT
from chped_dist.model.system import System
from chped_dist.model.units import TOLERANCE, Boiler, ChpUnit, PowerUnit, Region

MAX_UNITS = 10_000
MAX_PERIODS = 168
MAX_DAY_SIZE = 100_000  # its outputs in all periods; likewise its corners and zones
MAX_OUTPUT = 1e9  # beyond it a float cannot resolve the feasibility tolerance
MAX_COEFFICIENT = 1e15
MAX_CORNERS = 500
MAX_ZONES = 100
MAX_VALVE_POINTS = 1000


def require_range(unit: PowerUnit | Boiler) -> None:
    if unit.min > unit.max:
        raise InputError(f"min is {unit.min:.15g}, above max, which is {unit.max:.15g}.")


def require_sound_power_unit(unit: PowerUnit) -> None:
    for low, high in unit.prohibited_zones:
        if low >= high:
            raise InputError(f"prohibited_zones: [{low:g}, {high:g}] must run from low to high.")
    if not unit.ranges:
        raise InputError(f"prohibited_zones leave nothing of {unit.min:g} to {unit.max:g}.")
    valve_points = abs(unit.valve_frequency) * (unit.max - unit.min) / math.pi
    if valve_points > MAX_VALVE_POINTS:
        raise InputError(
            f"valve_frequency {unit.valve_frequency:g} rad/MW puts {valve_points:,.0f} valve "
            f"points between min and max, more than the limit of {MAX_VALVE_POINTS:,}. "
            "Are the amplitude and the frequency swapped?"
        )


def require_sound_emission(unit: PowerUnit | ChpUnit | Boiler) -> None:
    if unit.emission is None:
        return
    amplitude, rate = unit.emission.exp_amplitude, unit.emission.exp_rate
    ends = [p for p, _ in unit.region] if isinstance(unit, ChpUnit) else [unit.min, unit.max]
    for x in ends:
        if abs(rate * x) > MAX_EXPONENT or abs(amplitude) * math.exp(rate * x) > MAX_COEFFICIENT:
            raise InputError(
                f"emission: with exp_rate {rate:g} the exponent is {rate * x:,.4g} at an output of "
                f"{x:g}, which overflows. If the rate is per unit, divide it by the base."
            )


def require_workable_size(system: System) -> None:
    """Refuse a day that no search or proof has the memory for. It can still be read and checked."""
    if system.periods == 1:
        return
    zones = sum(len(unit.prohibited_zones) for unit in system.power_units)
    corners = sum(len(unit.region) for unit in system.chp_units)
    for count, what in ((len(system.outputs), "outputs"), (zones + corners, "zones and corners")):
        if system.periods * count > MAX_DAY_SIZE:
            raise InputError(
                f"The day is too large: {system.periods} periods of {count:,} {what} make "
                f"{system.periods * count:,}, and the limit is {MAX_DAY_SIZE:,}."
            )


def require_emissions(system: System, what: str) -> None:
    if not system.has_emissions:
        raise InputError(
            f"{what} needs emissions, but no unit has an emission curve. `chped cases` shows "
            "which built-in cases have them."
        )


def require_front_possible(system: System, what: str) -> None:
    require_emissions(system, what)
    if system.emission_price or system.emission_cap is not None:
        raise InputError(
            f"{what} covers every price and every cap. Leave out emission_price and emission_cap."
        )


@lru_cache(maxsize=256)
def simple_region(corners: Region) -> Region:
    """The polygon without its repeated neighbours and closing corner, if it is simple."""
    kept = [corner for i, corner in enumerate(corners) if i == 0 or corner != corners[i - 1]]
    if len(kept) > 1 and kept[0] == kept[-1]:
        kept.pop()
    if len(kept) < 3:
        raise InputError(f"region needs at least 3 different corners, but has {len(kept)}.")
    polygon = shapely.Polygon(kept)
    flat = TOLERANCE * max(polygon.length, TOLERANCE)
    if polygon.convex_hull.area > flat and not polygon.is_valid:
        point = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
        raise InputError(
            f"region crosses or touches itself at ({', '.join(f'{float(x):g}' for x in point)}). "
            "List its corners in order around it."
        )
    if polygon.area <= flat:
        raise InputError("region has no area: its corners lie on a line.")
    return tuple(kept)


def require_sound_losses(system: System) -> None:
    """Refuse losses that take all of a unit's extra power, wherever the units run."""
    matrix, linear, _ = system.loss_terms
    least_marginal = linear
    if matrix.size:
        lower, upper = (side[: system.generators] for side in system.box)
        least_marginal = linear + 2 * np.minimum(matrix * lower, matrix * upper).sum(axis=1)
    if (least_marginal >= 1).any():
        worst = int(least_marginal.argmax())
        raise InputError(
            f"each further MW from {system.outputs[worst]} loses at least "
            f"{least_marginal[worst]:.3g} MW. The coefficients must be for MW. If they are "
            "per unit, give their base: case.losses.base=100."
        )
