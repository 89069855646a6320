"""Bringing MLflow level with a sweep folder. What is missing is judged from the store alone.

A run is created with its identity in one call, and gets its final status last. So after a kill
at any point it is absent, whole, or RUNNING, and a RUNNING one is written again in place.
"""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mlflow.entities import Metric, Run, RunTag

from chped_dist.results.folder import Folder
from chped_dist.results.record import Record, labels
from chped_dist.tracking import content
from chped_dist.tracking.connect import Experiment
from chped_dist.tracking.store import Store
from chped_dist.tracking.turns import Turns

WHOLE = ("FINISHED", "FAILED")


class Wanted(NamedTuple):
    """What the folder holds of a run."""

    offset: int  # of its record in the journal
    configuration: str
    system: str
    error: str | None
    feasible_cost: float | None


@dataclass(slots=True)
class Held:
    """What the store holds of a run."""

    mlflow_id: str
    status: str
    label: str | None
    error: str | None
    gap: float | None

    @classmethod
    def of(cls, run: Run) -> "Held":
        tags, gap = run.data.tags, run.data.metrics.get("gap")
        return cls(run.info.run_id, run.info.status, tags.get("label"), tags.get("error"), gap)


class Mirror:
    """`between_steps(alive)` is called whenever stopping is harmless, and may raise to do so."""

    def __init__(self, folder: Folder, store: Store, between_steps: Callable[[bool], None]) -> None:
        self.sent = 0
        self._folder = folder
        self._store = store
        self._between_steps = between_steps
        self._turns = Turns(folder.path)
        self._system = lru_cache(maxsize=16)(folder.system)
        self._experiment: Experiment | None = None
        self._offset = 0
        self._configurations = {c.id: c for c in folder.planned}
        self._labels: dict[str, str] = {}
        self._bounds: dict[str, float | None] = {}
        self._wanted: dict[str, Wanted] = {}
        self._held: dict[str, Held] = {}
        self._stale: dict[str, None] = {}  # an ordered set

    @property
    def runs(self) -> int:
        return len(self._wanted)

    @property
    def backlog(self) -> int:
        return len(self._stale)

    def forget(self) -> None:
        """After a failure nobody knows what the store took: ask it again."""
        self._experiment = None

    def catch_up(self, seconds: float = math.inf) -> None:
        """Send what the folder holds by now, or as much as the time allows."""
        self._read_folder()
        if self._experiment and not self._stale:
            return
        with self._turns.take(self._between_steps) as interrupted:
            if interrupted or self._experiment is None:
                self._experiment = None
                self._experiment = self._read_store()
            deadline = time.monotonic() + seconds
            for run_id in list(self._stale):
                if time.monotonic() > deadline:
                    break
                self._step()
                if self._is_stale(run_id):
                    self._send(self._experiment, run_id)
                    self.sent += 1
                del self._stale[run_id]

    def _step(self) -> None:
        self._turns.show_life()
        self._between_steps(True)

    def _read_folder(self) -> None:
        changed = []
        for record, end in self._folder.journal(self._offset, curves=False):
            earlier, configuration = self._wanted.get(record.id), record.configuration
            if earlier is None or earlier.error is not None:
                error = None if record.error is None else content.storable(record.error)
                self._wanted[record.id] = Wanted(
                    self._offset, configuration.id, configuration.system, error, record.gap(0.0)
                )
                self._configurations.setdefault(configuration.id, configuration)
                changed.append(record.id)
            self._offset = end
        known = self._configurations.values()
        bounds = {system: self._folder.lower_bound(system) for system in {c.system for c in known}}
        if bounds != self._bounds or len(self._labels) < len(known):
            self._bounds, changed = bounds, list(self._wanted)
            self._labels = {id_: content.storable(text) for id_, text in labels(known).items()}
        self._stale |= dict.fromkeys(filter(self._is_stale, changed))

    def _read_store(self) -> Experiment:
        experiment = Experiment(self._store)
        self._step()
        copies: dict[str, dict[str, Held]] = {}
        for run in experiment.runs("run", self._folder.id):
            copies.setdefault(run.data.tags.get("run", ""), {})[run.info.run_id] = Held.of(run)
            self._step()
        self._held = {}
        for run_id, found in copies.items():
            # A server can carry out a request after we gave up on it and asked again.
            self._held[run_id], *extras = sorted(
                found.values(), key=lambda held: held.status != "FINISHED"
            )
            for extra in extras:
                experiment.client.delete_run(extra.mlflow_id)
        self._stale = dict.fromkeys(filter(self._is_stale, self._wanted))
        return experiment

    def _gap(self, wanted: Wanted) -> float | None:
        cost, bound = wanted.feasible_cost, self._bounds[wanted.system]
        return None if cost is None or bound is None else cost - bound

    def _is_stale(self, run_id: str) -> bool:
        wanted, held = self._wanted[run_id], self._held.get(run_id)
        if held is None or held.status not in WHOLE:
            return True
        if held.status == "FAILED":
            return (held.error, held.label) != (wanted.error, self._labels[wanted.configuration])
        if wanted.error is not None:
            return False  # it has finished in a copy of this folder
        is_new_gap = self._gap(wanted) not in (None, held.gap)
        return is_new_gap or held.label != self._labels[wanted.configuration]

    def _send(self, experiment: Experiment, run_id: str) -> None:
        wanted, held = self._wanted[run_id], self._held.get(run_id)
        is_amendment = held is not None and held.status == "FINISHED"
        record, _ = next(self._folder.journal(wanted.offset, curves=not is_amendment))
        label, gap = self._labels[wanted.configuration], self._gap(wanted)
        name = content.run_name(label, record.seed, record.error is None and not record.feasible)
        if held and is_amendment:
            _amend(experiment, held, name, label, gap, record.ended)
            return
        tags = content.sweep_tags(self._folder, "run") | content.run_tags(record, label)
        if held:
            run = _reopen(experiment, held, name, tags)
        else:
            start = content.milliseconds(record.started)
            run = experiment.client.create_run(experiment.id, start, tags, name)
        self._fill(experiment, run, record, gap)
        logged = Held(run.info.run_id, record.status.upper(), label, wanted.error, gap)
        if held and held.gap not in (None, gap):  # the half-written run had an older bound
            logged.gap = held.gap
            _amend(experiment, logged, name, label, gap, record.ended)
        self._held[run_id] = logged

    def _fill(self, experiment: Experiment, run: Run, record: Record, gap: float | None) -> None:
        client, mlflow_id = experiment.client, run.info.run_id
        parameters = [p for p in content.parameters(record) if p.key not in run.data.params]
        client.log_batch(mlflow_id, content.metrics(record, gap), parameters, synchronous=True)
        files = content.artifacts(record, self._system(record.configuration.system))
        with tempfile.TemporaryDirectory() as scratch:
            for name, text in files.items():
                Path(scratch, name).write_text(text, encoding="utf-8", errors="backslashreplace")
            experiment.artifacts(run.info.artifact_uri).log_artifacts(scratch)
        client.set_terminated(mlflow_id, record.status.upper(), content.milliseconds(record.ended))


def _reopen(experiment: Experiment, held: Held, name: str, tags: dict[str, str]) -> Run:
    client = experiment.client
    client.update_run(held.mlflow_id, "RUNNING", name)
    if held.error is not None and "error" not in tags:
        client.delete_tag(held.mlflow_id, "error")
    client.log_batch(held.mlflow_id, tags=[RunTag(*tag) for tag in tags.items()], synchronous=True)
    return client.get_run(held.mlflow_id)


def _amend(
    experiment: Experiment, held: Held, name: str, label: str, gap: float | None, ended: float
) -> None:
    """A bound came or got tighter, or a wider grid needs more words to tell its runs apart."""
    client = experiment.client
    if gap not in (None, held.gap):
        # MLflow shows the value with the latest time, and another machine's clock may be ahead.
        now = max(content.milliseconds(time.time()), content.milliseconds(ended) + 1)
        client.log_batch(held.mlflow_id, [Metric("gap", gap, now, 0)], synchronous=True)
        held.gap = gap
    if label != held.label:
        client.update_run(held.mlflow_id, name=name)
        client.set_tag(held.mlflow_id, "label", label, synchronous=True)
        held.label = label
