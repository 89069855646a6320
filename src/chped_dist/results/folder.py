"""Reading a sweep folder: finished, stopped, or still being written."""

import io
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

from chped_dist.files.cases.mapping import system_from_mapping
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError, printable
from chped_dist.model.system import System
from chped_dist.platforms import full_path
from chped_dist.results import design, history
from chped_dist.results.design import Design
from chped_dist.results.history import History, Planned, joined, planned_from_json
from chped_dist.results.identity import configuration_from_json
from chped_dist.results.record import (
    Configuration,
    Record,
    decode,
    parse,
    require_known_format,
    run_id_in,
)
from chped_dist.results.run_row import RunRow

MANIFEST = "sweep.json"
JOURNAL = "records.jsonl"
TABLE = "runs.csv"
SYSTEMS = "systems"
BOUNDS = "bounds"
DESIGNS = "samples"
HISTORY = "history.json"
CODE = "code"
REMOVED = "removed"
TUNED = "conf"


class NotASweepError(InputError):
    pass


class Line(NamedTuple):
    """A line of the journal."""

    offset: int
    text: bytes
    record: Record | None = None  # None if the line is torn, or fails its checksum
    configuration: dict[str, Any] | None = None  # as it is stored in this line

    @property
    def end(self) -> int:
        return self.offset + len(self.text)


@dataclass(frozen=True, eq=False)
class Folder:
    """The manifest is read once, by `open`; all else is read afresh at each call."""

    path: Path
    id: str  # fixed when the folder is made
    tracking: dict[str, str] = field(default_factory=dict)  # of the latest command
    planned: Planned = field(default_factory=dict)  # the latest command's grid

    @classmethod
    def open(cls, path: str | Path) -> "Folder":
        path = full_path(path)
        try:
            content = json.loads((path / MANIFEST).read_bytes())
            require_known_format(content, path)
            planned = planned_from_json(content["planned"])
            tracking = {key: str(text) for key, text in dict(content["tracking"]).items()}
            return cls(path, str(content["id"]), tracking, planned)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            # Each record stands alone, so a lost manifest costs only the list of runs to come.
            for _, record in _parsed_lines(path / JOURNAL, 0, curves=False):
                if record:
                    return cls(path, str(record.get("sweep")))
            if isinstance(error, PermissionError):
                raise InputError(f"Cannot read {path}: {error.strerror}.") from None
            raise NotASweepError(
                f"{path} is not a sweep folder: it has no valid {MANIFEST}."
            ) from None

    @property
    def name(self) -> str:
        return self.path.name

    def lines(self, offset: int = 0, curves: bool = True) -> Iterator[Line]:
        """Each line of the journal from a byte offset on, damaged ones too.

        A failed run comes again when a resume retries it. A finished run is final.
        """
        known = {configuration.id: configuration for configuration in self.planned}
        return _lines(self.path / JOURNAL, offset, curves, known)

    def journal(self, offset: int = 0, curves: bool = True) -> Iterator[tuple[Record, int]]:
        """The records of `lines`, each with the offset that follows it."""
        return ((line.record, line.end) for line in self.lines(offset, curves) if line.record)

    def records(self, curves: bool = True) -> Iterator[Record]:
        """Each run once, those of earlier grids too. Without curves and migrations is faster."""
        finished: defaultdict[str, set[int]] = defaultdict(set)  # seeds are smaller than runs' ids
        failed: dict[str, Record] = {}
        for record, _ in self.journal(curves=curves):
            seeds = finished[record.configuration.id]
            if record.seed in seeds:
                continue
            if record.error is None:
                seeds.add(record.seed)
                failed.pop(record.id, None)
                yield record
            else:
                failed[record.id] = record
        yield from failed.values()

    def configuration_in(self, line: Line) -> Configuration:
        """Under the names that the line itself gives. Its record has those of the latest grid."""
        with _expecting_runs(self.path / JOURNAL):
            return configuration_from_json(line.configuration or {})

    def records_of(self, rows: Iterable[RunRow]) -> Iterator[Record]:
        """Read the whole records of these rows again. The journal's own order is the quickest."""
        with _expecting_runs(self.path / JOURNAL), _opened(self.path / JOURNAL) as file:
            for row in rows:
                file.seek(row.offset)
                content = parse(file.readline(), curves=True)
                if not content or run_id_in(content) != row.id:
                    raise InputError(
                        "Runs were removed from the folder meanwhile. Repeat the command."
                    )
                yield decode(content, row.configuration)

    def history(self) -> History:
        """It is empty if the folder has none, or a damaged one."""
        file = self.path / HISTORY
        try:
            content = json.loads(file.read_bytes())
            require_known_format(content, file, history.FORMAT)
            return History.from_json(content)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            return History()

    def all_planned(self) -> Planned:
        return joined(self.planned, self.history().earlier)

    def code_of(self, configuration: Configuration) -> Path | None:
        """The folder with the source of a user's own algorithm, if that was kept."""
        digest = configuration.source_digest
        is_kept = digest and digest.isalnum() and (self.path / CODE / digest).is_dir()
        return self.path / CODE / str(digest) if is_kept else None

    def removed(self) -> dict[Path, list[Record]]:
        """The copies that `chped remove` keeps, oldest first."""
        return {
            file: [line.record for line in _lines(file, 0, True, {}) if line.record]
            for file in sorted((self.path / REMOVED).glob("*.jsonl"))
        }

    def removed_records(self) -> list[Record]:
        return [record for records in self.removed().values() for record in records]

    def system(self, fingerprint: str) -> System:
        file = self.path / SYSTEMS / f"{fingerprint}.json"
        try:
            return system_from_mapping(json.loads(file.read_bytes()))
        except (OSError, ValueError):
            raise InputError(
                f"{file} is missing or damaged. Repeat the sweep's command to restore it."
            ) from None

    def designs(self) -> Iterator[Design]:
        """Those of its sampled sweeps. A damaged one is skipped until its command is repeated."""
        for file in sorted((self.path / DESIGNS).glob("*.json")):
            try:
                content = json.loads(file.read_bytes())
                require_known_format(content, file, design.FORMAT)
                found = Design.from_json(content)
            except InputError:
                raise
            except (OSError, ValueError, KeyError, TypeError):
                continue
            yield found

    def bound(self, key: str) -> Bound | None:
        """By its `bound_key`. A new system's bound may arrive after its runs, or never."""
        stored = self.stored_bound(key)
        return Bound.from_json(stored["bound"]) if stored else None

    def stored_bound(self, key: str) -> dict[str, Any] | None:
        try:
            stored = json.loads((self.path / BOUNDS / f"{key}.json").read_bytes())
            Bound.from_json(stored["bound"])
            return {"time_limit": None} | stored
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):  # a resume proves it again
            return None


