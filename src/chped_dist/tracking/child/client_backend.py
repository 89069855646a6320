"""The backend for any store. It uses MLflow's client, which makes several requests a run."""

import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mlflow import MlflowClient
from mlflow.entities import Experiment, Metric, Param, RunTag
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repo import ArtifactRepository
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from chped_dist.model.errors import InputError
from chped_dist.tracking.child.content import NO_FILES, Entry
from chped_dist.tracking.child.failures import cause_of, is_refusal
from chped_dist.tracking.store import Store

PAGES = (1000, 200, 40)  # runs; a smaller size follows when a server fails on a larger
REQUESTS = 8  # at once, to a server


class Stored(NamedTuple):
    """A run as the store has it."""

    id: str
    status: str
    tags: dict[str, str]
    params: dict[str, str]
    metrics: dict[str, float]


def in_batches(entries: Iterable[Entry], size: int) -> Iterator[list[Entry]]:
    left = iter(entries)
    return iter(lambda: list(islice(left, size)), [])


class ClientBackend:
    """A run is created with its identity in one call, and gets its final status last."""

    can_clear_metrics = False

    def __init__(
        self,
        store: Store,
        client: MlflowClient,
        experiment: Experiment,
        heartbeat: Callable[[], None],
    ) -> None:
        self.client, self.experiment_id = client, experiment.experiment_id
        self.files_problem: str | None = None  # once it is set, no more artifacts are tried
        self._store, self._heartbeat = store, heartbeat
        self._location, self._tags = experiment.artifact_location, experiment.tags
        self._threads = 1 if store.is_database else REQUESTS

    def read(self, tags: Mapping[str, str], keys: Collection[str] = ()) -> Iterator[Stored]:
        """The active runs with these tags, oldest first. With `keys`, no others are needed."""
        # Only ids of our own making go into a filter: MLflow's grammar has no escapes.
        for value in (value for value in tags.values() if not value.isalnum()):
            raise InputError(f"The sweep folder is damaged: {value!r} is not a sweep's id.")
        query = " and ".join(f"tags.`{key}` = '{value}'" for key, value in tags.items())
        token, (size, *smaller) = None, PAGES
        while True:
            self._heartbeat()
            try:
                page = self.client.search_runs(
                    [self.experiment_id], query, 1, size, ["start_time"], token
                )
            except MlflowException as error:
                if not smaller or is_refusal(error):
                    raise
                size, *smaller = smaller
                continue
            for run in page:
                data = run.data
                yield Stored(run.info.run_id, run.info.status, data.tags, data.params, data.metrics)
            if not (token := page.token):
                return

    def write(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, str]]:
        """Yield each entry with its id in the store, once it is there."""
        with ThreadPoolExecutor(self._threads) as threads:
            for some in in_batches(entries, 8 * self._threads):
                yield from zip(some, threads.map(self._write_one, some), strict=True)

    def tag_experiment(self, key: str, value: str) -> None:
        if self._tags.get(key) != value:
            self.client.set_experiment_tag(self.experiment_id, key, value)

    def remove(self, mlflow_id: str) -> None:
        try:
            self.client.delete_run(mlflow_id)
        except MlflowException as error:
            if not is_refusal(error):
                raise
            # Deleting needs more rights than editing. No search of ours finds this kind.
            self.client.set_tag(mlflow_id, "kind", "superseded", synchronous=True)

    def artifacts(self, artifact_uri: str) -> ArtifactRepository:
        """The client's own methods would first fetch the whole run again."""
        return get_artifact_repository(artifact_uri, tracking_uri=self._store.uri)

    def _write_one(self, entry: Entry) -> str:
        client, tags = self.client, {}
        if entry.mlflow_id is None or entry.clears_metrics:
            run = client.create_run(self.experiment_id, entry.start, entry.tags, entry.name)
        else:
            client.update_run(
                entry.mlflow_id, None if entry.is_amendment else "RUNNING", entry.name
            )
            run, tags = client.get_run(entry.mlflow_id), entry.tags
        mlflow_id = run.info.run_id
        params = [Param(*item) for item in entry.params.items() if item[0] not in run.data.params]
        metrics = [Metric(*point) for point in entry.metrics]
        client.log_batch(mlflow_id, metrics, params, synchronous=True)
        tags = tags | self._put_files(run.info.artifact_uri, entry)
        for key in entry.obsolete_tags & run.data.tags.keys() - tags.keys():
            client.delete_tag(mlflow_id, key)
        if tags:
            client.log_batch(mlflow_id, tags=[RunTag(*t) for t in tags.items()], synchronous=True)
        client.set_terminated(mlflow_id, entry.status, entry.end)
        if entry.mlflow_id not in (None, mlflow_id):
            self.remove(str(entry.mlflow_id))
        self._heartbeat()
        return mlflow_id

    def _put_files(self, artifact_uri: str, entry: Entry) -> dict[str, str]:
        """A failure must not hold up the metrics. It gives a tag, so that a later sync retries."""
        if entry.files and not self.files_problem:
            try:
                self._upload(artifact_uri, entry.files)
                return {}
            except Exception as error:
                self.files_problem = cause_of(error, self._store)
        return {NO_FILES: "true"} if entry.files else {}

    def _upload(self, artifact_uri: str, files: Mapping[str, bytes]) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            for name, data in files.items():
                Path(scratch, name).write_bytes(data)
            self.artifacts(artifact_uri).log_artifacts(scratch)
