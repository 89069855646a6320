"""What was understood of a case, in one line, and what in it is legal but suspicious."""

from collections.abc import Iterator, Mapping, Sequence, Sized

import numpy as np

from chped_dist.model.balances import Balance
from chped_dist.model.case import Case
from chped_dist.model.components import Component
from chped_dist.model.errors import printable, quoted, some_of
from chped_dist.model.system import Floats, System
from chped_dist.model.units import ChpUnit, Fuel, PowerUnit

ODD_COST = 100  # times the median unit's cost per MW or MWth
HIGH_LOSSES = 0.15  # of the power
HIGH_STANDING_LOSS = 0.1
_POWER_FEATURES = ("fuels", "wind", "solar", "scenarios")
_TOLD_IF_ABSENT = ("losses", "zones", "ramps", "emissions")


def describe_case(case: Case, overrides: Sequence[str] = ()) -> list[str]:
    applied = [f"this is with {' '.join(overrides)}"] if overrides else []
    warnings = (f"warning: {warning}" for warning in _warnings(case.system))
    lines = [_summary(case.system), *applied, *case.notes, *warnings]
    return [printable(f"{case.name}: {line}") for line in lines]


def demand_text(system: System) -> str:
    power, heat = (span_text(np.array(x)) for x in (system.demand.power, system.demand.heat))
    when = f" in {system.periods} periods" if system.periods > 1 else ""
    return f"{power} MW and {heat} MWth{when}"


def span_text(values: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{x:,.10g}" for x in (values.min(), values.max())))


def _curves(unit: PowerUnit) -> Sequence[PowerUnit | Fuel]:
    return unit.fuels or (unit,)


def _takes_power(unit: ChpUnit) -> bool:
    """As a heat pump or an electric boiler does."""
    return max(power for power, _ in unit.region) <= 0


def network_text(system: System) -> str:
    """Such as `3 areas, 3 tie lines`. It is empty if there is none."""
    kinds = {"area": system.areas, "tie line": system.tie_lines, "store": system.stores}
    return _counted({kind: parts for kind, parts in kinds.items() if parts})


def _counted(kinds: Mapping[str, Sized]) -> str:
    return ", ".join(f"{len(x):,} {kind}{'' if len(x) == 1 else 's'}" for kind, x in kinds.items())


def features(system: System) -> dict[str, bool]:
    units = system.power_units
    return {
        "valves": any(x.valve_amplitude for unit in units for x in _curves(unit)),
        "losses": any(balance.losses for balance in system.balances),
        "zones": any(unit.prohibited_zones for unit in units),
        "ramps": system.has_ramps,
        "emissions": system.has_emissions,
        **{key: any(getattr(unit, key) for unit in units) for key in _POWER_FEATURES},
        "back-pressure": any(len(x.region) == 2 and not _takes_power(x) for x in system.chp_units),
        "power-to-heat": any(map(_takes_power, system.chp_units)),
        "hourly data": system.is_hourly,
    }


def _summary(system: System) -> str:
    kinds = {
        "power unit": system.power_units,
        "CHP unit": system.chp_units,
        "boiler": system.boilers,
    }
    units = "; ".join(filter(None, [_counted(kinds), network_text(system)]))
    found = {name: is_there for name, is_there in features(system).items() if name != "valves"}
    told = (name for name, is_there in found.items() if is_there or name in _TOLD_IF_ABSENT)
    words = {"losses": "transmission losses"} if system.stores else {}  # a store has losses too
    has = ", ".join(f"{'with' if found[x] else 'no'} {words.get(x, x)}" for x in told)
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
    joined = {end for line in system.tie_lines for end in (line.from_, line.to)}
    alone = [quoted(x.name) for x in system.areas if x.name not in joined and system.areas[1:]]
    stores = zip(system.labels[system.first_store :], system.stores, strict=True)
    leaky = [label for label, store in stores if store.standing_loss >= HIGH_STANDING_LOSS]
    suspects = {
        "no tie line reaches area {}.": alone,
        f"{{}} loses {HIGH_STANDING_LOSS:.0%} or more of its level in each hour. standing_loss is "
        "a share, so 0.004 is 0.4%.": leaky,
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
    for balance in system.balances:
        yield from _warnings_of_losses(balance, np.mean(system.box, axis=0))


def _warnings_of_losses(balance: Balance, middle: Floats) -> Iterator[str]:
    if not balance.losses:
        return
    whose = f" of area {quoted(balance.area)}" if balance.area else ""
    lost, supplied = balance.lost(middle), middle[balance.outputs].sum()
    if lost > HIGH_LOSSES * supplied > 0:
        yield (
            f"at half load the losses{whose} are {lost / supplied:.0%} of the power. "
            "If they are per unit, give their base: case.losses.base=100."
        )
    matrix = np.array(balance.losses.quadratic)
    if not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
        yield f"the loss matrix{whose} is not symmetric."


def _costs_per_output(system: System) -> dict[str, float]:
    """At each unit's output farthest from 0, in its most expensive period. A load's is negative.

    A heat pump is left out, since it is paid for in power.
    """

    def cost(one: Component) -> float:
        ends = one.region or [(limit,) for limit in reversed(one.limits)]
        outputs = max(ends, key=lambda end: sum(map(abs, end)))
        return abs(one.cost(*outputs)) / max(sum(map(abs, outputs)), 1)

    periods = system.components if system.is_hourly else system.components[:1]
    return {
        system.labels[own[0].outputs[0]]: max(map(cost, own))
        for unit, own in zip(system.units, zip(*periods, strict=True), strict=False)
        if not (isinstance(unit, ChpUnit) and _takes_power(unit))
    }
