"""What the child process can be asked to do. Each job returns the fields of its last message."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mlflow.exceptions import MlflowException

from chped_dist.results.folder import Folder
from chped_dist.tracking import content
from chped_dist.tracking.child import Message
from chped_dist.tracking.connect import Experiment, find_experiment, open_client, search
from chped_dist.tracking.courier import Courier
from chped_dist.tracking.parent import Parent
from chped_dist.tracking.store import Store

REPORT = "report"  # the summary run's kind, and its folder of artifacts


def copy_runs(parent: Parent, store: Store, folder: str, follow: bool) -> Message:
    courier = Courier(parent, Folder.open(folder), store)
    if follow:
        courier.follow()
    courier.drain()
    return {"runs": courier.mirror.runs, "backlog": 0, "sent": courier.mirror.sent}


def copy_report(
    parent: Parent, store: Store, folder: str, report: str, files: list[str]
) -> Message:
    sweep, experiment = Folder.open(folder), Experiment(store)
    client = experiment.client
    runs = list(experiment.runs(REPORT, sweep.id))
    if not runs:
        name = f"report on {content.storable(sweep.name, content.MAX_NAME)}"
        runs = [client.create_run(experiment.id, None, content.sweep_tags(sweep, REPORT), name)]
    run, *extras = runs
    for extra in extras:
        client.delete_run(extra.info.run_id)
    client.update_run(run.info.run_id, "RUNNING")
    artifacts = experiment.artifacts(run.info.artifact_uri)
    with suppress(MlflowException, OSError):  # there is none yet, or deleting is not allowed
        artifacts.delete_artifacts(REPORT)
    for file in files:
        artifacts.log_artifact(str(Path(report, file)), Path(REPORT, file).parent.as_posix())
        parent.say(file=file)
    client.set_terminated(run.info.run_id)
    return {}


def list_runs(parent: Parent, store: Store) -> Message:
    client = open_client(store)
    for run in search(client, find_experiment(client, store), "tags.kind = 'run'"):
        data, info = run.data, run.info
        fields: dict[str, Any] = {"params": data.params, "metrics": data.metrics, "tags": data.tags}
        parent.say(id=info.run_id, status=info.status, **fields)
    return {}


JOBS: dict[str, Callable[..., Message]] = {
    job.__name__: job for job in (copy_runs, copy_report, list_runs)
}
