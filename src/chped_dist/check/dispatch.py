"""Evaluate a printed dispatch, and judge it and its claim."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from chped_dist.check.rounding import (
    Tolerance,
    at_breaks,
    balance_errors,
    claim_error,
    cost_error,
    emission_error,
    level_errors,
    rounding_errors,
)
from chped_dist.files.dispatches.load import PrintedDispatch
from chped_dist.model.assess import Assessment, assess, level_breaches, ramp_breaches, unit_breaches
from chped_dist.model.balances import HEAT, POWER
from chped_dist.model.components import Component
from chped_dist.model.errors import quoted
from chped_dist.model.links import Link, TieLine
from chped_dist.model.money import rounded_down
from chped_dist.model.system import Floats, System
from chped_dist.model.units import TOLERANCE


@dataclass(frozen=True)
class Breach:
    unit: str  # P3, T1, L1, S1, O2/H2 for a CHP unit, or `emission` for the cap
    amount: float  # its distance from where it may run
    message: str
    period: int | None = None  # of a day, from 1


@dataclass(frozen=True)
class DispatchCheck:
    """The verdict on one dispatch. Costs are in $/h, power in MW and heat in MWth."""

    name: str
    cost: float
    claimed_cost: float | None
    feasible: bool  # within `tolerance`
    power_error: float  # supplied beyond demand and losses; negative when short
    heat_error: float
    limit_breach: float  # the largest, also when it is within the tolerance
    tolerance: Tolerance
    breaches: tuple[Breach, ...]  # every unit beyond the tolerance
    lower_bound: float | None
    warnings: tuple[str, ...]  # about the claim; they do not make a dispatch infeasible
    periods: int = 1  # a day's costs are in $, and its errors are those of its worst period
    unbalanced: tuple[str, ...] = ()  # in words, each balance that is beyond the tolerance
    emission: float | None = None  # this and the next two for a case with emissions
    claimed_emission: float | None = None
    fuel_cost: float | None = None  # the cost without any price on emissions
    claims_hold: bool = True  # whether the claimed cost and emission, if any, are right

    def imbalances(self) -> list[str]:
        """Describe each balance that is off by more than the tolerance."""
        return list(self.unbalanced)


def check_dispatch(
    system: System,
    printed: PrintedDispatch,
    tolerance: float | None = None,
    lower_bound: float | None = None,
    flow_error: float = 0.0,
) -> DispatchCheck:
    """With no tolerance given, allow for the rounding of the printed figures.

    With one, a level may besides be off by what `flow_error` in each period adds up to.
    """
    schedule = np.array(printed.figures, dtype=float)
    priced = at_breaks(system, printed.figures) if tolerance is None else schedule
    errors, least = rounding_errors(printed.figures), TOLERANCE if tolerance is None else tolerance
    if tolerance is None:
        on_balances = TOLERANCE + balance_errors(system, schedule, errors)
        on_levels = TOLERANCE + level_errors(system, schedule, errors)
        # A unit has up to two figures, at right angles.
        on_limits = TOLERANCE + math.sqrt(2) * float(errors.max())
        on_ramps = TOLERANCE + 2 * float(errors.max())  # a change is between two figures
    else:
        on_balances = np.full(len(system.balances), tolerance)
        on_levels = tolerance + level_errors(system, schedule, np.full(len(errors), flow_error))
        on_limits = on_ramps = tolerance
    found, when = assess(system, schedule), partial(_when, system)
    if moved := np.flatnonzero(priced != schedule).tolist():
        at_break = assess(system, priced)
        found = replace(found, cost=at_break.cost, fuel_cost=at_break.fuel_cost)
    breaches = [
        replace(breach, message=when(t) + breach.message, period=t + 1 if when(t) else None)
        for t, dispatch in enumerate(system.by_period(schedule))
        for breach in _breaches(system, t, dispatch, on_limits)
    ]
    breaches += _ramp_breaches(system, schedule, on_ramps)
    breaches += _level_breaches(system, schedule, on_levels)
    unbalanced = tuple(_imbalances(system, schedule, on_balances))

    if found.over_cap:
        steps = errors if tolerance is None else np.full(len(errors), tolerance / len(errors))
        if found.over_cap > emission_error(system, schedule, steps):
            message = f"the emission is {_amount(found.over_cap)} over the cap of"
            breaches.append(
                Breach("emission", found.over_cap, f"{message} {system.emission_cap:,.10g}")
            )
    claim, emitted = printed.claimed_cost, printed.further.get("emission")
    on_breaks = [
        f"{when(t)}{system.labels[k]} = {printed.figures[i]} is priced at the fuel break "
        f"{priced[i]:.15g}, which rounds to it"
        for i in moved
        for t, k in [divmod(i, len(system.outputs))]
    ]
    on_claims = [
        *_cost_warnings(system, printed, priced, found, errors, lower_bound),
        *_emission_warnings(system, printed, found, errors),
    ]
    return DispatchCheck(
        name=printed.name,
        cost=found.cost,
        claimed_cost=None if claim is None else float(claim),
        feasible=not unbalanced and not breaches,
        power_error=found.power_error,
        heat_error=found.heat_error,
        limit_breach=found.limit_breach,
        tolerance=_tolerance(system, least, on_balances, on_limits, on_levels),
        breaches=tuple(sorted(breaches, key=lambda breach: breach.period or 0)),
        lower_bound=lower_bound,
        warnings=(*on_breaks, *on_claims),
        periods=system.periods,
        unbalanced=unbalanced,
        emission=found.emission,
        claimed_emission=None if emitted is None else float(emitted),
        fuel_cost=found.fuel_cost,
        claims_hold=not on_claims,
    )


def _cost_warnings(
    system: System,
    printed: PrintedDispatch,
    schedule: Floats,
    found: Assessment,
    errors: Floats,
    lower_bound: float | None,
) -> Iterator[str]:
    if printed.claimed_cost is None:
        return
    claim = float(printed.claimed_cost)
    slack = printed.claim_parts * claim_error(printed.claimed_cost) + TOLERANCE
    periods = zip(system.by_period(schedule), system.by_period(errors), strict=True)
    rounding = sum(cost_error(system, t, *period) for t, period in enumerate(periods))
    if system.emission_price and found.fuel_cost is not None:
        if abs(claim - found.fuel_cost) <= slack + rounding < abs(claim - found.cost):
            yield "the claim is the fuel cost, without the price on emissions"
            return
        rounding += system.emission_price * emission_error(system, schedule, errors)
    if abs(claim - found.cost) > slack + rounding:
        yield (
            f"the claim is {_amount(abs(claim - found.cost))} {system.money} "
            f"{'under' if claim < found.cost else 'over'} the true cost"
        )
    if lower_bound is not None and claim < lower_bound - slack:
        yield (
            f"the claim is {_amount(lower_bound - claim)} {system.money} under the proven lower "
            f"bound of {rounded_down(lower_bound):,.4f}: no feasible dispatch costs so little"
        )


def _emission_warnings(
    system: System, printed: PrintedDispatch, found: Assessment, errors: Floats
) -> Iterator[str]:
    if (claim := printed.further.get("emission")) is None or found.emission is None:
        return
    rounding = emission_error(system, np.array(printed.figures, dtype=float), errors)
    slack = printed.claim_parts * claim_error(claim) + 1e-9 * abs(found.emission)
    if abs(difference := float(claim) - found.emission) > slack + rounding:
        side = "under" if difference < 0 else "over"
        yield f"the claimed emission is {_amount(abs(difference))} {side} the true one"


def _when(system: System, period: int) -> str:
    return f"period {period + 1}: " if system.periods > 1 else ""


def _tolerance(
    system: System, least: float, balances: Floats, limits: float, levels: Floats
) -> Tolerance:
    carriers = np.array([balance.carrier for balance in system.balances])
    power, heat = (float(balances[carriers == x].max(initial=least)) for x in (POWER, HEAT))
    return Tolerance(power, heat, limits, float(levels.max()) if system.stores else None)


def _imbalances(system: System, schedule: Floats, allowed: Floats) -> Iterator[str]:
    for t, dispatch in enumerate(system.by_period(schedule)):
        for balance, most in zip(system.balances, allowed, strict=True):
            if abs(error := balance.surplus(dispatch, t)) > most:
                where = f" in area {quoted(balance.area)}" if balance.area else ""
                needed = balance.demands[t] + balance.lost(dispatch)
                yield (
                    f"{_when(system, t)}{balance.carrier}{where} is {_amount(abs(error))} "
                    f"{balance.unit} {'over' if error > 0 else 'short'} "
                    f"({_figure(needed + error)} supplied, {_figure(needed)} needed)"
                )


def _level_breaches(system: System, schedule: Floats, allowed: Floats) -> Iterator[Breach]:
    amounts, levels = level_breaches(system, schedule), system.levels(schedule)
    for k, t in np.argwhere(amounts > allowed).tolist():
        store, i, level = system.stores[k], system.first_store + k, levels[k, t]
        limits = {"min": store.min} if level < store.min else {"capacity": store.capacity}
        if t == system.periods - 1:
            limits = {"final level": store.final_level}
        [(key, limit)], amount = limits.items(), float(amounts[k, t])
        message = (
            f"{_when(system, t)}the level of {system.labels[i]} is {level:z,.4f} MWh, "
            f"{_amount(amount)} {'under' if level < limit else 'over'} its {key} of {limit:.10g}"
        )
        yield Breach(system.outputs[i], amount, message, t + 1)


def _ramp_breaches(system: System, schedule: Floats, allowed: float) -> Iterator[Breach]:
    amounts, path = (
        ramp_breaches(system, schedule),
        np.vstack([system.ramps[:, 2], system.by_period(schedule)]),
    )
    for t, i in np.argwhere(amounts > allowed).tolist():
        name, (before, after), amount = system.outputs[i], path[t : t + 2, i], float(amounts[t, i])
        key, limit = (
            ("ramp_up", system.ramps[i, 0]) if after > before else ("ramp_down", system.ramps[i, 1])
        )
        message = (
            f"{_when(system, t)}{system.labels[i]} goes from {before:.10g} to {after:.10g}, "
            f"{_amount(amount)} beyond its {key} of {limit:.10g}"
        )
        yield Breach(name, amount, message, t + 1 if system.periods > 1 else None)


def _breaches(system: System, period: int, dispatch: Floats, allowed: float) -> Iterator[Breach]:
    distances = unit_breaches(system, period, dispatch)
    for index in np.flatnonzero(distances > allowed).tolist():
        one, amount = system.components[period][index], float(distances[index])
        value = dispatch[one.outputs[0]]
        if one.is_flow:
            where = _flow_limit(one, system.links[index - len(system.units)], value)
        else:
            where = "outside its region" if one.region else _limit(one, value)
        values = "/".join(f"{dispatch[i]:.10g}" for i in one.outputs)
        message = f"{system.label(*one.outputs)} = {values} is {_amount(amount)} {where}"
        yield Breach("/".join(system.outputs[i] for i in one.outputs), amount, message)


def _flow_limit(one: Component, link: Link, flow: float) -> str:
    limit = abs(one.limits[int(flow > 0)])
    if isinstance(link, TieLine):
        start, end = map(quoted, (link.from_, link.to) if flow > 0 else (link.to, link.from_))
        return f"over its limit of {limit:.10g}, from {start} to {end}"
    key, verb = ("discharge_max", "empties") if flow > 0 else ("charge_max", "fills")
    if limit < getattr(link, key):
        return f"beyond the {limit:.10g} that {verb} it"
    return f"beyond its {key} of {limit:.10g}"


def _limit(one: Component, value: float) -> str:
    """The limit that the value breaches the most."""
    least, most = one.limits
    limits = [
        (least - value, f"under its min of {least:.10g}"),
        (value - most, f"over its max of {most:.10g}"),
    ]
    for low, high in one.zones:
        depth = min(value - low, high - value)
        limits.append((depth, f"inside its prohibited zone {low:.10g}–{high:.10g}"))
    return max(limits)[1]


def _amount(value: float) -> str:
    return _figure(value) if value >= 1e-4 else f"{value:.2g}"


def _figure(value: float) -> str:
    return f"{value:z,.4f}".rstrip("0").rstrip(".")
