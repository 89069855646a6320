"""A rough picture of a system's trade-off, from one small linear program.

It mixes samples of each unit's outputs, and leaves out ramps between periods. So it proves
nothing, but it is quick, and depends on the system alone.
"""

import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely
from scipy import sparse

from chped_dist.model.assess import assess, power_lost
from chped_dist.model.cost import chp_cost, emission
from chped_dist.model.front import Scale
from chped_dist.model.periods import as_one_period, equal_shares
from chped_dist.model.system import Boiler, ChpUnit, Emission, Floats, PowerUnit, System
from chped_dist.proof.highs import Program, no_hurry, solve

MOST_SAMPLES, SAMPLES_IN_ALL = 33, 30_000  # of a unit in a period; of all units and periods
MOST_PERIODS = 24
MARGIN = 1.1  # the reference point's distance from the ideal, over the worst that matters
OTHER_WEIGHT = 1e-4  # of the other objective at an end, to part ties
SHORTFALL = 1e3  # the price of a MW that is not supplied, over the typical one


@lru_cache(maxsize=32)
def front_scale(system: System) -> Scale:
    """The reference point lies beyond both ends, and beyond a dispatch that nobody optimised."""
    samples = _Samples(system)
    cheap, clean = (samples.best(w, 1 - w)[0] for w in (1 - OTHER_WEIGHT, OTHER_WEIGHT))
    plain = assess(system, equal_shares(system))
    ideal = np.minimum(cheap, clean)
    worst = np.max([cheap, clean, np.array([plain.cost, plain.emission])], axis=0)
    spans = np.maximum(worst - ideal, 1e-3 * np.abs(ideal) + 1e-12)
    # Rounded, so that the solver's last digits do not matter.
    digits = [2 - math.floor(math.log10(span)) for span in spans]
    low, high = (tuple(map(round, x.tolist(), digits)) for x in (ideal, ideal + MARGIN * spans))
    return Scale(low, high)


def price_of_cap(system: System, cap: float) -> float:
    """About the price on emissions at which the cheapest dispatch just keeps the cap."""
    return _Samples(system).best(1.0, 0.0, cap)[1]


def typical_price(system: System) -> float:
    (ideal_cost, ideal_emission), (cost, emitted) = front_scale(replace(system, emission_cap=None))
    return (cost - ideal_cost) / (emitted - ideal_emission)


class _Samples:
    def __init__(self, system: System) -> None:
        system = as_one_period(system) or system
        middles = system.by_period(equal_shares(system))[:, : system.generators]
        demands = system.demands + [[power_lost(system, middle), 0.0] for middle in middles]
        ordered = demands[np.lexsort(demands.T[::-1])]
        self._demands = np.array(
            [part.mean(axis=0) for part in np.array_split(ordered, min(len(ordered), MOST_PERIODS))]
        )
        self._weight = system.periods / len(self._demands)
        units = Counter(system.units)
        most = min(max(SAMPLES_IN_ALL // (len(units) * len(self._demands)), 3), MOST_SAMPLES)
        tables = [_unit_samples(unit, most, float(demands.max())) for unit in units]
        self._owner = np.repeat(np.arange(len(units)), list(map(len, tables)))
        self._counts, self._table = np.array(list(units.values()), float), np.vstack(tables)
        self._table[:, 0] += (system.emission_price or 0.0) * self._table[:, 1]
        self._sizes = np.array([np.ptp(table[:, :2], axis=0) for table in tables]).mean(axis=0)
        self._sizes[self._sizes == 0] = 1.0

    def best(
        self, for_cost: float, for_emission: float, cap: float = math.inf
    ) -> tuple[Floats, float]:
        """The total cost and emission of the best mix, and the price of the cap there."""
        periods, values = len(self._demands), self._table[:, :2] / self._sizes
        choices = sparse.coo_array((np.ones(len(values)), (self._owner, np.arange(len(values)))))
        slack = np.hstack([np.eye(2), -np.eye(2)])
        one = sparse.block_array([[choices, None], [self._table[:, 2:].T, slack]])
        emitted = np.tile([*values[:, 1], 0, 0, 0, 0], periods)
        matrix = sparse.vstack([sparse.kron(sparse.eye_array(periods), one), emitted[None]])
        wanted = np.hstack([np.tile(self._counts, (periods, 1)), self._demands]).ravel()
        shortfall = SHORTFALL / max(float(np.ptp(self._table[:, 2:], axis=0).mean()), 1e-9)
        cost = np.tile([*values @ [for_cost, for_emission], *[shortfall] * 4], periods)
        program = Program(
            cost,
            np.array([np.zeros(len(cost)), np.full(len(cost), np.inf)]),
            sparse.csc_array(matrix),
            np.array([[*wanted, -np.inf], [*wanted, cap / self._weight / self._sizes[1]]]),
        )
        answer = solve(program, no_hurry(600))
        if answer.x is None:  # only under a cap that the samples cannot keep
            return np.full(2, np.nan), SHORTFALL * self._sizes[0] / self._sizes[1]
        mix = answer.x.reshape(periods, -1)[:, :-4].sum(axis=0)
        price = max(-answer.duals[-1], 0.0) * self._sizes[0] / self._sizes[1]
        return self._weight * mix @ self._table[:, :2], float(price)


def _unit_samples(unit: PowerUnit | ChpUnit | Boiler, most: int, demand: float) -> Floats:
    """A row for each: cost, emission, power and heat."""
    if isinstance(unit, ChpUnit):
        polygon = shapely.Polygon(unit.region)
        edge = shapely.get_coordinates(polygon.segmentize(polygon.length / most))[:-1]
        outputs = np.vstack([edge, (edge + edge.mean(axis=0)) / 2])
        x, costs = outputs[:, 0], np.asarray(chp_cost(unit, *outputs.T))
    elif isinstance(unit, PowerUnit):
        ranges = [(low, min(high, low + 2 * demand)) for low, high in unit.ranges]
        x = np.concatenate([np.linspace(*span, max(2, most // len(ranges))) for span in ranges])
        smooth = [unit.cubic, unit.quadratic, unit.linear, unit.constant]
        outputs, costs = np.outer(x, [1, 0]), np.polyval(smooth, x)
    else:
        x = np.linspace(unit.min, min(unit.max, unit.min + demand), most)
        outputs, costs = (
            np.outer(x, [0, 1]),
            np.polyval([unit.quadratic, unit.linear, unit.constant], x),
        )
    curve = np.array(tuple(vars(unit.emission or Emission()).values()))
    return np.column_stack([costs, emission(curve, x), outputs])
