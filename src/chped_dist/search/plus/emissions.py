"""The scout of an aimed search, for one period and for a day.

Its trials come in stretches. Each has one aim and one temperature, and ends in one rabbit.
"""

from collections.abc import Callable
from statistics import median

import numpy as np

from chped_dist.model.emission import emission_slope
from chped_dist.model.kernels.arrays import (
    E_CONSTANT,
    LOWER,
    UPPER,
    Cap,
    DayArrays,
    SystemArrays,
    period_of,
    with_emission_terms,
)
from chped_dist.model.kernels.evaluation import new_progress, note_on_curve
from chped_dist.model.system import Floats
from chped_dist.search.archive import Archive
from chped_dist.search.curve import CHECKPOINT_STEP
from chped_dist.search.front import aims
from chped_dist.search.plus import days
from chped_dist.search.plus.aimed import AimedSearch
from chped_dist.search.plus.capped_walk import (
    HEAT_EMISSION,
    POWER_COST,
    POWER_EMISSION,
    CappedScout,
    walk_under_cap,
)
from chped_dist.search.plus.front_walk import Stretches, emission_slopes, walk_along_front
from chped_dist.search.plus.replan import CANDIDATES, new_plans
from chped_dist.search.plus.scout import ANYONE, COST, EMISSION, SUMS, new_scout
from chped_dist.search.plus.walks import COOLING, PRICE_DRIFT, WalkParameters
from chped_dist.search.problem import Problem

ANNEALINGS = 4  # under a cap, and at a front's cheap end
# A sweep's temperature at its hottest, over the first of an annealing; and its last over that.
SWEEP_HEAT, SWEEP_COOLING, DAY_SWEEP_HEAT = 0.25, 0.1, 0.2
LEAST_ADJUSTMENTS = 1000  # of the prices in a run: with few trials they must drift faster
MOST_DRIFT = 0.03
FRONT_DRIFT = 4  # times as fast, since the aim moves on
STRETCHES, UNIT_TRIALS = 1600, 25  # along a front; fewer, where they would give a unit fewer trials
FILLING = 400  # so many full stretches fill a front without the help of poor blends
AIM_SPRING, FEW_UNITS = 2.0, 12  # over a cap's; more units leave shallower dents, and need less
PRICE_STEP = 0.3  # by this share a day's price on emission first moves towards its cap
_TRADE_EVALUATIONS = days.TRIALS_PER_TRADE * CANDIDATES


