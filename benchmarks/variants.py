"""Systems derived from the built-in ones, to try the search on what it was not tuned on."""

from dataclasses import replace

import numpy as np

from chped_dist.model.system import Demand, System

COSTS = ("linear", "quadratic", "power_linear", "power_quadratic", "heat_linear", "heat_quadratic")
VALVES = ("valve_amplitude", "valve_frequency")


def other_demand(system: System, rng: np.random.Generator) -> System:
    lower, upper = system.box
    cut = system.generators
    power = lower[:cut].sum() + rng.uniform(0.2, 0.75) * (upper - lower)[:cut].sum()
    return replace(system, demand=Demand(power, system.demand.heat * rng.uniform(0.5, 1.3)))


def no_two_alike(system: System, rng: np.random.Generator) -> System:
    def scatter(units):
        return tuple(
            replace(
                unit,
                **{
                    key: getattr(unit, key) * rng.uniform(0.85, 1.15)
                    for key in COSTS + VALVES
                    if hasattr(unit, key)
                },
            )
            for unit in units
        )

    kinds = ("power_units", "chp_units", "boilers")
    return replace(system, **{kind: scatter(getattr(system, kind)) for kind in kinds})


def cheap_chp_power(system: System, rng: np.random.Generator) -> System:
    factor = rng.uniform(0.1, 0.4)
    units = tuple(
        replace(u, power_linear=u.power_linear * factor, power_quadratic=u.power_quadratic * factor)
        for u in system.chp_units
    )
    return replace(system, chp_units=units)


def no_heat(system: System, rng: np.random.Generator) -> System:
    return other_demand(System(Demand(), system.power_units), rng)


VARIANTS = (other_demand, no_two_alike, cheap_chp_power, no_heat)
