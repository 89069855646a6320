"""Gathering sweep folders into one study: each system once, and each run once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.analysis.labels import case_titles, label_groups, natural_order, value_order
from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats, System
from chped_dist.proof.known import Bound, known_bound
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration, Record

LEAST_FOR_FRIEDMAN = 3  # cases, and configurations that ran on them all


class Ranking(NamedTuple):
    """Friedman's ranks, best configuration first."""

    labels: list[str]
    cases: list[CaseStudy]
    ranks: Floats  # a row for each case
    test: statistics.Test


@dataclass(eq=False)
class Study:
    folders: Sequence[Folder]
    cases: list[CaseStudy]
    repeats: int  # runs that more than one folder holds
    versions: dict[str, set[str]]

    @property
    def groups(self) -> list[Group]:
        return [group for case in self.cases for group in case.groups]

    @cached_property
    def ranking(self) -> Ranking | None:
        cases = [case for case in self.cases if len(case.started) >= LEAST_FOR_FRIEDMAN]
        if len(cases) < LEAST_FOR_FRIEDMAN:
            return None
        medians = [{g.label: np.median(g.scores) for g in case.started} for case in cases]
        labels = [label for label in medians[0] if all(label in row for row in medians)]
        if len(labels) < LEAST_FOR_FRIEDMAN:
            return None
        ranks, test = statistics.friedman(np.array([[row[k] for k in labels] for row in medians]))
        order = np.argsort(ranks.mean(axis=0), kind="stable")
        return Ranking([labels[place] for place in order], cases, ranks[:, order], test)


def load_study(folders: Sequence[Folder]) -> Study:
    groups: dict[str, Group] = {}
    best: dict[str, Record] = {}
    versions = defaultdict(set)

    def group_of(configuration: Configuration) -> Group:
        return groups.setdefault(configuration.id, Group(configuration))

    holders: defaultdict[str, int] = defaultdict(int)
    for record in _each_run_once(folders, holders):
        group_of(record.configuration).add(record)
        for name, version in record.versions.items():
            versions[name].add(version)
        if record.feasible:
            fingerprint = record.configuration.system
            best[fingerprint] = min(best.get(fingerprint, record), record, key=_cheapest_first)

    planned: defaultdict[Group, set[int]] = defaultdict(set)
    for folder in folders:
        for configuration, seeds in folder.planned.items():
            planned[group_of(configuration)].update(seeds)
    for group, wanted in planned.items():
        group.pending = len(wanted - {run.seed for run in group.runs})

    repeats = sum(count > 1 for count in holders.values())
    return Study(folders, _cases(folders, list(groups.values()), best), repeats, dict(versions))


def _each_run_once(folders: Sequence[Folder], holders: dict[str, int]) -> Iterator[Record]:
    """A run that failed in one folder and finished in another has finished."""
    finished = set()
    failed = {}
    for folder in folders:
        for record in folder.records():
            holders[record.id] += 1
            if record.error is not None:
                failed[record.id] = record
            elif record.id not in finished:
                finished.add(record.id)
                yield record
    yield from (record for id_, record in failed.items() if id_ not in finished)


def _cheapest_first(record: Record) -> tuple[float, int, str]:
    assert record.assessment
    return record.assessment.cost, record.seed, record.configuration.id


def _cases(
    folders: Sequence[Folder], groups: list[Group], best: dict[str, Record]
) -> list[CaseStudy]:
    by_system = defaultdict(list)
    for group in sorted(groups, key=_parameter_order):
        by_system[group.configuration.system].append(group)
    label_groups(list(by_system.values()))
    titles = case_titles([own[0].configuration for own in by_system.values()])
    cases = []
    for title, (fingerprint, own) in zip(titles, by_system.items(), strict=True):
        system = _system(folders, fingerprint)
        bound = _tightest_bound(folders, system)
        cases.append(CaseStudy(title, system, bound, own, best.get(fingerprint)))
    return sorted(cases, key=lambda case: natural_order(case.title))


def _parameter_order(group: Group) -> tuple[object, ...]:
    values = [(key, value_order(value)) for key, value in group.parameters.items()]
    return group.algorithm, group.has_islands, not group.is_isolated, values, group.configuration.id


def _system(folders: Sequence[Folder], fingerprint: str) -> System:
    errors = []
    for folder in folders:
        try:
            return folder.system(fingerprint)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _tightest_bound(folders: Sequence[Folder], system: System) -> Bound | None:
    def tightness(bound: Bound) -> tuple[bool, float]:
        return (
            bound.status == "optimal",
            -math.inf if bound.lower_bound is None else bound.lower_bound,
        )

    # The folders' come first, so that the gaps are those of runs.csv.
    stored = filter(None, (folder.bound(system.fingerprint) for folder in folders))
    return max(stored, key=tightness, default=None) or known_bound(system)
