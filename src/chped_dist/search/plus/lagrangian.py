"""The augmented Lagrangian, which lets a dispatch miss its balances and a cap on emission.

It is the cost plus, for each constraint, multiplier·violation + penalty·violation². A multiplier
rises while its violation lasts, so the violations die out.

Without a cap its `term` is None, and Numba compiles each function without it.
"""

from typing import NamedTuple

from chped_dist.model.kernels.arrays import Cap, SystemArrays
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lookup import balance_count
from chped_dist.model.system import Floats
from chped_dist.search.plus.incremental import COST, EMISSION, SHORTFALL

# The columns of `terms`, which has a row for each balance. The last two serve only a cap. They
# are the cost and the emission of a typical MW, by which making up a shortfall is judged.
MULTIPLIER, PENALTY, MARGINAL_COST, MARGINAL_EMISSION = range(4)


class CapTerm(NamedTuple):
    """Its penalty lets a dispatch rest on a non-convex part of the front, as no price can."""

    cap: Cap
    penalty: float
    multiplier: Floats  # one entry


@inlined
def _excess(cap: Cap, arrays: SystemArrays, terms: Floats, sums: Floats) -> float:
    """The emission above the cap, as it would be with the shortfalls made up."""
    cost, emitted = sums[COST], sums[EMISSION]
    for b in range(balance_count(arrays)):
        cost += terms[b, MARGINAL_COST] * sums[SHORTFALL + b]
        emitted += terms[b, MARGINAL_EMISSION] * sums[SHORTFALL + b]
    return emitted - cap.slope * cost - cap.limit


@inlined
def emission_price(term: CapTerm, arrays: SystemArrays, terms: Floats, sums: Floats) -> float:
    """The slope of the cap's term. It stays between 0 and the cap's own price."""
    slope = term.multiplier[0] + 2.0 * term.penalty * _excess(term.cap, arrays, terms, sums)
    return min(max(slope, 0.0), term.cap.price)


@inlined
def weights(
    term: CapTerm | None, arrays: SystemArrays, terms: Floats, sums: Floats
) -> tuple[float, float]:
    """The Lagrangian's slopes in the cost and in the emission."""
    if term is None:
        return 1.0, 0.0
    of_emission = emission_price(term, arrays, terms, sums)
    return 1.0 - of_emission * term.cap.slope, of_emission


@inlined
def balance_price(terms: Floats, b: int, of_cost: float, of_emission: float) -> float:
    """Its slope in a shortfall of balance b, without the penalty."""
    price = terms[b, MULTIPLIER] + of_cost * terms[b, MARGINAL_COST]
    return price + of_emission * terms[b, MARGINAL_EMISSION]


@inlined
def estimate(term: CapTerm | None, arrays: SystemArrays, terms: Floats, sums: Floats) -> float:
    """About what the dispatch would score once balanced: all but the balances' penalties."""
    total = sums[COST]
    for b in range(balance_count(arrays)):
        price = terms[b, MULTIPLIER]
        if term is not None:
            price += terms[b, MARGINAL_COST]
        total += price * sums[SHORTFALL + b]
    if term is None:
        return total
    price = emission_price(term, arrays, terms, sums)
    rise = price - term.multiplier[0]
    paid = price * _excess(term.cap, arrays, terms, sums) - rise * rise / (4.0 * term.penalty)
    return total + paid


@inlined
def penalties(arrays: SystemArrays, terms: Floats, sums: Floats) -> float:
    total = 0.0
    for b in range(balance_count(arrays)):
        total += terms[b, PENALTY] * sums[SHORTFALL + b] * sums[SHORTFALL + b]
    return total


@inlined
def score(term: CapTerm | None, arrays: SystemArrays, terms: Floats, sums: Floats) -> float:
    """Judge a balanced dispatch. It must keep the case's cap, but a subproblem's only nearly."""
    if term is None:
        return sums[COST]
    cap = term.cap
    if not cap.fine:
        return estimate(term, arrays, terms, sums)
    excess = sums[EMISSION] - cap.limit
    return sums[COST] + (cap.fine + cap.price * excess if excess > 0.0 else 0.0)


@inlined
def update_multipliers(
    term: CapTerm | None, arrays: SystemArrays, terms: Floats, sums: Floats, step_size: float
) -> None:
    for b in range(balance_count(arrays)):
        terms[b, MULTIPLIER] += step_size * terms[b, PENALTY] * sums[SHORTFALL + b]
    if term is not None:
        step = step_size * term.penalty * _excess(term.cap, arrays, terms, sums)
        term.multiplier[0] = min(max(term.multiplier[0] + step, 0.0), term.cap.price)
