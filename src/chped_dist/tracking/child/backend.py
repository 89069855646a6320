"""What the two ways of reaching a store share. MLflow takes seconds to import, so this does not."""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeVar

from chped_dist.tracking.child.content import NO_FILES, Entry
from chped_dist.tracking.child.failures import cause_of
from chped_dist.tracking.store import Store

Item = TypeVar("Item")


class Experiment(NamedTuple):
    id: str
    artifact_location: str
    tags: Mapping[str, str]


class Stored(NamedTuple):
    """A run as the store has it."""

    id: str
    status: str
    tags: dict[str, str]
    params: dict[str, str]
    metrics: dict[str, float]


def in_batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    left = iter(items)
    return iter(lambda: list(islice(left, size)), [])


class Backend(ABC):
    can_clear_metrics = False

    def __init__(self, store: Store, experiment: Experiment, heartbeat: Callable[[], None]) -> None:
        self.experiment = experiment
        self.files_problem: str | None = None  # once it is set, no more artifacts are tried
        self._store, self._heartbeat = store, heartbeat

    @abstractmethod
    def read(self, tags: Mapping[str, str], keys: Collection[str] = ()) -> Iterator[Stored]:
        """The active runs with these tags, oldest first. With `keys`, no others are needed."""

    @abstractmethod
    def write(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, str]]:
        """Yield each entry with its id in the store, once it is there."""

    @abstractmethod
    def remove(self, mlflow_id: str) -> None: ...

    @abstractmethod
    def tag_experiment(self, key: str, value: str) -> None: ...

    def _put_files(self, artifact_uri: str, entry: Entry) -> dict[str, str]:
        """A failure must not hold up the metrics. It gives a tag, so that a later sync retries."""
        if entry.files and not self.files_problem:
            try:
                self._upload(artifact_uri, entry)
                return {}
            except Exception as error:
                self.files_problem = cause_of(error, self._store)
        return {NO_FILES: "true"} if entry.files else {}

    def _upload(self, artifact_uri: str, entry: Entry) -> None:
        """The client's own methods would first fetch the whole run again."""
        from mlflow.exceptions import MlflowException
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        artifacts = get_artifact_repository(artifact_uri, tracking_uri=self._store.uri)
        if entry.obsolete_folder:
            with suppress(MlflowException, OSError):  # there is none, or deleting is not allowed
                artifacts.delete_artifacts(entry.obsolete_folder)
        with tempfile.TemporaryDirectory() as scratch:
            for name, data in entry.files.items():
                file, folder = Path(scratch, PurePosixPath(name).name), name.rpartition("/")[0]
                file.write_bytes(data)
                artifacts.log_artifact(str(file), folder or None)
                self._heartbeat()
