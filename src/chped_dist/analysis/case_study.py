"""One system's results, and all that is worked out from them."""

import math
from dataclasses import dataclass
from functools import cached_property

from chped_dist.analysis import contrasts
from chped_dist.analysis.comparison import Comparison, Pair, compare
from chped_dist.analysis.contrasts import Contrast, Replication
from chped_dist.analysis.grids import Grid, find_grids
from chped_dist.analysis.group import Group
from chped_dist.analysis.labels import FRONT_TITLE, file_stem
from chped_dist.model.system import System
from chped_dist.proof.known import Bound
from chped_dist.proof.published import Claim, claims
from chped_dist.results.record import Record


@dataclass(eq=False)
class CaseStudy:
    title: str
    system: System
    bound: Bound | None
    groups: list[Group]  # in the order of their parameters
    best: Record | None  # the cheapest feasible run, or the one with the best front
    chosen: Group | None = None  # the one that the others are tallied against

    @property
    def is_front(self) -> bool:
        """A system's fronts are a case of their own, so they are never ranked with its costs."""
        return self.groups[0].configuration.is_front

    @property
    def stem(self) -> str:
        title = self.title.removesuffix(FRONT_TITLE) if self.is_front else self.title
        return file_stem(title, self.system.fingerprint) + "-front" * self.is_front

    @property
    def lower_bound(self) -> float:
        """NaN if there is none, so that every gap is missing too."""
        known = self.bound.lower_bound if self.bound else None
        return math.nan if known is None else known

    @property
    def has_bound(self) -> bool:
        return not math.isnan(self.lower_bound)

    @property
    def best_cost(self) -> float:
        return self.best.assessment.cost if self.best and self.best.assessment else math.nan

    @cached_property
    def best_group(self) -> Group:
        assert self.best
        return next(g for g in self.groups if g.configuration.id == self.best.configuration.id)

    @property
    def reference(self) -> float:
        """The cost that figures and targets are measured from."""
        return self.lower_bound if self.has_bound else self.best_cost

    @property
    def reference_name(self) -> str:
        if self.bound and self.has_bound:
            return "optimum" if self.bound.status == "optimal" else "lower bound"
        return "best run"

    @cached_property
    def claims(self) -> list[Claim]:
        return claims(self.system)

    @cached_property
    def paper_cost(self) -> float:
        return min((claim.cost for claim in self.claims if claim.is_paper), default=math.nan)

    @cached_property
    def started(self) -> list[Group]:
        return [group for group in self.groups if group.runs]

    @cached_property
    def comparison(self) -> Comparison:
        """Of the started groups, of which there must be one."""
        asked = [*self.island_contrasts, *self.migration_contrasts]
        asked += contrasts.table_8_contrasts(self.started)
        asked += [
            Contrast(g, self.chosen) for g in self.started if self.chosen and g != self.chosen
        ]
        wanted = [(self._place[group], self._place[control]) for group, control in asked]
        return compare([group.scores for group in self.started], wanted)

    @cached_property
    def ranked(self) -> list[Group]:
        """The started groups, best mean rank first."""
        return [self.started[place] for place in self.comparison.order] if self.started else []

    @property
    def leaders(self) -> list[Group]:
        """Those that share the best mean rank."""
        ranks = self.comparison.mean_ranks
        return [group for group in self.ranked if ranks[self._place[group]] == ranks.min()]

    def versus(self, group: Group, other: Group) -> Pair:
        return self.comparison.between(self._place[group], self._place[other])

    @cached_property
    def _place(self) -> dict[Group, int]:
        return {group: place for place, group in enumerate(self.started)}

    @cached_property
    def island_contrasts(self) -> list[Contrast]:
        return contrasts.against_no_islands(self.started)

    @cached_property
    def migration_contrasts(self) -> list[Contrast]:
        return contrasts.against_isolation(self.started)

    @cached_property
    def replications(self) -> list[Replication]:
        found = contrasts.table_8_contrasts(self.started)
        return [contrasts.replicate(contrast, self.versus(*contrast)) for contrast in found]

    @cached_property
    def grids(self) -> list[Grid]:
        return find_grids(self.groups)
