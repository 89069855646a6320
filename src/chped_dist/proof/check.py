"""Evaluate a printed dispatch, and judge it and its claim."""

from dataclasses import dataclass

import numpy as np

from chped_dist.files.dispatches import PrintedDispatch
from chped_dist.model.assess import assess, unit_breaches
from chped_dist.model.system import TOLERANCE, Boiler, Floats, PowerUnit, System
from chped_dist.proof.check_rounding import (
    Tolerance,
    claim_error,
    cost_error,
    rounding_errors,
    rounding_tolerance,
)


@dataclass(frozen=True)
class Breach:
    unit: str  # P3, T1, or O2/H2 for a CHP unit
    amount: float  # its distance from where it may run
    message: str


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

    def imbalances(self) -> list[str]:
        """In words, each balance that is off by more than the tolerance."""
        balances = (
            ("power", self.power_error, self.tolerance.power, "MW"),
            ("heat", self.heat_error, self.tolerance.heat, "MWth"),
        )
        return [
            f"{kind} is {_amount(abs(error))} {unit} {'over' if error > 0 else 'short'}"
            for kind, error, allowed, unit in balances
            if abs(error) > allowed
        ]


def check_dispatch(
    system: System,
    printed: PrintedDispatch,
    tolerance: float | None = None,
    lower_bound: float | None = None,
) -> DispatchCheck:
    """With no tolerance given, allow for the rounding of the printed figures."""
    dispatch = np.array(printed.figures, dtype=float)
    errors = rounding_errors(printed.figures)
    if tolerance is None:
        allowed = rounding_tolerance(system, dispatch, errors)
    else:
        allowed = Tolerance(tolerance, tolerance, tolerance)
    found = assess(system, dispatch)
    breaches = _breaches(system, dispatch, allowed.limits)
    balanced = abs(found.power_error) <= allowed.power and abs(found.heat_error) <= allowed.heat

    claim, warnings = None, []
    if printed.claimed_cost is not None:
        claim = float(printed.claimed_cost)
        slack = claim_error(printed.claimed_cost) + TOLERANCE
        if abs(claim - found.cost) > slack + cost_error(system, dispatch, errors):
            warnings.append(
                f"the claim is {_amount(abs(claim - found.cost))} $/h "
                f"{'under' if claim < found.cost else 'over'} the true cost"
            )
        if lower_bound is not None and claim < lower_bound - slack:
            warnings.append(
                f"the claim is {_amount(lower_bound - claim)} $/h under the proven lower bound "
                f"of {lower_bound:,.4f}: no feasible dispatch costs so little"
            )
    return DispatchCheck(
        name=printed.name,
        cost=found.cost,
        claimed_cost=claim,
        feasible=balanced and not breaches,
        power_error=found.power_error,
        heat_error=found.heat_error,
        limit_breach=found.limit_breach,
        tolerance=allowed,
        breaches=breaches,
        lower_bound=lower_bound,
        warnings=tuple(warnings),
    )


def _breaches(system: System, dispatch: Floats, allowed: float) -> tuple[Breach, ...]:
    distances = unit_breaches(system, dispatch)
    powers, pairs = len(system.power_units), len(system.chp_units)
    breaches = []
    for index in np.flatnonzero(distances > allowed).tolist():
        amount = float(distances[index])
        if index < powers:
            places, where = [index], _limit(system.power_units[index], dispatch[index])
        elif index < system.generators:
            places, where = [index, index + pairs], "outside its region"
        else:
            boiler = system.boilers[index - system.generators]
            places, where = [index + pairs], _limit(boiler, dispatch[index + pairs])
        unit = "/".join(system.outputs[place] for place in places)
        values = "/".join(f"{dispatch[place]:.10g}" for place in places)
        breaches.append(Breach(unit, amount, f"{unit} = {values} is {_amount(amount)} {where}"))
    return tuple(breaches)


def _limit(unit: PowerUnit | Boiler, value: float) -> str:
    """The limit that the value breaches the most."""
    limits = [
        (unit.min - value, f"under its min of {unit.min:.10g}"),
        (value - unit.max, f"over its max of {unit.max:.10g}"),
    ]
    for low, high in unit.prohibited_zones if isinstance(unit, PowerUnit) else ():
        depth = min(value - low, high - value)
        limits.append((depth, f"inside its prohibited zone {low:.10g}–{high:.10g}"))
    return max(limits)[1]


def _amount(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".") if value >= 1e-4 else f"{value:.2g}"
