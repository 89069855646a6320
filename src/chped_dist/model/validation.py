"""What a system must be for the search and the bound to make sense of it."""

import math
import re
import unicodedata
from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np
import shapely

from chped_dist.model.balances import Balance
from chped_dist.model.components import Component, component_of
from chped_dist.model.errors import InputError, errors_in, quoted, require_number
from chped_dist.model.exponential import MAX_EXPONENT
from chped_dist.model.formula import within
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import System
from chped_dist.model.units import (
    TOLERANCE,
    ChpUnit,
    Emission,
    Fuel,
    PowerUnit,
    Region,
    Scenarios,
    Span,
    Unit,
    hourly_lists,
    in_period,
    meanings,
)

MAX_UNITS = 10_000
MAX_AREAS = 500
MAX_LINES = 2000
MAX_STORES = 500
MAX_PERIODS = 168
MAX_DAY_SIZE = 100_000  # outputs times periods; also corners and zones times periods
MAX_OUTPUT = 1e9  # beyond it a float cannot resolve the feasibility tolerance
MAX_COEFFICIENT = 1e15
MAX_CORNERS = 500
MAX_ZONES = 100
MAX_VALVE_POINTS = 1000  # of one fuel
MAX_FUELS = 200
MAX_SCENARIOS = 10_000
MAX_PIECES = 1_000_000  # of all different units in all periods
FITTED_PIECES = 150  # about the number of cubic pieces in the cost of a wind or solar unit
LEAST_EFFICIENCY = 0.001
LOSS_BASES = (1e-6, 1e9)  # MVA
WEATHER_LIMITS = {
    **dict.fromkeys(("scale", "rated_speed", "cut_out", "standard", "knee"), (1e-3, 1e9)),
    **{"shape": (0.1, 100), "cut_in": (0, 1e9), "log_mean": (-20, 20), "log_sigma": (1e-3, 5)},
}


def require_sound_unit(unit: Unit) -> None:
    for key in ("ramp_up", "ramp_down"):
        if (ramp := getattr(unit, key) or 0) < 0:
            raise InputError(f"{key} is {ramp:g}. Give the size of the change, without a sign.")
    if isinstance(unit, PowerUnit):
        _require_sound_fuels(unit)
    periods = max(map(len, hourly_lists(unit).values()), default=1)
    for period in range(periods):
        with errors_in(f"period {period + 1}" if periods > 1 else ""):
            now = in_period(unit, period)
            if not isinstance(now, ChpUnit) and now.min > now.max:
                raise InputError(f"min is {now.min:.15g}, above max, which is {now.max:.15g}.")
            if isinstance(now, PowerUnit):
                _require_sound_zones(now)
                _require_sound_uncertainty(now)
            one = component_of(now, (0, 1) if isinstance(now, ChpUnit) else (0,))
            _require_few_valve_points(one)
            _require_sound_emission(now.emission, one.limits)


def _require_sound_fuels(unit: PowerUnit) -> None:
    if not unit.fuels:
        return
    if own := [key for key in meanings(Fuel) if key != "max" and getattr(unit, key, False)]:
        raise InputError(f"it has both fuels and its own {own[0]}. Give each fuel its costs.")
    for number, (before, fuel) in enumerate(pairwise(unit.fuels), 2):
        if fuel.max <= before.max:
            raise InputError(
                f"fuel {number} has max {fuel.max:.15g}, and the fuel before it "
                f"{before.max:.15g}. List the fuels from the lowest output to the highest."
            )
    if (end := unit.fuels[-1].max) < (most := np.max(unit.max)):
        raise InputError(
            f"the fuels do not cover its range: the last ends at {end:.15g}, but the unit's max "
            f"is {most:.15g}."
        )


def _require_sound_zones(unit: PowerUnit) -> None:
    for low, high in unit.prohibited_zones:
        if low >= high:
            raise InputError(f"prohibited_zones: [{low:g}, {high:g}] must run from low to high.")
    if not unit.ranges:
        raise InputError(f"prohibited_zones leave nothing of {unit.min:g} to {unit.max:g}.")


