"""Sending MLflow what it lacks of a sweep folder. Only the store is asked what it has.

After a kill at any point a run is absent, whole, or RUNNING, and a RUNNING one is written again in
place. So there is nothing else to keep, and the process may be killed at any moment.
"""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import Any, NamedTuple

from chped_dist.analysis.curves import Curves
from chped_dist.results.folder import Folder
from chped_dist.results.labels import labels
from chped_dist.results.record import Record
from chped_dist.results.run_row import RunRow
from chped_dist.results.runs import Runs
from chped_dist.results.runs_table import RunsTable
from chped_dist.tracking.child import configuration_run as summary
from chped_dist.tracking.child import content
from chped_dist.tracking.child.backend import Backend, in_batches
from chped_dist.tracking.child.connect import open_backend
from chped_dist.tracking.child.content import IMPORTED_AT, NO_FILES, Entry
from chped_dist.tracking.child.standings import Standing, standings
from chped_dist.tracking.child.sync_lock import SyncLock
from chped_dist.tracking.store import Store
from chped_dist.tracking.view import ROW, view_tag

SUMMARY_SECONDS = 3.0  # the least time between two updates of the configurations' runs
SUMMARY_SHARE = 0.1  # the most of the time that they may take
RUNS_AT_ONCE = 50  # each step is quicker on several runs in a row
_SEED_TAGS = ("sweep", "label", "error", NO_FILES, IMPORTED_AT)
_HELD_TAGS = (
    *_SEED_TAGS,
    *(summary.SWEEP, summary.STATE, summary.CURVE_RUNS, summary.CURVE_BOUND),
    *(summary.COLOUR, summary.OUR_COLOUR, ROW),
)


class Held(NamedTuple):
    """What the store holds of a run. It is small, since there may be a million."""

    mlflow_id: str
    status: str
    tags: Mapping[str, str]  # those of _HELD_TAGS
    gap: float | None  # of a seed
    runs: float  # of a configuration