class AimedPeriod(AimedSearch):
    least_turns = 200  # each has two stretches or more

    def __init__(
        self, arrays: SystemArrays, walk: WalkParameters, prices: Floats, trials: int, total: int
    ) -> None:
        """`prices` are first ones of power and heat."""
        super().__init__(trials, total)
        rows = arrays.outputs
        slopes = emission_slope(rows[:, E_CONSTANT:], (rows[:, LOWER] + rows[:, UPPER]) / 2)
        parts = np.split(slopes, [arrays.generators])
        marginals = [float(np.median(part)) if part.size else 0.0 for part in parts]
        scout, self._walk = new_scout(emits=True, size=arrays.size), walk
        scout.sums[COST] = np.inf  # so that it starts from the first rabbit
        self._own = CappedScout(
            scout,
            np.array([0.0, 0.0, 0.0, *prices, *marginals]),
            np.full(2, ANYONE),
            np.zeros(arrays.size),
            np.zeros(SUMS),
        )
        self._drift = min(max(PRICE_DRIFT, LEAST_ADJUSTMENTS / total), MOST_DRIFT)
        self._rate = aims.typical_rate(arrays)
        self._units = arrays.size - arrays.chps
        self.fills_front = total >= FILLING * UNIT_TRIALS * self._units
        self._spare = new_scout(emits=True, size=arrays.size)
        # The spring of a balance, for the cost of a MW or MWth in place of that MW or MWth.
        self._kind = kind = 0 if walk.power_stiffness else 1
        stiffness = walk.power_stiffness or walk.heat_stiffness
        self._spring = stiffness / prices[kind] ** 2 if prices[kind] else 1.0

    def under_cap(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> tuple[Floats, float]:
        progress, own, cap = problem.progress, self._own, period_of(problem.arrays).cap
        best = progress.best[None]
        emitted = float(problem.emissions(best)[0])
        penalty = cap.fine + cap.price * (emitted - cap.limit) if emitted > cap.limit else 0.0
        own.rabbit[:] = best[0]
        own.rabbit_sums[:] = progress.best_cost[0] - penalty, 0.0, 0.0, emitted
        # The last evaluation of a budget is kept for the rabbit.
        trials = min(trials, progress.limit - problem.evaluations - 1)
        temperature = COOLING ** (ANNEALINGS * elapsed % 1) * self._walk.temperature
        settings = trials, temperature, float(self._spring * self._rate**2), self._drift
        walk_under_cap(period_of(problem.arrays), progress, self._walk, own, rng, *settings)
        # Evaluated afresh: the walk's sums are not exact enough to judge a cap by.
        problem.evaluate(own.rabbit[None])
        return progress.best, float(progress.best_cost[0])

    def along_front(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> None:
        archive, arrays, progress = problem.archive, period_of(problem.arrays), problem.progress
        assert archive
        trials = min(trials, progress.limit - problem.evaluations)
        count = max(round(trials / max(UNIT_TRIALS * self._units, self._total / STRETCHES)), 2)
        times = [elapsed + k / count * trials / self._total for k in range(count)]
        stretches = _stretches_at(times, archive, arrays)
        walk_along_front(
            arrays, progress, self._walk, self._own, self._spare, stretches, rng, trials // count,
            _heat_on_front(elapsed) * self._walk.temperature,
            min(FRONT_DRIFT * self._drift, MOST_DRIFT),
            AIM_SPRING * min(FEW_UNITS / self._units, 1) * self._spring,
            self._take_marginals(arrays, stretches.rabbits[0]),
        )  # fmt: skip
        sums = stretches.sums
        archive.add(stretches.rabbits, sums[:, COST].copy(), sums[:, EMISSION].copy())

    def _take_marginals(self, arrays: SystemArrays, rabbit: Floats) -> float:
        """Note what a further MW and MWth typically emit there. Return that over their cost."""
        slopes, prices = np.zeros(arrays.size), self._own.prices
        emission_slopes(arrays, rabbit, slopes)
        prices[POWER_EMISSION] = median(slopes[: arrays.generators].tolist() or [0.0])
        prices[HEAT_EMISSION] = median(slopes[arrays.generators + arrays.chps :].tolist() or [0.0])
        return abs(prices[POWER_EMISSION + self._kind]) / (prices[POWER_COST + self._kind] or 1.0)


class AimedDay(AimedSearch):
    """A day has so many choices that its front has no deep dents. So a price stands for the aim."""

    least_turns = 400

    def __init__(
        self,
        day: DayArrays,
        walk: WalkParameters,
        rng: np.random.Generator,
        trials: int,
        total: int,
    ) -> None:
        super().__init__(trials, total)
        self._walk, self._scouts, self._plans = walk, days.new_scouts(day), new_plans(day, rng)
        self._price = aims.typical_rate(day.period)
        self._least_price = 1e-6 * self._price
        self._rabbit: tuple[Floats, float] | None = None  # with its penalised cost

    def under_cap(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> tuple[Floats, float]:
        """The price rises after a rabbit above the cap, and falls after one under it."""
        arrays, progress = period_of(problem.arrays), problem.progress
        start, cost = self._rabbit or (progress.best, progress.best_cost[0])
        price, cap = arrays.emission_price + self._price, arrays.cap
        first = float(problem.emissions(start[None])[0])
        cost -= cap.fine + cap.price * (first - cap.limit) if first > cap.limit else 0.0

        def note(rabbit: Floats, change: float) -> None:
            """For the curve alone: the search learns nothing from it."""
            now = float(problem.emissions(rabbit[None])[0])
            if now < cap.limit:
                found = cost + change - self._price * (now - first)
                note_on_curve(progress.improvements, problem.evaluations, found)

        rabbit, costs, emitted = self._improve(
            problem, rng, start, price, trials, 1 - elapsed, note
        )
        self._rabbit = rabbit, costs[0]
        factor = 1 + PRICE_STEP * (1.02 - elapsed) ** 3
        price = self._price * (factor if emitted[0] > arrays.cap.limit else 1 / factor)
        self._price = min(max(price, self._least_price), 1e12 * self._least_price)
        return progress.best, float(progress.best_cost[0])

    def along_front(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> None:
        archive = problem.archive
        assert archive
        place, points = aims.place_at(elapsed), archive.points
        price = aims.exchange_rate(points, period_of(problem.arrays))
        price *= place / max(1 - place, aims.COST_WEIGHT)
        best = archive.positions(int((points[:, 0] + price * points[:, 1]).argmin()))
        cooled = (elapsed - aims.CLEAN_START) / (aims.CHEAP_START - aims.CLEAN_START)
        heat = 1 - cooled if 0 <= cooled < 1 else DAY_SWEEP_HEAT * (1 - elapsed)
        rabbit, costs, emitted = self._improve(problem, rng, best, price, trials, heat)
        archive.add(rabbit[None], costs, emitted)

    def _improve(
        self,
        problem: Problem,
        rng: np.random.Generator,
        start: Floats,
        price: float,
        trials: int,
        heat: float,
        note: Callable[[Floats, float], None] | None = None,
    ) -> tuple[Floats, Floats, Floats]:
        """`note` gets the rabbit and its change in cost at this price, at each checkpoint."""
        day = with_emission_terms(problem.arrays, price, Cap())
        assert isinstance(day, DayArrays)
        # Costs at this price are not the run's, so they must not count as its best.
        progress = new_progress(0, problem.progress.limit - 1)._replace(
            spent=problem.progress.spent
        )
        rabbit, scout = start.copy(), self._scouts.schedules[0]
        own = (
            self._walk,
            self._scouts,
            self._plans,
            new_scout(emits=True),
            np.zeros((day.periods, 2)),
        )
        if problem.evaluations < progress.limit:
            temperature = heat * days.HEAT * self._walk.temperature
            left, change = max(1, trials // CANDIDATES), 0.0
            while left:  # in whole trades, so that the pauses change nothing
                trades = 1 + int(CHECKPOINT_STEP * problem.evaluations) // _TRADE_EVALUATIONS
                count = min(left, trades * days.TRIALS_PER_TRADE) if note else left
                change = days.improve_rabbit(
                    day, progress, *own, rng, rabbit, change, scout, count, temperature
                )
                if (left := left - count) and note:
                    note(rabbit, change)
        rows, costs = problem.evaluate(rabbit[None])
        return rows[0], costs, problem.emissions(rows)


def _stretches_at(times: list[float], archive: Archive, arrays: SystemArrays) -> Stretches:
    """An aim for each share of the budget, and the archive's best for it."""
    places, points = list(map(aims.place_at, times)), archive.points
    if len(points) > 1 and times[0] >= aims.CHEAP_START:
        found = aims.local_aims(places, points)
    else:
        found = [aims.aim_at(x, points, aims.exchange_rate(points, arrays)) for x in places]
    costs, emissions = points[:, 0], points[:, 1]
    best = np.array([aims.scores(aim, costs, emissions).argmin() for aim in found])
    sums = np.zeros((len(best), SUMS))
    sums[:, COST], sums[:, EMISSION] = costs[best], emissions[best]
    return Stretches(np.array(places), np.array(found), archive.positions(best), sums)


def _heat_on_front(elapsed: float) -> float:
    if elapsed < aims.CHEAP_START:
        cheap = (elapsed - aims.CLEAN_START) / (aims.CHEAP_START - aims.CLEAN_START)
        return COOLING ** (ANNEALINGS * cheap % 1)
    return SWEEP_HEAT * SWEEP_COOLING ** ((elapsed - aims.CHEAP_START) / (1 - aims.CHEAP_START))