def _require_sound_uncertainty(unit: PowerUnit) -> None:
    sources = [key for key in ("wind", "solar", "scenarios") if getattr(unit, key)]
    if len(sources) > 1:
        raise InputError(f"it has {' and '.join(sources)}. Give each its own unit.")
    for key in ("reserve_cost", "penalty_cost"):
        if (price := getattr(unit, key) or 0) < 0:
            raise InputError(f"{key} is {price:g}, but a price cannot be negative.")
        if price and not sources:
            raise InputError(f"{key} needs wind, solar or scenarios, and the unit has none.")
    if unit.scenarios and (least := min(unit.scenarios.powers)) < 0:
        raise InputError(f"scenarios has {least:g}, but an available power cannot be negative.")
    weather = unit.wind or unit.solar
    if weather is None or unit.max == 0:  # as at night, when any figures may stand
        return
    if unit.max < 0:
        raise InputError(f"max is {unit.max:g}, but it is the rated power of the {sources[0]}.")
    for key, value in vars(weather).items():
        require_number(f"{sources[0]}.{key}", value, *WEATHER_LIMITS[key])
    if (wind := unit.wind) and not wind.cut_in + 1e-3 < wind.rated_speed <= wind.cut_out:
        raise InputError(
            f"the wind speeds are out of order: cut_in is {wind.cut_in:g}, rated_speed "
            f"{wind.rated_speed:g} and cut_out {wind.cut_out:g}. They must rise."
        )


def _require_few_valve_points(one: Component) -> None:
    spans = [(end - start, p.formula.frequency) for start, end, p in within(one.fuels, *one.limits)]
    for width, frequency in spans:
        if (points := width * frequency / math.pi) > MAX_VALVE_POINTS:
            raise InputError(
                f"valve_frequency {frequency:g} rad/MW puts {points:,.0f} valve "
                f"points between min and max, more than the limit of {MAX_VALVE_POINTS:,}. "
                "Are the amplitude and the frequency swapped?"
            )


def _require_sound_emission(emission: Emission | None, limits: Span) -> None:
    amplitude, rate = (emission.exp_amplitude, emission.exp_rate) if emission else (0.0, 0.0)
    for x in limits:
        if abs(rate * x) > MAX_EXPONENT or abs(amplitude) * math.exp(rate * x) > MAX_COEFFICIENT:
            raise InputError(
                f"emission: with exp_rate {rate:g} the exponent is {rate * x:,.4g} at an output of "
                f"{x:g}, which overflows. If the rate is per unit, divide it by the base."
            )


def require_sound_line(line: TieLine) -> None:
    if line.from_ == line.to:
        raise InputError(f"it runs from {quoted(line.to)} to itself. A line joins two areas.")
    if (limit := np.min(line.limit)) < 0:
        raise InputError(f"limit is {limit:g}. Give it without a sign: it holds either way.")
    if (price := np.min(line.price)) < 0:
        raise InputError(f"price is {price:g}, but a line's price cannot be negative.")


def require_sound_store(store: Store, periods: int) -> None:
    if periods == 1:
        raise InputError("a store needs a day, but the demand has 1 period. Give it by period.")
    for key in ("capacity", "min", "charge_max", "discharge_max"):
        if (size := getattr(store, key)) < 0:
            raise InputError(f"{key} is {size:g}, but cannot be negative.")
    for key in ("charge_efficiency", "discharge_efficiency"):
        if not LEAST_EFFICIENCY <= (share := getattr(store, key)) <= 1:
            raise InputError(
                f"{key} is {share:g}, but must be from {LEAST_EFFICIENCY} to 1.{_as_share(share)}"
            )
    if not 0 <= (share := store.standing_loss) < 1:
        raise InputError(
            f"standing_loss is {share:g}, but must be from 0 to under 1.{_as_share(share)}"
        )
    if store.min > store.capacity:
        raise InputError(
            f"min is {store.min:.15g}, above capacity, which is {store.capacity:.15g}."
        )
    for key, level in (("initial", store.initial), ("final", store.final_level)):
        if not store.min <= level <= store.capacity:
            raise InputError(
                f"{key} is {level:.15g}, but the level must be from min to capacity: "
                f"{store.min:.15g} to {store.capacity:.15g} MWh."
            )
    _require_final_in_reach(store, periods)


def _as_share(percent: float) -> str:
    return f" For {percent:g}%, give {percent / 100:g}." if 1 <= percent <= 100 else ""


