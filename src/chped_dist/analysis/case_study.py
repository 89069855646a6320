"""One system's results, and all that is worked out from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from chped_dist.analysis import contrasts, matching, statistics
from chped_dist.analysis.comparison import Comparison, Pair, compare, compare_with, fewest_to_rank
from chped_dist.analysis.contrasts import Contrast, Replication
from chped_dist.analysis.factorial import Factorial, find_factorials
from chped_dist.analysis.group import Group, best_first
from chped_dist.analysis.references import find_references
from chped_dist.check.published import Claim, claims
from chped_dist.model.bound import Bound
from chped_dist.model.score import Score
from chped_dist.model.system import System
from chped_dist.results.design import Design
from chped_dist.results.folder import Folder
from chped_dist.results.labels import CaseName, file_stem
from chped_dist.results.record import Record

if TYPE_CHECKING:
    from chped_dist.analysis.sensitivity import Sensitivity


@dataclass(eq=False)
class CaseStudy:
    name: CaseName
    system: System
    bound: Bound | None
    groups: list[Group]  # in the order of their parameters
    designs: Sequence[Design]  # of its sampled sweeps
    folder: Folder  # the first that holds its system
    chosen: Group | None = None  # the one that the others are tallied against
    subject: Group | None = None  # the chosen one, if the report is about it
    absent_subject: Group | None = None  # the report's, from another case, if it has no run here
    candidates: int = 1  # how many the subject was picked from, as the best ranked
    shown_name: str | None = None  # from --label

    @property
    def is_front(self) -> bool:
        return self.name.is_front

    @property
    def score(self) -> Score:
        return self.groups[0].configuration.score

    @property
    def title(self) -> str:
        return self.name._replace(text=self.shown_name or self.name.text).title

    @property
    def stem(self) -> str:
        """The start of its files' names."""
        stem, number = file_stem(self.name.text, self.system.fingerprint), self.name.scale_number
        if not self.is_front:
            return stem
        return f"{stem}-front{number}" if number > 1 else f"{stem}-front"

    @cached_property
    def best(self) -> Record | None:
        """The cheapest feasible run, or the one with the best front."""
        return min(filter(None, (g.best for g in self.groups)), key=best_first, default=None)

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
    def shown_group(self) -> Group:
        """Whose dispatch the report shows: the subject, if it has a feasible run, else the best."""
        return self.subject if self.subject and self.subject.best else self.best_group

    @property
    def shown_run(self) -> Record:
        assert self.shown_group.best
        return self.shown_group.best

    @property
    def shown_cost(self) -> float:
        assert self.shown_run.assessment
        return self.shown_run.assessment.cost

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
    def references(self) -> dict[Group, str]:
        """Those that are no rivals of the subject, each with what sets it apart."""
        subject = self.subject or self.absent_subject
        return find_references(self.groups, subject) if subject else {}

    @property
    def compared(self) -> list[Group]:
        """Those that have runs, and whose terms are meant to be equal."""
        return [group for group in self.started if group not in self.references]

    @cached_property
    def mean_ranks(self) -> dict[Group, float]:
        """Of the groups that have enough runs to be ranked and tested, best first."""
        if not self.started:
            return {}
        fewest = fewest_to_rank([len(group.runs) for group in self.started])
        return _by_mean_rank([group for group in self.started if len(group.runs) >= fewest])

    @cached_property
    def ranked(self) -> list[Group]:
        return list(self.mean_ranks)

    @cached_property
    def unranked(self) -> list[Group]:
        return [group for group in self.started if group not in self.mean_ranks]

    @cached_property
    def listed(self) -> list[Group]:
        """The groups that have runs, as tables and figures order them."""
        groups = dict.fromkeys([*self.contenders, *self.ranked, *self.unranked])
        return sorted(groups, key=lambda group: group in self.references)

    @cached_property
    def standings(self) -> dict[Group, float]:
        """The mean ranks without the references, whose runs must not move any place."""
        if not self.references:
            return self.mean_ranks
        return _by_mean_rank([group for group in self.compared if group in self.mean_ranks])

    @cached_property
    def contenders(self) -> list[Group]:
        """The ranked groups that get a place, best first."""
        return list(self.standings)

    def place_of(self, group: Group) -> int | None:
        """From 1, among the contenders. Equal mean ranks share the better place."""
        if group not in self.standings:
            return None
        return 1 + sum(rank < self.standings[group] for rank in self.standings.values())

    @property
    def leaders(self) -> list[Group]:
        """Those that share the best mean rank."""
        ranks = self.standings
        return [group for group in self.contenders if ranks[group] == ranks[self.contenders[0]]]

    @cached_property
    def comparison(self) -> Comparison:
        """The tests of all pairs of ranked groups. At least one must be ranked."""
        asked = [*self.island_contrasts, *self.migration_contrasts]
        asked += contrasts.table_8_contrasts(self.ranked)
        firsts = filter(None, [self.chosen, *self.contenders[:1]])
        asked += [Contrast(g, first) for first in firsts for g in self.ranked if g is not first]
        place = self._place
        wanted = [(place[a], place[b]) for a, b in asked if a in place and b in place]
        return compare([group.sample for group in self.ranked], wanted, self._match)

    @cached_property
    def subject_tests(self) -> Comparison | None:
        """Against each other ranked group. None without a subject, or if its runs are too few."""
        if self.subject is None or self.subject not in self._place:
            return None
        samples = [group.sample for group in self.ranked]
        return compare_with(self._place[self.subject], samples, self._match, self.candidates)

    def _match(self, first: int, second: int) -> matching.Match:
        return matching.match(self.ranked[first], self.ranked[second])

    @cached_property
    def has_equal_terms(self) -> bool:
        """Whether the leader and the subject ran on all contenders' terms. Else no place counts."""
        firsts = [g for g in self.contenders if g in (self.contenders[0], self.subject)]
        return all(matching.are_equal(one, other) for one in firsts for other in self.contenders)

    def versus(self, group: Group, other: Group, family: Comparison | None = None) -> Pair:
        """From the family that gives this pair's verdict, unless another is named."""
        if group not in self._place or other not in self._place:
            return Pair()
        family = family or self.family_of(group, other)
        return family.between(self._place[group], self._place[other])

    def family_of(self, group: Group, other: Group) -> Comparison:
        """A pair with the subject has the verdict of the subject's tests."""
        own = self.subject_tests if self.subject in (group, other) else None
        return own or self.comparison

    @cached_property
    def _place(self) -> dict[Group, int]:
        return {group: place for place, group in enumerate(self.ranked)}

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
    def factorials(self) -> list[Factorial]:
        """Sampled settings are left to `sensitivities`, unless they are too few for that."""
        sampled = {g for one in self.sensitivities if one.is_estimated for g in one.groups}
        left_out = sampled | self.references.keys()
        return find_factorials([group for group in self.groups if group not in left_out])

    @cached_property
    def sensitivities(self) -> "list[Sensitivity]":
        if not (self.designs and self.best):
            return []
        from chped_dist.analysis.sensitivity import Sensitivity  # scikit-learn is slow to import

        groups = {group.configuration.id: group for group in self.groups}
        best = self.best.loss if self.is_front else self.reference
        return [Sensitivity(design, groups, best) for design in self.designs]


def _by_mean_rank(groups: Sequence[Group]) -> dict[Group, float]:
    ranks = statistics.mean_ranks([group.sample for group in groups]).tolist() if groups else []
    return dict(sorted(zip(groups, ranks, strict=True), key=lambda item: item[1]))
