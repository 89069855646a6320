"""How far a feasible dispatch can seem to be off only because its figures were rounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from itertools import product

import numpy as np

from chped_dist.model.emission import emission
from chped_dist.model.system import Floats, System

FEWEST_DECIMALS = 2  # a figure with fewer is a round number, not a rounded one
ROUND_NUMBER_DECIMALS = 4  # and is held to this many
FEWEST_SIGNIFICANT_DIGITS = 5
_FLOAT_DIGITS = Context(prec=15)


@dataclass(frozen=True)
class Tolerance:
    power: float  # MW, the most on any power balance
    heat: float  # MWth, the most on any heat balance
    limits: float  # on each unit's distance from where it may run
    levels: float | None = None  # MWh, the most on any store's level


def rounding_errors(figures: Sequence[Decimal]) -> Floats:
    """The most that rounding can have moved each figure of one dispatch.

    Spreadsheets drop trailing zeros, so the finest figure sets the decimals of all. But a table
    printed to so many significant digits has fewer decimals on its larger figures.
    """
    digits, decimals = np.array([_digits_and_decimals(figure) for figure in figures]).T
    finest = decimals.max()
    full = digits >= max(digits.max(), FEWEST_SIGNIFICANT_DIGITS)
    places = np.where(full, decimals, finest)
    places[decimals < FEWEST_DECIMALS] = max(finest, ROUND_NUMBER_DECIMALS)
    return 0.5 * 10.0**-places


def claim_error(cost: Decimal) -> float:
    """The most that rounding can have moved a claimed cost."""
    return 0.5 * 10.0 ** -max(_digits_and_decimals(cost)[1], 0)


def _digits_and_decimals(figure: Decimal) -> tuple[int, int]:
    if len(figure.as_tuple().digits) > _FLOAT_DIGITS.prec:
        figure = figure.normalize(_FLOAT_DIGITS)  # 0.30000000000000004 is 0.3
    _, digits, exponent = figure.as_tuple()
    return len(digits), -int(exponent)


def balance_errors(system: System, schedule: Floats, errors: Floats) -> Floats:
    """For each balance, its outputs' and its flows' errors add up. The worst period counts."""
    periods = list(zip(system.by_period(schedule), system.by_period(errors), strict=True))
    return np.array(
        [
            max(
                math.fsum([*abs(1 - one.marginal_losses(x)) * own[one.outputs], *own[one.flows]])
                for x, own in periods
            )
            for one in system.balances
        ]
    )


def level_errors(system: System, schedule: Floats, errors: Floats) -> Floats:
    """A row for each store: how far its flows' errors so far can have moved its level."""
    levels = system.levels(schedule)
    return np.maximum(*(abs(system.levels(schedule + k * errors) - levels) for k in (-1, 1)))


def emission_error(system: System, schedule: Floats, errors: Floats) -> float:
    """How much the emission can change as the outputs move by their rounding errors."""
    outputs, steps = system.by_period(schedule), system.by_period(errors)
    low, middle, high = (emission(system.emissions, outputs + k * steps) for k in (-1, 0, 1))
    return math.fsum(np.maximum(abs(low - middle), abs(high - middle)).ravel())


def cost_error(system: System, period: int, dispatch: Floats, errors: Floats) -> float:
    """How much the fuel cost can change as the outputs move by their rounding errors.

    Each stays on its side of a jump, or any claim up to the size of the jump would pass.
    """
    values, steps, total = dispatch.tolist(), errors.tolist(), []
    for one in system.components[period]:
        own = [values[i] for i in one.outputs]
        ends = [[values[i] - steps[i], values[i] + steps[i]] for i in one.outputs]
        for jump in one.jumps:
            under, above = jump.sides
            if own[0] > jump.at or (own[0] == jump.at and jump.falls):
                ends[0][0] = max(ends[0][0], min(above, own[0]))
            else:
                ends[0][1] = min(ends[0][1], max(under, own[0]))
        cost = one.cost(*own)
        total.append(max(abs(one.cost(*corner) - cost) for corner in product(*ends)))
    return math.fsum(total)


def at_breaks(system: System, figures: Sequence[Decimal]) -> Floats:
    """The figures, with each that is a break rounded to its dearer side read as that break."""
    schedule, size = np.array(figures, dtype=float), len(system.outputs)
    errors = rounding_errors(figures)
    for period, components in enumerate(system.components):
        for one in components:
            i = period * size + one.outputs[0]
            for at, falls in one.jumps:
                # All the digits of a float can lie just beside a break, and are not rounded.
                error = min(errors[i], 0.5 * 10.0 ** int(figures[i].as_tuple().exponent))
                is_dearer = schedule[i] < at if falls else schedule[i] > at
                is_allowed = any(low <= at <= high for low, high in one.ranges)
                if is_dearer and is_allowed and float(abs(Decimal(str(at)) - figures[i])) <= error:
                    schedule[i] = at
    return schedule
