"""Doing stored runs again, for `chped verify`: which ones, and what a difference means."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from chped_dist.execution.actor import library_versions
from chped_dist.results.record import CPU, Record
from chped_dist.results.run_row import RunRow
from chped_dist.results.upgrade import completed_by_repeat
from chped_dist.search.outcome import Outcome
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

Item = TypeVar("Item")


def in_random_order(runs: Sequence[RunRow]) -> list[RunRow]:
    """The order in which to repeat runs. Whoever made the folder cannot know it.

    Algorithms take turns, and so do each one's configurations, and the failed runs with the rest.
    A configuration's best run is the one that gets published, so it comes first or second.
    """
    queues = []
    for own in _grouped(random.sample(runs, len(runs)), lambda r: (r.configuration, r.status)):
        own.insert(random.randrange(2), own.pop(own.index(min(own, key=lambda r: r.loss))))
        queues.append(own)
    kinds = _grouped(queues, lambda own: kind_of(own[0]))
    kinds.sort(key=lambda kind: kind[0][0].error is None)
    return list(_in_turns(list(_in_turns(kind)) for kind in kinds))


def kind_of(row: RunRow) -> tuple[str, str]:
    return row.configuration.method, row.status


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _in_turns(queues: Iterable[list[RunRow]]) -> Iterator[RunRow]:
    return (row for turn in zip_longest(*queues) for row in turn if row)


def difference(record: Record, plan: Plan) -> str | None:
    """Do the run again, and say how it differs from the record."""
    try:
        outcome = run(replace(plan, seed=record.seed))
    except (Exception, SystemExit) as error:  # a user's algorithm may raise anything
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        return None if record.error is not None else f"its repeat raised {cause}"
    cost = outcome.assessment.cost
    if record.error is not None:
        fault = f"it is stored as failed, but its repeat finishes at a cost of {cost!r}."
        return fault if math.isfinite(cost) else None
    if (tuple(outcome.dispatch), outcome.evaluations) != (record.dispatch, record.evaluations):
        return f"its repeat differs: it costs {cost!r} after {outcome.evaluations:,} evaluations."
    fronts = [one.front and one.front.points.tolist() for one in (outcome, record)]
    if fronts[0] != fronts[1] or outcome.migrations != record.migrations:
        return "its repeat differs: it has another front, or other migrations."
    record = completed_by_repeat(record, outcome)
    if outcome.own_sizes != record.own_sizes:
        return "its repeat differs: the function uses another N or T."
    return None if _has_same_curves(outcome, record) else "its repeat differs in its curve."


def _has_same_curves(outcome: Outcome, record: Record) -> bool:
    new, old = [outcome.curve, *outcome.island_curves], [record.curve, *record.island_curves]
    return len(new) == len(old) and all(map(np.array_equal, new, old))  # type: ignore[arg-type]


def other_conditions(record: Record) -> str | None:
    """What differs between the stored run's machine and this one, and can change its result."""
    here, there = library_versions(), dict(record.versions)
    c = record.configuration
    # Our own algorithms give the same bits on any CPU. NumPy's powers and sines do not.
    if c.has_own_code or "version" in c.config["algorithm"]:
        there.setdefault(CPU, "unknown")
    else:
        there.pop(CPU, None)
    names = {CPU: "the CPU features"}
    differences = [
        f"{names.get(key, key)} {there[key]} (here {here[key]})"
        for key in ("python", "numpy", "numba", "scipy", CPU)
        if there.get(key, here[key]) != here[key]
    ]
    return f"The stored run had {', '.join(differences)}." if differences else None
