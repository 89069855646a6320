"""The table that ends a sweep, with a row for each configuration: `Sweep.summary`."""

from functools import cache
from typing import TYPE_CHECKING, Any

from chped_dist.results.history import Planned
from chped_dist.results.labels import labels
from chped_dist.results.record import Configuration
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.summary import Summary, summarise

if TYPE_CHECKING:
    import pandas as pd

_SCORES = ("best", "mean", "median", "worst", "std")
_COSTS = (*_SCORES, "best_gap", "median_gap")
_HYPERVOLUMES = {f"{key}_hypervolume": key for key in _SCORES}
_ENDS = ("least_cost", "least_emission")


def summary_table(planned: Planned, table: RunsTable) -> "pd.DataFrame":
    """Of the planned runs. The names allow for all that the folder holds, as MLflow's do."""
    import pandas as pd

    names, lower_bound = labels([*table.by_configuration(), *planned]), cache(table.lower_bound)
    rows, losses = [], []
    for c, seeds in planned.items():
        summary = summarise(table.runs_of(c), lower_bound(c.system), seeds)
        rows.append({"name": names[c.id], **_figures(c, summary), "system": c.system})
        losses.append(c.score.as_loss(summary.median))
    of_fronts = [*_HYPERVOLUMES, *_ENDS] if any(c.is_front for c in planned) else []
    frame = pd.DataFrame(
        rows,
        index=pd.Index([c.id for c in planned], name="configuration"),
        columns=["name", "runs", "failed", "feasible", *_COSTS, *of_fronts, "system"],
    )
    # A place is among those on one system with one score: by the feasible share, then the median.
    ranked = frame.assign(loss=losses, case=[c.bound_key for c in planned])
    ranked = ranked.sort_values(["feasible", "loss"], ascending=[False, True], kind="stable")
    return frame.assign(place=ranked.groupby("case").cumcount() + 1)


def _figures(c: Configuration, summary: Summary) -> dict[str, Any]:
    counts = {"runs": summary.runs, "failed": summary.failed, "feasible": summary.feasible_share}
    if not c.is_front:
        return counts | {key: getattr(summary, key) for key in _COSTS}
    volumes = {column: getattr(summary, key) for column, key in _HYPERVOLUMES.items()}
    return counts | volumes | {key: getattr(summary, key) for key in _ENDS}
