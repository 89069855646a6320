"""ichho_plus in one period, under a cap on emission or along a front. It has one annealing."""

from statistics import median

import numpy as np

from chped_dist.model.emission import emission_slope
from chped_dist.model.kernels.arrays import (
    E_CONSTANT,
    LOWER,
    UPPER,
    SystemArrays,
    members_of,
    period_of,
)
from chped_dist.model.kernels.compiling import compiled
from chped_dist.model.kernels.evaluation import Progress
from chped_dist.model.system import Floats
from chped_dist.search.archive import Archive
from chped_dist.search.front import scalarisation
from chped_dist.search.front.scalarisation import CHEAP_END_DONE, CLEAN_END_DONE
from chped_dist.search.plus.annealing import (
    COOLING,
    STEP_SIZE,
    Annealing,
    LocalSearch,
    anneal,
    polish,
    restart_if_lost,
)
from chped_dist.search.plus.incremental import (
    ANY_UNIT,
    COST,
    EMISSION,
    SHORTFALL,
    new_dispatch,
    new_sums,
)
from chped_dist.search.plus.lagrangian import (
    MARGINAL_COST,
    MARGINAL_EMISSION,
    MULTIPLIER,
    PENALTY,
    CapTerm,
)
from chped_dist.search.plus.subproblems import (
    Penalties,
    Spare,
    Subproblems,
    emission_slopes,
    solve_subproblems,
)
from chped_dist.search.plus.with_emission import EmissionSearch
from chped_dist.search.problem import Problem

REHEATINGS = 4  # under a cap, and at a front's cheap end, the temperature falls so many times
FRONT_TEMPERATURE = 0.25  # between a front's ends it starts at this share of the usual one,
FRONT_COOLING = 0.1  # and falls to this share of that
LEAST_UPDATES = 1000  # a run with few trials makes its multipliers' steps add up to so many
MOST_STEP_SIZE = 0.03
FRONT_STEPS = 4  # along a front the steps are so many times as long, since the subproblem changes
SUBPROBLEMS = 1600  # in a run for a front; fewer, if each would give a unit under UNIT_TRIALS
UNIT_TRIALS = 25
DENSE_FRONT = 400  # so many subproblems give enough points without those of poor offspring
FRONT_PENALTY = 2.0  # a subproblem's cap has so many times the penalty of the case's
FEW_UNITS = 12  # with more units a front is more nearly convex, and that penalty falls


