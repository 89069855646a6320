"""What was understood of a case, in one line, and what in it is legal but suspicious."""

from collections.abc import Iterator, Sequence

import numpy as np

from chped_dist.model.assess import power_lost
from chped_dist.model.case import Case
from chped_dist.model.components import Component
from chped_dist.model.errors import printable, some_of
from chped_dist.model.system import Floats, System
from chped_dist.model.units import Fuel, PowerUnit

ODD_COST = 100  # times the median unit's cost per MW or MWth
HIGH_LOSSES = 0.15  # of the power
_POWER_FEATURES = ("fuels", "wind", "solar", "scenarios")
_TOLD_IF_ABSENT = ("losses", "zones", "ramps", "emissions")


def describe_case(case: Case) -> list[str]:
    lines = [_summary(case.system), *case.notes, *(f"warning: {w}" for w in _warnings(case.system))]
    return [printable(f"{case.name}: {line}") for line in lines]


def demand_text(system: System) -> str:
    power, heat = (span_text(np.array(x)) for x in (system.demand.power, system.demand.heat))
    when = f" in {system.periods} periods" if system.periods > 1 else ""
    return f"{power} MW and {heat} MWth{when}"


def span_text(values: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{x:,.10g}" for x in (values.min(), values.max())))


def _curves(unit: PowerUnit) -> Sequence[PowerUnit | Fuel]:
    return unit.fuels or (unit,)


def features(system: System) -> dict[str, bool]:
    units = system.power_units
    return {
        "valves": any(x.valve_amplitude for unit in units for x in _curves(unit)),
        "losses": system.losses is not None,
        "zones": any(unit.prohibited_zones for unit in units),
        "ramps": system.has_ramps,
        "emissions": system.has_emissions,
        **{key: any(getattr(unit, key) for unit in units) for key in _POWER_FEATURES},
        "back-pressure": any(len(unit.region) == 2 for unit in system.chp_units),
        "hourly data": system.is_hourly,
    }


def _summary(system: System) -> str:
    kinds = {
        "power unit": system.power_units,
        "CHP unit": system.chp_units,
        "boiler": system.boilers,
    }
    units = ", ".join(f"{len(u):,} {kind}{'' if len(u) == 1 else 's'}" for kind, u in kinds.items())
    found = {name: is_there for name, is_there in features(system).items() if name != "valves"}
    told = (name for name, is_there in found.items() if is_there or name in _TOLD_IF_ABSENT)
    has = ", ".join(f"{'with' if found[name] else 'no'} {name}" for name in told)
    policies = {"price": system.emission_price, "cap": system.emission_cap}
    has += "".join(f", emission {k} {x:,.10g}" for k, x in policies.items() if x is not None)
    return f"{units}; demand {demand_text(system)}; {has}."


def _warnings(system: System) -> Iterator[str]:
    powers = list(zip(system.labels, system.power_units, strict=False))
    outside, half_valves, stray_fuels, unpriced = [], [], [], []
    for label, unit in powers:
        least, most, fuels = np.min(unit.min), np.max(unit.max), unit.fuels or ()
        if any(a < least or b > most for a, b in unit.prohibited_zones):
            outside.append(label)
        if any(bool(x.valve_amplitude) != bool(x.valve_frequency) for x in _curves(unit)):
            half_valves.append(label)
        if any(not least <= fuel.max <= most for fuel in fuels):
            stray_fuels.append(label)
        is_uncertain = unit.wind or unit.solar or unit.scenarios
        if is_uncertain and not (unit.reserve_cost or unit.penalty_cost):
            unpriced.append(label)
    (lower, upper), outputs, initial = system.box, np.array(system.labels), system.ramps[:, 2]
    is_idle = (
        np.isfinite(system.ramps[:, :2]).any(axis=1) & np.isnan(initial) & (system.periods == 1)
    )
    idle_ramps = outputs[is_idle].tolist()
    stranded = outputs[(initial < lower) | (initial > upper)].tolist()
    is_stuck = (system.ramps[:, :2] == 0).any(axis=1) & (lower < upper) & ~is_idle
    amplitudes, rates = system.emissions[:, 3:].T
    half_exponentials = outputs[(amplitudes != 0) != (rates != 0)].tolist()
    costs = _costs_per_output(system)
    typical = np.median([cost for cost in costs.values() if cost] or [0.0])
    suspects = {
        "a zone reaches outside the range of {}.": outside,
        "the valve term of {} has no effect: its amplitude or its frequency is 0.": half_valves,
        "the fuels of {} reach outside its range.": stray_fuels,
        "the uncertainty of {} costs nothing: give reserve_cost or penalty_cost.": unpriced,
        "the emission of {} has only one of exp_amplitude and exp_rate.": half_exponentials,
        "the ramps of {} have no effect: there is one period, and no initial output.": idle_ramps,
        "a ramp of 0 means that {} cannot move. Leave it out for no limit.": outputs[
            is_stuck
        ].tolist(),
        "the initial output of {} is outside its range.": stranded,
        "nothing is paid for {}.": [name for name, cost in costs.items() if not cost],
        f"at full output, {{}} is over {ODD_COST} times as expensive as the median unit. "
        "Has a column moved?": [name for name, cost in costs.items() if cost > ODD_COST * typical],
    }
    yield from (text.format(some_of(units)) for text, units in suspects.items() if units)
    if system.losses:
        middle = np.mean(system.box, axis=0)[: system.generators]
        if (lost := power_lost(system, middle)) > HIGH_LOSSES * middle.sum() > 0:
            yield (
                f"at half load the losses are {lost / middle.sum():.0%} of the power. "
                "If they are per unit, give their base: case.losses.base=100."
            )
        matrix = np.array(system.losses.quadratic)
        if not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
            yield "the loss matrix is not symmetric."


def _costs_per_output(system: System) -> dict[str, float]:
    """At each unit's output farthest from 0, in its most expensive period. A load's is negative."""

    def cost(one: Component) -> float:
        ends = one.region or [(limit,) for limit in reversed(one.limits)]
        outputs = max(ends, key=lambda end: sum(map(abs, end)))
        return abs(one.cost(*outputs)) / max(sum(map(abs, outputs)), 1)

    periods = system.components if system.is_hourly else system.components[:1]
    by_unit = zip(*periods, strict=True)
    return {system.labels[own[0].outputs[0]]: max(map(cost, own)) for own in by_unit}
