"""The backend for any store. It uses MLflow's client, which makes several requests a run."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from chped_dist.model.errors import InputError
from chped_dist.tracking.child.backend import Backend, Experiment, Stored, in_batches
from chped_dist.tracking.child.content import Entry
from chped_dist.tracking.child.failures import is_refusal
from chped_dist.tracking.store import Store

PAGES = (1000, 200, 40)  # runs; a smaller size follows when a server fails on a larger
REQUESTS = 8  # at once, to a server


class ClientBackend(Backend):
    """A run is created with its identity in one call, and gets its final status last."""

    def __init__(
        self,
        store: Store,
        experiment: Experiment,
        heartbeat: Callable[[], None],
        client: MlflowClient,
    ) -> None:
        super().__init__(store, experiment, heartbeat)
        self.client = client
        self._threads = 1 if store.is_database else REQUESTS

    def read(self, tags: Mapping[str, str], keys: Collection[str] = ()) -> Iterator[Stored]:
        # Only ids of our own making go into a filter: MLflow's grammar has no escapes.
        for value in (value for value in tags.values() if not value.isalnum()):
            raise InputError(f"The sweep folder is damaged: {value!r} is not a sweep's id.")
        query = " and ".join(f"tags.`{key}` = '{value}'" for key, value in tags.items())
        token, (size, *smaller) = None, PAGES
        while True:
            self._heartbeat()
            try:
                page = self.client.search_runs(
                    [self.experiment.id], query, 1, size, ["start_time"], token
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
        with ThreadPoolExecutor(self._threads) as threads:
            for some in in_batches(entries, 8 * self._threads):
                yield from zip(some, threads.map(self._write_one, some), strict=True)

    def tag_experiment(self, key: str, value: str) -> None:
        self.client.set_experiment_tag(self.experiment.id, key, value)

    def remove(self, mlflow_id: str) -> None:
        try:
            self.client.delete_run(mlflow_id)
        except MlflowException as error:
            if not is_refusal(error):
                raise
            # Deleting needs more rights than editing. No search of ours finds this kind.
            self.client.set_tag(mlflow_id, "kind", "superseded", synchronous=True)

    def _write_one(self, entry: Entry) -> str:
        client, tags = self.client, {}
        if entry.mlflow_id is None or entry.clears_metrics:
            run = client.create_run(self.experiment.id, entry.start, entry.tags, entry.name)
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
