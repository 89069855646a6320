"""What MLflow is told of a configuration: one run that sums up its seeds.

Its tags and metrics have other names than a seed's, so that no search for seeds finds it.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import cycle
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from chped_dist.analysis.colours import COLOURS
from chped_dist.analysis.curves import quartile_curves
from chped_dist.model.score import Score
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration
from chped_dist.search.curve import Curve
from chped_dist.tracking.child import content
from chped_dist.tracking.child.content import Entry, Point

KIND = "configuration"
SWEEP_ID, ID, STATE, CURVE_RUNS = (
    f"summary.{key}" for key in ("sweep_id", "configuration", "state", "curve_runs")
)
COLOUR = "mlflow.runColor"
CURVE_BOUND = "summary.curve_bound"  # from which the gap's curve was drawn
CHECKPOINTS_PER_DECADE = 16
EARLY = 0.02  # of a run: this part would take most of a chart's axis, and is left out there
QUARTILES = ("lower_quartile", "median", "upper_quartile")


class Seed(NamedTuple):
    """What the folder holds of a run."""

    offset: int  # of its record in the journal
    configuration: Configuration
    error: str | None
    feasible_cost: float | None
    hypervolume: float | None
    started: float
    ended: float


def colours(configurations: Iterable[Configuration]) -> dict[str, str]:
    """By id. They differ within a case's chart; MLflow's own are drawn at random."""
    turns: defaultdict[tuple[str, bool], Iterator[str]] = defaultdict(lambda: cycle(COLOURS))
    return {c.id: next(turns[c.case, c.is_front]) for c in configurations}


def state(seeds: Collection[Seed], label: str, bound: float | None) -> str:
    """It differs whenever the summary does."""
    failed = sum(seed.error is not None for seed in seeds)
    return content.storable(f"{len(seeds)} runs, {failed} failed, bound {bound}, {label}")


def entry(
    folder: Folder, experiment_id: str, seeds: Collection[Seed], label: str, bound: float | None
) -> Entry:
    """All but the curves."""
    configuration = next(iter(seeds)).configuration
    query = f"tags.sweep_id = '{folder.id}' and tags.configuration = '{configuration.id}'"
    link = f"#/experiments/{experiment_id}/runs?searchFilter={quote(query)}"
    tags = content.user_tag() | {
        "kind": KIND,
        "summary.sweep": content.storable(folder.name),
        SWEEP_ID: folder.id,
        ID: configuration.id,
        STATE: state(seeds, label, bound),
        "mlflow.note.content": f"[The seeds of this configuration]({link})",
    }
    start = content.milliseconds(min(seed.started for seed in seeds))
    end = content.milliseconds(max(seed.ended for seed in seeds))
    metrics = [(key, float(x), end, 0) for key, x in _figures(seeds, bound).items()]
    name, parameters = content.storable(label, content.MAX_NAME), content.parameters(configuration)
    return Entry(configuration.id, name, "FINISHED", start, end, tags, parameters, metrics)


def _figures(seeds: Collection[Seed], bound: float | None) -> dict[str, float]:
    """Costs and gaps are over the feasible runs; the feasible share is of all runs."""
    costs = [seed.feasible_cost for seed in seeds if seed.feasible_cost is not None]
    volumes = [seed.hypervolume for seed in seeds if seed.hypervolume is not None]
    figures = {
        "runs": len(seeds),
        "failed": sum(seed.error is not None for seed in seeds),
        "feasible_share": (len(costs) + len(volumes)) / len(seeds),
    }
    if volumes:
        names = (f"{name}_hypervolume" for name in ("worst", *QUARTILES, "best"))
        figures |= zip(names, np.quantile(volumes, [0, 0.25, 0.5, 0.75, 1]), strict=True)
    if costs:
        levels = np.quantile(costs, [0, 0.25, 0.5, 0.75, 1])
        figures |= zip(("best", *QUARTILES, "worst"), levels, strict=True)
    if costs and bound is not None:
        figures |= {f"{key}_gap": figures[key] - bound for key in ("best", "median")}
    return figures


def curve_points(curves: Sequence[Curve], summary: Entry, bound: float | None) -> list[Point]:
    if not curves:
        return []
    with np.errstate(invalid="ignore"):  # between infinite costs
        steps, quartiles = quartile_curves(curves, CHECKPOINTS_PER_DECADE)
    end = summary.end / 1000
    is_front = summary.params.get("objective") == "front"
    group = "hypervolume_curves" if is_front else "curves"
    lines = {f"{group}/{name}": line for name, line in zip(QUARTILES, quartiles, strict=True)}
    # MLflow draws a chart for each name. On a logarithm the ends of the runs stay apart.
    case = re.sub(r"^\.|^$", "_", content.plain_key(summary.params["case"]))
    median = np.where(steps >= EARLY * steps[-1], quartiles[1], np.nan)
    if is_front:
        lines[f"by_case_hypervolume/{case}"] = median
    elif bound is not None:
        gaps = np.maximum(median - bound, 0) + Score().least_gap
        lines[f"by_case_log10_gap/{case}"] = np.log10(gaps)
    return [
        point
        for key, line in lines.items()
        for finite in [np.isfinite(line)]
        for point in content.points(key, Curve(steps[finite], line[finite]), end, 1.0)
    ]
