"""What a grid found, with a row per configuration."""

import pandas as pd

from chped_dist.results.folder import Planned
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
    return pd.DataFrame(columns, index=pd.Index([c.id for c in planned], name="configuration"))
