"""What was understood of a case, in one line, and what in it is legal but suspicious."""

from collections.abc import Iterator

import numpy as np

from chped_dist.model.assess import power_lost
from chped_dist.model.case import Case
from chped_dist.model.components import Component
from chped_dist.model.errors import printable, some_of
from chped_dist.model.system import Floats, System

ODD_COST = 100  # times the median unit's cost per MW or MWth
HIGH_LOSSES = 0.15  # of the power


def describe_case(case: Case) -> list[str]:
    lines = [_summary(case.system), *case.notes, *(f"warning: {w}" for w in _warnings(case.system))]
    return [printable(f"{case.name}: {line}") for line in lines]


def demand_text(system: System) -> str:
    power, heat = (span_text(column) for column in system.demands.T)
    return f"{power} MW and {heat} MWth" + f" in {system.periods} periods" * (system.periods > 1)


def span_text(values: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{x:,.10g}" for x in (values.min(), values.max())))


def features(system: System) -> dict[str, bool]:
    return {
        "valves": any(unit.valve_amplitude for unit in system.power_units),
        "losses": system.losses is not None,
        "zones": any(unit.prohibited_zones for unit in system.power_units),
        "ramps": system.has_ramps,
        "emissions": system.has_emissions,
    }


def _summary(system: System) -> str:
    kinds = {
        "power unit": system.power_units,
        "CHP unit": system.chp_units,
        "boiler": system.boilers,
    }
    units = ", ".join(f"{len(u):,} {kind}{'s' * (len(u) != 1)}" for kind, u in kinds.items())
    found = {name: is_there for name, is_there in features(system).items() if name != "valves"}
    has = ", ".join(f"{'with' if x else 'no'} {name}" for name, x in found.items())
    policies = {"price": system.emission_price, "cap": system.emission_cap}
    has += "".join(f", emission {k} {x:,.10g}" for k, x in policies.items() if x is not None)
    return f"{units}; demand {demand_text(system)}; {has}."


def _warnings(system: System) -> Iterator[str]:
    powers = list(zip(system.outputs, system.power_units, strict=False))
    outside = [n for n, u in powers if any(a < u.min or b > u.max for a, b in u.prohibited_zones)]
    half_valves = [n for n, u in powers if bool(u.valve_amplitude) != bool(u.valve_frequency)]
    (lower, upper), outputs, initial = system.box, np.array(system.outputs), system.ramps[:, 2]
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
    """At each unit's greatest output, in its most expensive period."""

    def cost(one: Component) -> float:
        outputs = max(one.region, key=sum) if one.region else one.limits[1:]
        return abs(one.cost(*outputs)) / max(sum(outputs), 1)

    periods = system.components if system.is_hourly else system.components[:1]
    by_unit = zip(*periods, strict=True)
    return {system.labels[own[0].outputs[0]]: max(map(cost, own)) for own in by_unit}
