"""A grid with a row per configuration: what it would spend, or what it found."""

import pandas as pd

from chped_dist.sweep.folder import Planned
from chped_dist.sweep.grid import Grid
from chped_dist.sweep.record import labels


def budget(grid: Grid, missing: Planned) -> pd.DataFrame:
    names = labels(grid.seeds)
    rows = [
        {
            "name": names[c.id],
            "runs": len(seeds),
            "to_do": len(missing[c]),
            "evaluations_per_run": grid.plans[c].algorithm.expected_evaluations(),
            "case": c.case,
            "algorithm": c.algorithm,
            **c.parameters,
        }
        for c, seeds in grid.seeds.items()
    ]
    return pd.DataFrame(rows, index=pd.Index([c.id for c in grid.seeds], name="configuration"))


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
    return pd.DataFrame(columns, index=pd.Index([c.id for c in planned], name="configuration"))
