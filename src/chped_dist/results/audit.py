"""Checking a sweep folder's figures against its dispatches, its bounds and its table."""

import csv
import io
import json
import math
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import numpy as np

from chped_dist.check.dispatch import check_dispatch
from chped_dist.check.rounding import FEWEST_DECIMALS
from chped_dist.files.dispatches.load import PrintedDispatch
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.bound import OPTIMAL_GAP, Bound
from chped_dist.model.errors import printable
from chped_dist.model.kernels.arrays import PENALTY
from chped_dist.model.system import System
from chped_dist.model.units import TOLERANCE
from chped_dist.results.folder import JOURNAL, TABLE, Folder
from chped_dist.results.imported import judged
from chped_dist.results.record import Record, has_checksum, parse
from chped_dist.results.runs_table import RunsTable


def altered_lines(damaged: Mapping[int, bytes], finished: Container[str]) -> Iterator[str]:
    """Of the journal's lines that gave no record, by their numbers.

    A line that a kill tore is no fault, and nor is one whose run was done again.
    """
    for number, line in damaged.items():
        if parse(line + b"\n", curves=False):
            continue
        try:
            content = json.loads(line)
            is_altered = f"{content['configuration']['id']}-{content['seed']}" not in finished
        except (ValueError, KeyError, TypeError):
            is_altered = has_checksum(line)
        if is_altered:
            yield f"{JOURNAL}, line {number:,}: it was altered, for it fails its checksum."


def bound_faults(system: System, bound: Bound | None) -> Iterator[str]:
    """A bound is not proved again. But no feasible dispatch that we know may cost less."""
    if bound is None or bound.lower_bound is None:
        return
    for known in filter(None, (bound, known_bound(system))):
        if known.dispatch and len(known.dispatch) == system.size:
            found = assess(system, np.array(known.dispatch))
            if found.feasible and found.cost < bound.lower_bound - OPTIMAL_GAP:
                yield f"its bound is {bound.lower_bound!r}, but a dispatch costs {found.cost!r}."
                return


def record_faults(record: Record, system: System, bound: Bound | None) -> Iterator[str]:
    if (stored := record.assessment) is None or len(record.dispatch) != system.size:
        yield f"it has no dispatch of {system.size:,} outputs."
        return
    found = assess(system, np.array(record.dispatch))
    if stored.within_rounding and record.configuration.is_imported:
        # Its printed digits were not kept, so this is the most that an import ever allows.
        printed = PrintedDispatch("", tuple(map(Decimal, record.dispatch)))
        step = 10.0**-FEWEST_DECIMALS
        check = check_dispatch(system, printed, len(system.outputs) * step, flow_error=step / 2)
        found = judged(found, check.feasible, bound)
        if stored.cost > found.cost:  # the bound that it was raised to may have changed since
            found = replace(found, cost=stored.cost, fuel_cost=stored.fuel_cost)
    yield from _differences(
        stored.figures() | {"feasible": stored.feasible},
        found.figures() | {"feasible": found.feasible},
    )
    least = bound.lower_bound if bound else None
    if stored.feasible and least is not None and stored.cost < least - OPTIMAL_GAP:
        yield f"its cost, {stored.cost!r}, is below the proven bound, {least!r}."
    if record.front:
        yield from _front_faults(record, system)
    if not record.configuration.is_imported and not _has_possible_curve(record, system):
        yield "its curve does not lead to its result."


def _has_possible_curve(record: Record, system: System) -> bool:
    """Whether it ends at the run's result. Only a repeat can check the rest of it."""
    curve, score = record.curve, record.configuration.score
    if curve is None or not 0 < len(curve.costs) == len(curve.evaluations):
        return False
    # A curve's costs are penalised, and a feasible run may miss each balance by the tolerance.
    within = 1e-6 if record.front else 3 * system.periods * PENALTY * TOLERANCE
    ends_there = not record.feasible or abs(score.as_loss(curve.costs[-1]) - record.loss) <= within
    return ends_there and curve.evaluations[-1] == record.evaluations


def _front_faults(record: Record, system: System) -> Iterator[str]:
    front, scale = record.front, record.configuration.score.scale
    assert front
    if scale is None or front.dispatches.size != len(front.points) * system.size:
        yield "its front lacks its dispatches or its scale."
        return
    for number, (point, dispatch) in enumerate(zip(front.points, front.dispatches, strict=True), 1):
        found = assess(system, dispatch)
        claimed = dict(zip(("cost", "emission", "feasible"), (*point.tolist(), True), strict=True))
        true = {key: getattr(found, key) for key in claimed}
        yield from (f"point {number}: {fault}" for fault in _differences(claimed, true))
    volume = scale.hypervolume(front.points)
    yield from _differences({"hypervolume": front.hypervolume}, {"hypervolume": volume}, 1e-7)


def _differences(
    stored: Mapping[str, float], found: Mapping[str, float], within: float = 1e-9
) -> Iterator[str]:
    for key in {**stored, **found}:
        claimed, true = stored.get(key, math.nan), found.get(key, math.nan)
        is_number = isinstance(claimed, int | float)
        if not (is_number and math.isclose(claimed, true, rel_tol=1e-12, abs_tol=within)):
            yield f"{key} is stored as {claimed!r}, but the dispatch gives {true!r}."


def table_faults(folder: Folder, table: RunsTable) -> Iterator[str]:
    """runs.csv may lag behind the records, but may say nothing else."""
    try:
        text = (folder.path / TABLE).read_text(encoding="utf-8-sig", errors="replace")
    except FileNotFoundError:
        return
    table.listing().write_csv(fresh := io.StringIO())
    true = {
        row["run"]: row for row in csv.DictReader(io.StringIO(fresh.getvalue().lstrip("\ufeff")))
    }
    for number, row in enumerate(csv.DictReader(io.StringIO(text)), 2):
        if (right := true.get(row.get("run") or "")) is None:
            yield f"{TABLE}, line {number:,}: {JOURNAL} has no such run."
        elif row.get("status") != "failed":
            lagging = {"current"} if row.get("gap") else {"current", "gap"}
            for key in sorted(row.keys() & right.keys() - lagging):
                if not _is_same(printable(row[key] or ""), right[key]):
                    yield f"{TABLE}, line {number:,}: {key} is {row[key]}, not {right[key]}."


def _is_same(one: str, other: str) -> bool:
    """A spreadsheet keeps 15 digits, and writes TRUE."""
    with suppress(ValueError):
        return one == other or math.isclose(float(one), float(other), rel_tol=1e-13)
    return one.lower() == other.lower()
