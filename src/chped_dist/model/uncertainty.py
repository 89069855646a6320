"""What a unit pays because its available power W is random (Hetzer, Yu and Bhattarai, 2008).

With the expected shortfall S(P) = E[max(P − W, 0)], the expected surplus is S(P) + E[W] − P.
S is convex, and its slope is the chance of falling short.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.fitting import cubics_through, most_above
from chped_dist.model.formula import Formula, Piece, Pieces
from chped_dist.model.units import TOLERANCE, Scenarios, Solar, Wind


@dataclass(frozen=True)
class Uncertainty:
    source: Wind | Solar | Scenarios
    rated: float  # MW, of wind and solar
    reserve_cost: float
    penalty_cost: float

    @property
    def mean(self) -> float:
        """E[W]."""
        if isinstance(self.source, Scenarios):
            return _sorted(self.source).mean
        return self.rated * _mean_share(self.source)

    def shortfall(self, power: float) -> float:
        if isinstance(self.source, Scenarios):
            powers, sums, _ = _sorted(self.source)
            short = bisect_left(powers, power)
            return max(short * power - sums[short], 0.0) / len(powers)
        return self.rated * float(_shortfall(self.source, max(power, 0) / self.rated)[0])

    def chance_of_shortfall(self, power: float) -> float:
        """A shortfall within the tolerance does not count, since optima lie where this jumps."""
        power -= TOLERANCE
        if isinstance(self.source, Scenarios):
            return bisect_left(_sorted(self.source).powers, power) / len(self.source.powers)
        return float(_shortfall(self.source, power / self.rated)[1]) if power > 0 else 0.0

    def cost(self, power: float) -> float:
        shortfall = self.shortfall(power)
        return self.reserve_cost * shortfall + self.penalty_cost * (shortfall + self.mean - power)

    def pieces(self) -> Pieces:
        """The cost in pieces. They are exact for scenarios, and fitted for wind and solar."""
        if isinstance(self.source, Scenarios):
            shortfalls, size = _linear_pieces(self.source), 1.0
        else:
            shortfalls, size = _fit(self.source), self.rated
        price, penalty, mean = self.reserve_cost + self.penalty_cost, self.penalty_cost, self.mean
        return tuple(
            Piece(
                Formula(
                    one=price * size * s.one + penalty * (mean - size * s.centre),
                    u=price * s.u - penalty,
                    uu=price * s.uu / size,
                    uuu=price * s.uuu / size**2,
                    centre=size * s.centre,
                ),
                size * end,
                is_fitted,
            )
            for s, end, is_fitted, _ in shortfalls
        )

    def fit_error(self) -> float:
        """The most by which `pieces` are above the cost."""
        if isinstance(self.source, Scenarios):
            return 0.0
        return (self.reserve_cost + self.penalty_cost) * self.rated * _fit_error(self.source)


class _Sorted(NamedTuple):
    powers: list[float]  # ascending
    sums: list[float]  # sums[k] is the sum of the first k powers
    mean: float


@lru_cache(maxsize=20_000)
def _sorted(scenarios: Scenarios) -> _Sorted:
    """With these, a cost takes one binary search, even with thousands of scenarios."""
    powers = sorted(scenarios.powers)
    return _Sorted(powers, [*accumulate(powers, initial=0.0)], math.fsum(powers) / len(powers))


def _linear_pieces(scenarios: Scenarios) -> Pieces:
    powers, counts = np.unique(scenarios.powers, return_counts=True)
    slopes = counts.cumsum() / counts.sum()
    values = np.append(0.0, (slopes[:-1] * np.diff(powers)).cumsum())
    rows = np.column_stack([values, slopes, powers, np.append(powers[1:], np.inf)]).tolist()
    rising = (Piece(Formula(value, slope, centre=start), end) for value, slope, start, end in rows)
    return (Piece(Formula(), float(powers[0])), *rising)


@lru_cache(maxsize=4096)
def _fit(source: Wind | Solar) -> Pieces:
    """S in shares of the rated power, so that one fit serves units of any size and price."""
    *cubics, last = cubics_through(partial(_shortfall, source))
    return (Piece(Formula(), 0.0), *cubics, Piece(last.formula))


@lru_cache(maxsize=4096)
def _fit_error(source: Wind | Solar) -> float:
    return most_above(_fit(source), partial(_shortfall, source))


@lru_cache(maxsize=4096)
def _mean_share(source: Wind | Solar) -> float:
    if isinstance(source, Wind):
        return float(_wind(source, 1.0)[0])
    return float(_solar_energy(source, np.inf))


def _shortfall(source: Wind | Solar, share: Any) -> tuple[Any, Any]:
    """S and its slope, at shares of the rated power from 0 up."""
    with np.errstate(divide="ignore", over="ignore"):
        delivered, chance = (
            _wind(source, share) if isinstance(source, Wind) else _solar(source, share)
        )
    return np.maximum(share - delivered, 0), chance


def _wind(wind: Wind, share: Any) -> tuple[Any, Any]:
    """E[min(W, P)], which is the integral of the chance that W is greater; and P(W < P)."""
    from scipy.special import gammainc  # it is slow to import

    reached, rise, k = np.minimum(share, 1), wind.rated_speed - wind.cut_in, wind.shape
    start, end, cut_out = (
        np.power(speed / wind.scale, k)
        for speed in (wind.cut_in, wind.cut_in + reached * rise, wind.cut_out)
    )
    whole = wind.scale * math.gamma(1 + 1 / k) / rise
    delivered = whole * (gammainc(1 / k, end) - gammainc(1 / k, start)) - reached * np.exp(-cut_out)
    return delivered, np.where(share > 1, 1.0, np.exp(-cut_out) - np.expm1(-end))


def _solar(sun: Solar, share: Any) -> tuple[Any, Any]:
    """E[min(W, P)] and P(W < P). W falls short under the irradiance that gives exactly P."""
    from scipy.special import ndtr

    irradiance = np.maximum(share * sun.standard, np.sqrt(share * sun.standard * sun.knee))
    chance = ndtr((np.log(irradiance) - sun.log_mean) / sun.log_sigma)
    return _solar_energy(sun, irradiance) + share * (1 - chance), chance


def _solar_energy(sun: Solar, most: Any) -> Any:
    """The part of E[W] that comes at an irradiance under `most`."""
    from scipy.special import ndtr

    def moment(order: int, end: Any) -> Any:
        spread = order * sun.log_sigma
        share = ndtr((np.log(end) - sun.log_mean) / sun.log_sigma - spread)
        return math.exp(order * sun.log_mean + spread**2 / 2) * share

    knee = np.minimum(most, sun.knee)
    return (moment(2, knee) / sun.knee + moment(1, most) - moment(1, knee)) / sun.standard
