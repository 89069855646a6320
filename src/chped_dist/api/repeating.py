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
from chped_dist.results.record import Record
from chped_dist.search.curve import CHECKPOINT_STEP, Curve
from chped_dist.search.plan import Outcome, Plan
from chped_dist.search.run import run

CPU = "cpu"  # among a record's versions
Item = TypeVar("Item")


def in_random_order(records: Sequence[Record]) -> list[Record]:
    """Whoever made the folder cannot know it.

    Algorithms take turns, and so do each one's configurations, and the failed runs with the rest.
    A configuration's best run is the one that gets published, so it comes first or second.
    """
    queues = []
    for own in _grouped(
        random.sample(records, len(records)), lambda r: (r.configuration, r.status)
    ):
        own.insert(random.randrange(2), own.pop(own.index(min(own, key=lambda r: r.loss))))
        queues.append(own)
    kinds = _grouped(queues, lambda own: kind_of(own[0]))
    kinds.sort(key=lambda kind: kind[0][0].error is None)
    return list(_in_turns(list(_in_turns(kind)) for kind in kinds))


def kind_of(record: Record) -> tuple[str, str]:
    return record.configuration.method, record.status


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _in_turns(queues: Iterable[list[Record]]) -> Iterator[Record]:
    return (record for turn in zip_longest(*queues) for record in turn if record)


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
    if CPU in record.versions and outcome.own_sizes != record.own_sizes:  # older records lack them
        return "its repeat differs: the function uses another N or T."
    return None if _has_same_curves(outcome, record) else "its repeat differs in its curve."


def _has_same_curves(outcome: Outcome, record: Record) -> bool:
    new, old = [outcome.curve, *outcome.island_curves], [record.curve, *record.island_curves]
    if record.curve is None or len(new) != len(old):
        return False
    pairs = [(mine, theirs) for mine, theirs in zip(new, old, strict=True) if theirs]
    if all(np.array_equal(mine, theirs) for mine, theirs in pairs):
        return True
    # Records from before the CPU was noted may have a point for each iteration or round instead.
    return CPU not in record.versions and all(
        _lies_on(theirs, mine) for mine, theirs in pairs[len(pairs) > 1 :]
    )


def _lies_on(points: Curve, curve: Curve) -> bool:
    """A curve notes an improvement at the next checkpoint, at the latest."""
    later = curve.at(np.ceil((1 + CHECKPOINT_STEP) * points.evaluations))
    earlier = curve.at(np.maximum(points.evaluations - 1, curve.evaluations[0]))
    earlier[points.evaluations <= curve.evaluations[0]] = np.inf
    return bool(((later <= points.costs) & (points.costs <= earlier)).all())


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
