"""What MLflow is told of a configuration: one run that sums up its seeds.

Its tags and metrics have other names than a seed's, so that no search for seeds finds it.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from chped_dist.analysis.curves import Curves
from chped_dist.model.score import Score
from chped_dist.results.folder import Folder
from chped_dist.results.runs import Runs
from chped_dist.results.summary import Summary, summarise
from chped_dist.search.curve import Curve
from chped_dist.tracking.child import content
from chped_dist.tracking.child.content import Entry, Point
from chped_dist.tracking.child.standings import Standing
from chped_dist.tracking.view import GAP_CHARTS, ROW, fragment_of

KIND = "configuration"
SWEEP, SWEEP_ID, ID, STATE, CURVE_RUNS = (
    f"summary.{key}" for key in ("sweep", "sweep_id", "configuration", "state", "curve_runs")
)
COLOUR = "mlflow.runColor"
OUR_COLOUR = "summary.colour"  # the one that we gave; the user may have chosen another in the UI
CURVE_BOUND = "summary.curve_bound"  # from which the gap's curve was drawn
CHECKPOINTS_PER_DECADE = 16
EARLY = 0.02  # this first share of a run would fill a chart's axis, so a case's chart omits it
QUARTILES = ("lower_quartile", "median", "upper_quartile")


def entry(
    folder: Folder,
    experiment_id: str,
    runs: Runs,
    versions: Iterable[Mapping[str, str]],
    label: str,
    standing: Standing,
    bound: float | None,
) -> Entry:
    """All but the curves."""
    configuration, summary = runs.configuration, summarise(runs, bound)
    state = f"{summary.runs} runs, {summary.failed} failed, bound {bound}, {label}"
    query = f"tags.sweep_id = '{folder.id}' and tags.configuration = '{configuration.id}'"
    link = fragment_of(experiment_id, {"searchFilter": query})
    tags = content.user_tag() | {
        "kind": KIND,
        SWEEP: content.storable(folder.name),
        SWEEP_ID: folder.id,
        ID: configuration.id,
        STATE: content.storable(state),
        ROW: standing.row,
        COLOUR: standing.colour,
        OUR_COLOUR: standing.colour,
        "mlflow.note.content": f"[The seeds of this configuration]({link})",
        "summary.config": content.storable(content.config_text(configuration)),
        **_version_tags(versions),
    }
    times = runs.columns()
    start, end = map(content.milliseconds, (times["started"].min(), times["ended"].max()))
    metrics = [(key, x, end, 0) for key, x in _metrics(summary, configuration.is_front).items()]
    name, parameters = content.storable(label, content.MAX_NAME), content.parameters(configuration)
    return Entry(configuration.id, name, "FINISHED", start, end, tags, parameters, metrics)


def _version_tags(versions: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Each library's versions among the seeds."""
    found = defaultdict(set)
    for name, version in (item for own in versions for item in own.items()):
        found[f"summary.version.{content.plain_key(name)}"].add(version)
    return {key: content.storable(", ".join(sorted(own))) for key, own in found.items()}


def is_current(held_tags: Mapping[str, str], wanted: Entry) -> bool:
    """The state changes with any figure or the label. Other runs shift the colour and the row."""
    return all(held_tags.get(key) == wanted.tags[key] for key in (STATE, SWEEP, OUR_COLOUR, ROW))


def keeping_users_colour(wanted: Entry, held_tags: Mapping[str, str], is_in_place: bool) -> Entry:
    """The colour is written only if it must be: the user may have chosen one since it was read."""
    shown = held_tags.get(COLOUR)
    ours = held_tags.get(OUR_COLOUR, shown)
    if shown is None or shown == ours != wanted.tags[COLOUR]:
        return wanted
    tags = {key: text for key, text in wanted.tags.items() if key != COLOUR}
    return replace(wanted, tags=tags if is_in_place else tags | {COLOUR: shown})


def _metrics(summary: Summary, is_front: bool) -> dict[str, float]:
    metrics = {key: getattr(summary, key) for key in ("runs", "failed", "feasible_share")}
    suffix = "_hypervolume" if is_front else ""
    scores = ("best", *QUARTILES, "worst", "mean", "std")
    metrics |= {key + suffix: getattr(summary, key) for key in scores}
    metrics["median_seconds"] = summary.seconds
    metrics |= {"best_gap": summary.best_gap, "median_gap": summary.median_gap}
    return {key: float(value) for key, value in metrics.items() if not math.isnan(value)}


def curve_points(curves: Curves, summary: Entry, bound: float | None) -> list[Point]:
    if not curves:
        return []
    with np.errstate(invalid="ignore"):  # between infinite costs
        steps, quartiles = curves.quartiles()
    end = summary.end / 1000
    is_front = summary.params.get("objective") == "front"
    group = "hypervolume_curves" if is_front else "curves"
    lines = {f"{group}/{name}": line for name, line in zip(QUARTILES, quartiles, strict=True)}
    # MLflow draws a chart for each name. The logarithm keeps the runs' ends apart.
    case = re.sub(r"^\.|^$", "_", content.plain_key(summary.params["case"]))
    median = np.where(steps >= EARLY * steps[-1], quartiles[1], np.nan)
    if is_front:
        lines[f"by_case_hypervolume/{case}"] = median
    elif bound is not None:
        gaps = np.maximum(median - bound, 0) + Score().least_gap
        lines[f"{GAP_CHARTS}/{case}"] = np.log10(gaps)
    return [
        point
        for key, line in lines.items()
        for finite in [np.isfinite(line)]
        for point in content.points(key, Curve(steps[finite], line[finite]), end, 1.0)
    ]
