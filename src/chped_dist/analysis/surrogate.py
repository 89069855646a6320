"""A sparse polynomial chaos expansion: the mean of noisy scores as a function of the parameters.

Its terms are orthonormal, so the square of a term's weight is that term's part of the variance.
"""

import itertools
import math
import warnings

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy import stats
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import orthogonal_mp

from chped_dist.analysis.statistics import LEVEL
from chped_dist.model.system import Floats, Integers
from chped_dist.results.design import Choice, Interval, Space

MOST_DEGREE = 12
MOST_TERMS = 150
SMOOTH_DEGREE = 2  # terms of one parameter up to it are always fitted, so each has an interval
# Terms are chosen in passes. Each pass adds, as candidates, the neighbours of the strongest terms.
PASSES, PARENTS = 3, 40
PENALTY = 1.4  # a term must gain this many times ln(number of candidates), much as in the BIC
MOST_FOR_CHOOSING = 4096  # points from which the terms are chosen; the weights use all points
DRAWS = 1000
FOLDS, TREES = 5, 40
_MIDPOINTS = (np.arange(4096) + 0.5) / 4096


class Polynomials:
    """Orthonormal over one parameter's values, as the Sobol sequence draws them."""

    def __init__(self, axis: Interval | Choice) -> None:
        self._axis = axis
        snapped = axis.snapped(_MIDPOINTS)
        self.degree = min(MOST_DEGREE, len(np.unique(snapped)) - 1)
        triangle = np.linalg.qr(legvander(2 * snapped - 1, self.degree), "r") / len(snapped) ** 0.5
        self._basis = np.linalg.inv(triangle * np.sign(np.diag(triangle))[:, None])

    def __call__(self, shares: Floats) -> Floats:
        """A column for each degree."""
        return np.dot(legvander(2 * self._axis.snapped(shares) - 1, self.degree), self._basis)


class Surrogate:
    """`terms` has a row of degrees for each term. `draws` are plausible values of `weights`.

    Among so many terms some fit the noise, and then look sure. So only a parameter that
    `is_confirmed` on points left out of the fit gets more than its smooth terms.
    """

    def __init__(self, space: Space, points: Floats, scores: Floats) -> None:
        self._polynomials = [Polynomials(axis) for axis in space.values()]
        first = points[:MOST_FOR_CHOOSING], scores[:MOST_FOR_CHOOSING]
        self.is_confirmed = self._confirmed(*first)
        self.terms = self._chosen_terms(*first, self.is_confirmed)
        features = self.features(points, self.terms)
        inverse = np.linalg.pinv(features)
        self.weights = inverse @ scores
        leverages = np.minimum(np.einsum("ij,ji->i", features, inverse), 0.99)
        self.residuals = (scores - features @ self.weights) / (1 - leverages)  # leave-one-out
        covariance = (inverse * self.residuals**2) @ inverse.T  # the noise need not be even (HC3)
        self.variances = np.diag(covariance)
        rng = np.random.default_rng(0)
        self.draws = rng.multivariate_normal(self.weights, covariance, DRAWS, check_valid="ignore")

    def features(self, points: Floats, terms: Integers) -> Floats:
        values = np.ones((len(points), len(terms)))
        for polynomials, shares, degrees in zip(self._polynomials, points.T, terms.T, strict=True):
            values *= polynomials(shares)[:, degrees]
        return values

    def _confirmed(self, points: Floats, scores: Floats) -> NDArray[np.bool_]:
        """Whether each parameter's terms predict, on unseen points, what the other terms miss.

        Polynomials miss a sharp step, and on a Sobol sequence another parameter can mimic what
        they miss. So its terms must also predict what a forest on the other parameters misses.
        """
        effects, residuals = np.zeros(points.shape), np.zeros(len(points))
        for unseen in np.array_split(np.random.default_rng(0).permutation(len(points)), FOLDS):
            seen = np.delete(points, unseen, axis=0), np.delete(scores, unseen)
            terms = self._chosen_terms(*seen, np.ones(points.shape[1], bool))
            weights = np.linalg.lstsq(self.features(seen[0], terms), seen[1])[0]
            parts = self.features(points[unseen], terms) * weights
            effects[unseen] = parts @ (terms > 0)
            residuals[unseen] = scores[unseen] - parts.sum(axis=1)
        level = LEVEL / 2 / points.shape[1]
        passed = np.array([_predicts(own, residuals + own, level) for own in effects.T])
        confirmed = passed.copy()
        for one in np.flatnonzero(passed):
            if (others := np.setdiff1d(np.flatnonzero(passed), one)).size:
                forest = RandomForestRegressor(
                    TREES, min_samples_leaf=4, oob_score=True, random_state=0
                )
                guesses = forest.fit(points[:, others], scores).oob_prediction_
                confirmed[one] = _predicts(effects[:, one], scores - guesses, level)
        return confirmed

    def _chosen_terms(self, points: Floats, scores: Floats, is_free: NDArray[np.bool_]) -> Integers:
        """By orthogonal matching pursuit. The first term is the constant."""
        units, limits = np.eye(points.shape[1], dtype=int), [p.degree for p in self._polynomials]

        def allowed(terms: list[Integers]) -> Integers:
            found = np.unique(terms, axis=0)
            return found[found.any(axis=1) & ((found >= 0) & (found <= limits)).all(axis=1)]

        usual = [degree * unit for unit in units for degree in range(1, MOST_DEGREE + 1)]
        for first, second in itertools.combinations(units, 2):
            usual += [a * first + b * second for a in (1, 2) for b in (1, 2)]
        chosen: list[Integers] = []
        for _ in range(PASSES if is_free.any() else 0):
            near = [
                t + k * unit for t in chosen[:PARENTS] for unit in units for k in (-2, -1, 1, 2)
            ]
            candidates = allowed([*usual, *chosen, *near])
            candidates = candidates[~candidates[:, ~is_free].any(axis=1)]
            chosen = list(candidates[_matching_pursuit(self.features(points, candidates), scores)])
        smooth = [degree * unit for unit in units for degree in range(1, SMOOTH_DEGREE + 1)]
        return np.vstack([0 * units[0], allowed([*chosen, *smooth])])


def _predicts(effect: Floats, residuals: Floats, level: float) -> bool:
    """A one-sided test. Without an effect each product's mean is zero, however uneven the noise."""
    products = effect * residuals
    return bool(products.sum() > stats.norm.isf(level) * np.linalg.norm(products))


def _matching_pursuit(features: Floats, scores: Floats) -> Integers:
    """The columns that explain more than the best candidate would by chance, strongest first."""
    count, candidates = features.shape
    features = features - features.mean(axis=0)
    features /= np.maximum(np.linalg.norm(features, axis=0), 1e-9)
    scores, most = scores - scores.mean(), max(1, min(MOST_TERMS, count // 6, candidates))
    with warnings.catch_warnings():  # it stops early once the fit is exact
        warnings.simplefilter("ignore", RuntimeWarning)
        path = orthogonal_mp(features, scores, n_nonzero_coefs=most, return_path=True)
    path = np.column_stack([np.zeros(candidates), path.reshape(candidates, -1)])
    squares = np.square(scores[:, None] - features @ path).sum(axis=0) + 1e-12 * scores @ scores
    penalties = PENALTY * math.log(max(candidates, 10)) * np.arange(len(squares))
    size = int(np.argmin(count * np.log(squares) + penalties))
    return np.argsort(-np.abs(path[:, size]), kind="stable")[:size]
