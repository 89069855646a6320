"""Choosing a setting from noisy runs: explore with one seed each, then race the most promising.

One run says little of its setting, so no setting is judged by its own run alone. While exploring, a
forest of regression trees pools it with its neighbours' runs. In the race, seeds are added.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor

from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats
from chped_dist.results.design import Choice, Space, sequence, setting_at

FIRST_SHARE, RACE_SHARE = 0.25, 0.3  # of the trials: spread evenly, and for the race
ROUNDS = 6  # of exploring near the best, in between
PARENTS = 0.1  # the share of the settings so far from which new ones are made
FIRST_STEP, LAST_STEP = 0.2, 0.06  # of a parameter's axis
NEW_CHOICE = 0.15  # the odds that a key with a list of values is drawn afresh
TOURNAMENT = 5  # new settings, of which the forest picks one to run
MOST_RACERS = 32
PATIENCE = 100  # points that are drawn for each possible one, at the most

# Points with a seed for each → a row of losses for each, with a column for each case.
Evaluate = Callable[[Sequence[Floats], Sequence[int]], Floats]


def standings(losses: Floats) -> Floats:
    """Normal scores of the ranks within each case (the last axis), averaged over the cases.

    So cases of any size weigh the same, a failed run is merely last, and no optimum is needed.
    """
    runs = losses.reshape(-1, losses.shape[-1])
    scores = stats.norm.ppf(stats.rankdata(runs, axis=0) / (len(runs) + 1))
    return scores.mean(axis=1).reshape(losses.shape[:-1])


class Tuner:
    """A trial is one setting with one seed on every case. Seeds count up from `first_seed`."""

    def __init__(
        self,
        space: Space,
        evaluate: Evaluate,
        is_possible: Callable[[Floats], bool],
        first_seed: int,
    ) -> None:
        self._space, self._evaluate, self._is_possible = space, evaluate, is_possible
        self._first_seed = self._next_seed = first_seed
        self._rng = np.random.default_rng(first_seed)

    def first_points(self, trials: int) -> Floats:
        count = max(2, round(FIRST_SHARE * trials))
        drawn = sequence(len(self._space), PATIENCE * min(count, 1000) + count, self._first_seed)
        if len(points := self._possible(drawn, count)) < count:
            raise InputError("Nearly all the settings on these axes are impossible. Narrow them.")
        return points

    def choose(self, trials: int) -> Floats:
        """The best point that so many trials find."""
        points = self.first_points(trials)
        losses = self._evaluate(list(points), self._seeds(len(points)))
        exploring = trials - round(RACE_SHARE * trials)
        ends = np.linspace(len(points), exploring, ROUNDS + 1)[1:].astype(int)
        for end, step in zip(ends, np.geomspace(FIRST_STEP, LAST_STEP, ROUNDS), strict=True):
            if end > len(points):
                new = self._near_the_best(points, losses, end - len(points), step)
                losses = np.vstack([losses, self._evaluate(list(new), self._seeds(len(new)))])
                points = np.vstack([points, new])
        ranked = points[np.argsort(self._forest(points, losses)(points), kind="stable")]
        distinct = {repr(setting_at(self._space, point)): point for point in ranked}
        return self._race(np.array(list(distinct.values())), trials - len(points))

    def _seeds(self, count: int) -> list[int]:
        self._next_seed += count
        return list(range(self._next_seed - count, self._next_seed))

    def _possible(self, points: Iterable[Floats], count: int) -> Floats:
        return np.array(list(islice(filter(self._is_possible, points), count)))

    def _forest(self, points: Floats, losses: Floats) -> Callable[[Floats], Floats]:
        def inputs(rows: Floats) -> Floats:
            columns = zip(self._space.values(), rows.T, strict=True)
            return np.column_stack([axis.snapped(shares) for axis, shares in columns])

        forest = ExtraTreesRegressor(min_samples_leaf=3, random_state=0)
        forest.fit(inputs(points), standings(losses))
        return lambda rows: forest.predict(inputs(rows))

    def _near_the_best(self, points: Floats, losses: Floats, count: int, step: float) -> Floats:
        """Each takes its values from two good settings, and moves them a little."""
        rng, expected = self._rng, self._forest(points, losses)
        best = points[np.argsort(expected(points), kind="stable")]
        best = best[: max(2, round(PARENTS * len(points)))]
        shape = 4 * count * TOURNAMENT, points.shape[1]  # some will be impossible
        first, second = best[rng.integers(len(best), size=(2, shape[0]))]
        mixed = np.where(rng.random(shape) < 0.5, first, second)
        moved = np.clip(mixed + rng.normal(0, step, shape), 0, 1)
        redrawn = np.where(rng.random(shape) < NEW_CHOICE, rng.random(shape), mixed)
        is_listed = [isinstance(axis, Choice) for axis in self._space.values()]
        new = np.where(is_listed, redrawn, moved)
        winners = expected(new).reshape(-1, TOURNAMENT).argmin(axis=1)
        new = new[winners + TOURNAMENT * np.arange(len(winners))]
        return self._possible([*new, *np.resize(best, (count, shape[1]))], count)

    def _race(self, ranked: Floats, trials: int) -> Floats:
        """Successive halving: all get the same seeds, and the worse half leaves."""
        racers = ranked[: min(max(2, trials // 8), MOST_RACERS)]
        rounds, past = max(1, math.ceil(math.log2(len(racers))) - 1), []
        for left in range(rounds, 0, -1):
            seeds = self._seeds(max(1, trials // left // len(racers)))
            trials -= len(seeds) * len(racers)
            losses = self._evaluate(list(np.repeat(racers, len(seeds), 0)), seeds * len(racers))
            past.append(losses.reshape(len(racers), len(seeds), -1))
            order = np.argsort(standings(np.hstack(past)).mean(axis=1), kind="stable")
            kept = order[: math.ceil(len(racers) / 2)]
            racers, past = racers[kept], [np.hstack(past)[kept]]
        return racers[0]
