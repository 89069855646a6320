"""Gathering sweep folders into one study: each system once, and each run once."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from chped_dist.analysis import matching, statistics
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.analysis.sample import Sample
from chped_dist.analysis.subject import mark_choice
from chped_dist.analysis.versions import earlier_versions
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.system import Floats, System
from chped_dist.results.folder import SYSTEMS, Folder
from chped_dist.results.imported import cost_rounding
from chped_dist.results.labels import labelled_cases
from chped_dist.results.record import Configuration, Record
from chped_dist.results.runs import Runs
from chped_dist.results.undercut import Reached

LEAST_FOR_FRIEDMAN = 3  # cases, and configurations that ran on them all


class Ranking(NamedTuple):
    """Friedman's ranks, best configuration first."""

    labels: list[str]
    cases: list[CaseStudy]
    ranks: Floats  # a row for each case
    test: statistics.Test
    left_out: list[str]  # those that ran on all the cases, but on other terms

    @property
    def critical_difference(self) -> float:
        return statistics.critical_difference(len(self.labels), len(self.cases))


@dataclass(eq=False)
class Study:
    folders: Sequence[Folder]
    cases: list[CaseStudy]
    repeats: int  # runs that more than one folder holds
    chosen: str | None = None  # the label that the others are tallied against
    earlier_versions: Sequence[Configuration] = ()  # of edited algorithms; they are left out
    has_subject: bool = False  # whether the report is about the chosen one
    candidates: int = 1  # how many the subject was picked from, as the best ranked

    @property
    def subject(self) -> str | None:
        """The label of the algorithm that the report is about: the user's, or that of --against."""
        return self.chosen if self.has_subject else None

    @property
    def references(self) -> dict[str, str]:
        """By label: what sets each apart from the subject's rivals."""
        return {g.label: why for case in self.cases for g, why in case.references.items()}

    @property
    def groups(self) -> list[Group]:
        return [group for case in self.cases for group in case.groups]

    @property
    def versions(self) -> dict[str, set[str]]:
        """Of each library that the runs used."""
        found = defaultdict(set)
        for versions in (own for group in self.groups for own in group.versions):
            for name, version in versions.items():
                found[name].add(version)
        return dict(found)

    @property
    def is_sampled(self) -> bool:
        return any(case.designs for case in self.cases)

    def of_kind(self, is_front: bool) -> list[CaseStudy]:
        return [case for case in self.cases if case.is_front == is_front]

    @cached_property
    def ranking(self) -> Ranking | None:
        return self._ranking(is_front=False)

    @cached_property
    def front_ranking(self) -> Ranking | None:
        return self._ranking(is_front=True)

    def _ranking(self, is_front: bool) -> Ranking | None:
        cases = [c for c in self.of_kind(is_front) if len(c.contenders) >= LEAST_FOR_FRIEDMAN]
        if len(cases) < LEAST_FOR_FRIEDMAN:
            return None
        medians = [{g.label: _median_run(g.sample) for g in case.contenders} for case in cases]
        everywhere = [label for label in medians[0] if all(label in row for row in medians)]
        labels = _on_equal_terms(cases, everywhere, self.chosen)
        if len(labels) < LEAST_FOR_FRIEDMAN:
            return None
        places = [statistics.mean_ranks([row[label] for label in labels]) for row in medians]
        ranks, test = statistics.friedman(np.array(places))
        order = np.argsort(ranks.mean(axis=0), kind="stable")
        left_out = [label for label in everywhere if label not in labels]
        return Ranking([labels[place] for place in order], cases, ranks[:, order], test, left_out)


def _on_equal_terms(cases: Sequence[CaseStudy], labels: list[str], chosen: str | None) -> list[str]:
    """The labels whose terms are equal on every case, if possible including the chosen one."""
    by_label = [{group.label: group for group in case.ranked} for case in cases]
    if all(len({group.algorithm for group in case.contenders}) == 1 for case in cases):
        return labels
    left, kept = sorted(labels, key=lambda label: label != chosen), list[str]()
    while len(kept) < LEAST_FOR_FRIEDMAN <= len(left):
        kept = []
        for label in left:
            pairs = ((own[label], own[other]) for own in by_label for other in kept)
            if all(matching.are_equal(*pair) for pair in pairs):
                kept.append(label)
        left = left[1:]
    return sorted(kept, key=labels.index)


def _median_run(sample: Sample) -> Sample:
    return Sample(np.median(sample.losses, keepdims=True), None, float(np.median(sample.rounding)))


