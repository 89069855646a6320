"""The view of a sweep in MLflow's UI: its rows, their order, its columns and its charts.

`chped ui` gives it to the browser itself. For a server, the store holds it as a shared view. That
has no name: MLflow lists the named ones, and lets nobody save another once there are 40.
"""

import json
from typing import Any
from urllib.parse import quote, urlencode

from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder

ROW = "summary.row"  # a configuration's tag: its row in the view, or HIDDEN
HIDDEN = "hidden"
MOST_ROWS = 100  # the UI loads so many at a time, and draws only those
BY_ROW = {"orderByKey": f"tags.`{ROW}`", "orderByAsc": True}
GAP_CHARTS = "by_case_log10_gap"
_SCORES = ("best", "mean", "median", "worst", "std")
# The table shows those that its rows have: the first for configurations, the rest for seeds.
_COLUMNS = (
    *(f"metrics.`{key}`" for key in _SCORES),
    *(f"metrics.`{key}_hypervolume`" for key in _SCORES),
    *(f"metrics.`{key}`" for key in ("median_seconds", "median_gap", "runs", "feasible_share")),
    "tags.`summary.sweep`",
    *(f"metrics.`{key}`" for key in ("cost", "gap", "emission", "hypervolume", "least_cost")),
    *(f"metrics.`{key}`" for key in ("least_emission", "feasible", "seconds", "evaluations")),
    "tags.`sweep`",
)


def layout() -> dict[str, Any]:
    """The columns and the charts, in the UI's own terms. It adds the other charts itself."""
    widths = {"attributes.`Run Name`": 340} | dict.fromkeys(_COLUMNS, 120)
    section = {"name": GAP_CHARTS, "uuid": GAP_CHARTS, "columns": 2, "cardHeight": 560}
    section |= {"display": True, "isReordered": False, "isGenerated": True}
    return {
        "selectedColumns": _COLUMNS,
        "columnOrder": list(widths),
        "columnWidths": widths,
        "runsHiddenMode": "SHOW_ALL",  # by default only ten rows are drawn
        "compareRunCharts": [],
        "compareRunSections": [section],
    }


def search_for(sweep: Folder) -> str:
    if not sweep.id.isalnum():  # MLflow's grammar has no escapes
        raise InputError(f"The sweep folder is damaged: {sweep.id!r} is not a sweep's id.")
    return f"tags.`summary.sweep_id` = '{sweep.id}'"


def rows_of(sweep: Folder) -> dict[str, Any]:
    """The search for the sweep's rows, and their order."""
    return {"searchFilter": f"{search_for(sweep)} and tags.`{ROW}` != '{HIDDEN}'"} | BY_ROW


def view_tag(sweep: Folder) -> tuple[str, str]:
    """The key and the value of the experiment's tag. `viewStateShareKey=ID` opens it."""
    return f"mlflow.sharedViewState.{sweep.id}", json.dumps(layout() | rows_of(sweep))


def fragment_of(experiment_id: str, options: dict[str, Any], workspace: str | None = None) -> str:
    """The part of an address that leads to the experiment's table of runs."""
    texts = {key: x if isinstance(x, str) else json.dumps(x) for key, x in options.items()}
    query = urlencode(texts | ({"workspace": workspace} if workspace else {}), quote_via=quote)
    return f"#/experiments/{experiment_id}/runs?{query}".removesuffix("?")
