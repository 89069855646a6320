"""Sobol indices of a sampled sweep: which parameters move the mean over seeds of ln(gap)."""

import itertools
import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from chped_dist.analysis.group import Group
from chped_dist.analysis.statistics import LEVEL
from chped_dist.analysis.surrogate import Surrogate
from chped_dist.model.system import Floats
from chped_dist.results.design import Choice, Design

POINTS_PER_PARAMETER, LEAST_POINTS = 10, 30  # with fewer, nothing is estimated
WIDEST = 0.3  # a share with a wider interval is called rough
# A parameter is idle if its total share, and the top of that share's interval, are at most these.
IDLE, SURELY_IDLE = 0.02, 0.05
_LEVELS = LEVEL / 2, 1 - LEVEL / 2


class Importance(NamedTuple):
    parameter: str
    first_order: float = math.nan
    first_order_low: float = math.nan
    first_order_high: float = math.nan
    total: float = math.nan
    total_low: float = math.nan
    total_high: float = math.nan

    @property
    def verdict(self) -> str:
        if self.total <= IDLE and self.total_high <= SURELY_IDLE:
            return "idle"
        return "matters" if self.total > IDLE and self.total_low > 0 else "cannot tell"


class Sensitivity:
    """`best` is the loss from which gaps are measured. Only feasible runs have one."""

    def __init__(self, design: Design, groups: Mapping[str, Group], best: float) -> None:
        self.design, self.keys = design, list(design.space)
        self.groups = [
            groups[id_] for id_ in dict.fromkeys(design.configurations) if id_ and id_ in groups
        ]
        self.impossible = design.configurations.count(None)
        score = self.groups[0].configuration.score
        runs = pd.DataFrame(
            [
                (
                    group.configuration.id,
                    run.seed,
                    math.log(max(run.loss - best, 0) + score.least_gap),
                )
                for group in self.groups
                for run in group.runs
                if run.loss < math.inf
            ],
            columns=["id", "seed", "y"],
        ).astype({"y": float})
        self._seed_variance = runs.groupby("id").y.var().mean()
        # A seed shifts all its runs alike. That is taken out, as it is no effect of the settings.
        within = runs.y - runs.groupby("id").y.transform("mean")
        own = runs.assign(y=runs.y - within.groupby(runs.seed).transform("mean")).groupby("id").y
        self._noise = (own.var() / own.size()).mean()  # the variance of a mean; NaN with one seed
        self._means = own.mean().reindex(design.configurations).to_numpy(float, copy=True)
        snapped = [
            axis.snapped(x) for axis, x in zip(design.space.values(), design.points.T, strict=True)
        ]
        # A setting that comes again has the same runs, which tell nothing new.
        self._is_new = ~pd.DataFrame(np.transpose(snapped)).duplicated().to_numpy()
        self.count = int((np.isfinite(self._means) & self._is_new).sum())  # of points with a result

    @property
    def needed(self) -> int:
        return max(LEAST_POINTS, POINTS_PER_PARAMETER * len(self.keys))

    @property
    def is_flat(self) -> bool:
        """Whether the gaps differ by less than a thousandth."""
        return self.count > 0 and bool(np.nanstd(self._means) < 0.001)

    @property
    def is_estimated(self) -> bool:
        return self.count >= self.needed and not self.is_flat

    @property
    def is_precise(self) -> bool:
        return all(one.total_high - one.total_low <= WIDEST for one in self.importances)

    @cached_property
    def _surrogate(self) -> Surrogate:
        """A point without a result gets one from a forest, or the polynomials would swing there."""
        points, means, known = self.design.points, self._means.copy(), np.isfinite(self._means)
        waiting = {g.configuration.id for g in self.groups if not g.runs}
        used = self._is_new & np.array([id_ not in waiting for id_ in self.design.configurations])
        if (used & ~known).any():
            forest = ExtraTreesRegressor(random_state=0).fit(points[known], means[known])
            means[~known] = forest.predict(points[~known])
        return Surrogate(self.design.space, points[used], means[used])

    @cached_property
    def _parts(self) -> Floats:
        """Each term's variance, less the noise's. Row 0 is the estimate, and the rest are draws."""
        fit = self._surrogate
        parts = np.vstack([fit.weights**2 - fit.variances, fit.draws**2 - 2 * fit.variances])
        return parts * fit.terms.any(axis=1)

    @cached_property
    def unexplained(self) -> float:
        """The share of the variance that the surrogate surely misses, beyond the seeds' noise."""
        squares = self._surrogate.residuals**2
        excess = squares.mean() - 2 * squares.std() / len(squares) ** 0.5 - self._noise
        return excess / (excess + max(self._parts[0].sum(), 0)) if excess > 0 else 0.0

    @property
    def seeds_share(self) -> float:
        """The seeds' share of the variance of single runs. It is NaN with one seed."""
        explained = max(self._parts[0].sum(), 0) / max(1 - self.unexplained, 1e-9)
        return float(self._seed_variance / (self._seed_variance + explained))

    def _share(self, terms: Floats) -> tuple[float, float, float]:
        """An estimate and its 95% interval, which is widened by what is unexplained."""
        wholes = self._parts.sum(axis=1)
        if np.quantile(wholes, _LEVELS[0]) <= 0:  # no parameter has a detectable effect
            return math.nan, 0.0, 1.0
        shares = np.clip(self._parts @ terms / np.maximum(wholes, 1e-300), 0, 1)
        low, high = np.quantile(shares[1:], _LEVELS) * (1 - self.unexplained)
        return float(shares[0]), min(low, shares[0]), max(high + self.unexplained, shares[0])

    @cached_property
    def importances(self) -> list[Importance]:
        """The greatest total first."""
        if self.count < self.needed:
            return [Importance(key) for key in self.keys]
        if self.is_flat:
            return [Importance(key, *[0.0] * 6) for key in self.keys]
        involves = self._surrogate.terms > 0
        is_alone = involves.sum(axis=1) == 1
        found = []
        for key, own, is_confirmed in zip(
            self.keys, involves.T, self._surrogate.is_confirmed, strict=True
        ):
            first, total = self._share(own & is_alone), self._share(own)
            one = Importance(key, *first, *np.fmax(first, total).tolist())
            found.append(one if is_confirmed else one._replace(first_order_low=0.0, total_low=0.0))
        return sorted(found, key=lambda one: -np.nan_to_num(one.total))

    @cached_property
    def strongest_interaction(self) -> tuple[str, str, float] | None:
        """Two keys that matter, and the share that they have only together, if it is detectable."""
        involves = dict(zip(self.keys, (self._surrogate.terms > 0).T, strict=True))
        matter = {one.parameter for one in self.importances if one.verdict == "matters"}
        is_pair = (self._surrogate.terms > 0).sum(axis=1) == 2
        pairs = [
            (a, b, self._share(involves[a] & involves[b] & is_pair)[0])
            for a, b in itertools.combinations(self.keys, 2)
            if {a, b} <= matter
        ]
        return max((pair for pair in pairs if pair[2] > 0), key=lambda p: p[2], default=None)

    def shares_along(self, key: str, most: int) -> Floats:
        """Places on a key's axis, with one for each of its values if they are few."""
        axis = self.design.space[key]
        count = len(axis.values) if isinstance(axis, Choice) else most
        return np.unique(axis.snapped((np.arange(count) + 0.5) / count))

    def effect(self, places: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """The mean of ln(gap) over all other keys, and the two ends of its 95% band."""
        fit, is_given = self._surrogate, np.array([key in places for key in self.keys])
        count = len(next(iter(places.values())))
        points = np.column_stack([places.get(key, np.full(count, 0.5)) for key in self.keys])
        kept = ~fit.terms[:, ~is_given].any(axis=1)
        features = fit.features(points, fit.terms[kept])
        band = np.quantile(features @ fit.draws[:, kept].T, _LEVELS, axis=1)
        return features @ fit.weights[kept], band