class PeriodEmissionSearch(EmissionSearch):
    least_turns = 200  # each has two subproblems or more

    def __init__(
        self, arrays: SystemArrays, search: LocalSearch, terms: Floats, trials: int, total: int
    ) -> None:
        """`terms` are those of the Lagrangian without a cap."""
        super().__init__(trials, total)
        rows, self._members = arrays.outputs, members_of(arrays)
        slopes = emission_slope(rows[:, E_CONSTANT:], (rows[:, LOWER] + rows[:, UPPER]) / 2)
        terms[:, MARGINAL_COST], terms[:, MULTIPLIER] = terms[:, MULTIPLIER], 0.0
        terms[:, MARGINAL_EMISSION] = [_median(slopes[own]) for own in self._members]
        self._search, self._penalties = search, terms[:, PENALTY].copy()
        self._state = Annealing(
            new_dispatch(arrays, emits=True),
            terms,
            np.zeros(arrays.size),
            new_sums(arrays),
            np.full(len(terms), ANY_UNIT),
        )
        self._state.current.sums[COST] = np.inf  # so that it starts from the first rabbit
        self._spare = Spare(new_dispatch(arrays, emits=True), np.zeros(len(terms)), np.zeros(1))
        self._step_size = min(max(STEP_SIZE, LEAST_UPDATES / total), MOST_STEP_SIZE)
        self._rate = scalarisation.typical_rate(arrays)
        self._units = arrays.size - arrays.chps
        self.has_dense_front = total >= DENSE_FRONT * UNIT_TRIALS * self._units
        # The cap takes the penalty of the first balance that has one, for each $/h in place of MW.
        self._typical = next(iter(np.flatnonzero(self._penalties)), -1)
        price = terms[self._typical, MARGINAL_COST]
        self._cap_penalty = float(self._penalties[self._typical] / price**2) if price else 1.0

    def under_cap(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> tuple[Floats, float]:
        progress, state, arrays = problem.progress, self._state, period_of(problem.arrays)
        emitted, cap = float(problem.emissions(progress.best[None])[0]), arrays.cap
        paid = cap.fine + cap.price * (emitted - cap.limit) if emitted > cap.limit else 0.0
        state.rabbit[:], state.rabbit_sums[SHORTFALL:] = progress.best, 0.0
        state.rabbit_sums[COST], state.rabbit_sums[EMISSION] = progress.best_cost[0] - paid, emitted
        # The last evaluation of a budget is kept for the rabbit.
        trials = min(trials, progress.limit - problem.evaluations - 1)
        temperature = COOLING ** (REHEATINGS * elapsed % 1) * self._search.temperature
        term = CapTerm(cap, self._cap_penalty * self._rate**2, self._spare.cap_multiplier)
        _improve_rabbit(
            term, arrays, progress, self._search, state, rng, trials, temperature, self._step_size
        )
        # Evaluated afresh: the running sums are not exact enough to judge a cap by.
        problem.evaluate_costs(state.rabbit[None])
        return progress.best, float(progress.best_cost[0])

    def along_front(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> None:
        archive, arrays, progress = problem.archive, period_of(problem.arrays), problem.progress
        assert archive
        trials = min(trials, progress.limit - problem.evaluations)
        count = max(round(trials / max(UNIT_TRIALS * self._units, self._total / SUBPROBLEMS)), 2)
        times = [elapsed + k / count * trials / self._total for k in range(count)]
        subproblems = _subproblems_at(times, archive, arrays)
        penalties = Penalties(
            self._penalties,
            FRONT_PENALTY * min(FEW_UNITS / self._units, 1) * self._cap_penalty,
            self._update_marginal_emissions(arrays, subproblems.rabbits[0]),
        )
        solve_subproblems(
            arrays, progress, self._search, self._state, self._spare, subproblems, penalties, rng,
            trials // count,
            _temperature_share(elapsed) * self._search.temperature,
            min(FRONT_STEPS * self._step_size, MOST_STEP_SIZE),
        )  # fmt: skip
        sums = subproblems.sums
        archive.add(subproblems.rabbits, sums[:, COST].copy(), sums[:, EMISSION].copy())

    def _update_marginal_emissions(self, arrays: SystemArrays, rabbit: Floats) -> float:
        """Note what a further MW typically emits at the rabbit. Return that divided by its cost."""
        slopes, terms = np.zeros(arrays.size), self._state.terms
        emission_slopes(arrays, rabbit, slopes)
        for row, own in zip(terms, self._members, strict=True):
            # A CHP unit's heat has no emission of its own.
            emitting = own[(own < arrays.generators) | (own >= arrays.generators + arrays.chps)]
            row[MARGINAL_EMISSION] = _median(slopes[emitting])
        typical = terms[self._typical]
        return abs(typical[MARGINAL_EMISSION]) / (typical[MARGINAL_COST] or 1.0)


def _median(values: Floats) -> float:
    return median(values.tolist() or [0.0])


@compiled
def _improve_rabbit(
    term: CapTerm,
    arrays: SystemArrays,
    progress: Progress,
    search: LocalSearch,
    state: Annealing,
    rng: np.random.Generator,
    trials: int,
    temperature: float,
    step_size: float,
) -> None:
    end, annealing = progress.spent[0] + trials, int(trials * search.annealing)
    restart_if_lost(term, arrays, state, temperature)
    anneal(term, arrays, progress, search, state, rng, annealing, temperature, step_size)
    polish(term, arrays, progress, search, state, rng, end - progress.spent[0])


def _subproblems_at(times: list[float], archive: Archive, arrays: SystemArrays) -> Subproblems:
    """One for each share of the budget, with the archive's best point for it."""
    places, points = list(map(scalarisation.place_at, times)), archive.points
    if len(points) > 1 and times[0] >= CHEAP_END_DONE:
        caps = scalarisation.local_caps(places, points)
    else:
        rate = scalarisation.exchange_rate(points, arrays)
        caps = [scalarisation.cap_at(place, points, rate) for place in places]
    costs, emissions = points[:, 0], points[:, 1]
    best = np.array([scalarisation.scores(cap, costs, emissions).argmin() for cap in caps])
    sums = new_sums(arrays, len(best))
    sums[:, COST], sums[:, EMISSION] = costs[best], emissions[best]
    return Subproblems(np.array(places), np.array(caps), archive.positions(best), sums)


def _temperature_share(elapsed: float) -> float:
    """In a run for a front, the temperature as a share of the usual first one."""
    if elapsed < CHEAP_END_DONE:
        at_cheap_end = (elapsed - CLEAN_END_DONE) / (CHEAP_END_DONE - CLEAN_END_DONE)
        return COOLING ** (REHEATINGS * at_cheap_end % 1)
    return FRONT_TEMPERATURE * FRONT_COOLING ** ((elapsed - CHEAP_END_DONE) / (1 - CHEAP_END_DONE))