class Synchroniser:
    def __init__(self, folder: Folder, store: Store, heartbeat: Callable[[], None]) -> None:
        self.sent = 0
        self.lock = SyncLock(folder.path)
        self._folder, self._store, self._heartbeat = folder, store, heartbeat
        self._system = lru_cache(maxsize=16)(folder.system)
        self._backend: Backend | None = None
        self._table = RunsTable(folder)
        self._rows = 0  # that the table has taken
        self._compact_from = math.inf  # an offset in the journal
        self._labels: dict[str, str] = {}
        self._standings: dict[str, Standing] = {}
        self._bounds: dict[str, float | None] = {}
        # These four are by the id of a configuration.
        self._configurations = {c.id: c for c in folder.planned}
        self._members: dict[str, Runs] = {}
        self._versions: dict[str, list[dict[str, str]]] = defaultdict(list)
        self._curves: dict[str, Curves] = defaultdict(
            lambda: Curves(summary.CHECKPOINTS_PER_DECADE)
        )
        self._held: dict[str, Held] = {}  # by run id, and by configuration id
        self._stale: dict[str, None] = {}  # run ids, as an ordered set
        self._changed: dict[str, None] = {}  # configuration ids
        self._summaries_due = 0.0

    @property
    def runs(self) -> int:
        return sum(map(len, self._members.values()))

    @property
    def backlog(self) -> int:
        return len(self._stale)

    @property
    def warning(self) -> str | None:
        if not (self._backend and self._backend.files_problem):
            return None
        return (
            f"MLflow has the runs, but not all their artifacts: {self._backend.files_problem}. "
            "`chped sync` tries them again."
        )

    def forget(self) -> None:
        """After a failure it is unknown what the store has taken, so it will be read again."""
        self._backend = None

    def catch_up(self, seconds: float = math.inf) -> None:
        """Send what the folder holds by now. With a time limit, some may be left for later."""
        self._read_folder()
        is_last = seconds == math.inf
        with_summaries = is_last or time.monotonic() > self._summaries_due
        if self._backend and not self._stale and not (with_summaries and self._changed):
            return
        with self.lock.take(self._heartbeat) as is_interrupted:
            if is_interrupted or self._backend is None:
                self._backend = None
                self._backend = self._read_store()
            deadline = time.monotonic() + seconds
            in_time = takewhile(lambda _: time.monotonic() < deadline, list(self._stale))
            for entry, mlflow_id in self._backend.write(self._seed_entries(in_time)):
                self._note(entry, mlflow_id)
                del self._stale[entry.identity]
                self.sent += 1
            if with_summaries:
                began = time.monotonic()
                self._rank()
                for written in self._backend.write(self._summary_entries(self._backend, is_last)):
                    self._note(*written)
                spent = time.monotonic() - began
                self._summaries_due = began + max(SUMMARY_SECONDS, spent / SUMMARY_SHARE)

    def _read_folder(self) -> None:
        rows = []
        for line in self._folder.lines(self._table.offset, curves=False):
            self._heartbeat()
            if line.record and (row := self._table.add(line)):
                self._note_row(row, line.record.versions)
                if self._backend:  # else all are compared once the store has been read
                    rows.append(row)
        known = self._configurations.values()
        bounds = {
            system: self._table.reached.lower_bound(system, self._folder.bound(system))
            for system in {c.system for c in known}
        }
        if bounds != self._bounds or len(self._labels) < len(known):
            self._bounds = bounds
            self._labels = {id_: content.storable(text) for id_, text in labels(known).items()}
            if self._backend:
                self._find_stale()
        self._stale |= {row.id: None for row in rows if self._is_stale(row)}

    def _note_row(self, row: RunRow, versions: dict[str, str]) -> None:
        id_ = row.configuration.id
        if id_ not in self._members:
            self._configurations.setdefault(id_, row.configuration)
            self._members[id_] = self._table.runs_of(row.configuration)
        if versions not in self._versions[id_]:
            self._versions[id_].append(versions)
        self._changed[id_] = None
        self._rows += 1
        if self._rows == content.DETAILED_RUNS:
            self._compact_from = row.offset + 1

    def _find_stale(self) -> None:
        """Among all the runs, in the order of the journal."""
        found = []
        for runs in self._members.values():
            for row in runs:
                if self._is_stale(row):
                    found.append((row.offset, row.id))
                self._heartbeat()
        self._stale = dict.fromkeys(id_ for _, id_ in sorted(found))
        self._changed = dict.fromkeys(self._members)

    def _row(self, run_id: str) -> RunRow | None:
        id_, _, seed = run_id.rpartition("-")
        runs = self._members.get(id_)
        return runs.of_seed(int(seed)) if runs and int(seed) in runs.seeds else None

    def _read_store(self) -> Backend:
        backend = open_backend(self._store, self._heartbeat)
        self._held = {}
        for kind, sweep_key, key, others in [
            ("run", "sweep_id", "run", (*_SEED_TAGS, "gap")),
            (summary.KIND, summary.SWEEP_ID, summary.ID, (*_HELD_TAGS, "runs")),
        ]:
            query = {"kind": kind, sweep_key: self._folder.id}
            # All are read before any is removed, which would shift the pages.
            found = [
                (run.tags.get(key, ""), _held(run.id, run.status, run.tags, run.metrics))
                for run in backend.read(query, (key, *others))
            ]
            for identity, held in sorted(found, key=lambda item: item[1].status != "FINISHED"):
                # A server can carry out a request after we gave up on it and asked again.
                if self._held.setdefault(identity, held).mlflow_id != held.mlflow_id:
                    backend.remove(held.mlflow_id)
        key, view = view_tag(self._folder)
        if backend.experiment.tags.get(key) != view:
            backend.tag_experiment(key, view)
        self._drop_removed(backend)
        self._drop_false_gaps(backend)
        self._find_stale()
        return backend

    def _drop_removed(self, backend: Backend) -> None:
        """Remove imports that have left the folder: the summary first, so a kill leaves none."""
        for record in self._folder.removed_records():
            seed, held = self._row(record.id), self._held.get(record.id)
            is_stale = held and (not seed or held.tags.get(IMPORTED_AT) != repr(seed.started))
            if is_stale or record.configuration.id not in self._members:
                for identity in (record.configuration.id, record.id):
                    if gone := self._held.pop(identity, None):
                        backend.remove(gone.mlflow_id)
                        self._heartbeat()

    def _drop_false_gaps(self, backend: Backend) -> None:
        """Replace runs whose gap came from a withdrawn bound: MLflow cannot remove a metric."""
        for id_, runs in self._members.items():
            if self._bounds[runs.configuration.system] is not None:
                continue
            run_ids = [f"{id_}-{seed}" for seed in runs.seeds]
            gaps = (self._held[r].gap or 0 for r in run_ids if r in self._held)
            if min(gaps, default=0) < 0:
                for identity in (id_, *run_ids):
                    if gone := self._held.pop(identity, None):
                        backend.remove(gone.mlflow_id)
                        self._heartbeat()

    def _gap(self, seed: RunRow) -> float | None:
        return seed.gap(self._bounds[seed.configuration.system])

    def _is_stale(self, seed: RunRow) -> bool:
        held = self._held.get(seed.id)
        if held is None or held.status not in ("FINISHED", "FAILED"):
            return True
        if held.status == "FINISHED" and seed.error is not None:
            return False  # it has finished in a copy of this folder
        return (
            held.tags.get("error") != (seed.error and content.storable(seed.error))
            or (held.status == "FAILED") != (seed.error is not None)
            or held.tags.get("label") != self._labels[seed.configuration.id]
            or held.tags.get("sweep") != content.storable(self._folder.name)
            or self._gap(seed) not in (None, held.gap)
            or NO_FILES in held.tags
        )

    def _seed_entries(self, run_ids: Iterable[str]) -> Iterator[Entry]:
        for some in in_batches(run_ids, RUNS_AT_ONCE):
            rows = [row for row in map(self._row, some) if row]
            yield from list(map(self._seed_entry, rows, self._records(rows)))

    def _seed_entry(self, seed: RunRow, record: Record) -> Entry:
        held = self._held.get(seed.id)
        is_amendment = held is not None and held.status == "FINISHED"
        label, gap = self._labels[seed.configuration.id], self._gap(seed)
        system = self._system(seed.configuration.system)
        # An amendment adds no tags, so it must bring the files that are missing.
        is_compact = seed.offset >= self._compact_from and not (held and NO_FILES in held.tags)
        entry = content.seed_entry(self._folder, record, system, label, gap, is_compact)
        if held is None:
            return entry
        entry = replace(
            entry, mlflow_id=held.mlflow_id, obsolete_tags={"error", NO_FILES} & {*held.tags}
        )
        gaps = [point for point in entry.metrics if point[0] == "gap" and point[1] != held.gap]
        if is_amendment:  # a bound came, the folder was renamed, or a wider grid changed the label
            files = entry.files if NO_FILES in held.tags else {}
            tags = {key: entry.tags[key] for key in ("sweep", "label")}
            entry = replace(entry, tags=tags, params={}, metrics=gaps, files=files)
        if is_amendment or (gaps and held.gap is not None):
            others = [point for point in entry.metrics if point[0] != "gap"]
            entry = replace(
                entry, metrics=others + content.as_latest(gaps), is_amendment=is_amendment
            )
        return entry

    def _records(self, rows: Sequence[RunRow]) -> list[Record]:
        """Their curves are kept for the configurations' runs."""
        records = list(self._folder.records_of(rows))
        for record in records:
            if record.curve:
                self._curves[record.configuration.id].add(record.seed, record.curve)
            self._heartbeat()
        return records

    def _rank(self) -> None:
        """A configuration's runs can change the row and the colour of any other."""
        runs = {c: self._table.runs_of(c) for c in self._configurations.values()}
        before, self._standings = self._standings, standings(self._folder, runs, self._system)
        moved = (id_ for id_ in self._members if self._standings[id_] != before.get(id_))
        self._changed |= dict.fromkeys(moved)
        self._heartbeat()

    def _summary_entries(self, backend: Backend, is_last: bool) -> Iterator[Entry]:
        for id_ in list(self._changed):
            runs, held = self._members[id_], self._held.get(id_)
            configuration, versions = runs.configuration, self._versions[id_]
            label, bound = self._labels[id_], self._bounds[configuration.system]
            place, experiment_id = self._standings[id_], backend.experiment.id
            entry = summary.entry(self._folder, experiment_id, runs, versions, label, place, bound)
            finished = len(runs) - len(runs.errors)
            is_whole = held is not None and held.status == "FINISHED"
            drawn = int(held.tags.get(summary.CURVE_RUNS, -1)) if held and is_whole else -1
            if held and bound is not None and held.tags.get(summary.CURVE_BOUND) != repr(bound):
                drawn = -1
            # MLflow's client cannot remove a curve, only replace its run. So it does that seldom.
            is_complete = len(runs) >= len(self._folder.planned.get(configuration, ()))
            may_draw = backend.can_clear_metrics or is_last or is_complete or finished >= 2 * drawn
            if finished <= drawn or may_draw:
                del self._changed[id_]
            if held and is_whole and held.runs > len(runs):
                continue  # it is from a copy of this folder that has gone further
            entry = replace(entry, mlflow_id=held.mlflow_id if held else None)
            is_redrawn = finished > drawn and may_draw
            if held:
                is_in_place = backend.can_clear_metrics or not is_redrawn
                entry = summary.keeping_users_colour(entry, held.tags, is_in_place)
            if is_redrawn:
                curves = self._curves[id_]
                unread = (s for s in runs.seeds if s not in curves and runs.has_finished(s))
                for rows in in_batches(map(runs.of_seed, unread), RUNS_AT_ONCE):
                    self._records(rows)
                tags = entry.tags | {summary.CURVE_RUNS: str(finished)}
                tags |= {summary.CURVE_BOUND: repr(bound)}
                metrics = entry.metrics + summary.curve_points(curves, entry, bound)
                yield replace(entry, tags=tags, metrics=metrics, clears_metrics=True)
            elif held and not summary.is_current(held.tags, entry):
                # Where the figures are the same, so are their times, and MLflow drops the repeats.
                if held.tags.get(summary.STATE) != entry.tags[summary.STATE]:
                    entry = replace(entry, metrics=content.as_latest(entry.metrics))
                yield replace(entry, is_amendment=True)

    def _note(self, entry: Entry, mlflow_id: str) -> None:
        """Remember what was sent. Artifacts that failed wait for the next reading of the store."""
        metrics: dict[str, Any] = {point[0]: point[1] for point in entry.metrics}
        held = _held(mlflow_id, entry.status, entry.tags, metrics)
        if entry.is_amendment:
            earlier = self._held[entry.identity]
            tags = {key: text for key, text in earlier.tags.items() if key != NO_FILES}
            metrics = {"gap": earlier.gap, "runs": earlier.runs} | metrics
            held = _held(mlflow_id, entry.status, tags | entry.tags, metrics)
        elif summary.OUR_COLOUR in entry.tags and summary.COLOUR not in entry.tags:
            kept = {summary.COLOUR: self._held[entry.identity].tags[summary.COLOUR]}
            held = _held(mlflow_id, entry.status, kept | entry.tags, metrics)
        self._held[entry.identity] = held


def _held(
    mlflow_id: str, status: str, tags: Mapping[str, str], metrics: Mapping[str, float]
) -> Held:
    few_tags = _shared(tuple((key, tags[key]) for key in _HELD_TAGS if key in tags))
    return Held(mlflow_id, sys.intern(status), few_tags, metrics.get("gap"), metrics.get("runs", 0))


@lru_cache(maxsize=4096)
def _shared(tags: tuple[tuple[str, str], ...]) -> Mapping[str, str]:
    """The seeds of a configuration mostly have the same."""
    return dict(tags)
