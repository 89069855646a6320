"""The proven front: both ends, and the least cost under caps between them."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.bound import Bound, ProvenPoint
from chped_dist.model.system import System
from chped_dist.proof.best_so_far import REFUTED, STOPPED, STORED_SCHEDULE
from chped_dist.proof.bound import prove, prove_least_emission
from chped_dist.proof.day.bound import Search

CLOSED = 1e-5  # of a point's cost
ENDS_SHARE = 0.2  # of the time limit, for each end
END_SLACKS = (0.0, 1e-8, 1e-7, 1e-6)  # of the least emission, tried in turn for the clean end
OPEN = "{} of the {} points are proven to 0.001%. More time may close the others."
UNFINISHED = "The time limit of {:g} s left no time for {} of the caps."
STORED = (
    "The cheapest point's bound and schedule are those stored with chped-dist, and were not found "
    "just now. That bound holds for the other points too."
)


def prove_front(
    system: System,
    caps: int,
    time_limit: float,
    on_progress: Callable[[Bound], None] | None = None,
    search: Search | None = None,
) -> Bound:
    """Prove a point at each end of the front, and one for each of so many evenly spaced caps."""
    started, points = time.monotonic(), list[ProvenPoint]()

    def time_left() -> float:
        return max(started + time_limit - time.monotonic(), 0)

    shipped = known_bound(system) if system.periods > 1 else None  # a day's took minutes
    cheap = shipped or prove(system, ENDS_SHARE * time_limit, on_progress, search)
    if cheap.gap is None and cheap.status != "infeasible" and (left := time_left()):
        cheap = prove(system, left, on_progress, search)  # nothing else can start without it
    if cheap.dispatch is None or cheap.lower_bound is None:
        note = (
            cheap.note
            if time_left() or cheap.status == "infeasible"
            else UNFINISHED.format(time_limit, caps + 1)
        )
        return replace(cheap, note=note, seconds=time.monotonic() - started)
    least = None
    origin = STORED if shipped else STORED_SCHEDULE * bool(cheap.stored)

    def so_far(note: str) -> Bound:
        ordered = tuple(sorted(points, key=lambda point: -point.cap))
        seconds = time.monotonic() - started
        status = "bounded" if note else "optimal"
        note = f"{note} {origin}".strip()
        found = replace(cheap, status=status, note=note, seconds=seconds)  # type: ignore[arg-type]
        return replace(found, front=ordered, emission_bound=least)

    def report(_: object = None) -> None:
        if on_progress:
            on_progress(so_far(STOPPED))

    points.append(_point(system, cheap.dispatch, cheap.lower_bound))
    if not time_left():
        return so_far(UNFINISHED.format(time_limit, caps + 1))
    seconds = min(ENDS_SHARE * time_limit, time_left())
    cleanest = prove_least_emission(system, seconds, report, search)
    least = cleanest.lower_bound
    clean = _point(system, cleanest.dispatch or cheap.dispatch, None)

    def under(cap: float, seconds: float) -> ProvenPoint:
        bound = prove(replace(system, emission_cap=cap), seconds, report, search, cleanest)
        return _point(system, bound.dispatch or clean.dispatch, bound.lower_bound, cap)

    unfinished = ""
    levels = np.linspace(points[0].cap, clean.cap, caps + 2).tolist()
    # The clean end, then ever finer steps, so that a front that is cut short is still even.
    order = sorted(range(1, caps + 2), key=lambda k: (k <= caps, -(k & -k)))
    for done, cap in enumerate(levels[k] for k in order if clean.cap < points[0].cap):
        left, to_do = time_left(), len(order) - done
        if not left:
            unfinished = UNFINISHED.format(time_limit, to_do)
            if not done:
                points.append(clean)
            break
        # A day takes all the time that it gets. One period seldom does, and may take more.
        seconds = left / (to_do if system.periods > 1 else math.sqrt(to_do))
        if done:
            points.append(under(cap, seconds))
            continue
        # The front is vertical here, so the feasibility tolerance alone can keep the gap open.
        for slack in END_SLACKS if system.periods == 1 else END_SLACKS[:1]:
            point = under(cap + slack * abs(cap), min(seconds / (1 + 3 * bool(slack)), time_left()))
            if not slack and _is_closed(end := clean._replace(lower_bound=point.lower_bound)):
                point = end
            if _is_closed(point) or not time_left():
                break
        points.append(point)
    points = [_tightened(point, points) for point in points]
    if any(point.lower_bound is not None and point.lower_bound > point.cost for point in points):
        points = [point._replace(lower_bound=None) for point in points]
        return replace(so_far(REFUTED), status="none", lower_bound=None, emission_bound=None)
    closed = sum(map(_is_closed, points))
    return so_far(unfinished or OPEN.format(closed, len(points)) * (closed < len(points)))


def _point(
    system: System, dispatch: tuple[float, ...], lower: float | None, cap: float | None = None
) -> ProvenPoint:
    found = assess(system, np.array(dispatch))
    assert found.emission is not None
    cap = found.emission if cap is None else cap
    return ProvenPoint(found.cost, found.emission, lower, cap, dispatch)


def _tightened(point: ProvenPoint, points: list[ProvenPoint]) -> ProvenPoint:
    """A bound under a looser cap holds here too, and a cleaner dispatch keeps this cap too."""
    bounds = [p.lower_bound for p in points if p.cap >= point.cap and p.lower_bound is not None]
    best = min([point, *(p for p in points if p.emission <= point.cap)], key=lambda p: p.cost)
    return best._replace(cap=point.cap, lower_bound=max(bounds, default=None))


def _is_closed(point: ProvenPoint) -> bool:
    lower = -math.inf if point.lower_bound is None else point.lower_bound
    return point.cost - lower <= CLOSED * abs(point.cost)
