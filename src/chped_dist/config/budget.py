"""What a grid would spend, with a row per configuration."""

from typing import TYPE_CHECKING

from chped_dist.config.grid import Grid
from chped_dist.results.history import Planned
from chped_dist.results.labels import labels

if TYPE_CHECKING:
    import pandas as pd


def budget(grid: Grid, missing: Planned) -> "pd.DataFrame":
    import pandas as pd

    names = labels(grid.seeds)
    rows = [
        {
            "name": names[c.id],
            "runs": len(seeds),
            "to_do": len(missing[c]),
            "evaluations_per_run": grid.plans[c].expected_evaluations(),
            "case": c.case,
            "algorithm": c.algorithm,
            **c.parameters,
        }
        for c, seeds in grid.seeds.items()
    ]
    return pd.DataFrame(rows, index=pd.Index([c.id for c in grid.seeds], name="configuration"))
