"""ichho_plus on a day, under a cap on emission or along a front.

A day has so many choices that its front is nearly convex. So a price on emission takes the place
of the cap, or of a subproblem's.
"""

from collections.abc import Callable

import numpy as np

from chped_dist.model.kernels.arrays import Cap, DayArrays, period_of, with_emission_terms
from chped_dist.model.kernels.evaluation import new_progress, note_on_curve
from chped_dist.model.system import Floats
from chped_dist.search.curve import CHECKPOINT_STEP
from chped_dist.search.front import scalarisation
from chped_dist.search.front.scalarisation import CHEAP_END_DONE, CLEAN_END_DONE
from chped_dist.search.plus import days
from chped_dist.search.plus.annealing import LocalSearch
from chped_dist.search.plus.incremental import new_dispatch
from chped_dist.search.plus.replan import CANDIDATES, new_plans
from chped_dist.search.plus.with_emission import EmissionSearch
from chped_dist.search.problem import Problem

FRONT_TEMPERATURE = 0.2  # away from a front's cheap end, the temperature is this share of a day's
PRICE_STEP = 0.3  # under a cap, the price on emission first moves by this share
_TRADE_EVALUATIONS = days.TRIALS_PER_TRADE * CANDIDATES


class DayEmissionSearch(EmissionSearch):
    least_turns = 400

    def __init__(
        self,
        day: DayArrays,
        search: LocalSearch,
        rng: np.random.Generator,
        trials: int,
        total: int,
    ) -> None:
        super().__init__(trials, total)
        self._search, self._annealings, self._plans = (
            search,
            days.new_annealings(day),
            new_plans(day, rng),
        )
        self._price = scalarisation.typical_rate(day.period)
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
        place, points = scalarisation.place_at(elapsed), archive.points
        price = scalarisation.exchange_rate(points, period_of(problem.arrays))
        price *= place / max(1 - place, scalarisation.AUGMENTATION)
        best = archive.positions(int((points[:, 0] + price * points[:, 1]).argmin()))
        cooled = (elapsed - CLEAN_END_DONE) / (CHEAP_END_DONE - CLEAN_END_DONE)
        share = 1 - cooled if 0 <= cooled < 1 else FRONT_TEMPERATURE * (1 - elapsed)
        rabbit, costs, emitted = self._improve(problem, rng, best, price, trials, share)
        archive.add(rabbit[None], costs, emitted)

    def _improve(
        self,
        problem: Problem,
        rng: np.random.Generator,
        start: Floats,
        price: float,
        trials: int,
        temperature_share: float,
        note: Callable[[Floats, float], None] | None = None,
    ) -> tuple[Floats, Floats, Floats]:
        """`note` gets the rabbit and its change in cost at this price, at each checkpoint."""
        day = with_emission_terms(problem.arrays, price, Cap())
        assert isinstance(day, DayArrays)
        # Costs at this price are not the run's, so they must not count as its best.
        progress = new_progress(0, problem.progress.limit - 1)._replace(
            spent=problem.progress.spent
        )
        rabbit, current = start.copy(), self._annealings.schedules[0]
        spare, paths = new_dispatch(day.period, emits=True), np.zeros((day.periods, 2))
        own = self._search, self._annealings, self._plans, spare, paths
        if problem.evaluations < progress.limit:
            temperature = temperature_share * days.DAY_TEMPERATURE * self._search.temperature
            left, change = max(1, trials // CANDIDATES), 0.0
            while left:  # in whole trades, so that the pauses change nothing
                trades = 1 + int(CHECKPOINT_STEP * problem.evaluations) // _TRADE_EVALUATIONS
                count = min(left, trades * days.TRIALS_PER_TRADE) if note else left
                change = days.improve_rabbit(
                    day, progress, *own, rng, rabbit, change, current, count, temperature
                )
                if (left := left - count) and note:
                    note(rabbit, change)
        rows, costs = problem.evaluate_costs(rabbit[None])
        return rows[0], costs, problem.emissions(rows)