def _require_final_in_reach(store: Store, periods: int) -> None:
    """As far as its own rates decide it. What its area can spare is left to the day's proof."""
    least = most = store.initial
    fall, rise = store.gains(np.array([store.discharge_max, -store.charge_max]))
    for period in range(1, periods + 1):
        least = max(store.retention * least + fall, store.min)
        most = min(store.retention * most + rise, store.capacity)
        if most < store.min - TOLERANCE:
            raise InputError(
                f"its level falls under min in period {period}: standing_loss takes more than "
                "charge_max can bring back."
            )
    if not least - TOLERANCE <= store.final_level <= most + TOLERANCE:
        raise InputError(
            f"the final level of {store.final_level:.10g} MWh cannot be reached: with its "
            f"charge_max, discharge_max and losses, it holds {least:.10g} to {most:.10g} MWh "
            f"after {periods} periods."
        )


def require_stores_in_use(system: System) -> None:
    """A store of heat where there is only power, or the other way round, is a mistake."""
    for i, store in enumerate(system.stores, system.first_store):
        balance = system.balances[system.balance_of[i]]
        has_line = (balance.flows < system.first_store).any()
        if not (balance.outputs.size or has_line or balance.demands.any()):
            where = f"area {quoted(store.area)}" if store.area else "the case"
            raise InputError(
                f"{system.labels[i]} stores {store.carrier}, but {where} has no unit, line or "
                f"demand of {store.carrier}."
            )


def require_distinct_names(system: System) -> None:
    """Letter case and blanks do not count, as they do not in a heading."""
    outputs = {output.lower(): output for output in system.outputs}
    seen: dict[str, str] = {}
    for unit, places in zip(system.parts, system.places, strict=True):
        own, key = [system.outputs[i] for i in places], name_key(unit.name or "")
        if key and seen.setdefault(key, own[0]) != own[0]:
            raise InputError(
                f"{seen[key]} and {own[0]} both have the name {quoted(unit.name)}. "
                "Give each its own."
            )
        if outputs.get(key, own[0]) not in own:
            raise InputError(f"{own[0]} has the name {quoted(unit.name)}, which is another output.")


def name_key(name: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name).casefold())


def require_workable_size(system: System) -> None:
    """Refuse what no search or proof has the memory for. It can still be read and checked."""
    periods = system.components if system.is_hourly else system.components[:1]
    curves = {(one.fuels, one.uncertainty) for period in periods for one in period}
    sources = [uncertainty.source for _, uncertainty in curves if uncertainty]
    pieces = sum(len(fuels) for fuels, _ in curves)
    pieces += sum(len(x.powers) if isinstance(x, Scenarios) else FITTED_PIECES for x in sources)
    if pieces > MAX_PIECES:
        raise InputError(
            f"The system is too large: its fuels, wind, solar and scenarios make about {pieces:,} "
            f"pieces of cost curves, and the limit is {MAX_PIECES:,}."
        )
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
    """The polygon without its repeated neighbours and closing corner, or a line's two ends."""
    kept = [corner for i, corner in enumerate(corners) if i == 0 or corner != corners[i - 1]]
    if len(kept) > 1 and kept[0] == kept[-1]:
        kept.pop()
    if len(kept) < 2:
        raise InputError(
            f"region needs at least 3 different corners, or 2 for a line, but has {len(kept)}."
        )
    hull = shapely.MultiPoint(kept).convex_hull
    if hull.area <= TOLERANCE * hull.length / 4:
        return max(combinations(kept, 2), key=lambda ends: math.dist(*ends))
    polygon = shapely.Polygon(kept)
    if not polygon.is_valid:
        point = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
        raise InputError(
            f"region crosses or touches itself at ({', '.join(f'{float(x):g}' for x in point)}). "
            "List its corners in order around it."
        )
    if polygon.area <= TOLERANCE * polygon.length:
        raise InputError("region has no area, and is not one straight line.")
    return tuple(kept)


def require_sound_losses(system: System) -> None:
    """Refuse losses that take all of a unit's extra power, wherever the units run."""
    for balance in system.balances:
        _require_sound_losses(system, balance)


def _require_sound_losses(system: System, balance: Balance) -> None:
    matrix, least_marginal, _ = balance.loss_terms
    if matrix.size:
        lower, upper = (side[balance.outputs] for side in system.box)
        least_marginal = least_marginal + 2 * np.minimum(matrix * lower, matrix * upper).sum(axis=1)
    if (least_marginal >= 1).any():
        worst = int(least_marginal.argmax())
        raise InputError(
            f"each further MW from {system.labels[balance.outputs[worst]]} loses at least "
            f"{least_marginal[worst]:.3g} MW. The coefficients must be for MW. If they are "
            "per unit, give their base: case.losses.base=100."
        )