def require_no_links(folder: Path, *paths: Path) -> None:
    """A folder may come from someone else, and a link in it could lead a write anywhere."""
    for path in paths:
        for place in (path, *path.parents)[: len(path.relative_to(folder).parts)]:
            if os.path.islink(place):  # noqa: PTH114 (Path's can raise)
                raise InputError(
                    f"{printable(str(place))} is a link, and chped-dist does not write through "
                    "links. Remove it, or put what it points to in its place."
                )


def _lines(
    path: Path, offset: int, curves: bool, known: dict[str, Configuration]
) -> Iterator[Line]:
    with _expecting_runs(path):
        for text, content in _parsed_lines(path, offset, curves):
            if content is None:
                yield Line(offset, text)
            else:
                stored = content["configuration"]
                if stored["id"] not in known:
                    known[stored["id"]] = configuration_from_json(stored)
                yield Line(offset, text, decode(content, known[stored["id"]]), stored)
            offset += len(text)


@contextmanager
def _expecting_runs(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{path} was altered: a line with a valid checksum is not a run."
        ) from None


def _opened(path: Path) -> IO[bytes]:
    """A journal that does not exist yet is an empty one."""
    try:
        return path.open("rb", buffering=2**15)
    except (FileNotFoundError, NotADirectoryError):
        return io.BytesIO()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _parsed_lines(
    path: Path, offset: int, curves: bool
) -> Iterator[tuple[bytes, dict[str, Any] | None]]:
    with _opened(path) as file:
        file.seek(offset)
        for line in file:
            yield line, parse(line, curves) or None
            if not line.endswith(b"\n"):
                return  # it is torn, or is being written just now
