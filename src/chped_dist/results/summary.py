"""What a grid found, with a row per configuration."""

import pandas as pd

from chped_dist.results.history import Planned
from chped_dist.results.record import labels


def summarise(planned: Planned, runs: pd.DataFrame) -> pd.DataFrame:
    """Costs and gaps are over the feasible runs; the feasible share is of all runs."""
    names = labels(planned)
    everything = runs.assign(failed=runs["status"] == "failed").groupby("configuration")
    feasible = runs[runs["feasible"]].groupby("configuration")
    columns = {
        "name": pd.Series(names),
        "runs": everything.size(),
        "failed": everything["failed"].sum(),
        "feasible": everything["feasible"].mean(),
        "best": feasible["cost"].min(),
        "median": feasible["cost"].median(),
        "worst": feasible["cost"].max(),
        "std": feasible["cost"].std(),
        "best_gap": feasible["gap"].min(),
        "median_gap": feasible["gap"].median(),
    }
    if "hypervolume" in runs:
        scores = feasible["hypervolume"]
        columns |= {
            "best_hypervolume": scores.max(),
            "median_hypervolume": scores.median(),
            "worst_hypervolume": scores.min(),
            "least_cost": feasible["least_cost"].min(),
            "least_emission": feasible["least_emission"].min(),
        }
    summary = pd.DataFrame(columns, index=pd.Index([c.id for c in planned], name="configuration"))
    return summary.assign(system=[c.system for c in planned], place=_places(planned, summary))


def _places(planned: Planned, summary: pd.DataFrame) -> pd.Series:
    """Among those on one system with one score: by the feasible share, and then by the median."""
    medians = summary[["median", *summary.filter(["median_hypervolume"])]].bfill(axis=1)["median"]
    losses = [c.score.as_loss(median) for c, median in zip(planned, medians, strict=True)]
    ranked = summary.assign(loss=losses, key=[c.bound_key for c in planned])
    ranked = ranked.sort_values(["feasible", "loss"], ascending=[False, True], kind="stable")
    return ranked.groupby("key").cumcount() + 1