def load_study(
    folders: Sequence[Folder], against: str | None = None, all_versions: bool = False
) -> Study:
    reading = _Reading(folders)
    groups = reading.groups
    planned: defaultdict[Group, list[Sequence[int]]] = defaultdict(list)
    for folder in folders:
        for configuration, seeds in folder.planned.items():
            planned[reading.group_of(configuration)].append(seeds)
        for configuration, seeds in folder.history().earlier.items():
            if configuration.id in groups:
                planned[groups[configuration.id]].append(seeds)
    for group, wanted in planned.items():
        group.pending = len(set[int]().union(*wanted).difference(group.runs.seeds))

    earlier = {} if all_versions else earlier_versions(reading.last_started)
    latest = {id_: group for id_, group in groups.items() if id_ not in earlier}
    cases = _cases(folders, latest, reading.reached)
    chosen, has_subject, candidates = mark_choice(cases, against, folders[0].history())
    repeats = sum(map(len, reading.repeated.values()))
    return Study(folders, cases, repeats, chosen, list(earlier.values()), has_subject, candidates)


class _Reading:
    """The one pass over the folders' records, and what it learns beside them.

    A run that failed in one folder and finished in another has finished.
    """

    def __init__(self, folders: Sequence[Folder]) -> None:
        self.groups: dict[str, Group] = {}  # by the configuration's id
        self.reached = Reached()
        self.repeated = defaultdict[str, set[int]](set)  # the seeds that several folders hold
        self.last_started: dict[Folder, dict[Configuration, float]] = {f: {} for f in folders}
        self._system_of = cache(partial(_system, folders))
        self._imported: dict[str, tuple[float, ...]] = {}  # the dispatches, by the run's id
        self._failed: dict[tuple[str, int], Record] = {}
        for folder, started in self.last_started.items():
            for record in folder.records():
                c = record.configuration
                started[c] = max(started.get(c, 0.0), record.started)
                self._take(record, folder)
        for record in self._failed.values():
            self.group_of(record.configuration).add(record)

    def group_of(self, configuration: Configuration) -> Group:
        if configuration.id not in self.groups:
            self.groups[configuration.id] = Group(Runs(configuration))
        return self.groups[configuration.id]

    def _take(self, record: Record, folder: Folder) -> None:
        c, seed, dispatch = record.configuration, record.seed, record.dispatch
        if c.is_imported and self._imported.setdefault(record.id, dispatch) != dispatch:
            raise InputError(
                f"{folder.path} and another folder hold different imported runs under the "
                f"name {quoted(c.algorithm)}. Import both tables into one folder, or give "
                "them different names."
            )
        has_finished = c.id in self.groups and self.groups[c.id].runs.has_finished(seed)
        if has_finished or (c.id, seed) in self._failed:
            self.repeated[c.id].add(seed)
        if has_finished:
            return
        if record.error is not None:
            self._failed[c.id, seed] = record
            return
        self._failed.pop((c.id, seed), None)
        (group := self.group_of(c)).add(record)
        self.reached.add(record)
        if c.is_imported and record.feasible:
            group.rounding[seed] = cost_rounding(self._system_of(c.system), dispatch)


def _cases(
    folders: Sequence[Folder], groups: dict[str, Group], reached: Reached
) -> list[CaseStudy]:
    stored = (design for folder in folders for design in folder.designs())
    designs = {design.id: design for design in sorted(stored, key=lambda one: len(one.points))}
    cases = []
    for name, words in labelled_cases(group.configuration for group in groups.values()):
        first, ids = next(iter(words)), {c.id for c in words}
        system = _system(folders, first.system)
        bound = _tightest_bound(folders, system, first, reached)
        for c in words:
            groups[c.id].words = words[c]
            groups[c.id].lower_bound = bound.lower_bound if bound else None
        home = next(f for f in folders if (f.path / SYSTEMS / f"{first.system}.json").exists())
        own = [design for design in designs.values() if not ids.isdisjoint(design.configurations)]
        cases.append(CaseStudy(name, system, bound, [groups[c.id] for c in words], own, home))
    return cases


def _system(folders: Sequence[Folder], fingerprint: str) -> System:
    errors = []
    for folder in folders:
        try:
            return folder.system(fingerprint)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _tightest_bound(
    folders: Sequence[Folder], system: System, of: Configuration, reached: Reached
) -> Bound | None:
    def tightness(bound: Bound) -> tuple[int, bool, float]:
        return (
            len(bound.front),
            bound.status == "optimal",
            -math.inf if bound.lower_bound is None else bound.lower_bound,
        )

    # The folders' come first, so that the gaps are those of runs.csv.
    found = (folder.bound(of.bound_key) for folder in folders)
    stored = filter(None, (reached.unless_undercut(of.system, bound) for bound in found))
    return max(stored, key=tightness, default=None) or known_bound(system, of.is_front)
